"""Standard error: messages, notes and progress."""

import contextlib
import functools
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator

from ..core.text import plain

_QUIET_SECONDS, _REFRESH_SECONDS = 0.5, 0.1


def complain(message: str, lines: Iterable[str] = ()) -> None:
    with contextlib.suppress(OSError):  # The exit status still tells.
        print(f"stormcert: {plain(message)}", *map(plain, lines), sep="\n", file=sys.stderr)


def _announce_compilation(show: Callable[[str], None]) -> None:
    """If the compiler has to be waited for, say so once, and then show how far it is."""
    from ..runtime import compiling

    @functools.cache
    def announce() -> None:
        from ..runtime.jit import store

        kept = "they are kept for later runs"
        lost = "they cannot be kept until NUMBA_CACHE_DIR names a folder that can be written"
        complain(f"compiling the kernels that this needs; {kept if store.is_lasting() else lost}")

    def observe(finished: int, requested: int) -> None:
        announce()
        show(f"compiling kernels: {finished} of {requested}" if finished < requested else "")

    compiling.observer = observe


@contextlib.contextmanager
def progress(wanted: bool = True) -> Iterator[Callable[[str], None]]:
    """A function that names the current phase beside a clock, on a terminal only, and not in a short run."""
    if not wanted or not sys.stderr.isatty():
        _announce_compilation(lambda text: None)
        yield lambda phase: None
        return
    shown, ended = {"description": "starting", "note": ""}, threading.Event()

    def show() -> None:
        start = time.monotonic()
        if ended.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
            task = display.add_task("", total=None)
            display.tasks[0].start_time = start
            while not ended.is_set():
                display.update(task, description=shown["note"] or plain(shown["description"]))
                ended.wait(_REFRESH_SECONDS)

    _announce_compilation(lambda text: shown.update(note=text))
    (thread := threading.Thread(target=show, daemon=True)).start()
    try:
        yield lambda phase: shown.update(description=phase)
    finally:
        ended.set()
        thread.join()
