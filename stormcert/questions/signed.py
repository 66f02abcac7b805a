"""Expected rewards of which some are negative, as queries whose rewards are not."""

import operator
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ..builders.interface import Built, Needs
from ..core.arrays import Mask
from ..core.certificate import Query
from ..core.errors import InputError, UnsupportedError, unsupported
from ..core.goal import Affine
from ..core.kinds import Kind
from ..core.model import CONTINUOUS, Model
from ..core.numbers import Number, Rationals
from ..language.expressions import spell
from ..language.formulas import Expectation, Horizon
from ..language.operations import rational

NO_NEGATIVES = "negative rewards are not supported in a bound, under a condition, with LTL or in multi(...)"

_UNTIL = (Kind.REWARD, Kind.TOTAL_REWARD)


class NegativeRewardError(UnsupportedError):
    """A reward is negative, and the caller has not said that it can deal with that."""


def hides_sign(built: Built, needs: Needs) -> bool:
    """Whether only the states past the stop can tell if the rewards are costs, with which a miss is worth `-inf`."""
    if needs.stop is None or built.part is not None:
        return False
    signed = [key for key, ranges in built.reward_ranges.items() if any(least < 0 for least, _ in ranges)]
    earning = (built.rewards[key].per_choice(built.model).where(bool) for key in signed)
    return any(built.sets[needs.stop[0]][built.model.owner[choices]].all() for choices in earning)


def discount_of(quantity: Expectation, model: Model) -> Number | None:
    if not isinstance(quantity.goal, Horizon) or quantity.goal.discount is None:
        return None
    if isinstance(discount := rational(quantity.goal.discount), bool) or not 0 < discount < 1:
        raise InputError(f"a discount should lie strictly between 0 and 1, and {spell(discount)} does not")
    if model.type in CONTINUOUS:
        raise unsupported("discounted rewards of CTMCs and Markov automata")
    return mpq(discount)


def _weights(model: Model, kind: Kind) -> Rationals:
    """What a choice earns of a reward that is 1 at every step or instant, or for each unit of time."""
    if model.exit_rate is None or kind not in (Kind.TIME_SUM, Kind.LONG_RUN):
        return Rationals.constant(1, model.choices)
    rates = model.exit_rate.take(model.owner)
    return Rationals(tuple(1 / rate if rate else mpq(0) for rate in rates.table), rates.index)


def _total_weight(query: Query) -> Number:
    """The query's value for that reward, under every strategy."""
    if query.discount is not None:
        return 1 / (1 - query.discount)
    return query.window.upper if query.window and query.kind in (Kind.STEP_SUM, Kind.TIME_SUM) else mpq(1)


def _at_rest(model: Model, reward: Rationals) -> Mask:
    """The states that only loop, and earn nothing."""
    first = model.first_transition
    loops = (np.diff(first) == 1) & (model.successor[first[:-1]] == model.owner) & ~reward.where(bool)
    return np.logical_and.reduceat(loops, model.first_choice[:-1])


def _until(model: Model, query: Query, reward: Rationals) -> Query:
    """A sum for ever is one until a state of rest."""
    query.direction.require_constant("a sum of rewards of both signs")
    target = query.target | _at_rest(model, reward) if query.kind is Kind.TOTAL_REWARD else query.target
    charge = -min(reward.used())
    raised = reward.combine(Rationals.constant(charge, len(reward)), operator.add)
    return Query(Kind.SIGNED_REWARD, query.direction, target, reward=raised, charge=charge)


def unsigned(model: Model, query: Query) -> tuple[Query, Affine | None]:
    """A query without negative rewards, and the map from its value to that of the given one."""
    assert query.reward is not None
    earns = Rationals.of((1, 0)).take(query.target[model.owner].astype(np.int32))
    reward = query.reward.combine(earns, operator.mul)
    if min(amounts := reward.used()) >= 0:
        return replace(query, reward=reward), None
    if max(amounts) <= 0:
        costs = Rationals(tuple(-amount for amount in reward.table), reward.index)

        return replace(query, direction=query.direction.opposite, reward=costs), Affine(True, mpq(0))
    if query.kind in _UNTIL:
        return _until(model, query, reward), None
    weights = _weights(model, query.kind)
    if (reward.where(lambda amount: amount < 0) & ~weights.where(bool)).any():
        raise UnsupportedError("in an average of rewards of both signs, a choice that takes no time cannot be negative")
    shift = max(reward.combine(weights, lambda amount, weight: -amount / weight if weight else 0).used())
    raised = reward.combine(weights, lambda amount, weight: amount + shift * weight)
    return replace(query, reward=raised), Affine(False, -shift * _total_weight(query))
