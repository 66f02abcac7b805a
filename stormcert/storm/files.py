"""The user's files, whatever their compression, encoding, line ends and extension."""

import codecs
import gzip
import hashlib
import io
import re
import zlib
from pathlib import Path
from typing import BinaryIO, cast

from ..core.errors import InputError, UnsupportedError

MAX_TEXT_BYTES = 1 << 30
"""The most that a PRISM, JANI or property file may hold once it is unpacked."""

_HEAD_BYTES = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = (b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd")
_LEADING_COMMENTS = re.compile(r"(?:\s+|//[^\n]*)*+")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    return None


def _decode(data: bytes, errors: str = "strict") -> str:
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8", errors)
    except UnicodeDecodeError:
        if encoding:
            raise
        text = data.decode("latin-1").removeprefix(codecs.BOM_UTF8.decode("latin-1"))
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


class UserFile:
    """A file that is read once, so that its digest is that of the bytes used, and so that it may be a pipe."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        try:
            self._data = path.read_bytes()
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
        self.digest = hashlib.sha256(self._data).hexdigest()

    def raw(self) -> BinaryIO:
        return io.BytesIO(self._data)

    def _unpacked(self, most: int) -> bytes:
        if not self._data.startswith(b"\x1f\x8b"):
            return self._data[:most]
        try:
            with gzip.GzipFile(fileobj=self.raw()) as stream:
                blocks = []
                while most > 0 and (block := stream.read(min(most, 1 << 24))):
                    blocks.append(block)
                    most -= len(block)
                return b"".join(blocks)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{self.name} is a damaged gzip file: {error}") from None

    def format(self) -> str:
        """`umb`, `drn`, `jani` or `prism`, by content."""
        head = self._unpacked(_HEAD_BYTES)
        if head.startswith(_ARCHIVES) or head[257:263] in (b"ustar\0", b"ustar "):
            return "umb"
        text = _decode(head, "replace")
        start = cast(re.Match[str], _LEADING_COMMENTS.match(text)).end()
        return {"@": "drn", "{": "jani"}.get(text[start : start + 1], "prism")

    def text(self) -> str:
        data = self._unpacked(MAX_TEXT_BYTES + 1)
        if len(data) > MAX_TEXT_BYTES:
            raise UnsupportedError(f"{self.name} is larger than the limit of {MAX_TEXT_BYTES >> 30} GiB")
        try:
            text = _decode(data)
        except UnicodeDecodeError as error:
            raise InputError(f"{self.name} is not valid {error.encoding}: {error.reason}") from None
        if "\0" in text:
            raise InputError(f"{self.name} is not a text file")
        return text

    def utf8(self) -> BinaryIO:
        """The text as a stream, without a copy in the usual case."""
        head = self._unpacked(_HEAD_BYTES)
        plain = self._data.startswith(head) and not _wide_encoding(head) and not head.startswith(codecs.BOM_UTF8)
        if plain and b"\r" not in head:
            return self.raw()
        return io.BytesIO(self.text().encode())
