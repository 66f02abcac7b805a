"""A stormpy model and its properties, taken over in this process."""

import re
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.errors import InputError, StormcertError, UnsupportedError, unsupported
from ...core.explicit import ExplicitModel
from ...language.model_types import model_type
from ...language.prism.properties import read_properties
from ...language.scope import Scope
from ...language.sheet import Sheet
from ...runtime.scratch import path_of, scratch_file
from ..explicit import ExplicitBuilder, Loaded, bracket_fractions
from . import worker
from .naming import bit_mask, names_of

_PROPERTY = re.compile(r"Obtain (.*?)(?: of| in)? the '(.*)'-states with values described by '(.*)'\s*$", re.DOTALL)
_FILTERS = {"minimum": "min", "maximum": "max", "average": "avg", "sum": "sum", "values": "values"}
_FILTERS |= {"for all": "forall", "exists": "exists", "argmin": "argmin", "argmax": "argmax", "number": "count"}


def _text(entry: Any) -> str:
    """Only a property's text shows its filter and its reward accumulation."""
    formula = str(entry.get_raw_formula() if hasattr(entry, "get_raw_formula") else entry)
    if hasattr(entry, "get_raw_formula"):
        match = _PROPERTY.search(str(entry))
        name = next((ours for word, ours in _FILTERS.items() if match and word in match[1]), None)
        if match is None or name is None:
            raise UnsupportedError(f"the filter of this property is not understood: {entry}")
        if (name, match[2]) != ("values", '"init"'):
            formula = f"filter({name}, {formula}, {match[2]})"
    return bracket_fractions(formula)


def adopted_properties(model: Any, properties: Any) -> Sheet:
    """Raises unless the model can be adopted. `properties` are stormpy's, or text; one, or a list."""
    import stormpy

    _check(model)
    sheet = Sheet()
    for entry in properties if isinstance(properties, list | tuple) else [properties]:
        if isinstance(entry, str):
            read_properties(sheet, entry)
            continue
        if not isinstance(entry, stormpy.developer.Property | stormpy.developer.logic.Formula):
            raise InputError(f"expected a stormpy property, a formula or text, not {type(entry).__name__}")
        own = Sheet()
        read_properties(own, text := _text(entry))
        parsed = own.properties[0]
        if len(own.properties) > 1:
            parsed = replace(parsed, text=text, formula=unsupported("properties of this form"))
        name = entry.get_name() if hasattr(entry, "get_name") else ""
        # Storm numbers the properties that the user did not name.
        sheet.properties.append(replace(parsed, name=None if name.isdecimal() else name or None))
    return sheet


def _check(model: Any) -> None:
    if not getattr(model, "is_sparse_model", False):
        raise InputError(f"expected a path or a sparse stormpy model, not {type(model).__name__}")
    model_type(model.model_type.name.lower().replace("markovautomaton", "ma"))
    if model.supports_parameters:
        raise unsupported("parametric models")
    if model.supports_uncertainty:
        raise unsupported("interval models")
    if not model.is_exact:
        raise UnsupportedError(
            "a floating-point model is not the exact model; build it with stormpy.build_model[stormpy.Rational]"
        )


def _extract(model: Any) -> ExplicitModel:
    import stormpy

    from ...formats import drn

    labels = worker.labels(model)
    if odd := [name for name in labels if not re.fullmatch(r'\w+|[^"\n]* [^"\n]*', name)]:
        # DRN cannot hold these labels, such as `!(b)`, so they are cleared in a copy.
        model = type(model)(model)
        for name in odd:
            model.labeling.set_states(name, stormpy.datastructures.BitVector(model.nr_states))
    with scratch_file() as file:
        stormpy.io.export_to_drn(model, path_of(file))
        file.seek(0)
        explicit = drn.read(file)  # type: ignore[arg-type]
    if set(explicit.rewards) != set(model.reward_models):
        raise UnsupportedError("the name of a reward structure has white space in it")
    return replace(explicit, labels={name: bit_mask(bits) for name, bits in labels.items()})


def adopted_builder(model: Any, sheet: Sheet, normalize: bool) -> ExplicitBuilder:
    """Take an exact sparse stormpy model as it is."""
    start = time.monotonic()
    explicit = _extract(model)
    valuations = worker.valuations(model) if model.has_state_valuations() else {}
    variables = {
        name: bit_mask(values) if isinstance(values, str) else np.array(values, np.int64)
        for name, values in sorted(valuations.items())
    }
    explicit = replace(explicit, variables=variables)
    unusable: dict[str, StormcertError] = {
        name: unsupported("rewards on single transitions")
        for name, structure in model.reward_models.items()
        if structure.has_transition_rewards
    }
    names, seconds = names_of(explicit.model, valuations, worker.actions(model)), {"extract": time.monotonic() - start}
    return ExplicitBuilder(Loaded(explicit, seconds, names, False, unusable), Scope({}, sheet, {}), normalize)
