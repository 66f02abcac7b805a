"""A stormpy model and its properties, taken over in this process."""

import io
import re
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import offsets
from ...core.errors import InputError, StormcertError, UnsupportedError, unsupported
from ...core.explicit import ExplicitModel, RewardStructure
from ...core.model import Model, Players
from ...core.numbers import Rationals
from ...formats.assembly import MAX_ANNOTATIONS
from ...formats.branches import owners, sums, with_loops
from ...formats.sides import player_names
from ...language.model_types import model_type
from ...language.prism.properties import read_properties
from ...language.sheet import Sheet
from ...runtime.scratch import path_of, scratch_file
from ..explicit import Loaded, bracket_fractions
from ..floats import Floats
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


def property_text(entry: Any) -> str:
    """A stormpy property or formula in PRISM's language, with its name. Text stays as it is."""
    if isinstance(entry, str):
        return entry
    stormpy = sys.modules.get("stormpy")
    if stormpy is None or not isinstance(entry, stormpy.developer.Property | stormpy.developer.logic.Formula):
        raise InputError(f"expected a stormpy property, a formula or text, not {type(entry).__name__}")
    name = entry.get_name() if hasattr(entry, "get_name") else ""
    # Storm numbers the properties that the user did not name.
    return _text(entry) if name.isdecimal() or not name else f'"{name}": {_text(entry)}'


def adopted_properties(properties: Any) -> Sheet:
    """`properties` are stormpy's, or text; one, or a list."""
    sheet = Sheet()
    for entry in properties if isinstance(properties, list | tuple) else [properties]:
        count, text = len(sheet.properties), property_text(entry)
        read_properties(sheet, text)
        if not isinstance(entry, str) and len(sheet.properties) > count + 1:
            refusal = unsupported("properties of this form")
            sheet.properties[count:] = [replace(sheet.properties[count], text=_text(entry), formula=refusal)]
    return sheet


def _type(model: Any) -> str:
    return model_type(model.model_type.name.lower().replace("markovautomaton", "ma"))


def _check(model: Any) -> None:
    if not getattr(model, "is_sparse_model", False):
        raise InputError(f"expected a path, a Model, or a stormpy program or sparse model, not {type(model).__name__}")
    _type(model)
    if model.supports_parameters:
        raise unsupported("parametric models")
    if model.supports_uncertainty and model.model_type.name.lower() not in ("dtmc", "mdp"):
        raise unsupported("intervals in games, CTMCs and Markov automata")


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
        is_game = hasattr(model, "get_state_player_indications")  # DRN has no players, so they are added later.
        explicit = drn.read(io.BytesIO(file.read().replace(b"@type: SMG", b"@type: MDP", 1)) if is_game else file)  # type: ignore[arg-type]
    if set(explicit.rewards) != set(model.reward_models):
        raise UnsupportedError("the name of a reward structure has white space in it")
    return replace(explicit, labels={name: bit_mask(bits) for name, bits in labels.items()})


def _of_floats(model: Any) -> ExplicitModel:
    """Entry by entry, as Storm's files would have rates that were added and divided in floating point."""
    matrix, floats, kind = model.transition_matrix, Floats(), _type(model)
    is_uncertain = model.supports_uncertainty
    rows = [[(x.column, x.value) for x in matrix.get_row(r) if is_uncertain or x.value] for r in range(matrix.nr_rows)]
    first = offsets(list(map(len, rows)))
    groups = [*map(matrix.get_row_group_start, range(model.nr_states)), matrix.nr_rows]
    successor, values = np.array([t for row in rows for t, _ in row], np.int32), [p for row in rows for _, p in row]
    shape = Model(np.array(groups, np.int32), first, successor, Rationals.of(()), kind)

    def choice(number: int) -> str:
        return f"state {shape.owner[number]}, choice {number - shape.first_choice[shape.owner[number]]}"

    def entry(number: int) -> str:
        return f"the transition from {choice(owners(first)[number])} to state {successor[number]}"

    def vector(numbers: Any, what: str, place: Callable[[int], str] = "state {}".format) -> Rationals:
        if is_uncertain:
            if any(number.lower() != number.upper() for number in numbers):
                raise unsupported("intervals as rewards")
            numbers = [number.lower() for number in numbers]
        return floats.read(np.array(numbers, np.float64), lambda number: f"the {what} of {place(number)}")

    if is_uncertain:
        lower, upper = (floats.read(ends, entry) for ends in np.array([(x.lower(), x.upper()) for x in values]).T)
        built = replace(shape, probability=lower, upper=upper)
    elif kind == "ctmc":
        exit_rate = sums(rates := floats.read(np.array(values), entry), first)
        probability = rates.combine(exit_rate.take(owners(first)), lambda rate, total: rate / total if total else rate)
        built = replace(shape, probability=probability, exit_rate=exit_rate)
    else:
        built = replace(shape, probability=floats.distributions(np.array(values), first, entry))
    if kind == "ma":
        timed = bit_mask(model.markovian_states.store_as_string())
        built = replace(built, exit_rate=vector(np.where(timed, model.exit_rates, 0), "exit rate"))
    rewards = {
        name: RewardStructure(
            vector(parts.state_rewards, "reward") if parts.has_state_rewards else None,
            vector(parts.state_action_rewards, "reward", choice) if parts.has_state_action_rewards else None,
        )
        for name, parts in model.reward_models.items()
    }
    labels = {name: bit_mask(bits) for name, bits in worker.labels(model).items()}
    return with_loops(ExplicitModel(built, labels, rewards, notes=floats.notes))


def _players(game: Any, model: Model) -> Players:
    """stormpy does not tell their names, so they go by number. A state that has none has nothing to choose."""
    of_state = np.array([player if player < MAX_ANNOTATIONS else -1 for player in game.get_state_player_indications()])
    if (unowned := (of_state < 0) & (np.diff(model.first_choice) > 1)).any():
        raise InputError(f"state {unowned.argmax()} has several choices but belongs to no player")
    return Players(player_names(None, max(int(of_state.max()), 0) + 1), of_state.clip(0).astype(np.int32))


def adopted(model: Any) -> Loaded:
    """Take a sparse stormpy model as it is."""
    _check(model)
    start = time.monotonic()
    explicit = _extract(model) if model.is_exact else _of_floats(model)
    if hasattr(model, "get_state_player_indications"):
        explicit = replace(explicit, model=replace(explicit.model, players=_players(model, explicit.model)))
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
    return Loaded(explicit, seconds, names, False, unusable)


def scheduler(model: Any, choices: list[int]) -> Any:
    """stormpy makes a scheduler only as a result, so that of a trivial property is overwritten."""
    import stormpy

    made = stormpy.model_checking(
        model, stormpy.parse_property("Pmax=? [F true]"), extract_scheduler=True
    ).get_scheduler()
    choice_type = stormpy.models.SchedulerChoice[stormpy.Rational if model.is_exact else float]
    for state, choice in enumerate(choices):
        made.set_choice(choice_type(choice), state)
    return made
