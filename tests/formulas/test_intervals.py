"""The interval arithmetic against the interpreter, at points within the intervals."""

import math

import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.checker.formulas.intervals import COMPARISONS, FUNCTIONS, Interval, NoValue, compare, point
from stormcert.core.errors import InputError
from stormcert.language.irrationals import Irrational
from stormcert.language.operations import operate

_NUMBERS = st.fractions(-4, 4, max_denominator=4).map(mpq)
_WIDTHS = st.sampled_from([0, 0, mpq(1, 3**400), mpq(1, 5), 3])
_AROUND = st.builds(lambda x, below, above: (x, Interval(x - below, x + above)), _NUMBERS, _WIDTHS, _WIDTHS)


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=60)
@given(operands=st.tuples(_AROUND, _AROUND))
def test_a_function_holds_its_value(name, operands):
    arity, function = FUNCTIONS[name]
    numbers, intervals = zip(*operands[:arity], strict=True)
    try:
        value = operate("/" if name == "given" else name, *numbers)
    except InputError:
        value = None
    if value is None or type(value) is float:  # Among results, a number over zero has no value.
        with pytest.raises(NoValue):
            function(*intervals)
        return
    try:
        result = function(*intervals)
    except NoValue as lack:
        assert not lack.surely
        return
    low, high = value.enclose(4096) if isinstance(value, Irrational) else (value, value)
    assert result.lower <= high and low <= result.upper


@settings(max_examples=200)
@given(st.sampled_from(list(COMPARISONS)), _AROUND, _AROUND)
def test_a_comparison_is_true_or_open(name, a, b):
    exact = a[1].is_point and b[1].is_point
    assert compare(name, a[1], b[1]) in (COMPARISONS[name](a[0], b[0]), *[None] * (not exact))


def test_strict_ends_and_infinities():
    positive, endless = Interval(mpq(0), mpq(1), above=True), Interval(mpq(2), math.inf)
    assert [compare(name, positive, point(0)) for name in (">", "=", "<=")] == [True, False, False]
    assert compare(">", FUNCTIONS["*"][1](positive, point(0)), point(0)) is False
    assert FUNCTIONS["/"][1](point(-1), endless) == Interval(mpq(-1, 2), 0)
    assert FUNCTIONS["pow"][1](FUNCTIONS["neg"][1](endless), point(3)) == Interval(-math.inf, -8)
    for name, other in ("-", endless), ("*", positive), ("/", endless):
        with pytest.raises(NoValue) as raised:
            FUNCTIONS[name][1](endless, other)
        assert not raised.value.surely
