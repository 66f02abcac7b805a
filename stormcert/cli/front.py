"""The Pareto front of two objectives as a picture: what is surely achievable, and what surely is not."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from ..core.text import plain, shortened
from .tradeoffs import Json, corners

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INNER, _OUTER = "#0072b2", "#d55e00"

_Point = tuple[Any, Any]


def _clipped(polygon: list[_Point], weights: Sequence[Any], bound: Any) -> list[_Point]:
    """The part of a convex polygon that lies in a half-plane."""
    kept = []
    for p, q in zip(polygon, polygon[1:] + polygon[:1], strict=True):
        here, there = (weights[0] * x + weights[1] * y - bound for x, y in (p, q))
        kept += [p] * (here <= 0)
        if here * there < 0:
            share = here / (here - there)
            kept.append((p[0] + (q[0] - p[0]) * share, p[1] + (q[1] - p[1]) * share))
    return kept


def _columns(points: Sequence[Sequence[Any]]) -> list[list[float]]:
    return [[float(point[i]) for point in points] for i in (0, 1)]


def draw_front(axes: "Axes", tradeoff: Json) -> None:
    """It has two objectives, and at least one strategy."""
    signs = [1 if objective["direction"] == "max" else -1 for objective in tradeoff["objectives"]]
    inner, ranges = sorted(corners(tradeoff), key=lambda point: signs[0] * point[0]), []
    for values in zip(*inner, strict=True):
        margin = (max(values) - min(values) or abs(values[0]) or mpq(1)) / 8
        ranges.append((min(values) - margin, max(values) + margin))
    (left, right), (bottom, top) = ranges
    outer = box = [(left, bottom), (right, bottom), (right, top), (left, top)]
    for half_space in tradeoff["half_spaces"]:
        outer = _clipped(outer, [mpq(weight or 0) for weight in half_space["weights"]], mpq(half_space["bound"]))
    worst = [ends[sign < 0] for ends, sign in zip(ranges, signs, strict=True)]
    region = [worst, (worst[0], inner[0][1]), *inner, (inner[-1][0], worst[1])]
    axes.fill(*_columns(box), color=_OUTER, alpha=0.12, linewidth=0, label="not achievable")
    axes.fill(*_columns(outer), facecolor="white", edgecolor=_OUTER, linewidth=1)
    axes.fill(*_columns(region), color=_INNER, alpha=0.25, linewidth=0, label="achievable")
    axes.plot(*_columns(inner), color=_INNER, marker="o", markersize=4, linewidth=1.4, label="strategies")
    labels = [textwrap.fill(shortened(plain(objective["text"])), 40) for objective in tradeoff["objectives"]]
    axes.set(xlim=(float(left), float(right)), ylim=(float(bottom), float(top)), xlabel=labels[0], ylabel=labels[1])
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
