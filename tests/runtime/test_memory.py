"""The memory sampler, on processes that hold a known amount."""

import contextlib
import subprocess
import sys
import threading

import psutil
import pytest

from stormcert.runtime.memory import MemorySampler, family

HELD = 64 << 20
HOLDER = f"import sys; held = b'x' * {HELD}; print(flush=True); sys.stdin.read()"


@contextlib.contextmanager
def shell_over_a_holder():
    """A small process whose child holds the memory."""
    command = ["/bin/sh", "-c", '"$@"; true', "sh", sys.executable, "-c", HOLDER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as shell:
        shell.stdout.readline()
        yield psutil.Process(shell.pid)


def test_descendants_and_other_processes_count_only_on_request():
    with shell_over_a_holder() as shell:
        _, holder = family(shell)
        assert 0 < MemorySampler(shell).sample() < HELD
        assert MemorySampler(shell, descendants=True).sample() > HELD
        assert MemorySampler(shell).sample(holder) > HELD


@pytest.mark.parametrize("descendants", [False, True])
def test_the_peak_outlasts_the_process(descendants):
    with shell_over_a_holder() as shell:
        sampler = MemorySampler(family(shell)[1], descendants)
        sampler.sample()
    assert family(shell) == []
    assert sampler.sample() == 0
    assert sampler.peak > HELD


def test_it_samples_in_the_background_until_the_context_is_left():
    samples = threading.Semaphore(0)

    class Counting(MemorySampler):
        def sample(self):
            samples.release()

    before = set(threading.enumerate())
    with Counting().every(0.001):
        assert all(samples.acquire(timeout=60) for _ in range(3))
    assert set(threading.enumerate()) <= before
