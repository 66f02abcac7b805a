"""Properties of a model that is already built: one read from DRN or UMB, or adopted from stormpy."""

import contextlib
import re
from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from ..core.arrays import Mask
from ..core.errors import InputError, StormcertError
from ..core.explicit import ExplicitModel
from ..core.question import Built, Refusal
from ..properties.expressions import DEADLOCK, INITIAL, Apply, Expression, Label, leaves, render
from ..properties.forms import Property, Reward, Sheet
from ..properties.parser import parse_expression
from ..properties.scope import Scope, unknown
from . import rows
from .questions import Resolver
from .requests import CONNECTIVES, pick_structure, request
from .states import Names


def bracket_fractions(text: str) -> str:
    """Storm prints a fraction bare, as in `(x / 1/2)`, and a division with spaces."""
    return re.sub(r'("[^"]*")|(?<![\w.])\d+/\d+', lambda match: match[1] or f"({match[0]})", text)


class _Vocabulary:
    """Storm labels the states of an expression that it was built for with the expression's text."""

    def __init__(self, explicit: ExplicitModel, ordered: bool, unusable: Mapping[str, StormcertError]) -> None:
        self.type = explicit.type
        self._explicit, self._ordered, self._unusable = explicit, ordered, unusable
        nothing = np.zeros(explicit.model.states, np.bool_)
        self.masks: dict[Expression, Mask] = {INITIAL: nothing, DEADLOCK: nothing}
        scope = Scope({}, Sheet(), {})
        for name, mask in explicit.labels.items():
            with contextlib.suppress(StormcertError, RecursionError):
                expression = scope.expand(parse_expression(bracket_fractions(name)))
                if not any(isinstance(leaf, Label) for leaf in leaves(expression)):
                    self.masks[expression] = mask
            self.masks[Label(name)] = mask

    def is_atom(self, expression: Expression) -> bool:
        if expression in self.masks:
            return True
        if isinstance(expression, Label):
            raise unknown("label", expression.name, self._explicit.labels)
        if isinstance(expression, Apply) and expression.operator in CONNECTIVES:
            comparison = expression.operator in ("=", "!=")
            if not comparison or any(isinstance(leaf, Label) for leaf in leaves(expression)):
                return False
        raise InputError(
            f"an explicit model has labels but no variables, and none of its labels stands for {render(expression)}"
        )

    def structure(self, reward: Reward, accumulate: frozenset[str]) -> Hashable:
        names = list(self._explicit.rewards)
        name = names[pick_structure(reward.structure, names, self._ordered)]
        if name in self._unusable:
            raise self._unusable[name]
        return name


def ask(
    explicit: ExplicitModel,
    properties: list[Property],
    scope: Scope,
    *,
    reward_semantics: str,
    normalize: bool,
    describe: bool,
    names: Names | None = None,
    ordered: bool = True,
    unusable: Mapping[str, StormcertError] | None = None,
) -> Built:
    """`ordered` says whether the model has a first reward structure; `unusable` has those that are refused."""
    from ..checker.wellformed import validate_model

    closed = rows.close(explicit)
    if names is None or closed is not explicit:
        names = Names(closed.model)
    model, notes = rows.stochastic(closed.model, normalize, names.choice)
    validate_model(model)
    vocabulary = _Vocabulary(closed, ordered, unusable or {})
    if not vocabulary.masks[INITIAL].any():
        raise InputError("the model has no initial state")
    scope.forbid((), closed.labels)
    structures: dict = closed.rewards
    resolver = Resolver(replace(closed, model=model), vocabulary.masks, structures, names, reward_semantics)
    questions = [resolver.resolve(request(entry, scope, vocabulary)) for entry in properties]
    asked = not all(isinstance(question, Refusal) for question in questions)
    return Built(
        model if asked else None,
        resolver.initial,
        questions,
        notes=notes,
        describe=names.describe if describe else None,
    )
