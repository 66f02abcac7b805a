"""The best mixture of some points, by the simplex method in rationals."""

from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpq

from ...checker.objectives.polytope import Point
from ...core.numbers import Number


class Mixture(NamedTuple):
    """The `shares` reach `margin` steps past the thresholds. The `weights` show that no mixture gets further."""

    margin: Number
    shares: list[Number]
    weights: list[Number]


def _pivot(rows: list[list[Number]], basis: list[int], leaving: int, entering: int) -> None:
    pivot = rows[leaving] = [x / rows[leaving][entering] for x in rows[leaving]]
    for i, row in enumerate(rows):
        if i != leaving and (factor := row[entering]):
            rows[i] = [x - factor * y for x, y in zip(row, pivot, strict=True)]
    basis[leaving] = entering


def _optimize(rows: list[list[Number]], basis: list[int], objective: int, columns: int) -> None:
    """Bland's rule, which cannot cycle. Row `objective` has the reduced costs. The first `columns` may enter."""
    while (entering := next((j for j in range(columns) if rows[objective][j] < 0), None)) is not None:
        ratios = ((rows[i][-1] / rows[i][entering], b, i) for i, b in enumerate(basis) if rows[i][entering] > 0)
        _pivot(rows, basis, min(ratios)[2], entering)


def best_mixture(points: Sequence[Point], thresholds: Point, step: Point) -> Mixture:
    """Maximise `margin` such that the mixture is at least `thresholds + margin * step`, which must be possible.

    The columns are the shares, the margin's two signs, a slack for each threshold, and one for the sum of the shares.
    """
    count, size = len(points), len(thresholds)
    columns = count + 2 + size
    rows = [
        [*(thresholds[i] - point[i] for point in points), step[i], -step[i], *(mpq(i == j) for j in range(size + 2))]
        for i in range(size)
    ]
    rows.append([mpq(j < count or j >= columns) for j in range(columns + 2)])
    basis = list(range(count + 2, columns + 1))
    rows.append([mpq(-1 if j == count else j == count + 1) for j in range(columns + 2)])
    rows.append([-x * (j != columns) for j, x in enumerate(rows[size])])
    _optimize(rows, basis, size + 2, columns)  # until the shares sum to 1
    assert columns not in basis
    _optimize(rows, basis, size + 1, columns)
    shares = {column: rows[i][-1] for i, column in enumerate(basis)}
    costs = rows[size + 1]
    return Mixture(costs[-1], [shares.get(j, mpq(0)) for j in range(count)], costs[count + 2 : columns])
