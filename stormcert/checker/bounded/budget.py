"""The rule for bounded rewards: on the pairs of a state and what has been spent, they are plain reachability.

A choice that would pass an upper bound leads to the sink. Under a lower bound alone, counting stops there. A pair is a
target if its state is one and every lower bound is met.

Narrower windows admit fewer paths, and wider ones more. So with a cutoff, the lower bound comes from windows that are
cut to that length, and the upper bound from those windows without their upper ends.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import MAX_COUNT, Indices
from ...core.bounded import Window
from ...core.certificate import Claim, Query
from ...core.errors import UnsupportedError
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Rationals, Values
from ..product import Counter, Memory, Product, Stop, product
from .arithmetic import Arithmetic
from .derivation import Derivation, Guide, complement
from .layers import by_layers
from .outcomes import with_outcome_states


@dataclass(frozen=True, eq=False)
class Pairs:
    """One product, or those for the lower and the upper bound. `model` has them side by side."""

    products: tuple[Product, ...]
    model: Model
    query: Query

    @property
    def last(self) -> int:
        """Where the last product's pairs begin."""
        return self.model.states - self.products[-1].model.states


def _windows(query: Query, cutoff: int | None) -> list[list[Window]]:
    """The budgets' windows for each product."""
    windows = [budget.window for budget in query.budgets]
    if cutoff is None:
        return [windows]
    narrower, wider = list(windows), list(windows)
    for place, window in enumerate(windows):
        if window.lower + cutoff < window.upper < math.inf:
            narrower[place], wider[place] = Window(window.lower, window.lower + cutoff), Window(window.lower, math.inf)
    return [narrower, wider]


def _counter(cost: Rationals, window: Window) -> Counter:
    if window.upper == math.inf:
        return Counter(cost, int(window.lower))
    return Counter(cost, int(window.upper), overflows=True)


def _side_by_side(first: Model, second: Model) -> Model:
    """Two products of one model, which have the same table of probabilities."""
    if first.transitions + second.transitions > MAX_COUNT:
        raise UnsupportedError(f"counting the rewards takes more than {MAX_COUNT:,} transitions")
    return Model(
        np.append(first.first_choice[:-1], second.first_choice + first.choices),
        np.append(first.first_transition[:-1], second.first_transition + first.transitions),
        np.append(first.successor, second.successor + first.states),
        Rationals(first.probability.table, np.append(first.probability.index, second.probability.index)),
    )


def unfold(model: Model, query: Query, states: Indices, cutoff: int | None, poll: Callable[[], object]) -> Pairs:
    """The pairs that can be reached from some distinct states. `poll` may end the search by raising."""
    model, query = with_outcome_states(model, query)
    reached = Stop(query.target, [int(budget.window.lower) for budget in query.budgets])
    stops = [reached] if query.left is None else [reached, Stop(~query.left, [0] * len(query.budgets))]
    products = []
    for windows in _windows(query, cutoff):
        counters = [_counter(budget.cost, window) for budget, window in zip(query.budgets, windows, strict=True)]
        products.append(product(model, Memory(counters), states, stops, poll))
    paired = products[0].model if cutoff is None else _side_by_side(products[0].model, products[1].model)
    target = np.concatenate([each.lift(*reached) for each in products])
    return Pairs(tuple(products), paired, replace(without_bounds(query), target=target, left=None))


def without_bounds(query: Query) -> Query:
    """Plain reachability of the same target, which is never negated."""
    return Query(Kind.PROBABILITY, query.direction.opposite_if(query.negated), query.target, query.left)


class Budgeted(Derivation):
    def __init__(self, claim: Claim, arithmetic: Arithmetic, guide: Guide) -> None:
        super().__init__(Claim(*with_outcome_states(claim.model, claim.query), claim.certificate), arithmetic, guide)

    @cached_property
    def pairs(self) -> Pairs:
        return unfold(self.model, self.query, self.states, self.effort.cutoff, self.guide.poll)

    def unbounded(self) -> tuple[Model, Query]:
        if self.effort.order is not None:
            return self.model, without_bounds(self.query)
        return self.pairs.model, self.pairs.query

    def bounds(self) -> tuple[Values, Values]:
        if self.effort.order is not None:
            return by_layers(self)
        inner, starts = self.certificate.inner, np.arange(len(self.states))
        assert inner is not None and inner.lower is not None and inner.upper is not None
        ends = inner.lower.take(starts), inner.upper.take(self.pairs.last + starts)
        return complement(*ends) if self.query.negated else ends
