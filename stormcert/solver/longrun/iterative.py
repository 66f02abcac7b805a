"""Corrections by BiCGSTAB, for the chain of one large component.

The matrix is singular, and the unknown gain fills its gap: with `t` the durations, `(A + t w') y = b` gives the
gain `w' y`. No state has to be reached, so a rarely visited one slows nothing down. The preconditioner is an
incomplete LU factorisation that changes only the diagonal. It costs no more than the product itself (Eisenstat),
and is exact on a birth-death chain. Each row is divided by its tolerance, so the goal is a residual of 1 in all.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.arrays import Doubles, Indices, Mask
from ...runtime.kernel import kernel
from .chain import Chain
from .direct import Correction

_LEAST_PIVOT = 1e-4
_LEAST_TOLERANCE = 1e-140
_STEPS_A_REPORT = 8
_GOAL = 0.5


class Triangle(NamedTuple):
    first: Indices
    column: Indices
    weight: Doubles


class Factors(NamedTuple):
    """The scaled matrix is `diagonal - lower - upper`, and the preconditioner `(1 - lower) (1 - upper)`."""

    lower: Triangle
    upper: Triangle
    diagonal: Doubles


@kernel
def _pivots(first: Indices, column: Indices, weight: Doubles) -> tuple[Doubles, Doubles]:
    """What leaves each row, and what remains of that without the returns by way of one earlier row."""
    leaving, pivot = np.zeros(len(first) - 1), np.empty(len(first) - 1)
    for i in range(len(pivot)):
        total = returning = 0.0
        for e in range(np.uint32(first[i]), np.uint32(first[i + 1])):
            total += weight[e]
            j = np.uint32(column[e])
            if j < i and first[j + 1] - first[j] <= 8 * (first[i + 1] - first[i]) + 32:
                for back in range(np.uint32(first[j]), np.uint32(first[j + 1])):
                    if column[back] == i:
                        returning += weight[e] * weight[back] / pivot[j]
        leaving[i], pivot[i] = total, max(total - returning, _LEAST_PIVOT * total) if total > 0 else 1.0
    return leaving, pivot


@kernel
def _triangle(first: Indices, column: Indices, weight: Doubles, pivot: Doubles, unit: Doubles, side: int) -> Triangle:
    """The entries before the diagonal (`side` -1) or after it (1), for unknowns that are measured in `unit`."""
    part = Triangle(np.zeros(len(first), np.int32), np.empty(len(column) + 1, np.int32), np.empty(len(column) + 1))
    entry = 0
    for i in range(len(pivot)):
        scale = 1 / (pivot[i] * unit[i])
        for e in range(np.uint32(first[i]), np.uint32(first[i + 1])):
            part.column[entry], part.weight[entry] = column[e], weight[e] * scale * unit[np.uint32(column[e])]
            entry += side * (column[e] - i) > 0
        part.first[i + 1] = entry
    return part


@kernel
def _forward(lower: Triangle, x: Doubles) -> None:
    """Divide x by `1 - lower`."""
    first, column, weight = lower
    e = np.uint64(0)
    for i in range(len(x)):
        total, end = x[i], np.uint64(first[i + 1])
        while e < end:
            total += weight[e] * x[np.uint32(column[e])]
            e += np.uint64(1)
        x[i] = total


@kernel
def _backward(upper: Triangle, v: Doubles, x: Doubles) -> None:
    """Set x to v divided by `1 - upper`."""
    first, column, weight = upper
    e = np.uint64(first[-1])
    for step in range(len(x)):
        i = np.uint64(len(x) - 1 - step)
        total, start = v[i], np.uint64(first[i])
        while e > start:
            e -= np.uint64(1)
            total += weight[e] * x[np.uint32(column[e])]
        x[i] = total


@kernel
def _apply(factors: Factors, time: Doubles, v: Doubles, result: Doubles, x: Doubles) -> None:
    """The preconditioned matrix times v. `time` has length 1, and is both the gain's column and its row."""
    _backward(factors.upper, v, x)
    gain = 0.0
    for i in range(len(v)):
        result[i] = v[i] + (factors.diagonal[i] - 2) * x[i]
        gain += time[i] * v[i]
    _forward(factors.lower, result)
    for i in range(len(v)):
        result[i] += x[i] + gain * time[i]


@kernel
def _dots(a: Doubles, b: Doubles) -> tuple[float, float]:
    """`a` times `b`, and `a` times itself."""
    mixed = square = 0.0
    for i in range(len(a)):
        mixed, square = mixed + a[i] * b[i], square + a[i] * a[i]
    return mixed, square


@kernel
def _step(factors: Factors, time: Doubles, work: np.ndarray, rho: float) -> tuple[float, float]:
    """One step of BiCGSTAB. Returns the next `rho`, and the largest entry of the residual."""
    y, residual, shadow, direction = work[0], work[1], work[2], work[3]
    image, second, scratch = work[4], work[5], work[6]
    _apply(factors, time, direction, image, scratch)
    alpha = rho / _dots(image, shadow)[0]
    for i in range(len(y)):
        residual[i] -= alpha * image[i]
    _apply(factors, time, residual, second, scratch)
    mixed, square = _dots(second, residual)
    omega = mixed / square if square > 0 else 0.0
    following = largest = 0.0
    for i in range(len(y)):
        y[i] += alpha * direction[i] + omega * residual[i]
        residual[i] -= omega * second[i]
        following += shadow[i] * residual[i]
        largest = max(largest, abs(residual[i]))
    beta = following / rho * alpha / omega
    for i in range(len(y)):
        direction[i] = residual[i] + beta * (direction[i] - omega * image[i])
    return following, largest if math.isfinite(following) else math.inf


def _solve(
    factors: Factors, time: Doubles, b: Doubles, patience: int, stop: Mask, report: Callable[[float], None]
) -> Doubles | None:
    """The best solution found before `patience` steps fail to halve the residual; None if that is no good."""
    work = np.zeros((7, len(b)))
    work[1] = work[3] = b
    work[2] = np.random.default_rng(0).random(len(b)) - 0.5
    rho, initial = _dots(work[1], work[2])[0], float(np.abs(b).max())
    goal = min(_GOAL, initial / 8)
    best, least, steps, deadline = None, initial, 0, patience
    while least > goal and steps < deadline and not stop[0]:
        rho, largest = _step(factors, time, work, rho)
        steps += 1
        if largest == math.inf:
            break
        if largest <= max(least / 2, goal):
            best, least, deadline = work[0].copy(), largest, steps + patience
        if steps % _STEPS_A_REPORT == 0:
            report(least)
    return best if least <= max(goal, initial / 1000) or stop[0] else None


def iterate(
    chain: Chain,
    residual: np.ndarray,
    tolerance: np.ndarray,
    patience: int,
    stop: Mask,
    report: Callable[[float], None],
) -> Correction | None:
    """A correction that brings each row's residual near its tolerance. Numbers of any kind are corrected in doubles.

    `report` hears by what factor the residual is still too large.
    """
    scale = tolerance.max()
    weight, duration = chain.weight.astype(np.float64, copy=False), chain.duration.astype(np.float64, copy=False)
    leaving, pivot = _pivots(chain.first, chain.column, weight)
    allowed = np.maximum((tolerance / scale).astype(np.float64, copy=False), _LEAST_TOLERANCE)
    unit = allowed / pivot
    lower, upper = (_triangle(chain.first, chain.column, weight, pivot, unit, side) for side in (-1, 1))
    b, time = (residual / scale).astype(np.float64, copy=False) / allowed, duration / allowed
    _forward(lower, b)
    _forward(lower, time)
    longest = time.max()
    time /= longest
    length = np.sqrt(_dots(time, time)[1])
    time /= length
    y = _solve(Factors(lower, upper, leaving / pivot), time, b, patience, stop, report)
    if y is None:
        return None
    gain, bias = np.array([_dots(time, y)[0] / length / longest]), np.empty(len(y))
    _backward(upper, y, bias)
    bias *= unit
    return gain.astype(residual.dtype) * scale, (bias - bias[chain.reference[0]]).astype(residual.dtype) * scale
