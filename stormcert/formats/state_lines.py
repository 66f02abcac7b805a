"""A line a state, holding its number and then ranks and values: the body of certificate and strategy files.

A double is `m/2^k` for an `m` of 53 bits and a `k` of at most 1074. No long arithmetic is done on the denominator:
it is copied from, or looked up in, a list of the powers of two.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import BinaryIO

import numpy as np
from gmpy2 import mpq

from ..core.arrays import NO_RANK, Doubles, Indices, Ranks
from ..core.errors import InputError
from ..core.numbers import Values
from ..runtime.kernel import kernel
from .interning import intern
from .numerals import nonnegative, rational
from .printing import BLOCK, NATURAL_WIDTH, Pieces, put, put_natural, put_piece
from .scanning import NEWLINE, SLASH, SPACE, Bytes, Column, Text, Tokens
from .words import Words, leading, naturals

_POWERS = 1075


@cache
def _powers() -> dict[bytes, int]:
    """The digits of each power of two, with its exponent."""
    return {b"%d" % (1 << k): k for k in range(_POWERS)}


def _doubles(words: Words, field: Ranks) -> Doubles:
    """The value of each word that is plainly a double, and NaN for the others."""
    chunk, (start, end) = words.chunk, words.spans(field).T
    slashes = np.append(np.flatnonzero(chunk == SLASH), len(chunk))
    slash = np.minimum(slashes[np.searchsorted(slashes, start)], end)
    numerator = naturals(chunk, start, slash)
    denominators, place = intern(chunk, np.stack((np.minimum(slash + 1, end), end)).T)
    data, powers = chunk.tobytes(), _powers()
    exponents = np.array([powers.get(data[a:b], -1) for a, b in denominators], np.int32)
    k, rounded = np.where(slash == end, 0, exponents[place]), numerator.astype(np.float64)
    is_double = (numerator >= 0) & (k >= 0) & (rounded.astype(np.int64) == numerator)
    doubles = np.where(is_double, np.ldexp(rounded, -k), math.nan)
    others = np.flatnonzero(~is_double)
    doubles[others[words.equal(field[others], b"inf")]] = math.inf
    return doubles


def _ranks(words: Words, field: Ranks) -> Ranks:
    """The rank that each word gives, or -1."""
    ranks = words.naturals(field)
    others = np.flatnonzero(ranks < 0)
    ranks[others[words.equal(field[others], b"inf")]] = NO_RANK
    return ranks


def _values(doubles: Doubles, others: Tokens) -> Values:
    if not others.table:
        return Values(doubles)
    listed = np.isnan(doubles)
    index = np.full(len(doubles), -1, np.int32)
    index[listed], doubles[listed] = others.index.array(), 0
    return Values(doubles, index, tuple(others.table))


def read(text: Text, states: int, is_value: Sequence[bool], fields: str, signed: Sequence[int] = ()) -> list:
    """For each field its `Values` or its ranks. `fields` describes them in messages; `signed` ones may be below 0."""
    columns = [Column(np.float64 if value else np.int64) for value in is_value]
    others = [Tokens(text, rational if field in signed else nonnegative) for field in range(len(is_value))]
    for chunk in text.chunks():
        words, done = Words(chunk), len(columns[0])
        first, feed = words.lines()
        head = first[: leading(feed - first == 1 + len(is_value))][: states - done]
        vectors = [(_doubles if value else _ranks)(words, head + 1 + field) for field, value in enumerate(is_value)]
        in_order = words.naturals(head) == done + np.arange(len(head))
        good = min(map(leading, (in_order, *(vector != -1 for vector in vectors))))
        if good < len(first):
            expected = f"state {done + good}, then {fields}" if done + good < states else "no more states"
            raise text.unexpected(chunk, words.start[first[good]], expected)
        for field, vector in enumerate(vectors):
            columns[field].extend(vector)
            if (listed := np.isnan(vector)).any():
                others[field].extend(chunk, words.spans(head[listed] + 1 + field))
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
    texts = ["", *(f"/{power.decode()}" for power, k in _powers().items() if k), "inf"]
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
