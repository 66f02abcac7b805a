"""Runs a job in Storm's child process, and turns its death into an error that says what happened."""

import contextlib
import os
import pickle
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, BinaryIO

from ...core.errors import MemoryLimitError, StormcertError, TimeLimitError, UnsupportedError
from ...runtime.limits import Limits
from ...runtime.scratch import scratch_file
from . import standby
from .protocol import BuildJob, Envelope, SolveJob

_LOG_TAIL, _LONGEST_LOG = 2000, 1 << 24
_EXIT_SECONDS = 1.0


def out_of_memory() -> MemoryLimitError:
    return MemoryLimitError("Storm ran out of memory")


def _death(code: int, log: IO[bytes]) -> StormcertError:
    log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_TAIL))
    tail = log.read().decode(errors="replace")
    if any(words in tail for words in ("bad_alloc", "annot allocate memory", "annot reallocate memory", "MemoryError")):
        return out_of_memory()
    if code == -signal.SIGFPE:
        return UnsupportedError("Storm died of a division by zero")
    if code == -signal.SIGKILL:
        return MemoryLimitError("Storm was killed (SIGKILL), most likely for lack of memory")
    if code < 0:
        name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
        return UnsupportedError(f"Storm died of {name} ({signal.strsignal(-code)})")
    return UnsupportedError(f"Storm's process failed with exit status {code}: {tail.strip().rpartition(chr(10))[2]}")


@dataclass
class Child:
    _worker: standby.Worker
    _output: BinaryIO
    _limits: Limits
    is_done: bool = False

    def kill(self) -> None:
        if not self.is_done:
            self._worker.process.kill()

    @contextlib.contextmanager
    def reading(self) -> Iterator[BinaryIO]:
        """The job's output. If reading fails because Storm has died, its death is what is reported."""
        process = self._worker.process
        try:
            yield self._output
        except (StormcertError, EOFError, pickle.UnpicklingError) as symptom:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0 if isinstance(symptom, TimeLimitError) else _EXIT_SECONDS)
            self._limits.check()
            if process.returncode or not isinstance(symptom, StormcertError):
                raise _death(process.returncode or 0, self._worker.log) from None
            raise
        self.is_done = True


@contextlib.contextmanager
def started(
    job: BuildJob | SolveJob, limits: Limits, verbose: bool, file: IO[bytes] | None = None, expendable: bool = False
) -> Iterator[Child]:
    """A job that does not outlive the context. `file` has the model to solve, or takes the floating-point one."""
    limits.check()
    reading, writing = os.pipe()
    with open(reading, "rb") as output, open(writing, "wb") as theirs:
        worker = standby.take()
        child = Child(worker, output, limits)
        try:
            with scratch_file() as request, contextlib.suppress(OSError):  # Reading shows that it has died.
                pickle.dump(Envelope(job, verbose, expendable), request)
                request.seek(0)
                files = [request.fileno(), writing, 2 if verbose else writing, (file or request).fileno()]
                socket.send_fds(worker.channel, [b"!"], files)
            theirs.close()
            with limits.guard(worker.process, expendable):
                yield child
        finally:
            if verbose:
                sys.stderr.write(os.pread(worker.log.fileno(), _LONGEST_LOG, 0).decode(errors="replace"))
            worker.release() if child.is_done and limits.error is None else worker.end()
