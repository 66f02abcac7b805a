"""An experiment: the properties at every point of a grid, with one build for the points that share a model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..builders.interface import Watch
from ..core.errors import MemoryLimitError, StormcertError
from ..core.problem import Problem, Source
from ..questions import Reading
from ..runtime.stack import with_deep_stack
from ..runtime.supervision import supervised
from .grid import Grid
from .pipeline import Run, certify_model
from .points import Points
from .result import Result


class Experiment:
    """Reads the source at once, and raises if the properties are not known. `run` has the settings of every build.

    `free` are the varied constants that the model does not depend on, and each of `builds` has its points' numbers.
    """

    def __init__(self, run: Run, source: Source, grid: Grid, on_result: Callable[[Result], None] | None = None) -> None:
        self.run, self.source, self.grid, self.points = run, source, grid, grid.points()
        self._on_result = on_result
        self._results: dict[tuple[int, int], Result] = {}

        def read() -> tuple[Reading, list[str]]:
            reading = Reading(source)
            return reading, [name for name in grid.varied if not reading.model.depends_on(name)]

        self.reading, self.free = supervised(lambda: with_deep_stack(read), run.watch.limits.part())
        builds: dict[tuple[str, ...], list[int]] = {}
        for number, point in enumerate(self.points):
            builds.setdefault(tuple(point[name] for name in grid.varied if name not in self.free), []).append(number)
        self.builds = list(builds.values())

    def add(self, build: list[int], position: int, result: Result) -> None:
        """Take one of a build's results, unless it is there already."""
        point, place = divmod(position, len(self.reading.chosen))
        if (build[point], place) not in self._results:
            result.constants = dict(self.points[build[point]])
            self._results[build[point], place] = result
            if self._on_result is not None:
                self._on_result(result)

    def fail(self, build: list[int], error: StormcertError) -> None:
        """Give the error to each property of a build that has no result yet."""
        for position, entry in enumerate(self.reading.chosen * len(build)):
            result = Result(name=entry.name, property=entry.text, method=self.run.options.method)
            self.add(build, position, result._failed(error))

    def results(self) -> list[Result]:
        """The results so far, in order."""
        return [result for _, result in sorted(self._results.copy().items())]

    def run_here(self) -> list[Result]:
        for number, build in enumerate(self.builds, 1):
            try:
                for position, result in enumerate(self._build(number, build)):
                    self.add(build, position, result)
            except StormcertError as error:
                self.fail(build, error)
            except MemoryError:
                self.fail(build, MemoryLimitError("the machine ran out of memory"))
        return self.results()

    def _build(self, number: int, build: list[int]) -> list[Result]:
        run, limits = self.run, self.run.watch.limits.part()
        limits.check()
        heading = f"model {number} of {len(self.builds)}: " if len(self.builds) > 1 else ""
        watch = replace(run.watch, limits=limits, progress=lambda phase: self.run.watch.progress(heading + phase))
        points = [self.points[point] for point in build]
        source = replace(
            self.source, constants={name: text for name, text in points[0].items() if name not in self.free}
        )
        own = [{name: point[name] for name in self.free} for point in points]

        def resolve(watch: Watch, named: bool) -> Problem:
            return with_deep_stack(lambda: self.reading.resolve(source, watch, named, None, own))

        run = replace(run, watch=watch, startup=run.startup if number == 1 else 0.0)
        return certify_model(run, resolve, Points(source, points, self.grid.varied), partial(self.add, build))
