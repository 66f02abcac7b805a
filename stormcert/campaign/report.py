"""The report: one self-contained page, and beside it the plots and the table as files."""

import base64
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import methodcaller
from pathlib import Path

import jinja2

from ..formats.atomic import write_together
from .methods import METHODS
from .plots import OVERHEAD_PAIRS, Plot, checking_plot, overhead_plot, quantile_plot, working_time
from .row import Row
from .summary import tally
from .table import cells, to_csv


@dataclass(frozen=True)
class Captioned:
    plot: Plot
    caption: str


def write_report(rows: Sequence[Row], folder: Path) -> Path:
    """Write `index.html`, `results.csv` and each plot as SVG, PDF and PNG. Returns the page's path."""
    tallies = tally(rows)
    certifying = [counts for counts in tallies if counts.certifies]
    quantile = quantile_plot(certifying) if certifying else None
    overheads, checking = list(_overheads(rows)), list(_checking(rows))
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["base64"] = lambda content: base64.b64encode(content).decode()
    page = templates.get_template("report.html").render(
        rows=rows,
        cells=cells,
        queries=len({row.query.key for row in rows}),
        methods=METHODS,
        tallies=tallies,
        quantile=quantile,
        overheads=overheads,
        checking=checking,
        findings=[row for row in rows if row.finding],
        unreferenced=list({r.query.key: r for r in reversed(rows) if _newly_certified(r)}.values())[::-1],
        setup=_setup(rows),
    )
    plots = filter(None, (quantile, *(figure.plot for figure in overheads + checking)))
    files = {f"{plot.name}.{kind}": content for plot in plots for kind, content in plot.files.items()}
    files |= {"results.csv": to_csv(rows).encode(), "index.html": page.encode()}
    write_together({folder / name: methodcaller("write", content) for name, content in files.items()})
    return folder / "index.html"


def _newly_certified(row: Row) -> bool:
    return row.status == "certified" and row.query.reference is None


def _overheads(rows: Sequence[Row]) -> Iterator[Captioned]:
    by_key = {row.key: row for row in rows}
    for method, baseline in OVERHEAD_PAIRS:
        ours = [row for row in rows if row.method == method and (row.query.key, baseline) in by_key]
        pairs = [(row, by_key[row.query.key, baseline]) for row in ours]
        if not pairs:
            continue
        ratios = [working_time(row) / working_time(other) for row, other in pairs if row.solved and other.solved]
        caption = f"Both finished {len(ratios)} of {len(pairs)} queries."
        if ratios:
            caption += f" On those, {method} took a median of {statistics.median(ratios):.2f} times as long."
        yield Captioned(overhead_plot(method, baseline, pairs), caption)


def _checking(rows: Sequence[Row]) -> Iterator[Captioned]:
    """From one method only, since the size of a certificate's numbers depends on the method."""
    certified = tally([row for row in rows if row.status == "certified" and row.states])
    for counts in certified[:1]:
        points = [(row.states or 0, row.seconds["check"]) for row in counts.rows if "check" in row.seconds]
        if points:
            plot = checking_plot("in-memory", "The check within a run", {"no parsing": points})
            yield Captioned(plot, f"{len(points)} certificates from {counts.method}.")
    for checker in sorted({check.checker for row in rows for check in row.checks} & {"fast", "exact", "verified"}):
        for counts in tally([row for row in rows if any(check.checker == checker for check in row.checks)])[:1]:
            runs = [(row.states or 1, check) for row in counts.rows for check in row.checks if check.checker == checker]
            valid = [(states, check.seconds) for states, check in runs if check.status == "valid"]
            if not valid:
                continue
            series = {
                "with parsing": [(states, times.get("read", 0) + times.get("check", 0)) for states, times in valid],
                "without parsing": [(states, times.get("check", 0)) for states, times in valid],
            }
            outcomes = ", ".join(f"{count} {status}" for status, count in Counter(c.status for _, c in runs).items())
            caption = f"{len(runs)} certificates from {counts.method}: {outcomes}."
            if checker == "verified":
                # It is a program of its own that parses the files again, all within the stage `check`.
                series = {"with its own parsing": series["without parsing"]}
                caption += " This checker does not time its parsing apart."
            yield Captioned(checking_plot(checker, f"The {checker} checker, from files", series), caption)


def _setup(rows: Sequence[Row]) -> dict[str, Counter[str]]:
    """For each fact about limits, hardware and versions, how many rows have each value."""
    facts: dict[str, Counter[str]] = {}
    for row in rows:
        limits = {
            "time limit": row.time_limit and f"{row.time_limit:g} s",
            "memory limit": row.memory_limit and f"{row.memory_limit / 2**30:.3g} GiB",
        }
        for name, value in {**limits, **row.machine, "date": (row.finished or "")[:10]}.items():
            if value:
                facts.setdefault(name, Counter())[value] += 1
    return facts
