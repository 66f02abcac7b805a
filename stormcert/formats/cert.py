"""The certificate's text format: the query's kind, direction and state sets, and then a line a state."""

import pkgutil
from collections.abc import Callable
from dataclasses import replace
from typing import Any, BinaryIO, Protocol

import numpy as np

from ..core.arrays import Mask
from ..core.certificate import Query
from ..core.errors import InputError
from ..core.families import (
    SIGNED_VECTORS,
    VALUE_VECTORS,
    Certificate,
    DerivedCertificate,
)
from ..core.kinds import KINDS, Kind
from . import pooled, sides, state_lines, strategy
from .assembly import state_set
from .numerals import count, quote
from .scanning import Text


class Lines(Protocol):
    """A module for a family's lines after the sets of states. An archive holds the same text as one of its files."""

    def read(self, text: Text, query: Query) -> tuple[Query, Certificate]: ...

    def write(self, stream: BinaryIO, query: Query, certificate: Any) -> None: ...


def lines_of(kind: Kind) -> Lines | None:
    return None if kind.traits.lines is None else pkgutil.resolve_name(f"{__package__}.{kind.traits.lines}")


def with_strategy(certificate: Certificate, stream: BinaryIO) -> Certificate:
    """The certificate with the strategy of a strategy file."""
    if not isinstance(certificate, DerivedCertificate):
        return replace(certificate, strategy=strategy.read(stream))
    choices, changes = strategy.read_changing(stream)
    return replace(certificate, strategy=choices, changes=changes)


def _without_model(states: int) -> None:
    raise InputError("a certificate of this kind can only be read with its model")


def read(stream: BinaryIO, confirm: Callable[[int], None] = _without_model) -> tuple[Query, Certificate]:
    """The query, without rewards, and its certificate.

    Where no line a state backs the number of states, `confirm` is to raise unless it is the model's.
    """
    text = Text(stream)
    with text.located():
        line = text.line(b"#")
        words = [word.decode(errors="replace") for word in line.split(maxsplit=2)]
        if len(words) != 2 or words[0] not in KINDS or not sides.is_direction(words[1]):
            raise InputError(f"expected a kind ({', '.join(KINDS)}) and min or max, found {quote(line)}")
        kind, states = KINDS[words[0]], count(text.line(), "states")
        target = pooled.read_naturals(text, states, "target states")
        left = pooled.read_naturals(text, states, "left-hand states") if words[0] == kind.traits.left_name else None
        against = pooled.read_naturals(text, states, "opponent's states") if sides.has_opponent(words[1]) else None

        def query() -> Query:
            opponent = None if against is None else state_set(against, states, "opponent's")
            left_set = None if left is None else state_set(left, states, "left-hand")
            return Query(kind, sides.direction_of(words[1], opponent), state_set(target, states, "target"), left_set)

        if (lines := lines_of(kind)) is not None:
            confirm(states)
            return lines.read(text, query())
        distribution = None
        if (line := text.line().strip()) == b"distribution":
            distribution, line = pooled.read(text, "probabilities"), text.line().strip()
        if line != b"vectors":
            raise InputError(f"expected `vectors`, found {quote(line)}")
        names = kind.traits.certificate.vectors
        fields = ", ".join(name.replace("_", " ") for name in names) + " (a rank is below 2^62 or inf)"
        signed = [place for place, name in enumerate(names) if name in SIGNED_VECTORS]
        vectors = state_lines.read(text, states, [name in VALUE_VECTORS for name in names], fields, signed)
    return query(), kind.traits.certificate(**dict(zip(names, vectors, strict=True)), distribution=distribution)


def _write_states(stream: BinaryIO, mask: Mask) -> None:
    pooled.write_naturals(stream, np.flatnonzero(mask))


def write(stream: BinaryIO, query: Query, certificate: Certificate, title: str) -> None:
    """Write the certificate under the comment `Certificate for 'TITLE'`. A strategy has a file of its own."""
    title = "".join(character if character.isprintable() else " " for character in title)
    direction = sides.direction_word(query.direction)
    stream.write(f"# Certificate for '{title}'\n{query.file_name} {direction}\n{len(query.target)}\n".encode())
    _write_states(stream, query.target)
    if query.left is not None:
        _write_states(stream, query.left)
    if query.direction.opponent is not None:
        _write_states(stream, query.direction.opponent)
    if (lines := lines_of(query.kind)) is not None:
        lines.write(stream, query, certificate)
        return
    if certificate.distribution is not None:
        stream.write(b"distribution\n")
        pooled.write(stream, certificate.distribution)
    stream.write(b"vectors\n")
    state_lines.write(
        stream, [getattr(certificate, name) for name in query.kind.traits.certificate.vectors], padded=True
    )
