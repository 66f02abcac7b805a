"""Tar archives of plain files, read and written in one pass. Nothing is ever extracted to disk.

`tarfile` decodes the headers. Its own reader is not used, because it loads extended headers of any size.
"""

import io
import re
import tarfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

from ..core.errors import InputError, UnsupportedError
from .numerals import quote
from .unpacking import Unpacked

MAX_ENTRIES = 50_000
BLOCK = 1 << 20

_RECORD = tarfile.BLOCKSIZE
_MAX_EXTENDED_HEADER = 1 << 12
_PATH = re.compile(r"(?:[\w-][\w.-]*/)*[\w-][\w.-]*", re.ASCII)
_HARMLESS_KEYS = re.compile(rb"[acm]time|[ug]id|[ug]name|(?:SCHILY|LIBARCHIVE)\.(?:xattr\..*|creationtime)")


class _Held(io.BytesIO):
    """Contents that have been unpacked, and counted against the limit on that."""

    discount = 0


def _exactly(source: Unpacked | _Held, size: int) -> bytes:
    parts = []
    while size:
        if not (part := source.read(min(size, BLOCK))):
            raise InputError("the archive is cut short")
        parts.append(part)
        size -= len(part)
    return b"".join(parts)


@dataclass
class Member:
    """A file in an archive. It can be read once, and only until the next one is asked for."""

    path: str
    size: int
    source: Unpacked | _Held
    done: int = 0

    def read(self, size: int) -> bytes:
        size = min(size, self.size - self.done)
        self.done += size
        return _exactly(self.source, size)

    def blocks(self, unit: int = 1) -> Iterator[bytes]:
        """The rest of the contents, in blocks of whole units."""
        while block := self.read(max(BLOCK // unit, 1) * unit):
            yield block

    def held(self) -> "Member":
        """A copy in memory, which can be read later."""
        contents = _Held()
        contents.writelines(self.blocks())
        contents.seek(0)
        return Member(self.path, self.size, contents)


def _extension(source: Unpacked, header: tarfile.TarInfo) -> dict[bytes, bytes]:
    """The path and size that a pax or GNU header gives the next entry."""
    if header.size > _MAX_EXTENDED_HEADER:
        raise InputError("an extended header of the archive is too long")
    data = _exactly(source, header.size + -header.size % _RECORD)[: header.size]
    if header.type == tarfile.GNUTYPE_LONGNAME:
        return {b"path": data.rstrip(b"\0")}
    fields = {}
    while data:
        start = re.match(rb"([0-9]{1,4}) ([^=]+)=", data)
        if not start or not start.end() < (end := int(start[1])) <= len(data):
            raise InputError("an extended header of the archive is damaged")
        key, value, data = start[2], data[start.end() : end - 1], data[end:]
        if key == b"path" or (key == b"size" and value.isdigit()):
            fields[key] = value
        elif not _HARMLESS_KEYS.fullmatch(key):
            raise InputError(f"the archive uses the tar extension {quote(key)}")
    return fields


def _header(record: bytes) -> tarfile.TarInfo:
    try:
        header = tarfile.TarInfo.frombuf(record, "ascii", "replace")
    except tarfile.HeaderError:
        header = None
    if header is None or header.size < 0 or record[257:262] != b"ustar":
        raise InputError("expected the header of an entry in a tar archive")
    return header


def members(source: Unpacked) -> Iterator[Member]:
    """The files in order. After the last, the stream is read to its end, which verifies its checksum."""
    seen: set[str] = set()
    while any(record := _exactly(source, _RECORD)):
        header = _header(record)
        fields = {}
        if header.type in (tarfile.XHDTYPE, tarfile.GNUTYPE_LONGNAME):
            fields = _extension(source, header)
            header = _header(_exactly(source, _RECORD))
        path = fields[b"path"].decode("ascii", "replace") if b"path" in fields else header.name
        path = (path.removesuffix("/") if header.isdir() else path).removeprefix("./")
        member = Member(path, int(fields.get(b"size", header.size)), source)
        if not _PATH.fullmatch(path) and not (path == "." and header.isdir()):
            raise InputError(f"the archive has an entry with the odd path {quote(path)}")
        if path in seen:
            raise InputError(f"the archive has {quote(path)} twice")
        seen.add(path)
        if len(seen) > MAX_ENTRIES:
            raise UnsupportedError(f"the archive has more entries than the limit of {MAX_ENTRIES:,}")
        if header.type in (tarfile.REGTYPE, tarfile.AREGTYPE) and not header.linkname:
            yield member
            for _ in member.blocks():
                pass
            _exactly(source, -member.size % _RECORD)
        elif not header.isdir() or member.size:
            raise InputError(f"{quote(path)} in the archive is a link or a special file")
    while rest := source.read(BLOCK):
        if rest.count(0) != len(rest):
            raise InputError("there is data after the end of the archive")


def write(stream: BinaryIO, files: Iterable[tuple[str, int, Iterable[bytes | memoryview]]]) -> None:
    """Write a gzipped archive of files, each a path, a size and its blocks. It records no time and no owner."""
    from isal import igzip

    with igzip.IGzipFile("", "wb", compresslevel=1, fileobj=stream, mtime=0) as packed:
        for path, size, blocks in files:
            header = tarfile.TarInfo(path)
            header.size = size
            packed.write(header.tobuf(tarfile.PAX_FORMAT))
            for block in blocks:
                packed.write(block)
            packed.write(bytes(-size % _RECORD))
        packed.write(bytes(2 * _RECORD))
