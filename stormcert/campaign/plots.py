"""The plots that answer the three questions of the paper's experiments."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from .methods import by_method, group_of
from .row import Row
from .summary import Tally

OVERHEAD_PAIRS = (
    ("auto", "storm-sound"),
    ("auto", "storm-exact-build"),
    ("ii", "storm-interval"),
    ("safe-0.05", "storm-interval"),
    ("exact", "storm-exact"),
)
"""A certifying method, and the baseline that does the nearest thing without a certificate."""

SHORTEST = 1e-4
"""Shorter times are taken to be this long, since the axes are logarithmic."""

_COLOURS = (
    "#000000",
    "#d55e00",
    "#0072b2",
    "#999999",
    "#e69f00",
    "#cc79a7",
    "#8c564b",
    "#56b4e9",
    "#009e73",
    "#6a3d9a",
)
_MARKERS = {"mdp": "o", "dtmc": "s", "ctmc": "^", "ma": "D"}
_STYLE: Any = {"font.size": 9, "text.parse_math": False, "pdf.fonttype": 42, "svg.hashsalt": "stormcert"}


@dataclass(frozen=True)
class Plot:
    """`files` has the plot as `svg`, `pdf` and `png`."""

    name: str
    title: str
    files: dict[str, bytes]


def quantile_plot(tallies: Sequence[Tally]) -> Plot:
    """A point (x, y) says that x queries got a valid certificate within y seconds each."""
    with matplotlib.rc_context(_STYLE):
        figure, axes = _figure(7.5, 4)
        for counts in tallies:
            times = sorted(row.total_seconds for row in counts.rows if row.solved and row.total_seconds)
            axes.plot(
                range(1, len(times) + 1),
                times,
                label=f"{counts.method}  [{counts.solved} | {counts.invalid} | {counts.unsolved}]",
                color=_COLOURS[by_method(counts.method)[0] % len(_COLOURS)],
                linestyle="-" if group_of(counts.method) == "ours" else "--",
                linewidth=1.3,
                marker="o",
                markersize=3,
                markevery=[-1] if times else None,
            )
        axes.set(xlabel="queries with a valid certificate", ylabel="seconds")
        axes.set_xlim(0, 1.02 * max(len(counts.rows) for counts in tallies))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        _logarithmic(axes, "y", [row.total_seconds or 0 for counts in tallies for row in counts.rows if row.solved])
        figure.legend(loc="outside right upper", title="[valid | invalid | unsolved]", frameon=False)
        return _render("quantile", "Quantile plot of the time to a valid certificate", figure)


def overhead_plot(method: str, baseline: str, pairs: Sequence[tuple[Row, Row]]) -> Plot:
    """A point for each query. Failures lie on lines beyond the slowest run."""
    times = [working_time(row) for pair in pairs for row in pair if row.solved] or [1.0]
    low, high = min(times) / 1.5, max(times) * 1.5
    step = max((high / low) ** 0.07, 1.1)
    unsolved, invalid = high * step, high * step**2

    def place(row: Row) -> float:
        return working_time(row) if row.solved else invalid if row.status == "invalid" else unsolved

    with matplotlib.rc_context(_STYLE):
        figure, axes = _figure(4, 4.2)
        for factor, style in ((1, "-"), (2, "--"), (10, ":")):
            if high / factor > low:
                axes.plot([low, high / factor], [low * factor, high], style, color="grey", linewidth=0.8)
        for colour, marker, kind in _model_types([ours for ours, _ in pairs]):
            points = [(place(theirs), place(ours)) for ours, theirs in pairs if ours.query.model_type == kind]
            _scatter(axes, points, kind.upper(), colour, marker)
        axes.set(xlabel=f"{baseline}, uncertified (seconds)", ylabel=f"{method}, certified (seconds)")
        for axis, marks in (("x", {unsolved: "n/a"}), ("y", {unsolved: "n/a", invalid: "invalid"})):
            _logarithmic(axes, axis, times)
            ticks = [tick for tick in getattr(axes, f"get_{axis}ticks")() if low <= tick <= high]
            labels = [f"{tick:g}" for tick in ticks] + list(marks.values())
            getattr(axes, f"set_{axis}ticks")([*ticks, *marks], labels)
            for mark in marks:
                (axes.axvline if axis == "x" else axes.axhline)(mark, color="grey", linewidth=0.5)
        axes.set(xlim=(low, invalid), ylim=(low, invalid * step))
        figure.legend(loc="outside upper center", ncols=4, frameon=False, columnspacing=0.8, handletextpad=0.1)
        return _render(f"overhead-{method}-{baseline}", f"{method} against {baseline}", figure)


def checking_plot(name: str, title: str, series: dict[str, list[tuple[int, float]]]) -> Plot:
    """Seconds against states, for some ways of counting the seconds."""
    with matplotlib.rc_context(_STYLE):
        figure, axes = _figure(4.6, 3.8)
        series = {label: [(states, max(time, SHORTEST)) for states, time in line] for label, line in series.items()}
        for (label, points), colour, marker in zip(series.items(), _COLOURS[2:0:-1], "os", strict=False):
            _scatter(axes, points, label, colour, marker)
        axes.set(xlabel="states", ylabel="seconds", title=title)
        for position, axis in enumerate("xy"):
            _logarithmic(axes, axis, [point[position] for points in series.values() for point in points])
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
        return _render(f"checking-{name}", title, figure)


def working_time(row: Row) -> float:
    return max(row.working_seconds, SHORTEST)


def _figure(width: float, height: float) -> tuple[Figure, Axes]:
    figure = Figure((width, height), layout="constrained")
    axes = figure.add_subplot()
    axes.grid(color="#e8e8e8", linewidth=0.6)
    axes.set_axisbelow(True)
    return figure, axes


def _model_types(rows: Sequence[Row]) -> Iterator[tuple[str, str, str]]:
    present = {row.query.model_type for row in rows}
    colours = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000")
    for place, kind in enumerate([*_MARKERS, *sorted(present - set(_MARKERS))]):
        if kind in present:
            yield colours[min(place, len(colours) - 1)], _MARKERS.get(kind, "v"), kind


def _scatter(axes: Axes, points: Sequence[tuple[float, float]], label: str, colour: str, marker: str) -> None:
    xs, ys = zip(*points, strict=True)
    axes.plot(xs, ys, marker, label=label, color=colour, markersize=4, markerfacecolor="none", markeredgewidth=0.8)


def _logarithmic(axes: Axes, name: str, values: Sequence[float]) -> None:
    """An axis with plain numbers, and enough of them even if the values span less than a decade."""
    values = [value for value in values if value > 0] or [1.0]
    axes.set(**{f"{name}scale": "log", f"{name}lim": (min(values) / 1.5, max(values) * 1.5)})
    axis = getattr(axes, f"{name}axis")
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if max(values) < 100 * min(values) else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick:,.0f}" if tick >= 1 else f"{tick:g}"))
    axis.set_minor_formatter(NullFormatter())


def _render(name: str, title: str, figure: Figure) -> Plot:
    """Without dates, so that the same results give the same files."""
    files = {}
    metadata: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
    for kind, fields in metadata.items():
        output = io.BytesIO()
        figure.savefig(output, format=kind, dpi=160, metadata=fields)
        files[kind] = output.getvalue()
    return Plot(name, title, files)
