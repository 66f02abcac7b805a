"""Running one command, and measuring its time and the memory of all its processes."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from typing import Any

import psutil

from stormcert.runtime.memory import MemorySampler

_SAMPLE_SECONDS = 0.02


@dataclass(frozen=True)
class Measurement:
    """`memory` is the peak of the resident sizes of all the command's processes, added up, in bytes."""

    seconds: float
    memory: int
    output: dict[str, Any]


def measure(module: object, *arguments: object, with_memory: bool = True) -> Measurement:
    """Run `python -m MODULE ARGUMENTS`, which must succeed and print JSON. Sampling memory slows a short run."""
    command = [sys.executable, "-m", str(module), *map(str, arguments)]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = psutil.Popen(command, stdout=output, stderr=log)
        with MemorySampler(process, descendants=with_memory).every(_SAMPLE_SECONDS if with_memory else 1e6) as sampler:
            process.communicate()
            seconds = time.perf_counter() - start
        output.seek(0)
        log.seek(0)
        if process.returncode:
            raise subprocess.SubprocessError(f"{command} failed: {output.read()[-500:]!r} {log.read()[-500:]!r}")
        return Measurement(seconds, sampler.peak, json.load(output))
