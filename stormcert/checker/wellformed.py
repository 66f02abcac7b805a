"""Is this a model, and does the certificate fit it? Kernels check no bounds, so this runs before any other."""

import dataclasses
import math
import weakref

import numpy as np

from ..core.arrays import MAX_COUNT, NO_RANK, Indices, Mask, Ranks, freeze
from ..core.certificate import Claim, Query
from ..core.errors import InputError, UnsupportedError
from ..core.families import (
    SIGNED_VECTORS,
    VALUE_VECTORS,
    Certificate,
)
from ..core.model import CONTINUOUS, TYPES, Model
from ..core.numbers import Number, Rationals, Values
from ..runtime.kernel import kernel
from ..runtime.threads import both
from .intervals import ends_of, resolved

_CACHED_ROWS = 1 << 16
_SUBJECTS = {"longrun": "long-run averages", "budgetreach": "bounds on rewards", "discounted": "discounted rewards"}
_COMMON_FIELDS = ("kind", "direction", "target", "left", "reward")

_valid_models: weakref.WeakSet[Model] = weakref.WeakSet()
"""They have been made read-only, so they stay valid."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def require_vector(array: object, dtype: type, size: int, name: str) -> np.ndarray:
    if not isinstance(array, np.ndarray) or array.dtype != dtype or array.shape != (size,):
        raise InputError(f"the {name} should have {size} entries")
    return array


def within(array: np.ndarray, least: int, most: int) -> bool:
    return len(array) == 0 or bool(least <= array.min() and array.max() <= most)


def _offsets(array: Indices, end: int, owner: str, member: str) -> None:
    require_vector(array, np.int32, len(array), f"{member} offsets")
    require(len(array) > 1, f"the model has no {owner}")
    require(array[0] == 0 and array[-1] == end, f"the {member}s do not add up to their number, {end}")
    empty = array[1:] <= array[:-1]
    require(not empty.any(), f"{owner} {empty.argmax()} has no {member}")


def _rationals(numbers: Rationals, size: int, name: str) -> None:
    index = require_vector(numbers.index, np.int32, size, name)
    require(within(index, 0, len(numbers.table) - 1), f"the {name} refer to a number that does not exist")


def name_choice(model: Model, choice: int) -> str:
    state = model.owner[choice]
    return f"choice {choice - model.first_choice[state]} of state {state}"


@kernel
def _choice_with_repeated_successor(first: Indices, successor: Indices, states: int) -> int:
    """The first choice that names a successor twice, or -1."""
    last_named_by = np.full(states, -1, np.int32)
    for c in range(len(first) - 1):
        for t in range(first[c], first[c + 1]):
            if last_named_by[successor[t]] == c:
                return c
            last_named_by[successor[t]] = c
    return -1


@kernel
def distinct_rows(first: Indices, index: Indices) -> np.ndarray:
    """Some choices, such that every other choice lists the same probabilities as one of them."""
    cached = np.full(_CACHED_ROWS, -1, np.int32)
    distinct = np.zeros(len(first) - 1, np.bool_)
    for c in range(len(first) - 1):
        start, size = first[c], first[c + 1] - first[c]
        slot = np.int64(0)
        for i in range(size):
            slot = (slot * 40503 + index[start + i] + 1) & (_CACHED_ROWS - 1)
        other = cached[slot]
        same = other >= 0 and first[other + 1] - first[other] == size
        i = 0
        while same and i < size:
            same = index[start + i] == index[first[other] + i]
            i += 1
        if not same:
            cached[slot] = c
            distinct[c] = True
    return distinct


@kernel
def _unproved(first: Indices, index: Indices, numerator: Ranks, denominator: Ranks, rows: Mask) -> Mask:
    """Those of the rows that 64-bit integers do not show to sum to 1. A denominator of 0 marks an unfit number.

    The sum so far is `total / common`. It is at most 1 before each addition, as is each term, so nothing overflows.
    """
    unproved = rows.copy()
    for c in range(len(rows)):
        total, common, t = 0, 1, first[c]
        while rows[c] and t < first[c + 1] and total <= common and denominator[index[t]] > 0:
            own = denominator[index[t]]
            factor = 1 if common % own == 0 else own // math.gcd(common, own)
            if float(common) * factor > 2.0**61:
                break
            common *= factor
            total, t = total * factor + numerator[index[t]] * (common // own), t + 1
        unproved[c] &= t < first[c + 1] or total != common
    return unproved


def _doubtful_rows(model: Model, rows: Mask) -> Mask:
    """A CTMC can have very many different rows, but most can be summed without long numbers."""
    parts = ((p.numerator for p in model.probability.table), (p.denominator for p in model.probability.table))
    numerator, denominator = (
        np.fromiter((int(n) if n.bit_length() <= 61 else 0 for n in part), np.int64) for part in parts
    )
    denominator[(numerator <= 0) | (numerator > denominator)] = 0
    return _unproved(model.first_transition, model.probability.index, numerator, denominator, rows)


def row_sum(model: Model, choice: int) -> Number:
    row = model.probability.index[model.first_transition[choice] : model.first_transition[choice + 1]]
    return sum(map(model.probability.table.__getitem__, row.tolist()))


def validate_model(model: Model) -> None:
    """Raise InputError unless every state has a choice and every choice is a probability distribution."""
    if model in _valid_models:
        return
    require(model.transitions <= MAX_COUNT, "the model has too many transitions")
    _offsets(model.first_choice, model.choices, "state", "choice")
    _offsets(model.first_transition, model.transitions, "choice", "transition")
    successor = require_vector(model.successor, np.int32, model.transitions, "successors")
    require(within(successor, 0, model.states - 1), "a successor is not a state of the model")
    _rationals(model.probability, model.transitions, "probabilities")
    choice, distinct = both(
        lambda: _choice_with_repeated_successor(model.first_transition, successor, model.states),
        lambda: distinct_rows(model.first_transition, model.probability.index),
    )
    if choice >= 0:
        raise InputError(f"{name_choice(model, choice)} names a successor twice")
    if model.players is not None:
        players = require_vector(model.players.of_state, np.int32, model.states, "players of the states")
        require(within(players, 0, len(model.players.names) - 1), "a state belongs to a player that does not exist")
        require(model.type == "mdp" and model.upper is None, "a game has neither time nor intervals")
    is_plain = model.players is None and model.upper is None
    require(is_plain or model.batch is None, "a part of a model has neither players nor intervals")
    if model.upper is None:
        _distributions(model, distinct)
    else:
        _intervals(model, model.upper)
    freeze(model)
    _valid_models.add(model)


def _intervals(model: Model, upper: Rationals) -> None:
    """Each choice has a distribution, and each transition a positive probability in some distribution."""
    require(model.type not in CONTINUOUS, "a continuous-time model has no intervals")
    _rationals(upper, model.transitions, "upper ends")
    first = model.first_transition[:-1]

    def never(bad: Mask, fault: str) -> None:
        require(not bad.any(), f"{name_choice(model, int(bad.argmax()))} {fault}")

    wrong = model.probability.where(lambda p: not 0 <= p <= 1) | upper.where(lambda p: p <= 0)
    never(np.logical_or.reduceat(wrong, first), "has a lower end outside [0, 1], or an upper end that is not positive")
    _, lower, slack, spare = ends_of(model)
    never(np.logical_or.reduceat(slack < 0, first), "has an empty interval")
    never((spare < 0) | (np.add.reduceat(slack, first) < spare), "has intervals that hold no distribution")
    never((spare == 0) & np.logical_or.reduceat(lower == 0, first), "has a transition that no distribution takes")


def with_distribution(model: Model, distribution: Rationals | None) -> Model:
    """The ordinary model that nature's choices leave. Raises InputError unless the intervals allow them."""
    if distribution is None or model.upper is None:
        raise InputError("a certificate has nature's distributions just if its model has intervals")
    _rationals(distribution, model.transitions, "nature's probabilities")
    for low, high in (model.probability, distribution), (distribution, model.upper):
        if (outside := low.combine(high, lambda a, b: int(a > b)).where(bool)).any():
            choice = int(np.searchsorted(model.first_transition, outside.argmax(), side="right")) - 1
            raise InputError(f"nature's distribution for {name_choice(model, choice)} is not within the intervals")
    validate_model(chosen := resolved(model, distribution))
    return chosen


def _distributions(model: Model, distinct: Mask) -> None:
    if any(p <= 0 for p in model.probability.table) and (bad := model.probability.where(lambda p: p <= 0)).any():
        transition = int(bad.argmax())
        choice = int(np.searchsorted(model.first_transition, transition, side="right")) - 1
        raise InputError(f"{name_choice(model, choice)} has the probability {model.probability[transition]}")
    for choice in np.flatnonzero(_doubtful_rows(model, distinct)).tolist():
        if (total := row_sum(model, choice)) != 1:
            raise InputError(f"the probabilities of {name_choice(model, choice)} sum to {total}, not to 1")


def require_nonnegative(numbers: Rationals, size: int, name: str) -> None:
    _rationals(numbers, size, name)
    require(all(0 <= number < math.inf for number in numbers.table), f"the {name} must be numbers of at least 0")


def validate_timing(model: Model) -> None:
    """Raise InputError unless the choices and the exit rates fit the model's type. A Markov automaton is closed."""
    require(model.type in TYPES, "the model has no known type")
    require((model.exit_rate is not None) == (model.type in CONTINUOUS), "the exit rates do not fit the model's type")
    require(model.type in ("mdp", "ma") or model.choices == model.states, "a Markov chain has one choice a state")
    if model.exit_rate is not None:
        require_nonnegative(model.exit_rate, model.states, "exit rates")
        require(model.type == "ma" or model.timed.all(), "every state of a CTMC needs a positive exit rate")
        hybrid = model.timed & (np.diff(model.first_choice) > 1)
        require(not hybrid.any(), f"state {hybrid.argmax()} has both an exit rate and several choices")


def validate_sides(model: Model, query: Query) -> None:
    """Raise unless the direction fits the model's players or intervals, and the query's kind can heed it."""
    direction, traits = query.direction, query.kind.traits
    if (direction.opponent is not None and not traits.games) or (model.upper is not None and not traits.intervals):
        subject = _SUBJECTS.get(traits.file_name, f"queries of the kind `{traits.file_name}`")
        models = "games between two sides" if model.upper is None else "interval models"
        raise UnsupportedError(f"{subject} are not supported for {models}")
    require((direction.nature is None) == (model.upper is None), "nature has a direction just if there are intervals")
    if direction.opponent is not None:
        require_vector(direction.opponent, np.bool_, model.states, "set of the opponent's states")
        require(model.upper is None, "an interval model has no opponent")
    if direction.opponent is not None and model.players is not None:
        against = np.zeros(len(model.players.names), np.bool_)
        against[model.players.of_state[direction.opponent]] = True
        split = against[model.players.of_state] != direction.opponent
        require(not split.any(), f"state {split.argmax()} is not on the side of its player's other states")


def validate_query(model: Model, query: Query) -> None:
    """Raise InputError unless the query has the parts of its kind, in the model's sizes, and no negative reward."""
    require_vector(query.target, np.bool_, model.states, "target set")
    validate_sides(model, query)
    if query.kind.traits.typed:
        validate_timing(model)
    if query.left is not None:
        require(query.kind.traits.left_name, "only a probability can have left-hand states")
        require_vector(query.left, np.bool_, model.states, "left-hand set")
    for field in dataclasses.fields(query):
        if field.name not in (*_COMMON_FIELDS, *query.kind.traits.query_fields):
            require(getattr(query, field.name) is field.default, f"this kind of query has no `{field.name}`")
    require((query.reward is not None) == query.kind.has_reward, "the rewards do not fit the kind of query")
    if query.reward is not None:
        _rationals(query.reward, model.choices, "rewards")
        if any(r < 0 for r in query.reward.table) and (bad := query.reward.where(lambda r: r < 0)).any():
            choice = int(bad.argmax())
            raise InputError(f"{name_choice(model, choice)} has the negative reward {query.reward[choice]}")


def require_values(values: Values | None, size: int, name: str, signed: bool = False) -> Values:
    if values is None:
        raise InputError(f"the certificate has no {name}")
    doubles = require_vector(values.doubles, np.float64, size, name)
    if values.index is not None:
        index = require_vector(values.index, np.int32, size, name)
        require(within(index, -1, len(values.table) - 1), f"the {name} refer to a number that does not exist")
        doubles = doubles[index < 0]
    if signed:
        require(
            np.isfinite(doubles).all() and all(abs(v) < math.inf for v in values.table), f"the {name} must be finite"
        )
    else:
        require((doubles >= 0).all() and all(v >= 0 for v in values.table), f"the {name} must be numbers of at least 0")
    return values


def validate_certificate(model: Model, certificate: Certificate) -> None:
    """Raise InputError unless the certificate's vectors and strategy have the model's size and are in range."""
    for field in certificate.vectors:
        if field in SIGNED_VECTORS:
            require_values(getattr(certificate, field), model.states, f"{field.replace('_', ' ')}es", signed=True)
        elif field in VALUE_VECTORS:
            require_values(getattr(certificate, field), model.states, f"{field} bounds")
        else:
            name = f"{field.replace('earn_', 'earning_').replace('_', ' ')}s"
            ranks = require_vector(getattr(certificate, field), np.int64, model.states, name)
            require(within(ranks, 0, NO_RANK), f"the {name} are out of range")
    require(certificate.distribution is None or model.upper is not None, "only nature has distributions to choose")
    if certificate.strategy is not None:
        strategy = require_vector(certificate.strategy, np.int32, model.states, "strategy")
        bad = (strategy < 0) | (strategy >= np.diff(model.first_choice))
        require(not bad.any(), f"the strategy names a choice that state {bad.argmax()} does not have")


def validate_type(claim: Claim) -> None:
    """Raise InputError unless the certificate is of the family that the query's kind has."""
    require(type(claim.certificate) is claim.query.kind.traits.certificate, "the certificate is of another kind")
