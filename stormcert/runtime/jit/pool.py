"""The pool of compiler processes, one a core. Each has a thread here, which hands it requests and caches the results.

The threads are daemons: an executor would compile all that is queued before it let Python exit.
"""

import contextlib
import marshal
import os
import queue
import subprocess
import threading
from concurrent import futures

from ...core.errors import StormcertError
from .. import children, compiling
from ..interpreting import Body
from . import store
from .linking import Code
from .shapes import Shape

_MOST_WORKERS = 4
_IDLE_SECONDS = 3.0
_POLL_SECONDS = 0.05

_futures: dict[str, futures.Future[Code]]
_requests: queue.SimpleQueue[tuple[str, str, Shape, str]]


def _reset() -> None:
    global _futures, _requests
    _futures, _requests = {}, queue.SimpleQueue()


_reset()
os.register_at_fork(after_in_child=_reset)


def submit(body: Body, shape: Shape, symbol: str) -> None:
    """Have a kernel compiled for arguments of this shape, unless that has been asked for already."""
    future: futures.Future[Code] = futures.Future()
    if _futures.setdefault(symbol, future) is future:
        _requests.put((body.py_func.__module__, body.py_func.__name__, shape, symbol))
        if list(_futures).index(symbol) < min(children.cores(), _MOST_WORKERS):
            threading.Thread(target=_work, args=(_requests, _futures), daemon=True).start()


def result(symbol: str) -> Code:
    """Wait for a kernel's code. It polls, so that a limit can end the waiting thread."""
    if not (future := _futures[symbol]).done():
        while not future.done():
            compiling.observer(sum(other.done() for other in list(_futures.values())), len(_futures))
            futures.wait([future], _POLL_SECONDS)
        compiling.observer(0, 0)
    return future.result()


def wait_for_all() -> None:
    for symbol in list(_futures):
        try:
            result(symbol)
        except Exception as error:
            raise StormcertError(f"cannot compile the kernel {symbol}: {error}") from error


def _start() -> subprocess.Popen:
    """Start a compiler's process, without the user's settings for numba."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment["OPENBLAS_NUM_THREADS"] = "1"
    command, pipe = children.command(f"{__package__}.compiler"), subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True)


def _end(process: subprocess.Popen | None) -> None:
    if process is not None:
        with contextlib.suppress(OSError), process:
            process.kill()


def _work(requests: queue.SimpleQueue, results: dict[str, futures.Future[Code]]) -> None:
    """Feed jobs to one compiler process, which is started on demand and ended when it is idle or has failed."""
    process = None
    while True:
        try:
            request = requests.get(timeout=_IDLE_SECONDS if process else None)
            process = process or _start()
            assert process.stdin and process.stdout
            os.write(process.stdin.fileno(), marshal.dumps(request))
            if isinstance(reply := marshal.load(process.stdout), str):
                raise RuntimeError(reply)
            store.write(code := Code(*reply))
            results[request[-1]].set_result(code)
        except Exception as error:
            _end(process)
            process = None
            if not isinstance(error, queue.Empty):
                results[request[-1]].set_exception(RuntimeError(f"the compiler's process failed: {error}"))
