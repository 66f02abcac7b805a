"""A chunk of text cut into words, all of which are handled at once."""

import numpy as np

from ..core.arrays import NO_RANK, Mask, Ranks
from .scanning import HASH, NEWLINE, RETURN, SPACE, TAB, ZERO, Bytes

OPEN, CLOSE = b"()"
_DIGITS = 19
"""So many digits fit into 64 bits, and every natural below `NO_RANK` into so many digits."""


def naturals(chunk: Bytes, start: Ranks, end: Ranks) -> Ranks:
    """The number that each span's digits give, or -1 unless it is a natural below `NO_RANK`."""
    size = end - start
    width, short = int(min(size.max(initial=0), _DIGITS)), size.astype(np.uint8)
    value: np.ndarray = np.zeros(len(size), np.uint32 if width < 10 else np.uint64)
    bad = (size == 0) | (size > _DIGITS)
    padded = np.concatenate((np.zeros(width, np.uint8), chunk))
    for place in range(width):  # The spans are aligned at their ends, with zeros in front.
        digit = (padded[place:].take(end, mode="clip") - ZERO) * (short >= width - place)
        bad |= digit > 9
        value *= 10
        value += digit
    numbers = np.where(bad | (value >= NO_RANK), -1, value.astype(np.int64))
    for i in np.flatnonzero(size > _DIGITS).tolist():  # Only leading zeros let a natural be so long.
        digits = chunk[start[i] : end[i]].tobytes().lstrip(b"0") or b"0"
        if digits.isdigit() and len(digits) <= _DIGITS and int(digits) < NO_RANK:
            numbers[i] = int(digits)
    return numbers


class Words:
    """Word `i` is `chunk[start[i]:end[i]]`, and begins with the byte `initial[i]`.

    Blanks separate words. Any other byte up to `)`, such as a bracket, `#` or the line feed, is a word by itself.
    """

    def __init__(self, chunk: Bytes) -> None:
        inner = chunk > CLOSE
        joined = inner[:-1] & inner[1:]
        begins = (chunk != SPACE) & (chunk != TAB) & (chunk != RETURN)
        ends = begins.copy()
        begins[1:] &= ~joined
        ends[:-1] &= ~joined
        self.chunk, self.start, self.end = chunk, np.flatnonzero(begins), np.flatnonzero(ends)
        self.end += 1
        self.initial = chunk.take(self.start, mode="clip")

    def lines(self) -> tuple[Ranks, Ranks]:
        """The first word and the line feed of each line that is neither empty nor a comment."""
        feed = np.flatnonzero(self.initial == NEWLINE)
        first = np.concatenate(([0], feed[:-1] + 1))
        kept = (first < feed) & (self.initial[first] != HASH)
        return first[kept], feed[kept]

    def spans(self, words: Ranks) -> Ranks:
        """A row for each of some words, with its start and its end."""
        spans = np.empty((2, len(words)), np.int64)
        self.start.take(words, out=spans[0], mode="clip")
        self.end.take(words, out=spans[1], mode="clip")
        return spans.T

    def naturals(self, words: Ranks) -> Ranks:
        return naturals(self.chunk, *self.spans(words).T)

    def equal(self, words: Ranks, text: bytes) -> Mask:
        start, end = self.spans(words).T
        same = end - start == len(text)
        for place, byte in enumerate(text):
            same &= self.chunk.take(start + place, mode="clip") == byte
        return same


def leading(good: Mask) -> int:
    """How many entries come before the first false one."""
    return len(good) if good.all() else int(good.argmin())
