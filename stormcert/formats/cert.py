"""The certificate's text format: the query's kind, direction and state sets, and then a line a state."""

import pkgutil
from collections.abc import Callable
from dataclasses import replace
from typing import Any, BinaryIO, Protocol

import numpy as np

from ..core.arrays import Mask
from ..core.certificate import Query
from ..core.direction import Direction
from ..core.errors import InputError
from ..core.families import (
    SIGNED_VECTORS,
    VALUE_VECTORS,
    Certificate,
    DerivedCertificate,
)
from ..core.kinds import KINDS, Kind
from . import pooled, state_lines, strategy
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
        if len(words) != 2 or words[0] not in KINDS or words[1] not in ("min", "max"):
            raise InputError(f"expected a kind ({', '.join(KINDS)}) and min or max, found {quote(line)}")
        kind, states = KINDS[words[0]], count(text.line(), "states")
        target = pooled.read_naturals(text, states, "target states")
        left = pooled.read_naturals(text, states, "left-hand states") if words[0] == kind.traits.left_name else None

        def query() -> Query:
            left_set = None if left is None else state_set(left, states, "left-hand")
            return Query(kind, Direction.of(words[1] == "max"), state_set(target, states, "target"), left_set)

        if (lines := lines_of(kind)) is not None:
            confirm(states)
            return lines.read(text, query())
        if (line := text.line().strip()) != b"vectors":
            raise InputError(f"expected `vectors`, found {quote(line)}")
        names = kind.traits.certificate.vectors
        fields = ", ".join(name.replace("_", " ") for name in names) + " (a rank is below 2^62 or inf)"
        signed = [place for place, name in enumerate(names) if name in SIGNED_VECTORS]
        vectors = state_lines.read(text, states, [name in VALUE_VECTORS for name in names], fields, signed)
    return query(), kind.traits.certificate(**dict(zip(names, vectors, strict=True)))


def _write_states(stream: BinaryIO, mask: Mask) -> None:
    pooled.write_naturals(stream, np.flatnonzero(mask))


def write(stream: BinaryIO, query: Query, certificate: Certificate, title: str) -> None:
    """Write the certificate under the comment `Certificate for 'TITLE'`. A strategy has a file of its own."""
    title = "".join(character if character.isprintable() else " " for character in title)
    direction = query.direction.word
    stream.write(f"# Certificate for '{title}'\n{query.file_name} {direction}\n{len(query.target)}\n".encode())
    _write_states(stream, query.target)
    if query.left is not None:
        _write_states(stream, query.left)
    if (lines := lines_of(query.kind)) is not None:
        lines.write(stream, query, certificate)
        return
    stream.write(b"vectors\n")
    state_lines.write(
        stream, [getattr(certificate, name) for name in query.kind.traits.certificate.vectors], padded=True
    )
