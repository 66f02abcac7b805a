"""Results for people."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from ..core.decimals import interval_text
from ..core.text import plain, shortened
from .explanations import explanation_lines
from .listings import path_to_fault, state_lines
from .terminal import complain

if TYPE_CHECKING:
    from ..run.result import Result
    from ..stored.result import CheckResult

_CROSS_CHECKS = {"agreed": ", as Storm builds it too"}
_COLOURS = {"certified": "green", "valid": "green", "imprecise": "yellow", "unsupported": "yellow"}
_DIGITS = (10, 17, 30, 60)


def bounds_text(lower: Any, upper: Any) -> str:
    # Enough digits for rounding not to hide a narrower width.
    size = max(abs(lower), abs(upper))
    width = 0 if lower == upper else 1 if size == float("inf") else (mpq(upper) - mpq(lower)) / mpq(size)
    digits = next((n for n in _DIGITS if width == 0 or width * 10 ** (n + 5) > 1), _DIGITS[-1])
    return interval_text(lower, upper, digits)


def answer_text(result: "Result | CheckResult") -> str:
    """A verdict comes with the bounds that were compared with its threshold."""
    bounds = "" if result.lower is None or result.upper is None else bounds_text(result.lower, result.upper)
    for front in (tradeoff for tradeoff in getattr(result, "tradeoffs", ()) if tradeoff["query"] == "pareto"):
        return f"a front of {(corners := len(front['strategies']))} corner{'s' * (corners != 1)}"
    if result.holds is None:
        return bounds
    return str(result.holds).lower() + (bounds and f", value {bounds}")


def title(result: "Result", varied: Sequence[str]) -> str:
    return " ".join([result.name or "", *(f"{n}={result.constants[n]}" for n in varied if n in result.constants)])


def details(result: "Result", name: str) -> Iterator[str]:
    """All that goes with an answer."""
    yield from state_lines(result, name, bounds_text)
    if result.explanation:
        yield from explanation_lines(name, result.explanation)


def _count(counts: list[int]) -> str:
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))


def _summary(results: list["Result"]) -> str:
    """The results of one build have the same sizes and times."""
    builds = list({(r.states, r.transitions, r.seconds["build"]): r for r in results}.values())
    shared = "build", "extract", "wait", "compare"
    seconds = {phase: sum(result.seconds[phase] for result in builds) for phase in shared}
    seconds |= {phase: sum(result.seconds[phase] for result in results) for phase in ("solve", "check", "export")}
    times = ", ".join(f"{phase} {spent:.2f} s" for phase, spent in seconds.items() if spent)
    states, transitions = _count([r.states or 0 for r in builds]), _count([r.transitions or 0 for r in builds])
    agreed = _CROSS_CHECKS.get(builds[0].cross_check, "") * (len({result.cross_check for result in builds}) == 1)
    models = f"{len(builds):,} models of " * (len(builds) > 1)
    return f"{models}{states} states, {transitions} transitions{agreed}; {times}"


def _print_for_terminal(rows: list[list[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in rows[0]:
        table.add_column(Text(heading), overflow="fold")
    for *cells, status in rows[1:]:
        table.add_row(*map(Text, cells), Text(status, _COLOURS.get(status, "red")))
    Console(width=None if sys.stdout.isatty() else 10_000, highlight=False).print(table)


def print_table(rows: list[list[str]]) -> None:
    """A table that needs no colours and no folding is printed without rich, which is slow to load."""
    simple = all(cell.isascii() and cell.isprintable() for row in rows for cell in row)
    if sys.stdout.isatty() or not simple or not str(sys.stdout.encoding).lower().startswith("utf"):
        return _print_for_terminal(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    heading, *lines = ("   ".join(map(str.ljust, row, widths)) for row in rows)
    print(heading, "─" * len(heading), *lines, sep="\n")


def show(results: list["Result"], varied: tuple[str, ...] = ()) -> None:
    """The table on standard output; notes and the reasons for failures on standard error."""
    rows = [[*map(plain, varied), "name", "property", "result", "status"]]
    reasons = defaultdict(list)
    for result in results:
        cells = *(result.constants[name] for name in varied), result.name, result.property, answer_text(result)
        rows.append([*(plain(text or "") for text in cells), result.status])
        if result.message:
            reasons[result.message].append(title(result, varied))
    print_table(rows)
    for result in results:
        for line in details(result, title(result, varied)):
            print(plain(line))
        if result.strategy is not None:
            print(f"\n{result.strategy._text(title(result, varied), '--out DIR writes them all')}")
        for number, strategy in enumerate(result.strategies, 1):
            print("\n" + strategy._text(f"{title(result, varied)}, number {number}", "Python gives them all"))
    if built := [result for result in results if result.states is not None]:
        print(f"\n{_summary(built)}")
    if parts := [result.partial for result in results if result.partial]:
        expanded, frontier = (_count([part[key] for part in parts]) for key in ("expanded", "frontier"))
        print(f"a part of the model: {expanded} states expanded, {frontier} on the frontier")
    for result in results:
        if result.files:
            print("wrote", plain(", ".join(dict.fromkeys(map(str, result.files.values())))))
    sys.stdout.flush()
    for note in dict.fromkeys(note for result in results for note in result.notes):
        complain(f"note: {note}")
    firsts = {result.message: result for result in reversed(results)}
    for message, names in reasons.items():
        whose = "" if len(names) == len(results) else f"property {shortened(', '.join(names))}: "
        complain(whose + message, path_to_fault(firsts[message]))
