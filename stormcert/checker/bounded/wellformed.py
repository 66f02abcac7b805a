"""Are a bounded query and its certificate well formed?"""

import math

import numpy as np

from ...core.arrays import MAX_COUNT, NO_RANK, Indices, offsets
from ...core.bounded import DOUBLE, EXACT, MAX_BITS, Outcomes, Window
from ...core.certificate import Query
from ...core.errors import InputError
from ...core.families import DerivedCertificate
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Values
from ..wellformed import (
    distinct_rows,
    require,
    require_nonnegative,
    require_values,
    require_vector,
    row_sum,
    validate_certificate,
    within,
)


def _window(window: Window | None, whole: bool) -> Window:
    if window is None:
        raise InputError("the query has no bound")
    require(0 <= window.lower <= window.upper and window.lower < math.inf, "the bounds should ascend from 0 or more")
    ends = [end for end in (window.lower, window.upper) if end < math.inf]
    require(not whole or all(end == int(end) for end in ends), "the bounds should be natural numbers")
    require(not window.delayed or (not whole and window.lower == 0 < window.upper), "only the time 0 can be left out")
    return window


def _states(states: Indices, model: Model, name: str) -> None:
    listed = require_vector(states, np.int32, len(states), name)
    require(within(listed, 0, model.states - 1) and (np.diff(listed) > 0).all(), f"the {name} should ascend")


def _outcomes(model: Model, outcomes: Outcomes) -> None:
    size = len(outcomes.transition)
    transition = require_vector(outcomes.transition, np.int32, size, "outcomes")
    require(0 < 2 * size <= MAX_COUNT - model.transitions, "there are no outcomes, or too many")
    ascending = within(transition, 0, model.transitions - 1) and (np.diff(transition) >= 0).all()
    require(ascending, "the outcomes should name transitions in ascending order")
    require_nonnegative(outcomes.share, size, "shares")
    first = offsets(np.unique(transition, return_counts=True)[1])
    rows = Model(offsets([len(first) - 1]), first, transition, outcomes.share)  # a row for each transition
    distinct = np.flatnonzero(distinct_rows(first, outcomes.share.index)).tolist()
    whole = all(row_sum(rows, row) == 1 for row in distinct)
    require(whole and all(outcomes.share.used()), "the shares of a transition should be positive and sum to 1")


def validate_bounds(model: Model, query: Query) -> None:
    """Raise InputError unless a query of a derived kind has the bounds of that kind."""
    kind = query.kind
    if kind is Kind.BUDGET or kind.is_timed:
        query.direction.require_constant("a bound on time or rewards")
    require(bool(query.budgets) == (kind is Kind.BUDGET), "the bounds on rewards do not fit the kind of query")
    require(not kind.is_timed or model.type == "ctmc", "a time bound needs a CTMC")
    if query.outcomes is not None:
        require(kind is Kind.BUDGET, "only a bound on a reward has outcomes")
        _outcomes(model, query.outcomes)
    for budget in query.budgets:
        _window(budget.window, whole=True)
        require_nonnegative(budget.cost, model.choices + query.outcome_count, "costs")
        require(all(cost == int(cost) for cost in budget.cost.table), "the costs should be natural numbers")
    if kind is Kind.BUDGET:
        require(query.window is None, "beside bounds on rewards, steps are counted as one more")
    elif (window := _window(query.window, whole=not kind.is_timed)) and kind.has_reward:
        require(window.lower == 0 and window.upper < math.inf and not window.delayed, "a reward has one finite bound")
        require(not query.negated and not query.target.any(), "a bounded reward has no target and no negation")


def validate_effort(model: Model, query: Query, certificate: DerivedCertificate) -> None:
    """Raise InputError unless a certificate of a derived kind says what to compute. Its bounds are not looked at."""
    effort, strategy, changes = certificate.effort, certificate.strategy, certificate.changes
    require(len(certificate.states), "the certificate does not say what to compute")
    _states(certificate.states, model, "certificate's states")
    require(effort.bits == EXACT or DOUBLE <= effort.bits <= MAX_BITS, f"the bits should be 0, or 53 to {MAX_BITS}")
    require(not (query.kind.has_reward and (effort.opposite or certificate.inner)), "a reward has no such certificate")
    if effort.order is not None:
        order = require_vector(effort.order, np.int32, len(effort.order), "order")
        require(within(order, 0, model.states + query.outcome_count - 1), "the order names a state that does not exist")
        windows = [(budget.window.lower, budget.window.upper < math.inf) for budget in query.budgets]
        require(windows == [(0, True)], "layers are for one upper bound on a reward")
        require(strategy is None, "layers have no strategy")
    if effort.cutoff is not None:
        require(query.budgets and effort.order is None and effort.cutoff >= 0, "a cutoff is for the pairs of a reward")
    endless = effort.order is None and (query.window is None or query.window.upper == math.inf)
    require(certificate.inner is not None or not endless, "the query needs a certificate of unbounded reachability")
    is_chain, is_plain = model.choices == model.states, query.direction.is_constant
    require(is_plain or (effort.focus is None and not effort.squaring), "squaring and a focus need one direction")
    require(certificate.distribution is None, "only an inner certificate has nature's distributions")
    if effort.squaring:
        require(is_chain and effort.bits > DOUBLE and effort.focus is None, "squaring needs a whole chain, and MPFR")
    if effort.focus is not None:
        _states(effort.focus, model, "states in focus")
        require(is_chain or strategy is None, "a strategy cannot be checked on a part of the model")
    if strategy is not None and query.kind is not Kind.BUDGET:
        validate_certificate(model, certificate)
    if changes is not None:
        require(strategy is not None and query.window is not None, "only a strategy for steps can change")
        size, counts = len(changes.left), np.diff(model.first_choice)
        left, state = (
            require_vector(changes.left, np.int64, size, "changes"),
            require_vector(changes.state, np.int32, size, "changes"),
        )
        choice = require_vector(changes.choice, np.int32, size, "changes")
        require(within(left, 1, NO_RANK) and within(state, 0, model.states - 1), "a change is out of range")
        require(((choice >= 0) & (choice < counts[state])).all(), "a change names a choice that does not exist")
        ascending = (np.diff(left) > 0) | ((np.diff(left) == 0) & (np.diff(state) > 0))
        require(ascending.all(), "the changes should ascend by the steps left, and then by the state")


def claimed_bounds(model: Model, certificate: DerivedCertificate) -> tuple[Values, Values]:
    """The lower and upper bounds. Raises InputError unless it has both, for every state."""
    lower, upper = certificate.lower, certificate.upper
    return require_values(lower, model.states, "lower bounds"), require_values(upper, model.states, "upper bounds")
