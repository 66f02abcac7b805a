"""Storm's processes. One is started before there is a job for it, and one that has done a small job is kept.

This imports nothing heavy, so that Storm can load while the rest of this package does.
"""

import os
import socket
import subprocess
import threading
from concurrent.futures import Future

from ...runtime import children
from ...runtime.scratch import scratch_file

READY = b"."
"""What a process says when it will take another job."""


class Worker:
    """In a session of its own, it does not see the terminal's Ctrl-C. `log` has its standard error."""

    def __init__(self) -> None:
        self.channel, theirs = socket.socketpair()
        self.log = scratch_file()
        started: Future[subprocess.Popen] = Future()

        def keep() -> None:
            """Linux kills the process when the thread that started it ends, so this thread waits for it."""
            try:
                with theirs:
                    process = subprocess.Popen(
                        children.command(f"{__package__}.worker"),
                        stdin=theirs.fileno(),
                        stdout=subprocess.DEVNULL,
                        stderr=self.log,
                        start_new_session=True,
                    )
            except Exception as error:
                return started.set_exception(error)
            started.set_result(process)
            process.wait()

        threading.Thread(target=keep, daemon=True).start()
        self.process = started.result()

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self.channel.close()
        self.log.close()

    def release(self) -> None:
        """Keep it for the next job, or end it. Its output must have been read to the end."""
        try:
            ready = self.channel.recv(1, socket.MSG_DONTWAIT) == READY
        except OSError:
            ready = False
        if not ready or _idle:
            return self.end()
        self.log.seek(0)
        self.log.truncate()
        _idle.append(self)


_idle: list[Worker] = []
os.register_at_fork(after_in_child=_idle.clear)


def prepare() -> None:
    if not _idle:
        _idle.append(Worker())


def take() -> Worker:
    try:
        worker = _idle.pop()
    except IndexError:
        return Worker()
    if worker.process.returncode is None:
        return worker
    worker.end()
    return Worker()
