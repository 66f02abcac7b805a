"""Kernels that are to be compiled, and the processes that see to them, one a core."""

import contextlib
import marshal
import math
import os
import subprocess
import threading
from collections.abc import Callable

from ...core.errors import StormcertError
from .. import children
from . import store
from .linking import Code
from .shapes import Shape

_MOST_COMPILERS = 4
_IDLE_SECONDS = 3.0
_POLL_SECONDS = 0.05

observer: Callable[[int, int], None] = lambda finished, ordered: None  # noqa: E731
"""Is told how far compiling has got, while somebody waits for it; and 0 of 0 when the wait is over."""


class Order:
    def __init__(self, module: str, name: str, shape: Shape, symbol: str, size: int) -> None:
        self.request, self.priority = (module, name, shape, symbol), float(size)
        self.outcome: Code | str = ""
        self.finished = threading.Event()

    def result(self) -> Code:
        """Waits, in such a way that the thread can be ended."""
        self.priority = math.inf
        if not self.finished.is_set():
            _desk.is_awaited = True
            _desk.staff(children.cores())
        while not self.finished.is_set():
            orders = list(_desk.orders.values())
            observer(sum(order.finished.is_set() for order in orders), len(orders))
            if self.finished.wait(_POLL_SECONDS):
                observer(0, 0)
        if isinstance(self.outcome, str):
            _desk.orders.pop(self.request[-1], None)
            raise StormcertError(f"cannot compile the kernel {self.request[1]}: {self.outcome.strip()}")
        return self.outcome


class _Desk:
    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.orders: dict[str, Order] = {}
        self.waiting: list[Order] = []
        self.compilers = self.idle = 0
        self.is_awaited = False
        """Until somebody has had to wait, a core is left to the kernels' Python bodies."""

    def staff(self, cores: int) -> None:
        with self.changed:
            for _ in range(min(len(self.waiting) - self.idle, min(max(cores, 1), _MOST_COMPILERS) - self.compilers)):
                self.compilers += 1
                threading.Thread(target=_serve, daemon=True).start()

    def take(self) -> Order | None:
        """One that is waited for, or else the largest. None ends the compiler that asks."""
        with self.changed:
            self.idle += 1
            self.changed.wait_for(lambda: self.waiting, _IDLE_SECONDS)
            self.idle -= 1
            if self.waiting:
                self.waiting.sort(key=lambda order: order.priority)
                return self.waiting.pop()
            self.compilers -= 1
            return None


_desk = _Desk()
os.register_at_fork(after_in_child=lambda: _desk.__init__())  # type: ignore[misc]


def _started() -> subprocess.Popen:
    """The user's settings for numba are not for our kernels."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment["OPENBLAS_NUM_THREADS"] = "1"
    command, pipe = children.command(f"{__package__}.compiler"), subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True)


def _serve() -> None:
    process = None
    while (order := _desk.take()) is not None:
        try:
            process = process or _started()
            assert process.stdin and process.stdout
            os.write(process.stdin.fileno(), marshal.dumps(order.request))
            reply = marshal.load(process.stdout)
            order.outcome = reply if isinstance(reply, str) else Code(*reply)
        except (OSError, EOFError, ValueError) as error:
            _end(process)
            order.outcome, process = f"the compiler's process failed: {error}", None
        if isinstance(order.outcome, Code):
            store.write(order.outcome)
        order.finished.set()
    _end(process)


def _end(process: subprocess.Popen | None) -> None:
    if process is not None:
        with contextlib.suppress(OSError), process:
            process.kill()


def place(module: str, name: str, shape: Shape, symbol: str, size: int) -> Order:
    with _desk.changed:
        if symbol not in _desk.orders:
            _desk.orders[symbol] = Order(module, name, shape, symbol, size)
            _desk.waiting.append(_desk.orders[symbol])
            _desk.changed.notify()
            _desk.staff(children.cores() - (not _desk.is_awaited))
        return _desk.orders[symbol]


def delivered(symbol: str) -> Code | None:
    order = _desk.orders.get(symbol)
    return order.outcome if order is not None and isinstance(order.outcome, Code) else None


def wait_for_all() -> None:
    for order in list(_desk.orders.values()):
        order.result()
