"""What a certificate for a discounted or a signed sum has after its target set: one number, and a line a state."""

from dataclasses import replace
from typing import Any, BinaryIO

from ..core.certificate import Query
from ..core.decimals import exact_text
from ..core.errors import InputError
from ..core.families import SIGNED_VECTORS, VALUE_VECTORS, Certificate
from . import state_lines
from .numerals import nonnegative, quote
from .scanning import Text


def read(text: Text, query: Query) -> tuple[Query, Certificate]:
    (field,), family = query.kind.traits.query_fields, query.kind.traits.certificate
    words, names = (line := text.line()).split(maxsplit=2), family.vectors
    if len(words) != 2 or words[0] != field.encode():
        raise InputError(f"expected `{field}` and a number, found {quote(line)}")
    number: dict[str, Any] = {field: nonnegative(words[1])}
    is_value, signed = [x in VALUE_VECTORS for x in names], [i for i, x in enumerate(names) if x in SIGNED_VECTORS]
    vectors = state_lines.read(text, len(query.target), is_value, ", ".join(names).replace("_", " "), signed)
    return replace(query, **number), family(**dict(zip(names, vectors, strict=True)))


def write(stream: BinaryIO, query: Query, certificate: Certificate) -> None:
    (field,) = query.kind.traits.query_fields
    stream.write(f"{field} {exact_text(getattr(query, field))}\n".encode())
    state_lines.write(stream, [getattr(certificate, name) for name in certificate.vectors], padded=True)
