"""An experiment: the properties at every point of a grid, with one build for the points that share a model."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ..core.errors import MemoryLimitError, StormcertError
from ..core.question import Question, Questionnaire, Source
from ..questions import Reading
from ..runtime.stack import with_deep_stack
from ..runtime.supervision import supervised
from ..stored.export import file_stems
from ..stored.manifest import Origin
from .grid import Grid
from .pipeline import Run
from .prove import Outcome
from .result import Result
from .sharing import Family

Point = dict[str, str]


@dataclass(kw_only=True)
class _Build(Run):
    """Its questions are all the properties at the first point, then at the second, and so on."""

    points: Sequence[Point]
    swept: Sequence[str]
    names: list[str]
    deliver: Callable[[int, Result], None]
    _families: dict[int, Family] = field(default_factory=dict, init=False)

    def over(self, reading: Reading, source: Source, free: Sequence[str]) -> list[Result]:
        source = replace(source, constants={name: text for name, text in self.points[0].items() if name not in free})
        own = [{name: point[name] for name in free} for point in self.points]
        ask = functools.partial(reading.ask, source, self._building, self._describes, None, own)
        return self._supervise(lambda: with_deep_stack(ask), source)

    def _stems(self, built: Questionnaire) -> list[str]:
        suffixes = file_stems(["-".join(f"{name}={point[name]}" for name in self.swept) for point in self.points])
        stems = file_stems(self.names)
        return [f"{stem}-{suffix}" if self.swept else stem for suffix in suffixes for stem in stems]

    def _origin(self, built: Questionnaire, source: Source | None, position: int) -> Origin:
        """That of a run with this point's constants alone."""
        assert source is not None
        point, place = divmod(position, len(self.names))
        return super()._origin(built, replace(source, constants=self.points[point]), place)

    def _is_answered(self, position: int) -> bool:
        point, place = divmod(position, len(self.names))
        return place in self._families and self._families[place].has(point)

    def _outcome(self, built: Questionnaire, position: int, result: Result) -> Outcome:
        point, place = divmod(position, len(self.names))
        if place not in self._families:
            assert built.model is not None
            members = enumerate(built.questions[place :: len(self.names)])
            questions = {number: question for number, question in members if isinstance(question, Question)}
            self._families[place] = Family(built.model, questions, self.options, self.watch)
        return self._families[place].outcome(point, result)

    def _deliver(self, position: int, result: Result) -> None:
        self.deliver(position, result)


class Sweep:
    """Reads the source at once, and raises if the properties are not known. `run` has the settings of every build.

    `free` are the swept constants that the model does not depend on, and each of `builds` has its points' numbers.
    """

    def __init__(self, run: Run, source: Source, grid: Grid, on_result: Callable[[Result], None] | None = None) -> None:
        self.run, self.source, self.grid, self.points = run, source, grid, grid.points()
        self._on_result = on_result
        self._results: dict[tuple[int, int], Result] = {}

        def read() -> tuple[Reading, list[str]]:
            reading = Reading(source)
            return reading, [name for name in grid.swept if not reading.model.depends_on(name)]

        self.reading, self.free = supervised(lambda: with_deep_stack(read), run.watch.limits.part())
        builds: dict[tuple[str, ...], list[int]] = {}
        for number, point in enumerate(self.points):
            builds.setdefault(tuple(point[name] for name in grid.swept if name not in self.free), []).append(number)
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
        """The results that a build still lacks."""
        for position, entry in enumerate(self.reading.chosen * len(build)):
            result = Result(name=entry.name, property=entry.text, status=error.status, method=self.run.options.method)
            result.message = str(error)
            self.add(build, position, result)

    def results(self) -> list[Result]:
        """Those so far, in order."""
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
        watch = replace(run.watch, limits=limits, progress=lambda phase: run.watch.progress(heading + phase))
        return _Build(
            *(run.options, watch, run.out, run.format, run.keep_claims, run.startup if number == 1 else 0.0),
            points=[self.points[point] for point in build],
            swept=self.grid.swept,
            names=[str(entry.name) for entry in self.reading.chosen],
            deliver=functools.partial(self.add, build),
        ).over(self.reading, self.source, self.free)
