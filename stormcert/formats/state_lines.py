"""A line a state, holding its number and then ranks and values: the body of certificate and strategy files.

A double is `m/2^k` for an `m` of 53 bits and a `k` of at most 1074. The kernels do no long arithmetic on the
denominator: they copy it from, or compare it with, a list of the powers of two.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import BinaryIO

import numpy as np
from gmpy2 import mpq

from ..core.arrays import NO_RANK, Doubles, Indices, Mask, Ranks
from ..core.errors import InputError
from ..core.numbers import Values
from ..runtime.kernel import inlined, kernel
from .numerals import nonnegative, rational
from .printing import BLOCK, NATURAL_WIDTH, Pieces, put, put_natural, put_piece
from .scanning import (
    HASH,
    NEWLINE,
    SLASH,
    SPACE,
    Bytes,
    Column,
    Text,
    Tokens,
    byte_at,
    expect,
    natural,
    next_field,
    next_line,
    skip_blanks,
    skip_line,
    skip_word,
)

_POWERS = 1075
_I, _N, _F = b"inf"


@cache
def _powers() -> tuple[str, ...]:
    return tuple(str(1 << k) for k in range(_POWERS))


@inlined
def _skip_infinity(chunk: Bytes, at: int) -> int:
    return expect(chunk, expect(chunk, expect(chunk, at, _I), _N), _F)


@inlined
def _logarithm(chunk: Bytes, start: int, end: int, pool: Bytes, offsets: Ranks) -> int:
    """The `k` for which the text is that of 2^k, or -1. Only the powers with about as many digits are tried."""
    size = end - start
    least = max(0, (size - 1) * 33219 // 10000)
    for k in range(least, min(least + 5, _POWERS)):
        if offsets[k + 1] - offsets[k] == size:
            i = 0
            while i < size and byte_at(chunk, start + i) == pool[np.uint64(offsets[k] + i)]:
                i += 1
            if i == size:
                return k
    return -1


@inlined
def _double(chunk: Bytes, start: int, pool: Bytes, offsets: Ranks) -> tuple[int, float]:
    """Pass a word, and give its value if it is plainly a double, or else NaN."""
    at, numerator = natural(chunk, start)
    end = skip_word(chunk, start) if at < 0 else max(at, skip_word(chunk, at))
    if at < 0:
        return end, math.inf if end == _skip_infinity(chunk, start) else math.nan
    k = 0 if at == end else _logarithm(chunk, at + 1, end, pool, offsets) if byte_at(chunk, at) == SLASH else -1
    return end, math.ldexp(float(numerator), -k) if k >= 0 and int(float(numerator)) == numerator else math.nan


@kernel
def _scan(
    chunk: Bytes,
    first: int,
    states: int,
    is_value: Mask,
    ranks: Ranks,
    doubles: Doubles,
    spans: Indices,
    pool: Bytes,
    offsets: Ranks,
) -> tuple[int, int]:
    """Read the lines of the states from `first` on. Return their number, and the start of a bad line or -1."""
    start = row = 0
    while start < len(chunk):
        at = skip_blanks(chunk, start)
        if byte_at(chunk, at) == NEWLINE or byte_at(chunk, at) == HASH:
            start = skip_line(chunk, at) + 1
            continue
        at, state = natural(chunk, at)
        for field in range(len(is_value)):
            begin = next_field(chunk, at)
            if is_value[field]:
                at, doubles[field, row] = _double(chunk, begin, pool, offsets)
                spans[field, row, 0], spans[field, row, 1] = begin, at
            elif byte_at(chunk, begin) == _I:
                at, ranks[field, row] = _skip_infinity(chunk, begin), NO_RANK
            else:
                at, ranks[field, row] = natural(chunk, begin)
        at = next_line(chunk, at)
        if at < 0 or state != first + row or state >= states:
            return row, start
        start, row = at, row + 1
    return row, -1


def _values(doubles: Doubles, others: Tokens) -> Values:
    if not others.table:
        return Values(doubles)
    listed = np.isnan(doubles)
    index = np.full(len(doubles), -1, np.int32)
    index[listed], doubles[listed] = others.index.array(), 0
    return Values(doubles, index, tuple(others.table))


def read(text: Text, states: int, is_value: Sequence[bool], fields: str, signed: Sequence[int] = ()) -> list:
    """For each field its `Values` or its ranks. `fields` describes them in messages; `signed` ones may be below 0."""
    powers, kinds = Pieces(_powers()), np.array(is_value, np.bool_)
    columns = [Column(np.float64 if value else np.int64) for value in is_value]
    others = [Tokens(text, rational if field in signed else nonnegative) for field in range(len(is_value))]
    for chunk in text.chunks():
        room = len(kinds), len(chunk) // (2 + 2 * len(kinds)) + 1
        ranks, doubles, spans = np.empty(room, np.int64), np.empty(room), np.empty((*room, 2), np.int32)
        first = len(columns[0])
        rows, bad = _scan(chunk, first, states, kinds, ranks, doubles, spans, powers.pool, powers.offsets)
        if bad >= 0:
            state = first + rows
            raise text.unexpected(chunk, bad, f"state {state}, then {fields}" if state < states else "no more states")
        for field, column in enumerate(columns):
            column.extend((doubles if is_value[field] else ranks)[field, :rows])
            if is_value[field] and (listed := np.isnan(doubles[field, :rows])).any():
                others[field].extend(chunk, spans[field, :rows][listed])
    if len(columns[0]) != states:
        raise InputError(f"the file ends after {len(columns[0])} of its {states} states")
    return [
        _values(column.array(), tokens) if value else column.array()
        for column, tokens, value in zip(columns, others, is_value, strict=True)
    ]


@kernel
def _print(out: Bytes, first: int, numbers: Ranks, piece: Indices, padded: bool, pool: Bytes, offsets: Ranks) -> int:
    """Print the lines of the states from `first` on. A field is its number, unless negative, and then its piece."""
    at = 0
    for row in range(numbers.shape[1]):
        at = put_natural(out, at, first + row)
        for field in range(len(numbers)):
            at = put(out, at, SPACE)
            if numbers[field, row] >= 0:
                at = put_natural(out, at, numbers[field, row])
            at = put_piece(out, at, pool, offsets, piece[field, row])
        at = put(out, put(out, at, SPACE) if padded else at, NEWLINE)
    return at


def _split(values: Values, texts: list[str]) -> tuple[Ranks, Indices]:
    """Each value as a number and a piece. Piece `k` is the denominator 2^k; more pieces are added to `texts`."""
    listed = np.zeros(len(values), np.bool_) if values.index is None else values.index >= 0
    plain = ~listed & (values.doubles >= 0) & (values.doubles < NO_RANK)
    fraction, exponent = np.frexp(np.where(plain, values.doubles, 0))
    mantissa = (fraction * 2.0**53).astype(np.int64)
    shift = np.where(mantissa == 0, 0, 53 - exponent)
    common = np.minimum(shift, np.bitwise_count((mantissa & -mantissa) - 1))
    numbers = np.where(plain, mantissa << np.maximum(-common, 0) >> np.maximum(common, 0), -1)
    piece = (shift - common).astype(np.int32)
    rare, inverse = np.unique(values.doubles[~listed & ~plain], return_inverse=True)
    piece[~listed & ~plain] = len(texts) + inverse
    texts += (str(mpq(double) if math.isfinite(double) else double) for double in rare.tolist())
    if values.index is not None:
        piece[listed] = len(texts) + values.index[listed]
        texts += map(str, values.table)
    return numbers, piece


def write(stream: BinaryIO, fields: Sequence[Values | np.ndarray], padded: bool) -> None:
    """Write values and ranks. In a `padded` line a space follows the last field too."""
    texts = ["", *(f"/{power}" for power in _powers()[1:]), "inf"]
    columns = [
        _split(field, texts)
        if isinstance(field, Values)
        else (np.where(field == NO_RANK, -1, field), (field == NO_RANK) * np.int32(_POWERS))
        for field in fields
    ]
    pieces = Pieces(texts)
    for first in range(0, len(fields[0]), BLOCK):
        numbers = np.array([column[0][first : first + BLOCK] for column in columns], np.int64)
        piece = np.array([column[1][first : first + BLOCK] for column in columns], np.int32)
        out = np.empty(pieces.size(piece) + NATURAL_WIDTH * (numbers.size + numbers.shape[1]), np.uint8)
        stream.write(out[: _print(out, first, numbers, piece, padded, pieces.pool, pieces.offsets)].data)
