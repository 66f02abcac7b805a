"""The user's files, whatever their compression, encoding, line ends and extension."""

import codecs
import hashlib
import io
import re
from pathlib import Path
from typing import cast

from ..core.errors import InputError, StormcertError, UnsupportedError, located
from ..core.explicit import ExplicitModel
from ..formats.unpacking import Unpacked
from ..runtime.scratch import path_of, scratch_file

MAX_TEXT_BYTES = 1 << 30
"""The most that a PRISM, JANI or property file may hold once it is unpacked."""

_HEAD_BYTES = 1 << 16
_BLOCK_BYTES = 1 << 24
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEADING_COMMENTS = re.compile(r"(?:\s+|//[^\n]*)*+")
_COUNTS = re.compile(r"(?:\s+|#[^\n]*)*+[0-9]+(?:[^\S\n]+[0-9]+){1,3}[^\S\n]*(?:#|\n|$)")
_STORMS_TYPE = re.compile(r"(?:\s+|#[^\n]*)*+[a-zA-Z]+[^\S\n]*(?:#[^\n]*)?\n(?:\s+|#[^\n]*)*+[0-9]+[^\S\n]+\S")
_BLANKS = re.compile(r"[^\S\n\t ]")
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
"""What the bytes that are not UTF-8 mean in Windows-1252."""


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    return None


def _decode_legacy(data: bytes, encoding: str | None) -> str:
    data = data.removeprefix(codecs.BOM_UTF8)
    return data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape").translate(_WINDOWS)


def _require_known(encoding: str) -> None:
    try:
        b"    ".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; some that are known are cp1251, cp932 and gbk") from None


def _tidied(text: str) -> str:
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


class UserFile:
    """A file that is read once, so that its digest is that of the bytes used, and so that it may be a pipe.

    `encoding` is used if it is not in Unicode. `guessed` says that its text has been read without one. If a
    `text` is given, that is its content.
    """

    def __init__(self, path: Path, encoding: str | None = None, text: str | None = None) -> None:
        self.name, self.guessed, self._encoding = path.name, False, encoding
        _require_known(encoding or "utf-8")
        try:
            self._data = path.read_bytes() if text is None else text.encode()
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
        self.digest = hashlib.sha256(self._data).hexdigest()

    def guess(self) -> str:
        return f"{self.name} is not in Unicode, and was read as Windows-1252; if names look wrong, give --encoding"

    def _open(self) -> Unpacked:
        return Unpacked(io.BytesIO(self._data))

    def _unpacked(self, most: int) -> bytes:
        blocks = []
        try:
            stream = self._open()
            while most > 0 and (block := stream.read(min(most, _BLOCK_BYTES))):
                blocks.append(block)
                most -= len(block)
        except StormcertError as error:
            raise located(error, self.name) from None
        return b"".join(blocks)

    def format(self) -> str:
        """`archive`, `drn`, `tra`, `jani` or `prism`, by content."""
        head = self._unpacked(_HEAD_BYTES)
        text = _tidied(head.decode(_wide_encoding(head) or "utf-8", "replace"))
        if self._open().is_archive:
            return "archive"
        if _COUNTS.match(text) or _STORMS_TYPE.match(text):
            return "tra"
        start = cast(re.Match[str], _LEADING_COMMENTS.match(text)).end()
        return {"@": "drn", "{": "jani"}.get(text[start : start + 1], "prism")

    def _decoded(self, data: bytes) -> str:
        if wide := _wide_encoding(data):
            return data.decode(wide)
        try:
            return data.decode()
        except UnicodeDecodeError:
            self.guessed = self._encoding is None
            return _decode_legacy(data, self._encoding)

    def text(self) -> str:
        data = self._unpacked(MAX_TEXT_BYTES + 1)
        if len(data) > MAX_TEXT_BYTES:
            raise UnsupportedError(f"{self.name} is larger than the limit of {MAX_TEXT_BYTES >> 30} GiB")
        try:
            text = _tidied(self._decoded(data))
        except UnicodeError as error:
            raise InputError(f"{self.name} is not valid text: {error}") from None
        if "\0" in text:
            raise InputError(f"{self.name} is not a text file")
        return text

    def _is_clean(self, head: bytes) -> bool:
        """Whether the text can be read as it is. Of a compressed file, only the start is looked at."""
        if len(head) < _HEAD_BYTES or self._data.startswith(head):
            whole = head if len(head) < _HEAD_BYTES else self._data
            return len(whole) > MAX_TEXT_BYTES or (whole.isascii() and whole.endswith(b"\n"))
        return True

    def lines(self) -> bytes:
        """The text in UTF-8, with plain blanks, and with an end to its last line."""
        text = self.text()
        return (text if text.isascii() else _BLANKS.sub(" ", text)).encode(errors="replace") + b"\n"

    def explicit(self) -> ExplicitModel:
        """The model of a DRN file or an archive."""
        from ..formats.load import load_model

        head = self._unpacked(_HEAD_BYTES)
        plain = self._open().is_archive or (
            head.startswith((b"/", b"@")) and not _wide_encoding(head) and b"\r" not in head and self._is_clean(head)
        )
        with scratch_file() as copy:
            copy.write(self._data if plain else self.lines().lstrip())
            path = path_of(copy)
            try:
                explicit = load_model(Path(path))
            except StormcertError as error:
                raise type(error)(str(error).replace(path, self.name, 1)) from None
        if explicit.model.frontier is not None:
            raise InputError(f"{self.name} holds only a part of a model; ask the model that it was built from")
        return explicit
