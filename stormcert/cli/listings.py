"""The states that filters list, and paths, for people."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from ..core.text import assignments, shortened
from .tradeoffs import tradeoff_lines

if TYPE_CHECKING:
    from ..run.result import Result

_MOST_STATES, _MOST_STEPS = 20, 60

Bounds = Callable[[Any, Any], str]


def state_name(state: dict[str, Any]) -> str:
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
        yield f"  {shortened(state_name(row))}: {_value(row, bounds)}"
    if len(rows) > _MOST_STATES:
        yield f"  ... and {len(rows) - _MOST_STATES:,} more; --json lists them all"


def _step(before: dict[str, Any], after: dict[str, Any]) -> str:
    changed = {name: value for name, value in after["variables"].items() if before["variables"][name] != value}
    return f"[{after['action'] or ''}] {assignments(changed) or state_name(after)}"


def _steps(path: Sequence[dict[str, Any]]) -> str:
    return f"{len(path) - 1:,} step{'s' * (len(path) != 2)}"


def step_lines(path: Sequence[dict[str, Any]], most: int = _MOST_STEPS) -> Iterator[str]:
    """The first state, and then each step's action and the variables that it changes."""
    steps, half = len(path) - 1, most // 2
    yield f"  0. {state_name(path[0])}"
    for number in range(1, len(path)):
        if number <= half or number > steps - half:
            yield f"  {number}. {_step(path[number - 1], path[number])}"
        elif number == half + 1:
            yield f"  ... {steps - 2 * half:,} more; --json lists them all"


def fault_lines(path: Sequence[dict[str, Any]]) -> Iterator[str]:
    if len(path) == 1:
        yield "  that is an initial state"
    elif path:
        yield f"  a shortest path to that state, of {_steps(path)}:"
        yield from step_lines(path)


def state_lines(result: "Result", name: str, bounds: Bounds) -> Iterator[str]:
    """`bounds` spells an interval."""
    for listing in result.listings:
        yield from _listing(name, listing, bounds)
    if result.path and (loop := result.path[-1].get("loop")) is not None:
        yield from ("", f"{name}: a lasso, of {_steps(result.path)}", *step_lines(result.path))
        yield f"  and so on for ever from step {loop + 1}"
    elif result.path and result.holds is not None:
        yield from ("", f"{name}: a shortest path, of {_steps(result.path)}", *step_lines(result.path))
    yield from tradeoff_lines(name, result.tradeoffs, bounds)


def path_to_fault(result: "Result") -> Iterator[str]:
    return fault_lines(result.path if result.holds is None else ())
