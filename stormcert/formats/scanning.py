"""Reading text a chunk of whole lines at a time, for the compiled readers.

A chunk ends in a line feed and only `next_line` steps over one, so no scanning function leaves its chunk. Each
takes a position and returns a later one, or -1 if the text is not what it expects; given -1, it returns -1.
"""

import codecs
import contextlib
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import MAX_COUNT, NO_RANK, Indices
from ..core.errors import InputError, StormcertError, UnsupportedError
from ..runtime.kernel import inlined
from .interning import intern
from .numerals import quote

Bytes = NDArray[np.uint8]
T = TypeVar("T")

CHUNK = 1 << 20
MAX_LINE = 1 << 28
MAX_HEADER_LINES = 1_000_000

TAB, NEWLINE, RETURN, SPACE, HASH, SLASH, ZERO, NINE = b"\t\n\r #/09"


class Text:
    """A stream of lines, read singly and then in chunks. `number` is that of the line being read."""

    def __init__(self, stream: BinaryIO) -> None:
        self.number = 0
        self._stream = stream
        self._buffer = bytearray()
        self._fill()
        if self._buffer.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise InputError("the file is in UTF-16; save it as UTF-8")
        self._buffer = self._buffer.removeprefix(codecs.BOM_UTF8)

    def _fill(self) -> None:
        """Read until the buffer has a chunk's worth with a line end in it, or the stream has ended."""
        ended = NEWLINE in self._buffer
        while not (ended and len(self._buffer) >= CHUNK) and (more := self._stream.read(CHUNK)):
            if not ended and len(self._buffer) > MAX_LINE:
                raise UnsupportedError(f"a line is longer than the limit of {MAX_LINE >> 20} MiB")
            ended = ended or NEWLINE in more
            self._buffer += more

    def _take(self, end: int) -> bytearray:
        if not end:
            raise InputError("the line has no end; is the file cut short?" if self._buffer else "the file ends early")
        taken = self._buffer[:end]
        del self._buffer[:end]
        return taken

    @contextlib.contextmanager
    def located(self) -> Iterator[None]:
        """Put the line's number before any error."""
        try:
            yield
        except StormcertError as error:
            raise type(error)(f"line {self.number}: {error}") from None

    def line(self, comment: bytes | None = None) -> bytes:
        """The next line without its end, passing over those that start as comments."""
        while self.number < MAX_HEADER_LINES:
            self.number += 1
            self._fill()
            line = bytes(self._take(self._buffer.find(NEWLINE) + 1)).rstrip(b"\r\n")
            if comment is None or not line.startswith(comment):
                return line
        raise UnsupportedError(f"the header is longer than the limit of {MAX_HEADER_LINES:,} lines")

    def chunks(self) -> Iterator[Bytes]:
        """The rest of the stream. While a chunk is out, `number` is that of its first line."""
        self.number += 1
        self._fill()
        while self._buffer:
            chunk = np.frombuffer(self._take(self._buffer.rfind(NEWLINE) + 1), np.uint8)
            yield chunk
            self.move_to(chunk, len(chunk))
            self._fill()

    def chunks_with_room(self) -> Iterator[tuple[Bytes, Indices, Indices]]:
        """Each chunk, with three rows of numbers and of spans. They have room for an entry every three bytes."""
        numbers = spans = np.empty((3, 0), np.int32)
        for chunk in self.chunks():
            if numbers.shape[1] < (room := len(chunk) // 3 + 1):
                numbers, spans = np.empty((3, room), np.int32), np.empty((3, room, 2), np.int32)
            yield chunk, numbers, spans

    def move_to(self, chunk: Bytes, position: int) -> None:
        """Count the lines of the current chunk that end before a position."""
        self.number += int(np.count_nonzero(chunk[:position] == NEWLINE))

    def unexpected(self, chunk: Bytes, start: int, expected: str) -> InputError:
        """The error for the line that starts at a position in the current chunk."""
        self.move_to(chunk, start)
        found = chunk[start : start + 200].tobytes().split(b"\n")[0].strip()
        return InputError(f"expected {expected}, found {quote(found)}")


class Column:
    """An array that grows in place."""

    def __init__(self, dtype: type = np.int32) -> None:
        self._dtype: np.dtype = np.dtype(dtype)
        self._bytes = bytearray()

    def __len__(self) -> int:
        return len(self._bytes) // self._dtype.itemsize

    def extend(self, entries: np.ndarray | list[int]) -> None:
        if len(self) + len(entries) > MAX_COUNT + 1:
            raise UnsupportedError(f"the file has more entries than the limit of {MAX_COUNT:,}")
        self._bytes += np.ascontiguousarray(entries, self._dtype).data

    def array(self) -> np.ndarray:
        """The entries, not copied. The column can no longer grow."""
        return np.frombuffer(self._bytes, self._dtype)


class Tokens(Generic[T]):
    """A column of tokens of which few differ: token `i` means `table[index[i]]`, and each is parsed once."""

    def __init__(self, text: Text, parse: Callable[[bytes], T]) -> None:
        self.table: list[T] = []
        self.index = Column()
        self._text = text
        self._parse = parse
        self._places: dict[bytes, int] = {}

    def extend(self, chunk: Bytes, spans: Indices) -> None:
        """Add the tokens of the current chunk that lie between the two positions in each row of `spans`."""
        examples, index = intern(chunk, spans)
        places = []
        for start, end in examples:
            token = chunk[start:end].tobytes()
            if token not in self._places:
                try:
                    self.table.append(self._parse(token.strip()))
                except StormcertError:
                    self._text.move_to(chunk, start)
                    raise
                self._places[token] = len(self._places)
            places.append(self._places[token])
        self.index.extend(np.array(places, np.int32).take(index))


@inlined
def byte_at(chunk: Bytes, at: int) -> Any:
    """The byte at a position; at -1, a line feed."""
    return np.int64(chunk[np.uint64(at)]) if at >= 0 else NEWLINE


@inlined
def skip_blanks(chunk: Bytes, at: int) -> int:
    byte = byte_at(chunk, at)
    while (byte == SPACE) | (byte == TAB) | (byte == RETURN):
        at += 1
        byte = byte_at(chunk, at)
    return at


@inlined
def skip_word(chunk: Bytes, at: int) -> int:
    """Pass one or more bytes up to white space."""
    end = at
    while byte_at(chunk, end) > SPACE:
        end += 1
    return end if end > at else -1


@inlined
def skip_line(chunk: Bytes, at: int) -> int:
    """Go to the line feed."""
    while byte_at(chunk, at) != NEWLINE:
        at += 1
    return at


@inlined
def expect(chunk: Bytes, at: int, byte: int) -> int:
    """Pass a byte other than a line feed."""
    return at + 1 if byte_at(chunk, at) == byte else -1


@inlined
def next_field(chunk: Bytes, at: int) -> int:
    """Pass one or more blanks."""
    end = skip_blanks(chunk, at)
    return end if end > at else -1


@inlined
def next_line(chunk: Bytes, at: int) -> int:
    """Pass any blanks and the line feed."""
    at = skip_blanks(chunk, at)
    return at + 1 if at >= 0 and byte_at(chunk, at) == NEWLINE else -1


@inlined
def natural(chunk: Bytes, at: int) -> tuple[int, int]:
    """Pass digits, and give their value too. It must be below `NO_RANK`."""
    end, value = at, 0
    while ZERO <= byte_at(chunk, end) <= NINE and value <= NO_RANK // 10:
        value = 10 * value + (byte_at(chunk, end) - ZERO)
        end += 1
    complete = end > at and value < NO_RANK and not ZERO <= byte_at(chunk, end) <= NINE
    return end if complete else -1, value
