"""Vectors of rationals hold what a plain list would, whichever shortcut their tables allow."""

import operator

import numpy as np
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from stormcert.core.numbers import Rationals


def entries(numbers):
    return [numbers[i] for i in range(len(numbers))]


@st.composite
def vectors(draw, size):
    table = tuple(map(mpq, draw(st.lists(st.integers(0, 4), min_size=1, max_size=4))))
    index = draw(st.lists(st.integers(0, len(table) - 1), min_size=size, max_size=size))
    return Rationals(table, np.array(index, np.int32))


pairs = st.integers(0, 20).flatmap(lambda size: st.tuples(vectors(size), vectors(size)))


@given(pairs, st.sampled_from([operator.add, operator.mul, lambda a, b: 10 * a + b, lambda a, b: b]))
def test_combining(pair, operation):
    combined, expected = pair[0].combine(pair[1], operation), list(map(operation, *map(entries, pair)))
    assert entries(combined) == expected and combined.index.dtype == np.int32
    assert sorted(combined.table) == sorted(set(expected))


@given(pairs)
def test_taking(pair):
    numbers, mask = pair[0], pair[1].where(bool)
    expected = [number for number, taken in zip(entries(numbers), mask, strict=True) if taken]
    assert entries(numbers.take(mask)) == entries(numbers.take(np.flatnonzero(mask))) == expected
    assert set(numbers.take(mask).used()) == set(expected)
