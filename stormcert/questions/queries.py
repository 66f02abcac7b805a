"""An operator in normal form as a query about a built model."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
from gmpy2 import mpq

from ..builders.interface import Builder, Built
from ..core.arrays import Indices, Mask, members
from ..core.bounded import Outcomes, Window
from ..core.certificate import Query
from ..core.direction import MAX, Direction
from ..core.errors import InputError, UnsupportedError, WrongModelError
from ..core.explicit import RewardStructure
from ..core.goal import Affine
from ..core.kinds import Kind
from ..core.ltl import PathFormula
from ..core.numbers import Rationals
from ..language.expressions import DEADLOCK, FALSE, INITIAL, Apply, Expression, Literal
from ..language.formulas import Expectation, Horizon, LongRun, Quantified, Quantity, Reward
from .budgets import budget, by_outcome
from .fragment import path_of
from .needs import accumulated, observed
from .sides import direction_of
from .signed import NO_NEGATIVES, NegativeRewardError, discount_of, unsigned
from .spans import Span, spans_of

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


@dataclass(frozen=True, eq=False)
class Resolver:
    """`built` has all that the formulas need."""

    builder: Builder
    built: Built
    reward_semantics: str
    _signed: bool = False
    _observed: dict[tuple[Reward, bool], Rationals] = field(default_factory=dict, init=False)
    """The rewards of bounded queries, which the points of an experiment share."""

    def mapped_query(self, quantity: Quantity) -> tuple[Query, bool, Affine | None]:
        """As `query`, but an expectation may have negative rewards. It is then the query's value under the map."""
        try:
            return *self.query(quantity), None
        except NegativeRewardError:
            if not isinstance(quantity, Expectation):
                raise
        query, affine = unsigned(self.built.model, replace(self, _signed=True).query(quantity)[0])
        return query, False, affine

    def query(self, quantity: Quantity) -> tuple[Query, bool]:
        """The query, and whether the quantity is 1 minus it."""
        if spans := spans_of(quantity, self.built.model.type):
            return self._bounded(quantity, spans), False
        until, complemented = path_of(quantity)
        target, direction = self.mask(until.right if until else FALSE), self._direction(quantity, complemented)
        if isinstance(quantity, LongRun):
            inside = Rationals.of((0, 1)).take(self.mask(quantity.operand).astype(np.int32))
            return Query(
                Kind.LONG_RUN, direction, target, reward=RewardStructure(inside).per_choice(self.built.model)
            ), False
        if isinstance(quantity, Expectation) and quantity.goal == Horizon("S"):
            return Query(Kind.LONG_RUN, direction, target, reward=self._rewards(quantity.reward, target)), False
        if isinstance(quantity, Expectation) and (discount := discount_of(quantity, self.built.model)) is not None:
            rewards = self._rewards(quantity.reward, target)
            return Query(Kind.DISCOUNTED, direction, target, reward=rewards, discount=discount), False
        if isinstance(quantity, Expectation):
            kind = (
                Kind.TOTAL_REWARD if until is None or quantity.total or self.reward_semantics == "rho" else Kind.REWARD
            )
            rewards = self._rewards(quantity.reward, target, endless=kind is not Kind.REWARD)
            return Query(kind, direction, target, reward=rewards), False
        left = self.mask(until.left) if until and until.left else None
        return Query(Kind.PROBABILITY, direction, target, left), complemented

    def path_query(self, operator: Quantity | Quantified, path: PathFormula) -> Query:
        """For an operator over LTL. That of `A` or `E` asks whether some path satisfies the formula."""
        nowhere = self.mask(FALSE)
        if isinstance(operator, Quantified):
            anyhow = MAX if self.built.model.upper is None else Direction(True, nature=True)
            return Query(Kind.LTL_EXISTS, anyhow, nowhere, path=path)
        direction = self._direction(operator, complemented=False)
        if not isinstance(operator, Expectation):
            return Query(Kind.LTL, direction, nowhere, path=path)
        if operator.total or self.reward_semantics == "rho":
            raise UnsupportedError("under rho semantics, a reward is summed until F of a state formula only")
        return Query(Kind.LTL_REWARD, direction, nowhere, reward=self._rewards(operator.reward, nowhere), path=path)

    def _bounded(self, quantity: Quantity, spans: list[Span]) -> Query:
        """A negation is part of the query, so that a small probability is not found as 1 minus a large one."""
        (until, negated), nowhere = path_of(quantity), self.mask(FALSE)
        direction, timed = self._direction(quantity, complemented=False), spans[0].measure == "time"
        if isinstance(quantity, Expectation):
            if (window := spans[0].window()) is None:
                raise InputError("the bound leaves no step and no time")
            window = Window(mpq(0), window.upper)
            summed = isinstance(quantity.goal, Horizon) and quantity.goal.operator == "C"
            if (key := (quantity.reward, summed)) not in self._observed:
                self._observed[key] = (
                    self._rewards(quantity.reward, nowhere) if summed else self._state_rewards(quantity)
                )
            kinds = (Kind.TIME_INSTANT, Kind.TIME_SUM) if timed else (Kind.STEP_INSTANT, Kind.STEP_SUM)
            return Query(kinds[summed], direction, nowhere, reward=self._observed[key], window=window)
        assert until is not None
        kind = Kind.TIME_PROBABILITY if timed else Kind.STEP_PROBABILITY
        left = None if until.left is None else self.mask(until.left)
        query = Query(kind, direction, self.mask(until.right), left, negated=negated)
        if len(spans) == 1 and spans[0].reward is None:
            if (window := spans[0].window()) is not None:
                return replace(query, window=window)
        else:
            outcomes, costs = self._costs(spans)
            if len(budgets := tuple(filter(None, map(budget, costs, spans)))) == len(spans):
                return replace(query, kind=Kind.BUDGET, budgets=budgets, outcomes=outcomes)
        return replace(query, target=nowhere, window=Window(mpq(0), mpq(0)))  # no path is within the bounds

    def _costs(self, spans: list[Span]) -> tuple[Outcomes | None, list[Rationals]]:
        """What counts towards each bound, for each choice and then for each outcome, if those differ."""
        model, costs, keys = self.built.model, [], []
        for span in spans:
            reward = span.reward and accumulated(span.reward, model.type)
            costs.append(self._rewards(reward, self.mask(FALSE)) if reward else Rationals.constant(1, model.choices))
            keys.append(self.builder.structure(reward) if reward and self.varies(reward) else None)
        if all(key is None for key in keys):
            return None, costs
        if self.built.branches is None:
            raise UnsupportedError(
                "the outcomes of one choice earn different amounts of this reward, and Storm's model has only their "
                "mean; a bound on it needs another --builder"
            )
        return by_outcome(model, self.built.branches(), costs, keys)

    def varies(self, reward: Reward) -> bool:
        """Whether the outcomes of some choice earn different amounts of it."""
        reward = accumulated(reward, self.built.model.type)
        on_steps = "steps" in (reward.accumulate or ()) and not isinstance(reward.expression, Literal)
        return on_steps and self.builder.structure(reward) in self.built.uneven

    def state_values(self, reward: Reward) -> Rationals:
        """The value of a reward's expression at each state, whatever its sign."""
        values = self._structure(reward).state
        return Rationals.constant(0, self.built.model.states) if values is None else values

    def _state_rewards(self, quantity: Expectation) -> Rationals:
        """Each state's own reward, on each of its choices."""
        model = self.built.model
        state = self._structure(accumulated(observed(quantity, model.type), model.type)).state
        if state is None:
            return Rationals.constant(0, model.choices)
        return self._nonnegative(state, self.mask(FALSE), self.built.names.state).take(model.owner)

    def selected(self, condition: Expression) -> Indices:
        """The states of a filter, which takes in reachable ones only."""
        reachable = None if condition == INITIAL else self.builder.reachable
        return members(self.mask(condition) if reachable is None else self.mask(condition) & reachable)

    def mask(self, condition: Expression) -> Mask:
        if isinstance(condition, Literal):
            return np.full(self.built.model.states, bool(condition.value))
        if condition in self.built.sets:
            return self.built.sets[condition]
        assert isinstance(condition, Apply)
        return _CONNECTIVES[condition.operator](*map(self.mask, condition.operands))

    def _structure(self, reward: Reward, in_deadlocks: bool = True) -> RewardStructure:
        """The loop that is added to a deadlock is not a step of the user's model."""
        if not isinstance(reward.expression, Literal):
            if (key := self.builder.structure(reward)) in self.built.lacking and in_deadlocks:
                raise WrongModelError("Storm builds another model than the source's: it drops a deadlock's reward")
            return self.built.rewards[key]
        model, constant = self.built.model, reward.expression.value
        steps = None
        if "steps" in (reward.accumulate or ()):
            steps = self._outside_deadlocks(Rationals.constant(constant, model.states)).take(model.owner)
        return RewardStructure(Rationals.constant(constant, model.states), steps)

    def _outside_deadlocks(self, rewards: Rationals) -> Rationals:
        """The rewards of states, with 0 at each deadlock. A file may also give that label to a state that moves."""
        model = self.built.model
        first = model.first_transition[model.first_choice]
        only_loops = (np.diff(first) == 1) & (model.successor[first[:-1]] == np.arange(model.states))
        index = np.where(self.built.sets[DEADLOCK] & only_loops, np.int32(len(rewards.table)), rewards.index)
        return Rationals((*rewards.table, mpq(0)), index)

    def _nonnegative(self, rewards: Rationals, target: Mask, name: Callable[[int], str]) -> Rationals:
        """Nothing is earned at a target, so a negative reward there is dropped."""
        if self._signed or all(number >= 0 for number in rewards.table):
            return rewards
        if (bad := rewards.where(lambda number: number < 0) & ~target).any():
            place = int(bad.argmax())
            raise NegativeRewardError(f"{NO_NEGATIVES}: {name(place)} has {rewards[place]}")
        return Rationals(tuple(max(number, mpq(0)) for number in rewards.table), rewards.index)

    def _rewards(self, reward: Reward, target: Mask, endless: bool = True) -> Rationals:
        """The expected reward of taking each choice once. `endless` says if it matters what a deadlock earns."""
        model, names = self.built.model, self.built.names
        reward = accumulated(reward, model.type)
        accumulate, continuous = set(reward.accumulate or ()), model.exit_rate is not None
        # In continuous time a deadlock is never left. In discrete time, `exit` is how a state earns in each step.
        staying, stuck = "time" if continuous else "exit", bool((self.built.sets[DEADLOCK] & ~target).any())
        parts = self._structure(reward, endless and staying in accumulate and stuck)
        state = action = None
        if parts.action is not None and "steps" in accumulate:
            action = self._nonnegative(parts.action, target[model.owner], names.choice)
        if parts.state is not None and staying in accumulate:
            state = self._nonnegative(parts.state, target, names.state)
        if parts.state is not None and continuous and "exit" in accumulate:
            leaving = self._nonnegative(self._outside_deadlocks(parts.state), target, names.state).take(model.owner)
            action = leaving if action is None else action.combine(leaving, operator.add)
        return RewardStructure(state, action).per_choice(model)

    def _direction(self, quantity: Quantity, complemented: bool) -> Direction:
        model = self.built.model
        may_choose_beyond = model.frontier is not None and model.type in ("mdp", "ma")
        if model.choices == model.states and may_choose_beyond and quantity.direction is None:
            raise UnsupportedError("there may be choices beyond the part that was explored, so ask for min or max")
        return direction_of(model, quantity).opposite_if(complemented and not model.is_chain)
