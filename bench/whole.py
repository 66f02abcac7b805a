"""Whole commands against Storm's script: time and memory."""

from collections.abc import Iterator

from .measure import measure
from .tables import ALONE, MIB, Row, Timed, averages


def queries(chosen: list[Timed]) -> Iterator[Row]:
    memory = "MiB: Storm / default / explorer"
    yield "query", "states", "Storm", "default", "ratio", "`--builder explorer`", "ratio", memory
    ratios = []
    for query in chosen:
        runs = storm, both, alone = query.storm("sound"), query.ours(), query.ours(*ALONE)
        ratios.append((both.seconds / storm.seconds, alone.seconds / storm.seconds))
        yield (
            *(query.title, f"{alone.output['results'][0]['states']:,}", f"{storm.seconds:.2f}"),
            *(f"{both.seconds:.2f}", f"{ratios[-1][0]:.2f}", f"{alone.seconds:.2f}", f"{ratios[-1][1]:.2f}"),
            " / ".join(f"{run.memory / MIB:.0f}" for run in runs),
        )
    for name, default, explorer in averages(ratios):
        yield name, "", "", "", default, "", explorer, ""


def exploring(chosen: list[Timed]) -> Iterator[Row]:
    """What the watch for a model that is too large costs on one that is not. Each time is the least of 3, in turns."""
    yield "query", "`--explore all`", "`--explore auto`", "ratio"
    ratios = []
    for query in chosen:
        commands = [query.command(*ALONE, "--memory", "8G", "--explore", how) for how in ("all", "auto")]
        turns = [[measure(*command, with_memory=False).seconds for command in commands] for _ in range(3)]
        whole, watched = map(min, zip(*turns, strict=True))
        ratios.append((watched / whole,))
        yield query.title, f"{whole:.2f}", f"{watched:.2f}", f"{watched / whole:.2f}"
    for name, ratio in averages(ratios):
        yield name, "", "", ratio


def large(chosen: list[Timed]) -> Iterator[Row]:
    yield "query", "states", "transitions", "build", "solve", "check", "whole", "MiB"
    for query in chosen:
        run = query.ours(*ALONE)
        (result,) = run.output["results"]
        phases = (f"{result['seconds'][phase]:.1f}" for phase in ("build", "solve", "check"))
        sizes = f"{result['states']:,}", f"{result['transitions']:,}"
        yield query.title, *sizes, *phases, f"{run.seconds:.1f}", f"{run.memory / MIB:,.0f}"
