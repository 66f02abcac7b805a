"""The cache of machine code. What is found there is run, so only folders of the user's or the package's are used."""

import contextlib
import functools
import marshal
import os
import stat
import zlib
from collections.abc import Iterator

from .linking import Code

_BESIDE = os.path.join(os.path.dirname(os.path.abspath(__file__)), "__pycache__", "kernels")


def _private_folder() -> str:
    """In the folder for temporary files."""
    import tempfile

    path = os.path.join(tempfile.gettempdir(), f"stormcert-kernels-{os.getuid()}")
    os.makedirs(path, 0o700, exist_ok=True)
    status = os.lstat(path)
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(path)
    return path


def _candidates() -> Iterator[str]:
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        yield os.path.join(named, "stormcert")
    yield _BESIDE
    yield os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "stormcert", "kernels")
    with contextlib.suppress(OSError):
        yield _private_folder()


@functools.cache
def _folders() -> tuple[list[str], str | None]:
    """Those to read, up to the first that can be written; and that one."""
    folders = []
    for folder in _candidates():
        folders.append(folder)
        with contextlib.suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folders, folder
    return folders, None


def is_lasting() -> bool:
    return _folders()[1] is not None


def has_any(prefix: str) -> bool:
    for folder in _folders()[0]:
        with contextlib.suppress(OSError):
            if any(name.startswith(prefix) for name in os.listdir(folder)):
                return True
    return False


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)


def read(name: str) -> Code | None:
    """A file that is damaged counts as none."""
    for folder in _folders()[0]:
        with contextlib.suppress(OSError), open(os.path.join(folder, name), "rb") as file:
            checksum, data = file.read(4), file.read()
            if data and checksum == _checksum(data) and (code := Code(*marshal.loads(data))).symbol == name:
                return code
    return None


def write(code: Code) -> None:
    """If that fails, the kernel is compiled again another time."""
    if (folder := _folders()[1]) is None:
        return
    data, partial = marshal.dumps(tuple(code)), os.path.join(folder, f".{os.urandom(8).hex()}")
    try:
        with open(partial, "wb") as file:
            file.write(_checksum(data) + data)
        os.replace(partial, os.path.join(folder, code.symbol))
    except OSError:
        with contextlib.suppress(OSError):
            os.remove(partial)
