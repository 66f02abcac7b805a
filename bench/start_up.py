"""What is paid once: on small models, with an empty cache of kernels, and for a call in a process that is running."""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from .measure import measure
from .tables import Row, Timed

_REPEATS, _CALLS = 7, 100


def _seconds(*command: object) -> float:
    return measure(*command, with_memory=False).seconds


def _first(*command: object) -> float:
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        return _seconds(*command)


def small(chosen: list[Timed]) -> Iterator[Row]:
    yield "query", "states", "Storm", "warm", "ratio", "empty cache", "ratio"
    for query in chosen:
        storm, ours = query.storm_command("sound"), query.command()
        runs = [(_seconds(*storm), _seconds(*ours), _first(*ours)) for _ in range(_REPEATS)]
        theirs, warm, first = map(statistics.median, zip(*runs, strict=True))
        yield (
            *(query.title, f"{query.ours().output['results'][0]['states']:,}", f"{theirs:.2f}"),
            *(f"{warm:.2f}", f"{warm / theirs:.1f}", f"{first:.2f}", f"{first / theirs:.1f}"),
        )


def first_run(query: Timed) -> Iterator[Row]:
    yield query.title, "warm", "empty cache", "difference"
    for builder in "both", "explorer":
        warm, first = (timer(*query.command("--builder", builder)) for timer in (_seconds, _first))
        yield f"`--builder {builder}`", f"{warm:.1f}", f"{first:.1f}", f"{first - warm:.1f}"


def calls(model: Path, properties: Path, constant: str) -> Iterator[Row]:
    """The constant is an integer, and each call gives it another value from 100 up."""
    yield "model", "one command", f"{_CALLS} calls in one process", "ratio"
    command = "stormcert", model, properties, "-c", f"{constant}=150", "--json"
    one = statistics.median(_seconds(*command) for _ in range(_REPEATS))
    many = _seconds(__name__, model, properties, constant)
    yield model.name, f"{one:.2f}", f"{many:.2f}", f"{many / one:.1f}"


def _call(model: str, properties: str, constant: str) -> None:
    import stormcert

    start = time.perf_counter()
    for number in range(_CALLS):
        results = stormcert.certify(model, Path(properties), constants={constant: 100 + number})
        if any((result.status, result.cross_check) != ("certified", "agreed") for result in results):
            sys.exit(str(results))
    print(f'{{"seconds": {time.perf_counter() - start}}}')


if __name__ == "__main__":
    _call(*sys.argv[1:])
