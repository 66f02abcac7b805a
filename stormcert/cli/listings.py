"""The states that filters list, and the paths of CTL, for people."""

import heapq
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from ..core.text import assignments, shortened

if TYPE_CHECKING:
    from ..run.result import Result

_MOST_STATES, _MOST_STEPS = 20, 60

Bounds = Callable[[Any, Any], str]


def _name(state: dict[str, Any]) -> str:
    return assignments(state["variables"]) or f"state {state['state']}"


def _order(state: dict[str, Any]) -> list[tuple[bool, Any]]:
    """By the variables' values, as PRISM lists them."""
    return [(isinstance(value, str), value) for value in state["variables"].values()]


def _value(row: dict[str, Any], bounds: Bounds) -> str:
    if row["lower"] is None:
        return "unknown" if row.get("holds") is None else str(row["holds"]).lower()
    ends = (float(end) if end.endswith("inf") else mpq(end) for end in (row["lower"], row["upper"]))
    return bounds(*ends) + " (a tie: the bounds cannot tell it from the optimum)" * row.get("tie", False)


def _listing(name: str | None, listing: dict[str, Any], bounds: Bounds) -> Iterator[str]:
    rows = listing["states"]
    yield ""
    yield f"{name}: {listing['filter']} of {listing['of']}, {len(rows):,} state{'s' * (len(rows) != 1)}"
    for row in heapq.nsmallest(_MOST_STATES, rows, key=_order):
        yield f"  {shortened(_name(row))}: {_value(row, bounds)}"
    if len(rows) > _MOST_STATES:
        yield f"  ... and {len(rows) - _MOST_STATES:,} more; --json lists them all"


def _step(before: dict[str, Any], after: dict[str, Any]) -> str:
    changed = {name: value for name, value in after["variables"].items() if before["variables"][name] != value}
    return f"[{after['action'] or ''}] {assignments(changed) or _name(after)}"


def _path(name: str | None, path: list[dict[str, Any]]) -> Iterator[str]:
    steps, half = len(path) - 1, _MOST_STEPS // 2
    yield ""
    yield f"{name}: a shortest path, of {steps:,} step{'s' * (steps != 1)}"
    yield f"  0. {_name(path[0])}"
    for number in range(1, len(path)):
        if number <= half or number > steps - half:
            yield f"  {number}. {_step(path[number - 1], path[number])}"
        elif number == half + 1:
            yield f"  ... {steps - 2 * half:,} more; --json lists them all"


def state_lines(result: "Result", name: str, bounds: Bounds) -> Iterator[str]:
    """`bounds` spells an interval."""
    for listing in result.listings:
        yield from _listing(name, listing, bounds)
    if result.path:
        yield from _path(name, result.path)
