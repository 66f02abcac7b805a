"""What a certificate for a parity condition has after its empty target set: the priorities, and a line a state."""

from dataclasses import replace
from typing import BinaryIO

from ..core.certificate import Query
from ..core.errors import InputError
from ..core.families import ParityCertificate
from ..core.ltl import MAX_PRIORITY
from . import pooled, state_lines
from .numerals import count, quote
from .scanning import Text


def keyword(text: Text, word: str, *things: str) -> list[int]:
    """A line of a keyword and then a number of each of some things."""
    words = (line := text.line()).split(maxsplit=len(things) + 1)
    if words[:1] != [word.encode()] or len(words) != 1 + len(things):
        raise InputError(f"expected `{' '.join([word, *map(str.upper, things)])}`, found {quote(line)}")
    return [count(number, thing) for number, thing in zip(words[1:], things, strict=True)]


def read_vectors(text: Text, states: int, priorities: int) -> ParityCertificate:
    if priorities > MAX_PRIORITY + 1:
        raise InputError(f"there should be no priority above {MAX_PRIORITY}")
    is_value = [True, True, *[False] * priorities]
    lower, upper, *ranks = state_lines.read(text, states, is_value, f"lower, upper and {priorities} ranks")
    return ParityCertificate(lower, upper, tuple(ranks))


def write_vectors(stream: BinaryIO, certificate: ParityCertificate) -> None:
    state_lines.write(stream, [certificate.lower, certificate.upper, *certificate.ranks], padded=True)


def read(text: Text, query: Query) -> tuple[Query, ParityCertificate]:
    (priorities,) = keyword(text, "priorities", "priorities")
    priority = pooled.read_naturals(text, priorities, "priorities")
    return replace(query, priority=priority), read_vectors(text, len(query.target), priorities)


def write(stream: BinaryIO, query: Query, certificate: ParityCertificate) -> None:
    assert query.priority is not None
    stream.write(b"priorities %d\n" % len(certificate.ranks))
    pooled.write_naturals(stream, query.priority)
    write_vectors(stream, certificate)
