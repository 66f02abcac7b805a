"""Is this a model, and does the certificate fit it? Kernels check no bounds, so this runs before any other."""

import math
import weakref

import numpy as np

from ..core.arrays import MAX_COUNT, NO_RANK, Indices, Mask, Ranks, freeze, offsets
from ..core.bounded import DOUBLE, EXACT, MAX_BITS, Outcomes, Window
from ..core.certificate import Certificate, Claim, Query
from ..core.errors import InputError
from ..core.kinds import SIGNED_VECTORS, VALUE_VECTORS, Kind
from ..core.model import CONTINUOUS, TYPES, Model
from ..core.numbers import Number, Rationals, Values
from ..runtime.kernel import kernel
from ..runtime.threads import both

_CACHED_ROWS = 1 << 16
_PLURALS = {"rank": "ranks", "upper_rank": "upper ranks", "earn_rank": "earning ranks", "time_rank": "time ranks"}

_valid_models: weakref.WeakSet[Model] = weakref.WeakSet()
"""They have been made read-only, so they stay valid."""


def _require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def _vector(array: object, dtype: type, size: int, name: str) -> np.ndarray:
    if not isinstance(array, np.ndarray) or array.dtype != dtype or array.shape != (size,):
        raise InputError(f"the {name} should have {size} entries")
    return array


def _within(array: np.ndarray, least: int, most: int) -> bool:
    return len(array) == 0 or bool(least <= array.min() and array.max() <= most)


def _offsets(array: Indices, end: int, owner: str, member: str) -> None:
    _vector(array, np.int32, len(array), f"{member} offsets")
    _require(len(array) > 1, f"the model has no {owner}")
    _require(array[0] == 0 and array[-1] == end, f"the {member}s do not add up to their number, {end}")
    empty = array[1:] <= array[:-1]
    _require(not empty.any(), f"{owner} {empty.argmax()} has no {member}")


def _rationals(numbers: Rationals, size: int, name: str) -> None:
    index = _vector(numbers.index, np.int32, size, name)
    _require(_within(index, 0, len(numbers.table) - 1), f"the {name} refer to a number that does not exist")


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
def _distinct_rows(first: Indices, index: Indices) -> np.ndarray:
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
    _require(model.transitions <= MAX_COUNT, "the model has too many transitions")
    _offsets(model.first_choice, model.choices, "state", "choice")
    _offsets(model.first_transition, model.transitions, "choice", "transition")
    successor = _vector(model.successor, np.int32, model.transitions, "successors")
    _require(_within(successor, 0, model.states - 1), "a successor is not a state of the model")
    _rationals(model.probability, model.transitions, "probabilities")
    choice, distinct = both(
        lambda: _choice_with_repeated_successor(model.first_transition, successor, model.states),
        lambda: _distinct_rows(model.first_transition, model.probability.index),
    )
    if choice >= 0:
        raise InputError(f"{name_choice(model, choice)} names a successor twice")
    if any(p <= 0 for p in model.probability.table) and (bad := model.probability.where(lambda p: p <= 0)).any():
        transition = int(bad.argmax())
        choice = int(np.searchsorted(model.first_transition, transition, side="right")) - 1
        raise InputError(f"{name_choice(model, choice)} has the probability {model.probability[transition]}")
    for choice in np.flatnonzero(_doubtful_rows(model, distinct)).tolist():
        if (total := row_sum(model, choice)) != 1:
            raise InputError(f"the probabilities of {name_choice(model, choice)} sum to {total}, not to 1")
    freeze(model)
    _valid_models.add(model)


def _nonnegative(numbers: Rationals, size: int, name: str) -> None:
    _rationals(numbers, size, name)
    _require(all(0 <= number < math.inf for number in numbers.table), f"the {name} must be numbers of at least 0")


def validate_timing(model: Model) -> None:
    """Raise InputError unless the choices and the exit rates fit the model's type. A Markov automaton is closed."""
    _require(model.type in TYPES, "the model has no known type")
    _require((model.exit_rate is not None) == (model.type in CONTINUOUS), "the exit rates do not fit the model's type")
    _require(model.type in ("mdp", "ma") or model.choices == model.states, "a Markov chain has one choice a state")
    if model.exit_rate is not None:
        _nonnegative(model.exit_rate, model.states, "exit rates")
        _require(model.type == "ma" or model.timed.all(), "every state of a CTMC needs a positive exit rate")
        hybrid = model.timed & (np.diff(model.first_choice) > 1)
        _require(not hybrid.any(), f"state {hybrid.argmax()} has both an exit rate and several choices")


def validate_query(model: Model, query: Query) -> None:
    """Raise InputError unless the query has the parts of its kind, in the model's sizes, and no negative reward."""
    _vector(query.target, np.bool_, model.states, "target set")
    if query.kind.traits.typed:
        validate_timing(model)
    _require(query.kind is not Kind.LONG_RUN or not query.target.any(), "a long-run average has no target")
    if query.left is not None:
        _require(query.kind.traits.left_name, "only a probability can have left-hand states")
        _vector(query.left, np.bool_, model.states, "left-hand set")
    bounded = query.window is not None or query.budgets or query.negated or query.outcomes
    _require(query.kind.traits.derived or not bounded, "this kind of query has no bounds")
    _require((query.reward is not None) == query.kind.has_reward, "the rewards do not fit the kind of query")
    if query.reward is not None:
        _rationals(query.reward, model.choices, "rewards")
        if any(r < 0 for r in query.reward.table) and (bad := query.reward.where(lambda r: r < 0)).any():
            choice = int(bad.argmax())
            raise InputError(f"{name_choice(model, choice)} has the negative reward {query.reward[choice]}")


def _values(values: Values | None, size: int, name: str, signed: bool = False) -> None:
    if values is None:
        raise InputError(f"the certificate has no {name}")
    doubles = _vector(values.doubles, np.float64, size, name)
    if values.index is not None:
        index = _vector(values.index, np.int32, size, name)
        _require(_within(index, -1, len(values.table) - 1), f"the {name} refer to a number that does not exist")
        doubles = doubles[index < 0]
    if signed:
        _require(
            np.isfinite(doubles).all() and all(abs(v) < math.inf for v in values.table), f"the {name} must be finite"
        )
    else:
        _require(
            (doubles >= 0).all() and all(v >= 0 for v in values.table), f"the {name} must be numbers of at least 0"
        )


def validate_certificate(model: Model, kind: Kind, certificate: Certificate) -> None:
    """Raise InputError unless the certificate has the vectors of its kind, in the model's size and in range."""
    _require(kind.traits.derived or certificate.changes is None, "only a strategy for steps can change")
    for field in kind.traits.vectors:
        if field in SIGNED_VECTORS:
            _values(getattr(certificate, field), model.states, f"{field.replace('_', ' ')}es", signed=True)
        elif field in VALUE_VECTORS:
            _values(getattr(certificate, field), model.states, f"{field} bounds")
        else:
            ranks = _vector(getattr(certificate, field), np.int64, model.states, _PLURALS[field])
            _require(_within(ranks, 0, NO_RANK), f"the {_PLURALS[field]} are out of range")
    if certificate.strategy is not None:
        strategy = _vector(certificate.strategy, np.int32, model.states, "strategy")
        bad = (strategy < 0) | (strategy >= np.diff(model.first_choice))
        _require(not bad.any(), f"the strategy names a choice that state {bad.argmax()} does not have")


def _window(window: Window | None, whole: bool) -> Window:
    if window is None:
        raise InputError("the query has no bound")
    _require(0 <= window.lower <= window.upper and window.lower < math.inf, "the bounds should ascend from 0 or more")
    ends = [end for end in (window.lower, window.upper) if end < math.inf]
    _require(not whole or all(end == int(end) for end in ends), "the bounds should be natural numbers")
    _require(not window.delayed or (not whole and window.lower == 0 < window.upper), "only the time 0 can be left out")
    return window


def _states(states: Indices | None, model: Model, name: str) -> None:
    listed = _vector(states, np.int32, 0 if states is None else len(states), name)
    _require(_within(listed, 0, model.states - 1) and (np.diff(listed) > 0).all(), f"the {name} should ascend")


def _outcomes(model: Model, outcomes: Outcomes) -> None:
    size = len(outcomes.transition)
    transition = _vector(outcomes.transition, np.int32, size, "outcomes")
    _require(0 < 2 * size <= MAX_COUNT - model.transitions, "there are no outcomes, or too many")
    ascending = _within(transition, 0, model.transitions - 1) and (np.diff(transition) >= 0).all()
    _require(ascending, "the outcomes should name transitions in ascending order")
    _nonnegative(outcomes.share, size, "shares")
    first = offsets(np.unique(transition, return_counts=True)[1])
    rows = Model(offsets([len(first) - 1]), first, transition, outcomes.share)  # a row for each transition
    distinct = np.flatnonzero(_distinct_rows(first, outcomes.share.index)).tolist()
    whole = all(row_sum(rows, row) == 1 for row in distinct)
    _require(whole and all(outcomes.share.used()), "the shares of a transition should be positive and sum to 1")


def validate_bounds(model: Model, query: Query) -> None:
    """Raise InputError unless a query of a derived kind has the bounds of that kind."""
    kind = query.kind
    _require(bool(query.budgets) == (kind is Kind.BUDGET), "the bounds on rewards do not fit the kind of query")
    _require(not kind.is_timed or model.type == "ctmc", "a time bound needs a CTMC")
    if query.outcomes is not None:
        _require(kind is Kind.BUDGET, "only a bound on a reward has outcomes")
        _outcomes(model, query.outcomes)
    for budget in query.budgets:
        _window(budget.window, whole=True)
        _nonnegative(budget.cost, model.choices + query.outcome_count, "costs")
        _require(all(cost == int(cost) for cost in budget.cost.table), "the costs should be natural numbers")
    if kind is Kind.BUDGET:
        _require(query.window is None, "beside bounds on rewards, steps are counted as one more")
    elif (window := _window(query.window, whole=not kind.is_timed)) and kind.has_reward:
        _require(window.lower == 0 and window.upper < math.inf and not window.delayed, "a reward has one finite bound")
        _require(not query.negated and not query.target.any(), "a bounded reward has no target and no negation")


def validate_effort(model: Model, query: Query, certificate: Certificate) -> None:
    """Raise InputError unless a certificate of a derived kind says what to compute. Its bounds are not looked at."""
    effort, strategy, changes = certificate.effort, certificate.strategy, certificate.changes
    if effort is None or certificate.states is None or not len(certificate.states):
        raise InputError("the certificate does not say what to compute")
    _states(certificate.states, model, "certificate's states")
    _require(effort.bits == EXACT or DOUBLE <= effort.bits <= MAX_BITS, f"the bits should be 0, or 53 to {MAX_BITS}")
    _require(not (query.kind.has_reward and (effort.opposite or certificate.inner)), "a reward has no such certificate")
    if effort.order is not None:
        order = _vector(effort.order, np.int32, len(effort.order), "order")
        _require(
            _within(order, 0, model.states + query.outcome_count - 1), "the order names a state that does not exist"
        )
        windows = [(budget.window.lower, budget.window.upper < math.inf) for budget in query.budgets]
        _require(windows == [(0, True)], "layers are for one upper bound on a reward")
        _require(strategy is None, "layers have no strategy")
    if effort.cutoff is not None:
        _require(query.budgets and effort.order is None and effort.cutoff >= 0, "a cutoff is for the pairs of a reward")
    endless = effort.order is None and (query.window is None or query.window.upper == math.inf)
    _require(certificate.inner is not None or not endless, "the query needs a certificate of unbounded reachability")
    is_chain = model.choices == model.states
    if effort.squaring:
        _require(is_chain and effort.bits > DOUBLE and effort.focus is None, "squaring needs a whole chain, and MPFR")
    if effort.focus is not None:
        _states(effort.focus, model, "states in focus")
        _require(is_chain or strategy is None, "a strategy cannot be checked on a part of the model")
    if strategy is not None and query.kind is not Kind.BUDGET:
        validate_certificate(model, query.kind, certificate)
    if changes is not None:
        _require(strategy is not None and query.window is not None, "only a strategy for steps can change")
        size, counts = len(changes.left), np.diff(model.first_choice)
        left, state = (
            _vector(changes.left, np.int64, size, "changes"),
            _vector(changes.state, np.int32, size, "changes"),
        )
        choice = _vector(changes.choice, np.int32, size, "changes")
        _require(_within(left, 1, NO_RANK) and _within(state, 0, model.states - 1), "a change is out of range")
        _require(((choice >= 0) & (choice < counts[state])).all(), "a change names a choice that does not exist")
        ascending = (np.diff(left) > 0) | ((np.diff(left) == 0) & (np.diff(state) > 0))
        _require(ascending.all(), "the changes should ascend by the steps left, and then by the state")


def validate_claimed(model: Model, certificate: Certificate) -> None:
    _values(certificate.lower, model.states, "lower bounds")
    _values(certificate.upper, model.states, "upper bounds")


def validate_claim(claim: Claim) -> None:
    """Raise InputError unless the model is one, and the query and the certificate fit it."""
    validate_model(claim.model)
    validate_query(claim.model, claim.query)
    validate_certificate(claim.model, claim.query.kind, claim.certificate)
