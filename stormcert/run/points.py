"""Where each result of one model comes from, and what its files are called."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..core.problem import Problem, Source
from ..stored.export import file_stems
from ..stored.manifest import Origin


class Points(NamedTuple):
    """The values of the constants at which one model's properties are asked: all at the first point, and so on.

    A model that was built by the caller has no `source`. The `varied` constants are named in the files' names.
    """

    source: Source | None
    values: Sequence[dict[str, str]]
    varied: Sequence[str] = ()

    def stems(self, names: list[str]) -> Iterator[list[str]]:
        """For each point, what the files of the properties with these names are called."""
        stems = file_stems(names)
        for suffix in file_stems(["-".join(f"{name}={point[name]}" for name in self.varied) for point in self.values]):
            yield [f"{stem}-{suffix}" if self.varied else stem for stem in stems]

    def origins(self, problem: Problem) -> Iterator[Origin]:
        """The origin of each property, as if its point's constants had been given in a run of their own."""
        names = [entry.name for entry in problem.properties[: len(problem.properties) // len(self.values)]]
        initial = problem.initial.tolist()
        for point, stems in zip(self.values, self.stems(names), strict=True):
            source = self.source and replace(self.source, constants=point, automata=problem.automata)
            for position, stem in enumerate(stems):
                yield Origin(source, problem.digests, position, initial, stem)
