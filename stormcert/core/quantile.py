"""A quantile as a node of a formula."""

import math
from dataclasses import dataclass, replace

from gmpy2 import mpq

from .bounded import Window
from .certificate import Query
from .goal import Threshold
from .kinds import Kind
from .numbers import Number


@dataclass(frozen=True, eq=False)
class Quantile:
    """The bound at which the verdict on a probability turns, among the multiples of a `unit`.

    The bound is that of the query's `budget`-th budget, or of its steps if it has none. It is `upper` or lower.
    The value is the least bound that meets the threshold if greater ones do so too, and else the greatest.
    """

    query: Query
    budget: int
    upper: bool
    unit: Number
    threshold: Threshold
    text: str = ""

    @property
    def operands(self) -> tuple[int, ...]:
        return ()

    @property
    def is_least(self) -> bool:
        return (">" in self.threshold.comparison) == self.upper

    def at(self, bound: Number) -> Query:
        """The query with a bound of so many units. An upper bound may be infinite."""
        query, end = self.query, math.inf if bound == math.inf else mpq(bound)
        if end == math.inf and len(query.budgets) < 2:
            return Query(Kind.PROBABILITY, query.direction, query.target, query.left)
        window = Window(mpq(0), end) if self.upper else Window(end, math.inf)
        if not query.budgets:
            return replace(query, window=window)
        budgets = (replace(x, window=window) if i == self.budget else x for i, x in enumerate(query.budgets))
        return replace(query, budgets=tuple(budgets))

    def bound_of(self, query: Query) -> Number:
        """The only bound for which `at` may give this query."""
        window = query.budgets[self.budget].window if self.budget < len(query.budgets) else query.window
        return math.inf if window is None else window.upper if self.upper else window.lower
