"""Writing a set of files so that a failure or a kill leaves no half file and spoils no earlier one."""

import contextlib
import errno
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import BinaryIO

from ..core.errors import InputError


class _Draft:
    """A file that is being written. Where the system allows, it has no name until it is complete."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.temporary = path.with_name(f".stormcert-{os.urandom(8).hex()}.tmp")
        self.named = True
        if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
            with contextlib.suppress(OSError):
                descriptor = os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
                self.named = False
        if self.named:
            descriptor = os.open(self.temporary, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o666)
        self.stream = os.fdopen(descriptor, "wb")

    def name(self) -> None:
        if not self.named:
            descriptors = os.open("/proc/self/fd", os.O_RDONLY)
            try:
                os.link(str(self.stream.fileno()), self.temporary, src_dir_fd=descriptors, follow_symlinks=True)
            finally:
                os.close(descriptors)

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.stream.close()
        self.temporary.unlink(missing_ok=True)


def write_together(writers: Mapping[Path, Callable[[BinaryIO], object]]) -> None:
    """Write every file in full, and only then move them into place, in order."""
    drafts: list[_Draft] = []
    try:
        for path, write in writers.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
            drafts.append(draft := _Draft(path))
            write(draft.stream)
            draft.stream.flush()
            os.fsync(draft.stream.fileno())
        for draft in drafts:
            draft.name()
        for draft in drafts:
            os.replace(draft.temporary, path := draft.path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        for draft in drafts:
            draft.discard()
