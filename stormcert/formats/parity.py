"""What a certificate for a parity condition has after its empty target set: the priorities, and a line a state."""

from dataclasses import replace
from typing import BinaryIO

from ..core.certificate import Query
from ..core.errors import InputError
from ..core.families import Certificate, ParityCertificate
from ..core.ltl import MAX_PRIORITY
from ..core.numbers import Rationals
from . import pooled, state_lines
from .numerals import count, quote
from .scanning import Text


def keyword(text: Text, word: str, *things: str) -> list[int]:
    """A line of a keyword and then a number of each of some things."""
    words = (line := text.line()).split(maxsplit=len(things) + 1)
    if words[:1] != [word.encode()] or len(words) != 1 + len(things):
        raise InputError(f"expected `{' '.join([word, *map(str.upper, things)])}`, found {quote(line)}")
    return [count(number, thing) for number, thing in zip(words[1:], things, strict=True)]


def read_distribution(text: Text, query: Query) -> Rationals | None:
    """In an interval model, nature's distributions come before the lines of the states."""
    if query.direction.nature is None:
        return None
    keyword(text, "distribution")
    return pooled.read(text, "probabilities")


def write_distribution(stream: BinaryIO, certificate: Certificate) -> None:
    if certificate.distribution is not None:
        stream.write(b"distribution\n")
        pooled.write(stream, certificate.distribution)


def read_vectors(text: Text, states: int, priorities: int) -> ParityCertificate:
    if priorities > MAX_PRIORITY + 1:
        raise InputError(f"there should be no priority above {MAX_PRIORITY}")
    is_value = [True, True, *[False] * priorities]
    lower, upper, *ranks = state_lines.read(text, states, is_value, f"lower, upper and {priorities} ranks")
    return ParityCertificate(lower, upper, tuple(ranks))


def write_vectors(stream: BinaryIO, certificate: ParityCertificate) -> None:
    write_distribution(stream, certificate)
    state_lines.write(stream, [certificate.lower, certificate.upper, *certificate.ranks], padded=True)


def read(text: Text, query: Query) -> tuple[Query, ParityCertificate]:
    (priorities,) = keyword(text, "priorities", "priorities")
    priority = pooled.read_naturals(text, priorities, "priorities")
    distribution = read_distribution(text, query)
    certificate = read_vectors(text, len(query.target), priorities)
    return replace(query, priority=priority), replace(certificate, distribution=distribution)


def write(stream: BinaryIO, query: Query, certificate: ParityCertificate) -> None:
    assert query.priority is not None
    stream.write(b"priorities %d\n" % len(certificate.ranks))
    pooled.write_naturals(stream, query.priority)
    write_vectors(stream, certificate)
