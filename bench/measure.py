"""Running one command, and measuring its time and the memory of all its processes."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from typing import Any

import psutil

_SAMPLE_SECONDS = 0.02
_SAMPLES_PER_LOOK_FOR_CHILDREN = 5


@dataclass(frozen=True)
class Measurement:
    """`memory` is the peak of the resident sizes of all the command's processes, added up, in bytes."""

    seconds: float
    memory: int
    output: dict[str, Any]


def measure(module: str, *arguments: object) -> Measurement:
    """Run `python -m MODULE ARGUMENTS`, which must succeed and print JSON."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as log:
        start, peak, samples = time.perf_counter(), 0, 0
        process = psutil.Popen(command, stdout=output, stderr=log)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                if samples % _SAMPLES_PER_LOOK_FOR_CHILDREN == 0:
                    family = [process, *process.children()]
                samples += 1
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(_SAMPLE_SECONDS)
        seconds = time.perf_counter() - start
        output.seek(0)
        log.seek(0)
        if process.returncode:
            raise subprocess.SubprocessError(f"{command} failed: {output.read()[-500:]!r} {log.read()[-500:]!r}")
        return Measurement(seconds, peak, json.load(output))
