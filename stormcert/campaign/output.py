"""Writing a file whole or not at all."""

import contextlib
import os
from pathlib import Path

from ..core.errors import InputError


def write_output(path: Path, content: bytes) -> None:
    """A failure leaves the file that was there."""
    partial = path.parent / f".{path.name}.{os.getpid()}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
