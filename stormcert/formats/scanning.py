"""Reading text a chunk of whole lines at a time, with the line's number in every error."""

import codecs
import contextlib
from collections.abc import Callable, Iterator
from typing import BinaryIO, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import MAX_COUNT, Indices
from ..core.errors import InputError, StormcertError, UnsupportedError
from ..core.numbers import Rationals
from .interning import intern
from .numerals import quote

Bytes = NDArray[np.uint8]
T = TypeVar("T")

CHUNK = 1 << 19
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

    def extend(self, chunk: Bytes, spans: np.ndarray) -> None:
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

    def rationals(self) -> Rationals:
        """The column, if its tokens are numbers. It can no longer grow."""
        return Rationals(tuple(self.table), self.index.array())
