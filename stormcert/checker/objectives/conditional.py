"""What accepted strategies and half-spaces show about the best conditional probability `P [a & b] / P [b]`.

The two objectives are the numerator and the denominator. Only the strategies with `P [b] > 0` count.
"""

from collections.abc import Iterator

from gmpy2 import mpq

from ...core.numbers import Number
from ..formulas.intervals import Interval
from .conclusions import Conclusions


class Conditional(Conclusions):
    def _attained(self) -> Iterator[Number]:
        """For each strategy that counts, a bound on its quotient, from the side that the optimum lies beyond."""
        for both, given in (strategy.values for strategy in self.strategies):
            if given.lower > 0:
                yield both.lower / given.upper if self.objectives[0].maximize else min(mpq(1), both.upper / given.lower)

    def _cones(self) -> list[tuple[Number, Number]]:
        """The weights `u` and `v` for which no strategy makes `u * P [a & b] + v * P [b]` positive."""
        return [(weights[0] or 0, weights[1] or 0) for weights, bound in self.half_spaces if bound <= 0]

    def achievable(self) -> bool | None:
        """Whether some strategy counts."""
        if list(self._attained()):
            return True
        return False if any(u == 0 and v > 0 for u, v in self._cones()) else None

    def optimum(self) -> Interval | None:
        if not (attained := list(self._attained())):
            return None
        if self.objectives[0].maximize:
            return Interval(max(attained), min([mpq(1), *(-v / u for u, v in self._cones() if u > 0)]))
        return Interval(max([mpq(0), *(-v / u for u, v in self._cones() if u < 0)]), min(attained))
