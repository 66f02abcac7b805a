"""The faces of all that lies below the mixtures of some points, by the double description method, exactly."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from ...core.numbers import Number

Point = tuple[Number, ...]


def dot(weights: Sequence[Number | None], point: Sequence[Number]) -> Number:
    """What has no weight may be infinite."""
    total = sum((weight * x for weight, x in zip(weights, point, strict=True) if weight), mpq(0))
    return total if abs(total) < math.inf else float(total)


class _Ray(NamedTuple):
    """Weights and a bound that no point exceeds. `tight` has the points that reach it, and `~i` if weight `i` is 0."""

    weights: Point
    bound: Number
    tight: frozenset[int]


def facets(points: Sequence[Point], poll: Callable[[], object] = lambda: None) -> dict[Point, Number]:
    """The bound for each of some weights that sum to 1. A point is below a mixture just if it is within all of them.

    The weights and bounds that no point exceeds form a cone, and these are its extreme rays. Each further point cuts
    the cone: it drops the rays that it exceeds, and adds one on each edge that it crosses.
    """
    size = len(points[0])
    zeros = frozenset(~i for i in range(size))
    rays = [_Ray(tuple(mpq(i == j) for j in range(size)), points[0][i], zeros - {~i} | {0}) for i in range(size)]
    rays.append(_Ray((mpq(0),) * size, mpq(1), zeros))
    for number, point in enumerate(points[1:], 1):
        poll()
        slacks = [(ray, ray.bound - dot(ray.weights, point)) for ray in rays]
        cut = [ray._replace(tight=ray.tight | {number}) if slack == 0 else ray for ray, slack in slacks if slack >= 0]
        for outer, excess in ((ray, -slack) for ray, slack in slacks if slack < 0):
            for inner, room in slacks:
                common = inner.tight & outer.tight
                if room > 0 and len(common) >= size - 1 and sum(common <= ray.tight for ray in rays) == 2:
                    weights = [room * a + excess * b for a, b in zip(outer.weights, inner.weights, strict=True)]
                    bound, total = room * outer.bound + excess * inner.bound, sum(weights)
                    cut.append(_Ray(tuple(weight / total for weight in weights), bound / total, common | {number}))
        rays = cut
    return {ray.weights: ray.bound for ray in rays if any(ray.weights)}
