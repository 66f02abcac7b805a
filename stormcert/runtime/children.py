"""Child processes that run a part of this package."""

import os
import sys

_PR_SET_PDEATHSIG, _SIGKILL = 1, 9
_START = """import sys; sys.path.insert(0, sys.argv[1]); import stormcert; del sys.path[0]
from stormcert.runtime.children import follow; follow(int(sys.argv[2]))
from {} import main; main()"""
"""Takes this very package, wherever it is, and nothing else from beside it."""


def command(module: str) -> list[str]:
    """Runs a module's `main`. On Linux, the process dies with the thread that starts it."""
    beside = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    return [sys.executable, "-P", "-c", _START.format(module), beside, str(os.getpid())]


def follow(parent: int) -> None:
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, _SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
