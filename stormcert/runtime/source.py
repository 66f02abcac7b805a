"""The package's source files, as they were when it was first imported."""

import contextlib
import functools
import os
import sys

_ROOT = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


def _stamp(path: str) -> tuple[int, int] | None:
    with contextlib.suppress(OSError):
        status = os.stat(path)
        return status.st_size, status.st_mtime_ns
    return None


def _stamps() -> dict[str, tuple[int, int]]:
    paths = []
    for folder, inner, names in os.walk(_ROOT):
        inner[:] = set(inner) - {"__pycache__"}
        paths += [f"{folder}/{name}" for name in names if name.endswith(".py")]
    return {path: stamp for path in sorted(paths) if (stamp := _stamp(path))}


_AT_IMPORT = _stamps()


@functools.cache
def digest() -> str:
    """A hash of the package's source. It describes the running code only if `is_unchanged` holds afterwards."""
    import hashlib

    summed = hashlib.sha256()
    for path in _AT_IMPORT:
        with contextlib.suppress(OSError), open(path, "rb", buffering=0) as file:
            summed.update(os.fsencode(path.removeprefix(_ROOT)) + b"\0" + file.read() + b"\0")
    return summed.hexdigest()[:20]


@functools.cache
def _was_hashed_unchanged() -> bool:
    digest()
    return bool(_AT_IMPORT) and all(_stamp(path) == stamp for path, stamp in _AT_IMPORT.items())


@functools.cache
def _was_imported_unchanged(name: str) -> bool:
    path = getattr(sys.modules.get(name), "__file__", None) if name.startswith("stormcert.") else None
    return path is None or _stamp(path) == _AT_IMPORT.get(os.path.abspath(path))


def is_unchanged() -> bool:
    """Whether both the digest and every module imported so far are of the files as they were at the package's import.

    False if there are no files. Each is looked at once after it was read, since a later edit changes neither.
    """
    return _was_hashed_unchanged() and all(map(_was_imported_unchanged, sys.modules.copy()))
