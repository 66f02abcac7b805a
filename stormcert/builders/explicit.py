"""The builder for a model that is already built: one read from explicit files, or adopted from stormpy."""

import contextlib
import functools
import re
import time
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Mask
from ..core.errors import InputError, StormcertError
from ..core.explicit import ExplicitModel, RewardStructure
from ..core.numbers import Rationals
from ..core.problem import Recipe
from ..language.expressions import CONNECTIVES, DEADLOCK, INITIAL, Apply, Expression, Label, Name, leaves, render
from ..language.formulas import Reward
from ..language.prism.parser import parse_expression
from ..language.scope import Scope, unknown
from ..language.sheet import Sheet
from ..runtime.limits import Limits
from . import rows
from .interface import Built, Needs, UnbuildableError, pick_structure
from .names import Column, Names
from .reachable import reachable_from
from .valuations import satisfying


def bracket_fractions(text: str) -> str:
    """Storm prints a fraction bare, as in `(x / 1/2)`, and a division with spaces."""
    return re.sub(r'("[^"]*")|(?<![\w.])\d+/\d+', lambda match: match[1] or f"({match[0]})", text)


class _Values(NamedTuple):
    """The key of the reward that is a variable's value."""

    variable: str


def _names_in(expression: Expression) -> set[str]:
    return {leaf.name for leaf in leaves(expression) if isinstance(leaf, Name)}


def _has_label(expression: Expression) -> bool:
    return any(isinstance(leaf, Label) for leaf in leaves(expression))


def _sets(explicit: ExplicitModel) -> dict[Expression, Mask]:
    """Storm labels the states of an expression that it was built for with the expression's text."""
    nothing = np.zeros(explicit.model.states, np.bool_)
    sets: dict[Expression, Mask] = {INITIAL: nothing, DEADLOCK: nothing}
    scope = Scope({}, Sheet(), {})
    for name, mask in explicit.labels.items():
        with contextlib.suppress(StormcertError, RecursionError):
            expression = scope.expand(parse_expression(bracket_fractions(name)))
            if _names_in(expression) - set(explicit.variables) and not _has_label(expression):
                sets[expression] = mask
        sets[Label(name)] = mask
    return sets


def _is_free(name: str, scope: Scope, sets: Mapping[Expression, Mask]) -> bool:
    """Whether neither the properties nor the text of a label give a name a meaning."""
    with contextlib.suppress(StormcertError):
        return scope.expand(Name(name)) == Name(name) and not any(name in _names_in(condition) for condition in sets)
    return False


class Loaded(NamedTuple):
    """An explicit model, with what its reader knows about it."""

    explicit: ExplicitModel
    seconds: dict[str, float]
    """The time that it took to get the model, by phase."""
    names: Names | None = None
    ordered: bool | None = True
    """Whether it has a first reward structure. If None, one is assumed, with a note."""
    unusable: Mapping[str, StormcertError] = {}
    """The reward structures that are refused, each with the reason."""
    type_is_certain: bool = True


class ExplicitBuilder:
    def __init__(self, loaded: Loaded, scope: Scope, normalize: bool, limits: Limits | None = None) -> None:
        from ..checker.wellformed import validate_model

        start, closed, names = time.monotonic(), rows.close(loaded.explicit), loaded.names
        if names is None or closed is not loaded.explicit:
            names = Names(closed.model, [Column.of(name, values) for name, values in closed.variables.items()])
        model, notes = rows.stochastic(closed.model, normalize, names.choice)
        validate_model(model)
        sets = _sets(closed)
        if not sets[INITIAL].any():
            raise InputError("the model has no initial state")
        scope.forbid(closed.variables, closed.labels)
        if closed.numbered and _is_free("x", scope, sets):
            closed = replace(closed, variables={"x": np.arange(model.states)})
        self.type, self.type_is_certain, self.scope = model.type, loaded.type_is_certain, scope
        self._limits, notes = limits or Limits(), [*closed.notes, *notes]
        self._explicit, self._ordered, self._unusable = closed, loaded.ordered, loaded.unusable
        seconds = {"build": 0.0, "extract": 0.0, **loaded.seconds}
        seconds["extract"] += time.monotonic() - start
        self._built = Built(model, sets, dict(closed.rewards.items()), names, notes, seconds)
        if (branches := closed.branches) is not None:
            self._built = replace(self._built, uneven=frozenset(branches.rewards), branches=lambda: branches)

    @functools.cached_property
    def reachable(self) -> Mask | None:
        reached = reachable_from(self._built.model, self._built.sets[INITIAL])
        return None if reached.all() else reached

    def is_atom(self, condition: Expression) -> bool:
        if condition in self._built.sets:
            return True
        if isinstance(condition, Label):
            raise unknown("label", condition.name, self._explicit.labels)
        variables = self._explicit.variables
        strangers = sorted(_names_in(condition) - set(variables))
        if variables and not strangers:
            return not _has_label(condition)
        if isinstance(condition, Apply) and condition.operator in CONNECTIVES:
            comparison = condition.operator in ("=", "!=")
            if not comparison or _has_label(condition):
                return False
        if variables and not self._explicit.numbered:
            raise unknown("variable or constant", strangers[0], variables)
        raise InputError(
            f"this explicit model has labels but no variables, and none of its labels stands for {render(condition)}"
        )

    def is_boolean(self, variable: str) -> bool:
        """Storm keeps a Boolean variable that it was asked about as a label."""
        if variable in self._explicit.variables:
            return bool(self._explicit.variables[variable].dtype == np.bool_)
        return Name(variable) in self._built.sets

    def structure(self, reward: Reward) -> Hashable:
        if reward.expression is not None:
            if not isinstance(reward.expression, Name) or reward.expression.name not in self._explicit.variables:
                raise unknown("variable or constant", render(reward.expression), self._explicit.variables)
            return _Values(reward.expression.name)
        names = list(self._explicit.rewards)
        name = names[pick_structure(reward.structure, names, self._ordered is not False)]
        if self._ordered is None and len(names) > 1 and not isinstance(reward.structure, str):
            note = f'the property names no reward structure, and is taken to mean "{name}" of {", ".join(names)}'
            self._built.notes.extend({note} - set(self._built.notes))
        if name in self._unusable:
            raise self._unusable[name]
        return name

    def build(self, needs: Needs) -> Built:
        sets = dict(self._built.sets)
        errors: dict[Hashable, StormcertError] = {}
        for atom in needs.sets:
            try:
                if atom not in sets:
                    variables, name_state = self._explicit.variables, self._built.names.state
                    sets[atom] = satisfying(atom, variables, lambda: self.reachable, name_state, self._limits)
            except StormcertError as error:
                self._limits.check()
                errors[atom] = error
        if errors:
            raise UnbuildableError(errors)
        values: dict[Hashable, RewardStructure] = {
            key: self._values(key) for key in needs.rewards if isinstance(key, _Values)
        }
        return replace(self._built, sets=sets, rewards={**self._built.rewards, **values})

    def _values(self, key: _Values) -> RewardStructure:
        table, index = np.unique(self._explicit.variables[key.variable], return_inverse=True)
        return RewardStructure(Rationals.of(table.tolist()).take(index))


def recipe_of(loaded: Loaded, normalize: bool) -> Recipe:
    return lambda sheet, watch: ExplicitBuilder(loaded, Scope({}, sheet, {}), normalize, watch.limits)
