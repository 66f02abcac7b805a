"""The builds of an experiment as jobs, each a process of its own, here or on a cluster."""

import contextlib
import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..builders.files import UserFile
from ..core.decimals import exact_text
from ..core.errors import InputError, MemoryLimitError, StormcertError, TimeLimitError
from ..run.experiment import Experiment
from ..run.result import Result
from .cluster import run_on_cluster
from .local import run_locally
from .process import run_limited

_GRACE_SECONDS = 10.0

Done = tuple[int, list[Result] | StormcertError]
"""A build's number, and its results or why it has none."""


@dataclass(frozen=True)
class _Job:
    """`deadline` is in seconds since the epoch. `size` is the number of its results."""

    number: int
    arguments: tuple[str, ...]
    digests: dict[Path, str]
    size: int
    deadline: float
    memory: float

    @property
    def inputs(self) -> list[Path]:
        return list(self.digests)

    def lost(self, message: str) -> Done:
        return self.number, StormcertError(message)

    def run(self, cancelled: Callable[[], bool]) -> Done:
        try:
            return self.number, self._results(cancelled)
        except StormcertError as error:
            return self.number, error

    def _results(self, cancelled: Callable[[], bool]) -> list[Result]:
        for path, digest in self.digests.items():
            if UserFile(path).digest != digest:
                raise InputError(f"{path} has changed since the experiment began, or differs on this machine")
        if (seconds := self.deadline - time.time()) <= 0:
            raise TimeLimitError("the time limit was reached")
        limits = [f"--timeout={seconds:.3g}"] * (seconds < math.inf) + [f"--memory={self.memory}"] * (
            self.memory < math.inf
        )
        command = [sys.executable, "-m", "stormcert", *self.arguments, *limits, "--json"]
        outcome = run_limited(command, seconds + _GRACE_SECONDS, self.memory * 1.1, cancelled)
        if outcome.stopped:
            is_time = outcome.stopped == "timeout"
            raise (
                TimeLimitError("the time limit was reached")
                if is_time
                else MemoryLimitError("the memory limit was reached")
            )
        try:
            results = list(map(Result.from_json, json.loads(outcome.stdout)["results"]))
        except (ValueError, LookupError, TypeError):
            raise StormcertError(f"no result; {outcome.failure()}") from None
        if len(results) != self.size or results[0].name is None:
            kinds = {kind.status: kind for kind in StormcertError.__subclasses__()}
            raise kinds[results[0].status](results[0].message)
        return results


def _arguments(experiment: Experiment, build: list[int]) -> Iterator[str]:
    """The command line for one build. A varied constant stays a range, so that the files get the same names."""
    source, options, grid, point = (
        experiment.source,
        experiment.run.options,
        experiment.grid,
        experiment.points[build[0]],
    )
    yield from (str(path.absolute()) for path in (source.model, source.property_file) if path)
    yield from (f"--prop={text}" for text in source.properties)
    yield from (f"--name={name}" for name in source.names)
    for name, text in grid.written.items():
        yield f"--constants={name}=" + (
            f"{point[name]}:{point[name]}" if name in grid.varied and name not in experiment.free else text
        )
    settings = vars(options) | {"epsilon": exact_text(options.epsilon), "format": experiment.run.format}
    settings |= {"with_sources": experiment.run.with_sources, "explain": experiment.run.explain}
    settings |= {
        name: getattr(source, name)
        for name in ("reward_semantics", "normalize", "builder", "type", "encoding", "explore")
    }
    for name, value in (settings | {"out": experiment.run.out and experiment.run.out.absolute()}).items():
        if value is not None and value is not False:
            yield f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")


def spread(experiment: Experiment, workers: int, scheduler: str | None, memory: int | None) -> list[Result]:
    """KeyboardInterrupt ends the builds that are under way. The memory limit is that of each."""
    watch, seconds = experiment.run.watch, experiment.run.watch.limits.remaining()
    digests = {path.absolute(): digest for path, digest in experiment.reading.digests.items()}
    for path in digests:
        if not path.is_file() or path.is_relative_to("/dev"):
            raise InputError(f"{path} is not a file that other processes can read")
    limits, size = (time.time() + seconds, memory or math.inf), len(experiment.reading.chosen)
    jobs = [
        _Job(number, tuple(_arguments(experiment, build)), digests, size * len(build), *limits)
        for number, build in enumerate(experiment.builds)
    ]
    patience = None if seconds == math.inf else seconds + 2 * _GRACE_SECONDS
    ending: StormcertError = TimeLimitError("interrupted")
    try:
        finished = run_on_cluster(jobs, scheduler, patience) if scheduler else run_locally(jobs, workers)
        with contextlib.closing(finished), contextlib.suppress(KeyboardInterrupt):
            watch.progress(f"0 of {len(jobs)} models done")
            for count, (number, outcome) in enumerate(finished, 1):
                if isinstance(outcome, StormcertError):
                    experiment.fail(experiment.builds[number], outcome)
                else:
                    for position, result in enumerate(outcome):
                        experiment.add(experiment.builds[number], position, result)
                watch.progress(f"{count} of {len(jobs)} models done")
    except TimeoutError:
        ending = TimeLimitError("the time limit was reached")
    except StormcertError as error:
        if not experiment.results():
            raise
        ending = error
    for build in experiment.builds:
        experiment.fail(build, ending)
    return experiment.results()
