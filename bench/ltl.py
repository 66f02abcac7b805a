"""Whole commands for LTL queries against Storm's script: time and memory."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from .measure import measure
from .tables import ALONE, BASELINE, MIB, Row, Timed, averages


def queries(chosen: list[Timed]) -> Iterator[Row]:
    """Each query has a PRISM model, and a property's text for its name."""
    yield "model", "property", "states", "Storm", "`--builder explorer`", "ratio", "MiB: Storm", "ours", "ratio"
    ratios = []
    for model, constants, text in chosen:
        with tempfile.TemporaryDirectory() as directory:
            (file := Path(directory, "property.pctl")).write_text(text)
            storm = measure(BASELINE, model, "--properties", file, "-c", constants, "--solver", "sound")
            ours = measure("stormcert", model, file, "-c", constants, "--json", *ALONE)
        ratios.append((ours.seconds / storm.seconds, ours.memory / storm.memory))
        yield (
            *(model.stem, "`" + text.replace("|", r"\|") + "`", f"{ours.output['results'][0]['states']:,}"),
            *(f"{storm.seconds:.2f}", f"{ours.seconds:.2f}", f"{ratios[-1][0]:.2f}"),
            *(f"{storm.memory / MIB:.0f}", f"{ours.memory / MIB:.0f}", f"{ratios[-1][1]:.2f}"),
        )
    for name, seconds, memory in averages(ratios):
        yield name, "", "", "", "", seconds, "", "", memory
