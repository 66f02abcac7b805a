"""Decimals for people are rounded outward."""

import math
from fractions import Fraction

from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from stormcert.core.decimals import decimal_text, exact_text
from stormcert.core.numbers import enclose


@given(st.fractions(min_value=0), st.integers(-400, 400))
def test_decimals_and_doubles_enclose_the_number(fraction, exponent):
    number = fraction * Fraction(10) ** exponent
    lower, upper = (Fraction(decimal_text(number, up)) for up in (False, True))
    assert lower <= number <= upper <= lower * (1 + Fraction(1, 10**9))
    low, high = enclose(mpq(number))
    assert low <= number <= high <= math.nextafter(low, math.inf)


def test_numbers_beyond_pythons_digit_limit():
    assert exact_text(Fraction(1, 10**5000)) == "1/1" + "0" * 5000
    assert decimal_text(Fraction(1, 3 * 10**5000), up=True) == "3.333333334e-5001"
