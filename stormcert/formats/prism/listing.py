"""What `.tra`, `.srew` and `.trew` files share: comments, a line of counts, and lines of indices with a number."""

import io
from dataclasses import dataclass

import numpy as np

from ...core.arrays import MAX_COUNT, Indices
from ...core.errors import InputError, UnsupportedError
from ...core.numbers import Number, Rationals
from ...runtime.kernel import kernel
from .. import sides
from ..cursor import byte_at, natural, next_field, skip_blanks, skip_line, skip_word
from ..numerals import count, quote, rational
from ..scanning import HASH, NEWLINE, Bytes, Column, Text, Tokens

_ROW_FORM = "PRISM's row form is not supported; export the model without it"


@kernel
def _scan(chunk: Bytes, width: int, indices: Indices, spans: Indices) -> tuple[int, int]:
    """Read lines of `width` indices, a word and perhaps another. Count them, and say where a bad one starts, or -1."""
    start, lines = 0, 0
    while start < len(chunk):
        at = skip_blanks(chunk, start)
        if byte_at(chunk, at) != NEWLINE and byte_at(chunk, at) != HASH:
            for column in range(width):
                at, index = natural(chunk, at)
                indices[column, lines] = index
                at = next_field(chunk, at) if index < MAX_COUNT else -1
            end = skip_word(chunk, at)
            if end < 0:
                return lines, start
            spans[0, lines, 0], spans[0, lines, 1] = at, end
            at = skip_blanks(chunk, end)
            end = at if byte_at(chunk, at) == HASH else max(at, skip_word(chunk, at))
            spans[1, lines, 0], spans[1, lines, 1] = at, end
            at = skip_blanks(chunk, end)
            if byte_at(chunk, at) != NEWLINE and byte_at(chunk, at) != HASH:
                return lines, start
            lines += 1
        start = skip_line(chunk, at) + 1
    return lines, -1


@dataclass(frozen=True, eq=False)
class Lines:
    """A column for each index, the numbers, and the place in `words` of what follows each; that may be empty."""

    indices: list[Indices]
    numbers: Rationals
    word: Indices
    words: list[str]
    upper: Rationals | None = None
    """If there are intervals, `numbers` has their lower ends."""


def _number(token: bytes) -> Number:
    if token.startswith(b"["):
        raise UnsupportedError("intervals as rewards are not supported")
    if b":" in token:
        raise UnsupportedError(_ROW_FORM)
    return rational(token)


def _probability(token: bytes) -> Number:
    return sides.interval(token) or _number(token)


def _action(token: bytes) -> str:
    if token[:1].isdigit():
        raise InputError(f"expected the name of an action or the end of the line, found {quote(token)}")
    return token.decode()


def _nothing(token: bytes) -> str:
    if token:
        raise InputError(f"expected the end of the line, found {quote(token)}")
    return ""


class Listing:
    """Reads the header at once. The last of its `counts` is that of the lines; Storm's files have none."""

    def __init__(self, data: bytes, counted: bool = True) -> None:
        self._text = text = Text(io.BytesIO(data))
        self.comments: list[str] = []
        self.counts: list[int] = []
        if not counted:
            return
        with text.located():
            while not (line := text.line().strip()) or line.startswith(b"#"):
                self.comments.append(line.decode().lstrip("# \t"))
            self.counts = [count(word, "states and of entries") for word in line.partition(b"#")[0].split()]

    def lines(self, fields: str, actions: bool = False) -> Lines:
        """`fields` names the indices and the number."""
        text, columns = self._text, [Column() for _ in fields.split()[1:]]
        numbers, words = (
            Tokens(text, _probability if actions else _number),
            Tokens(text, _action if actions else _nothing),
        )
        with text.located():
            for chunk, indices, spans in text.chunks_with_room():
                found, bad = _scan(chunk, len(columns), indices, spans)
                if bad >= 0:
                    if b":" in chunk[bad : bad + 200].tobytes().partition(b"\n")[0]:
                        raise UnsupportedError(_ROW_FORM)
                    raise text.unexpected(chunk, bad, f"`{fields}`")
                for column, entries in zip(columns, indices, strict=False):
                    column.extend(entries[:found])
                numbers.extend(chunk, spans[0, :found])
                words.extend(chunk, spans[1, :found])
        if self.counts and len(numbers.index) != self.counts[-1]:
            raise InputError(f"the first line promises {self.counts[-1]} entries, but there are {len(numbers.index)}")
        values, upper = sides.split(numbers.table, numbers.index.array())
        return Lines([column.array() for column in columns], values, words.index.array(), words.table, upper)


def require_states(listed: np.ndarray, states: int) -> None:
    if len(listed) and listed.max() >= states:
        raise InputError(f"there is no state {listed.max()}: the model has {states}, numbered from 0")
