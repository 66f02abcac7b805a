"""The measurements, each as rows of a table. Ratios compare runs that were made one after the other."""

import functools
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from stormcert.checker import verified
from stormcert.core.errors import UnsupportedError

from .measure import Measurement, measure
from .shapes import SHAPES

Row = tuple[str, ...]
MIB = 2**20

ALONE = "--builder", "explorer"
BASELINE = "stormcert.builders.storm.baseline"
_measured = functools.cache(measure)
"""Tables that need the same run share it."""


class Timed(NamedTuple):
    model: Path
    constants: str
    name: str

    @property
    def title(self) -> str:
        return f"{self.model.stem} `{self.name}`"

    def storm_command(self, solver: str) -> tuple[object, ...]:
        return BASELINE, self.model, "--name", self.name, "-c", self.constants, "--solver", solver

    def command(self, *options: object) -> tuple[object, ...]:
        return "stormcert", self.model, "--name", self.name, "-c", self.constants, "--json", *options

    def storm(self, solver: str) -> Measurement:
        return _measured(*self.storm_command(solver))

    def ours(self, *options: object) -> Measurement:
        return _measured(*self.command(*options))


def averages(ratios: Sequence[tuple[float, ...]]) -> Iterator[Row]:
    """For each kind of average, its name and then its value for each column of ratios."""
    for name, average in ("geometric mean", statistics.geometric_mean), ("median", statistics.median):
        if ratios:
            yield name, *(f"{average(column):.2f}" for column in zip(*ratios, strict=True))


def _seconds(run: Measurement, *phases: str) -> float:
    document = run.output["results"][0] if "results" in run.output else run.output
    return sum(document["seconds"][phase] for phase in phases)


def files(query: Timed) -> Iterator[Row]:
    yield "measure", "stormcert", "against", "Storm", "ratio"
    build = _seconds(query.storm("sound"), "build")

    def row(name: str, mine: float, other: str = "build", theirs: float = build, unit: str = "s") -> Row:
        return name, f"{mine:.2f} {unit}", other, f"{theirs:.2f} {unit}", f"{mine / theirs:.2f}"

    with tempfile.TemporaryDirectory() as directory:
        text = query.ours(*ALONE, "--out", directory)
        archive = query.ours(*ALONE, "--out", directory, "--format", "umb").output["results"][0]["files"]["model"]
        pair = [text.output["results"][0]["files"][role] for role in ("model", "certificate")]
        yield row("check, in the run", _seconds(text, "check"))
        interval = _seconds(query.storm("interval"), "solve")
        yield row(
            "`--method ii`", _seconds(query.ours(*ALONE, "--method", "ii"), "solve"), "interval iteration", interval
        )
        yield row("`stormcert check`, text", measure("stormcert", "check", *pair, "--json").seconds)
        yield row("`stormcert check`, UMB", measure("stormcert", "check", archive, "--json").seconds)
        try:
            verified.executable()
        except UnsupportedError:
            yield "`--checker verified`", "not built", "", "", ""
        else:
            run = measure("stormcert", "check", *pair, "--json", "--checker", "verified")
            yield row("`stormcert check --checker verified`", run.seconds)
        sizes = [Path(file).stat().st_size / MIB for file in (archive, *pair)]
        yield row("size of the UMB archive", sizes[0], "the two text files", sizes[1] + sizes[2], "MiB")


def scaling(small: Timed, large: Timed) -> Iterator[Row]:
    runs = [measure("bench.phases", *query).output for query in (small, large)]
    yield "phase", *(f"{run['states']:,} states" for run in runs), "time ratio", "memory ratio"
    for phase in "build", "graph analysis", "ranks", "check":
        times, sizes = ([run[kind][phase] for run in runs] for kind in ("seconds", "memory"))
        cells = (f"{seconds:.3f} s, {size / MIB:.0f} MiB" for seconds, size in zip(times, sizes, strict=True))
        yield phase, *cells, f"{times[1] / times[0]:.1f}", f"{sizes[1] / sizes[0]:.1f}"


def shapes() -> Iterator[Row]:
    yield "shape", "states", "graph analysis", "values", "ranks", "check", "all but values, against a tenth the size"
    for shape, size in SHAPES.items():
        small, large = (measure("bench.phases", shape.__name__, n).output for n in (size // 10, size))
        linear = [sum(run["seconds"].values()) - run["seconds"]["values"] for run in (small, large)]
        times = (f"{seconds:.2f}" for seconds in large["seconds"].values())
        yield shape.__name__.replace("_", " "), f"{large['states']:,}", *times, f"{linear[1] / linear[0]:.1f}"
