"""Running one command under hard limits, so that nothing it starts outlives it or us."""

import contextlib
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import psutil

from ..core.errors import InputError
from ..runtime.memory import MemorySampler, family

_POLL_SECONDS = 0.005
_WATCH_SECONDS = 0.25
_STDERR_BYTES = 4096


class Cancelled(Exception):
    """The campaign no longer wants this result."""


@dataclass(frozen=True)
class Outcome:
    """`stopped` is `timeout` or `memout` if we killed it. `memory` is the largest resident size that was sampled."""

    code: int
    stdout: str
    stderr: str
    wall: float
    memory: int
    stopped: str | None

    def failure(self) -> str:
        """How the process ended, and the last thing it said."""
        ending = f"exit code {self.code}"
        if self.code < 0:
            ending = f"killed by signal {-self.code} ({signal.strsignal(-self.code)})"
        return ": ".join([ending, *self.stderr.strip().splitlines()[-1:]])


def run_limited(command: Sequence[str], seconds: float, memory: float, cancelled: Callable[[], bool]) -> Outcome:
    """Run a command until it ends or passes a limit; memory counts its descendants too."""
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr, _tethered_group() as group:
        start = time.monotonic()
        try:
            child = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, process_group=group)
        except OSError as error:
            raise InputError(f"cannot start {command[0]}: {error.strerror}") from error
        stopped, sampler, watched = None, MemorySampler(child, descendants=True), start
        try:
            while child.poll() is None and stopped is None:
                time.sleep(_POLL_SECONDS)
                if time.monotonic() - watched < _WATCH_SECONDS:
                    continue
                watched = time.monotonic()
                if cancelled():
                    raise Cancelled
                stopped = "memout" if sampler.sample() > memory else "timeout" if watched - start > seconds else None
            wall = time.monotonic() - start
        finally:
            for member in family(child) if child.poll() is None else ():
                with contextlib.suppress(psutil.Error):
                    member.kill()
            child.wait()
        stdout.seek(0)
        stderr.seek(max(0, stderr.seek(0, os.SEEK_END) - _STDERR_BYTES))
        output, errors = (stream.read().decode(errors="replace") for stream in (stdout, stderr))
    return Outcome(child.returncode, output, errors, wall, sampler.peak, stopped)


@contextlib.contextmanager
def _tethered_group() -> Iterator[int]:
    """A new process group whose leader kills it when a pipe from us closes, as it does even if we get SIGKILL."""
    with subprocess.Popen(
        ["/bin/sh", "-c", "read _; kill -s KILL 0"], stdin=subprocess.PIPE, process_group=0
    ) as leader:
        yield leader.pid
