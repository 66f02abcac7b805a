"""Files that leave nothing behind."""

import os
from typing import IO


def scratch_file() -> IO[bytes]:
    """A file without a name, which this process and its children can open by `path_of`."""
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("stormcert"), "w+b")
    import tempfile

    return tempfile.TemporaryFile()


def path_of(file: IO[bytes]) -> str:
    file.flush()
    if file.seekable():
        file.seek(0)
    return f"/dev/fd/{file.fileno()}"
