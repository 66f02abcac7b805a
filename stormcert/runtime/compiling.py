"""What the rest of the package may know of compiling: how to start it early, and how to show its progress."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

observer: Callable[[int, int], None] = lambda finished, requested: None  # noqa: E731
"""Is told how many kernels are compiled while a run waits for one; and 0 of 0 when the wait is over."""

is_precompiling = ContextVar("is_precompiling", default=False)

_planned: list[Callable[[], None]] = []


@contextlib.contextmanager
def precompiling() -> Iterator[None]:
    """Have the kernels that are used within compiled in the background, however small their arguments are."""
    token = is_precompiling.set(True)
    try:
        yield
    finally:
        is_precompiling.reset(token)


def plan_precompile(task: Callable[[], None] | None) -> None:
    """`task` uses the kernels that a run will need, on small arguments. It runs when the compiler is next awaited."""
    _planned[:] = filter(None, [task])


def precompile_planned() -> None:
    try:
        task = _planned.pop()
    except IndexError:
        return
    with precompiling():
        task()
