"""BiCGSTAB with Gauss-Seidel preconditioning, for the part of a linear system that elimination would fill in."""

from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Indices, Mask
from ..runtime.kernel import kernel

_RESTARTS = 12


class Rows(NamedTuple):
    """Equations `x[i] = constant[i] + the sum of weight[e] * x[column[e]]`, for `e` from `start[i]` to `end[i]`."""

    start: Indices
    end: Indices
    column: Indices
    weight: np.ndarray


@kernel
def substitute(rows: Rows, order: Indices, constant: np.ndarray, x: np.ndarray) -> None:
    """One Gauss-Seidel iteration."""
    for i in order:
        total = constant[i]
        for e in range(np.uint32(rows.start[i]), np.uint32(rows.end[i])):
            total += rows.weight[e] * x[np.uint32(rows.column[e])]
        x[i] = total


@kernel
def _apply(rows: Rows, order: Indices, zero: np.ndarray, x: np.ndarray, result: np.ndarray) -> None:
    """The preconditioned matrix times x: x minus an iteration over it."""
    for i in order:
        result[i] = x[i]
    substitute(rows, order, zero, result)
    for i in order:
        result[i] = x[i] - result[i]


@kernel
def _dot(order: Indices, scale: np.ndarray, a: np.ndarray, b: np.ndarray) -> Any:
    total = 0.0
    for i in order:
        total += (a[i] * scale[i]) * (b[i] * scale[i])
    return total


@kernel
def solve_iteratively(
    rows: Rows, order: Indices, constant: np.ndarray, x: np.ndarray, tolerance: Any, steps: int, stop: Mask
) -> bool:
    """Improve x on `order` until an iteration moves no entry by more than a relative tolerance, or give up
    when a run of `steps` steps gains little.

    Entries may differ by many orders of magnitude, so each restart measures them against their current size.
    """
    work = np.zeros((8, len(x)), x.dtype)
    zero, scale, residual, shadow = work[0], work[1], work[2], work[3]
    direction, image, second, correction = work[4], work[5], work[6], work[7]
    for _ in range(_RESTARTS):
        substitute(rows, order, constant, x)
        for i in order:
            residual[i] = x[i]
        substitute(rows, order, constant, residual)
        settled = True
        for i in order:
            scale[i] = 1 / residual[i] if residual[i] > 0 else 0.0
            residual[i] -= x[i]
            shadow[i], direction[i], correction[i] = residual[i], residual[i], 0.0
            if not abs(residual[i]) <= tolerance * x[i]:
                settled = False
        if settled or stop[0]:
            return settled
        rho = initial = _dot(order, scale, residual, residual)
        remaining, stalled = initial, False
        for step in range(steps):
            stalled = step == steps - 1
            _apply(rows, order, zero, direction, image)
            projection = _dot(order, scale, shadow, image)
            if stop[0] or not abs(projection) > 0 or not abs(rho) > 0:
                break
            alpha = rho / projection
            for i in order:
                residual[i] -= alpha * image[i]
                correction[i] += alpha * direction[i]
            _apply(rows, order, zero, residual, second)
            omega = _dot(order, scale, second, residual)
            if not abs(omega) > 0:
                break
            omega /= _dot(order, scale, second, second)
            for i in order:
                correction[i] += omega * residual[i]
                residual[i] -= omega * second[i]
            remaining = _dot(order, scale, residual, residual)
            if remaining <= max(1e-14 * initial, tolerance * tolerance):
                break
            previous, rho = rho, _dot(order, scale, shadow, residual)
            beta = rho / previous * alpha / omega
            for i in order:
                direction[i] = residual[i] + beta * (direction[i] - omega * image[i])
        if remaining <= 1e4 * initial:
            for i in order:
                x[i] = max(x[i] + correction[i], x[i] / 16)
        if stalled and not remaining <= 1e-6 * initial:
            return False
    return False
