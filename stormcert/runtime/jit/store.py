"""The cache of machine code, with a folder for each version of the package's source.

What is found there is run, so only folders of the user's or the package's are used.
"""

import contextlib
import functools
import hashlib
import itertools
import marshal
import os
import re
import stat
import sys
import zlib
from collections.abc import Iterator

from .. import source
from ..interpreting import Body
from .linking import Code, package_folder
from .shapes import Shape

_BESIDE = os.path.join(os.path.dirname(os.path.abspath(__file__)), "__pycache__", "kernels")
_KEPT_VERSIONS = 8
_TRAITS = ("model name", "flags", "Features", "CPU part")


def _processor() -> str:
    """Identifies the processor, because code is compiled for it and several machines may share a cache."""
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as file:
        if lines := [line for line in itertools.takewhile(str.strip, file) if line.startswith(_TRAITS)]:
            return "".join(lines)
    import llvmlite.binding as llvm

    return f"{llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}"


@functools.cache
def _tools() -> str:
    versions = []
    for name in "numba", "llvmlite":
        with open(os.path.join(package_folder(name), "_version.py"), "rb") as file:
            versions.append(file.read())
    return _digest(sys.version_info[:2], sys.platform, _processor(), versions)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _prefix(body: Body) -> str:
    name = body.py_func.__name__
    return f"{name.strip('_')}_{_digest(source.digest(), _tools(), body.py_func.__module__, name)}_"


def symbol(body: Body, shape: Shape) -> str:
    """The name of a kernel's machine code, which changes with anything that the code depends on."""
    return _prefix(body) + _digest(shape)


def _private_folder() -> str:
    """A cache folder of this user's own, among the temporary files."""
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
    """The folders to read, up to the first that can be written; and that one."""
    folders = []
    for cache in _candidates():
        folders.append(folder := os.path.join(cache, source.digest()))
        with contextlib.suppress(OSError):
            is_new = not os.path.isdir(folder)
            os.makedirs(folder, exist_ok=True)
            if os.access(folder, os.W_OK):
                os.utime(folder)
                if is_new:
                    _prune(cache)
                return folders, folder
    return folders, None


def _prune(cache: str) -> None:
    """Keep the versions that were used last."""
    import shutil

    with contextlib.suppress(OSError):
        versions = [os.path.join(cache, name) for name in os.listdir(cache) if re.fullmatch("[0-9a-f]{20}", name)]
        for folder in sorted(versions, key=os.path.getmtime)[:-_KEPT_VERSIONS]:
            shutil.rmtree(folder, ignore_errors=True)


def is_lasting() -> bool:
    return _folders()[1] is not None


def has_any(body: Body) -> bool:
    prefix = _prefix(body)
    for folder in _folders()[0]:
        with contextlib.suppress(OSError):
            if any(name.startswith(prefix) for name in os.listdir(folder)):
                return True
    return False


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)


def read(name: str) -> Code | None:
    """The cached code; None if its file is missing or damaged."""
    for folder in _folders()[0]:
        with contextlib.suppress(OSError), open(os.path.join(folder, name), "rb") as file:
            checksum, data = file.read(4), file.read()
            if data and checksum == _checksum(data) and (code := Code(*marshal.loads(data))).symbol == name:
                return code
    return None


def write(code: Code) -> None:
    """Cache the code. A failure is ignored: a later run then compiles the kernel again."""
    if (folder := _folders()[1]) is None:
        return
    data, partial = marshal.dumps(tuple(code)), os.path.join(folder, f".{os.urandom(8).hex()}")
    try:
        os.makedirs(folder, exist_ok=True)  # Another version may have pruned it.
        with open(partial, "wb") as file:
            file.write(_checksum(data) + data)
        os.replace(partial, os.path.join(folder, code.symbol))
    except OSError:
        with contextlib.suppress(OSError):
            os.remove(partial)
