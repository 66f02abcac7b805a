"""The entry point: chooses the command, and turns every failure into a message and an exit status."""

import contextlib
import errno
import gc
import importlib
import io
import os
import sys
import traceback
from collections.abc import Sequence
from typing import NoReturn

from ..core.errors import MemoryLimitError, StormcertError, TimeLimitError
from .terminal import complain

_COMMANDS = ("build-checker", "check", "compile", "info", "qvbs")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


def main(argv: Sequence[str]) -> int:
    command, words = (argv[0], argv[1:]) if argv and argv[0] in _COMMANDS else ("certify", argv)
    failure: StormcertError
    try:
        status = int(importlib.import_module(f".{command.replace('-', '_')}", __package__).main(list(words)))
        sys.stdout.flush()
        return status
    except SystemExit as exit:
        return int(exit.code or 0)
    except StormcertError as error:
        failure = error
    except KeyboardInterrupt:
        failure = TimeLimitError("interrupted")
    except MemoryError:
        failure = MemoryLimitError("the machine ran out of memory")
    except BrokenPipeError:
        return StormcertError.exit_code
    except Exception as error:
        if "--verbose" in words:
            with contextlib.suppress(OSError):
                traceback.print_exc()
        failure = StormcertError(f"internal error: {error!r}; --verbose shows where")
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            failure = StormcertError(f"cannot write {error.filename or 'the output'}: {error.strerror}")
    complain(str(failure))
    return failure.exit_code


def run() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No BLAS is used, and its idle threads spin.
    gc.set_threshold(200_000)  # Imports make many objects and little garbage.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = main(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError as error:
        if status != StormcertError.exit_code:
            complain(f"cannot write the output: {error.strerror}")
        status = StormcertError.exit_code
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # What is stuck would fail again at the exit.
    if sys.argv[1:2] == ["qvbs"]:
        sys.exit(status)
    with contextlib.suppress(OSError):
        sys.stderr.flush()
    os._exit(status)  # A kernel may still be running, and tearing down the compiler takes a noticeable time.
