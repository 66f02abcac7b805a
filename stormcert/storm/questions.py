"""Requests resolved against a built model."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from gmpy2 import mpq

from ..core.arrays import Indices, Mask
from ..core.certificate import Kind, Query
from ..core.errors import InputError, StormcertError, UnsupportedError
from ..core.explicit import ExplicitModel, RewardStructure
from ..core.numbers import Rationals
from ..core.question import Question, Refusal, Threshold
from ..properties.expressions import DEADLOCK, INITIAL, Apply, Expression, Literal, evaluate, render
from ..properties.forms import Formula, located
from .requests import Earning, Request
from .states import Names

_CONNECTIVES: dict[str, Callable[..., Mask]] = {
    "!": np.logical_not,
    "&": lambda *masks: reduce(np.logical_and, masks),
    "|": lambda *masks: reduce(np.logical_or, masks),
    "=>": lambda premise, conclusion: ~premise | conclusion,
    "<=>": np.equal,
    "=": np.equal,
    "!=": np.not_equal,
    "?": np.where,
}


def members(mask: Mask) -> Indices:
    return np.flatnonzero(mask).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Resolver:
    """`masks` has every atom of the requests and the two built-in labels, and `structures` their rewards."""

    explicit: ExplicitModel
    masks: Mapping[Expression, Mask]
    structures: Mapping[Hashable, RewardStructure]
    names: Names
    reward_semantics: str

    def _mask(self, expression: Expression) -> Mask:
        if isinstance(expression, Literal):
            return np.full(self.explicit.model.states, bool(expression.value))
        if expression in self.masks:
            return self.masks[expression]
        assert isinstance(expression, Apply)
        return _CONNECTIVES[expression.operator](*map(self._mask, expression.operands))

    def _parts(self, earning: Earning) -> RewardStructure:
        """The loop that is added to a deadlock is not a step of the user's model."""
        if earning.structure is not None:
            return self.structures[earning.structure]
        model = self.explicit.model
        steps = None
        if "steps" in earning.accumulate:
            steps = Rationals.of((earning.constant, 0)).take(self.masks[DEADLOCK][model.owner].astype(np.int32))
        return RewardStructure(Rationals.constant(earning.constant, model.states), steps)

    def _nonnegative(self, rewards: Rationals, target: Mask, name: Callable[[int], str]) -> Rationals:
        """Nothing is earned at a target, so a negative reward there is dropped."""
        if all(number >= 0 for number in rewards.table):
            return rewards
        if (bad := rewards.where(lambda number: number < 0) & ~target).any():
            place = int(bad.argmax())
            raise UnsupportedError(f"negative rewards are not supported: {name(place)} has {rewards[place]}")
        return Rationals(tuple(max(number, mpq(0)) for number in rewards.table), rewards.index)

    def _rewards(self, earning: Earning, target: Mask) -> Rationals:
        explicit, parts = self.explicit, self._parts(earning)
        state = action = None
        if parts.action is not None and "steps" in earning.accumulate:
            action = self._nonnegative(parts.action, target[explicit.model.owner], self.names.choice)
        if parts.state is not None and earning.accumulate & {"time", "exit"}:
            state = self._nonnegative(parts.state, target, self.names.state)
        if state is not None and explicit.exit_rate is not None and "exit" in earning.accumulate:
            leaving = state.take(explicit.model.owner)
            action = leaving if action is None else action.combine(leaving, lambda a, b: a + b)
            state = state if "time" in earning.accumulate else None
        return explicit.choice_rewards(RewardStructure(state, action))

    def _maximize(self, formula: Formula) -> bool:
        model = self.explicit.model
        if model.choices == model.states:
            return False
        if formula.direction is None:
            letter = "P" if formula.reward is None else "R" if formula.reward.expression is None else "T"
            raise InputError(f"the model has nondeterministic choices, so ask for {letter}min=? or {letter}max=?")
        return (formula.direction == "max") != formula.complemented

    def _filter(self, formula: Formula) -> tuple[str, Indices]:
        states, name = members(self._mask(formula.states)), formula.filter
        if len(states) == 0:
            raise InputError(f"no reachable state satisfies the filter {render(formula.states)}")
        if name == "state" and len(states) > 1:
            raise InputError(f"the filter needs exactly one state, but {len(states)} satisfy {render(formula.states)}")
        if name == "range" and formula.comparison is not None and len(states) > 1:
            raise UnsupportedError("a verdict for each of several states is not supported; use forall or exists")
        if name == "first":
            states = self.names.first(states)
        if name is None or name in ("state", "first", "range"):
            name = "range" if formula.comparison is None else "forall"
        return name, states

    def _question(self, request: Request) -> Question:
        formula = request.formula
        target = self._mask(formula.target or Literal(False))
        if request.earning is None:
            left = None if formula.left is None else self._mask(formula.left)
            query = Query(Kind.PROBABILITY, self._maximize(formula), target, left)
        else:
            kind = Kind.TOTAL_REWARD if formula.target is None or self.reward_semantics == "rho" else Kind.REWARD
            query = Query(kind, self._maximize(formula), target, reward=self._rewards(request.earning, target))
        threshold = None
        if formula.comparison is not None and formula.bound is not None:
            threshold = Threshold(formula.comparison, mpq(evaluate(formula.bound)))
        name, states = self._filter(formula)
        return Question(request.name, request.text, query, states, name, threshold, formula.complemented)

    def resolve(self, entry: Request | Refusal) -> Question | Refusal:
        if isinstance(entry, Refusal):
            return entry
        try:
            return self._question(entry)
        except StormcertError as error:
            return entry.refused(located(error, entry.where))

    @property
    def initial(self) -> Indices:
        return members(self.masks[INITIAL])
