"""An experiment's certified bounds as a picture: a panel for each property, and a curve for each setting."""

import math
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..campaign.extras import require_extra
from ..core.errors import InputError
from ..core.numbers import enclose
from ..core.text import plain, shortened
from ..formats import atomic
from ..run.grid import Grid, number_of
from ..run.result import Result
from .front import draw_front

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_STYLE: Any = {"text.parse_math": False, "svg.hashsalt": "stormcert", "svg.fonttype": "none", "font.size": 10}
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MOST_MARKERS, _LEGEND_ROWS = 40, 14
_MOST_PANELS = 36
_NOTHING = "a plot needs a constant with a range of values, as in -c N=1:10, or a Pareto front of two objectives"


def _ends(result: Result) -> tuple[float, float]:
    """A verdict is 0 or 1. What is not known, or is infinite, leaves a gap."""
    if result.holds is not None:
        return float(result.holds), float(result.holds)
    if result.lower is None or result.upper is None or max(-result.lower, result.upper) > 1e300:
        return math.nan, math.nan
    return enclose(result.lower)[0], enclose(result.upper)[1]


class Plot:
    """The horizontal axis has the last constant that takes several values. Raises if nothing can be drawn.

    Without such a constant, the panels are the Pareto fronts, if the properties `may_have_fronts`.
    """

    def __init__(self, path: Path, grid: Grid, may_have_fronts: bool = False) -> None:
        self._path, self._format = path, path.suffix[1:].lower()
        if self._format not in _UNDATED:
            raise InputError(f"a plot is a .svg, .png or .pdf file, which {path.name} is not")
        if not grid.varied and not may_have_fronts:
            raise InputError(_NOTHING)
        require_extra("plot", "matplotlib")
        self._is_of_fronts = not grid.varied
        if self._is_of_fronts:
            return
        *self._others, self._across = [name for name in grid.varied if len(grid.values[name]) > 1] or grid.varied[-1:]
        self._places = {text: enclose(number_of(text))[0] for text in grid.values[self._across]}
        self._points = len(grid.points())

    def _panel(self, axes: "Axes", results: Sequence[Result]) -> None:
        from matplotlib import colormaps
        from matplotlib.ticker import MaxNLocator

        curves = defaultdict(list)
        for result in results:
            curves[", ".join(f"{name} = {result.constants[name]}" for name in self._others)].append(result)
        has_verdicts = any(result.holds is not None for result in results)
        for number, (label, curve) in enumerate(curves.items()):
            colour = (
                _COLOURS[number] if len(curves) <= len(_COLOURS) else colormaps["viridis"](0.9 * number / len(curves))
            )
            places = [self._places[result.constants[self._across]] for result in curve]
            ends = (_ends(r) if r.holds is not None or not has_verdicts else (math.nan, math.nan) for r in curve)
            low, high = zip(*ends, strict=True)
            if has_verdicts:  # Each curve's dots get a row of their own.
                low = high = tuple(end + 0.3 * ((len(curves) - 1) / 2 - number) / len(curves) for end in low)
            dotted = len(curve) <= _MOST_MARKERS or any(map(math.isnan, low))
            style: Any = {
                "color": colour,
                "marker": "o" * dotted,
                "markersize": 3,
                "linewidth": 1.4 * (not has_verdicts),
            }
            axes.fill_between(places, low, high, color=colour, alpha=0.25, linewidth=0)
            axes.plot(places, high, **style)
            axes.plot(places, low, label=label, **style | ({"marker": "o"} if has_verdicts else {}))
        first = results[0]
        axes.set_xlabel(self._across)
        axes.set_ylabel(textwrap.fill(shortened(plain(first.property or "")), 40))
        gaps = sum(math.isnan(_ends(result)[0]) for result in results)
        title = [plain(first.name or "")] * (not (first.name or "").isdecimal()) + [
            f"{gaps} without finite bounds"
        ] * bool(gaps)
        axes.set_title("; ".join(title), loc="left")
        if has_verdicts:
            axes.set_yticks([0, 1], ["false", "true"])
        if all(place.is_integer() for place in self._places.values()):
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        axes.grid(color="#e5e5e5")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        if self._others:
            columns = -(-len(curves) // _LEGEND_ROWS)
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncols=columns)

    def figure(self, results: Sequence[Result]) -> "Figure":
        """The results are complete, and in order."""
        from matplotlib.figure import Figure

        shown = (x for result in results for x in result.tradeoffs if x["query"] == "pareto")
        fronts = [front for front in shown if len(front["objectives"]) == 2 and front["strategies"]]
        if not (panels := len(fronts) if self._is_of_fronts else len(results) // self._points):
            raise InputError(_NOTHING)
        if panels > _MOST_PANELS:
            raise InputError(f"a plot has room for {_MOST_PANELS} properties, not {panels}; choose some with --name")
        columns = 1 if panels < 4 else 2 if panels < 9 else 3
        rows = -(-panels // columns)
        figure = Figure((7 * columns, 3.6 * rows), layout="constrained")
        for place in range(panels):
            axes = figure.add_subplot(rows, columns, place + 1)
            if self._is_of_fronts:
                draw_front(axes, fronts[place])
            else:
                self._panel(axes, results[place::panels])
        return figure

    def write(self, results: Sequence[Result]) -> None:
        import matplotlib

        with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore", category=UserWarning):
            figure = self.figure(results)
            options: Any = {"format": self._format, "metadata": _UNDATED[self._format]}
            atomic.write_together(
                {self._path: lambda file: figure.savefig(file, dpi=150, bbox_inches="tight", **options)}
            )
