"""Exact numbers as text."""

import re

from gmpy2 import mpq, mpz

from ..core.arrays import MAX_COUNT
from ..core.errors import InputError, UnsupportedError
from ..core.numbers import Number

MAX_DIGITS = 10_000_000
MAX_EXPONENT = 1000

_FRACTION = re.compile(rb"(-?[0-9]+)(?:/([0-9]+))?")
_DECIMAL = re.compile(rb"(-?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]+))?")


def quote(text: bytes | str) -> str:
    """The start of some untrusted text, fit for a message."""
    start = text[:40] if isinstance(text, str) else text[:40].decode(errors="replace")
    return repr(start + "..." * (len(text) > 40))


def rational(token: bytes) -> Number:
    """An integer, `p/q` or a decimal with an optional exponent, exactly as written."""
    if len(token) > MAX_DIGITS:
        raise UnsupportedError(f"a number is longer than the limit of {MAX_DIGITS:,} characters")
    if match := _FRACTION.fullmatch(token):
        denominator = mpz(match[2] or 1)
        if not denominator:
            raise InputError(f"{quote(token)} has the denominator 0")
        return mpq(mpz(match[1]), denominator)
    if match := _DECIMAL.fullmatch(token):
        sign, whole, fraction, exponent = match.groups(b"")
        power = mpz(exponent.lstrip(b"+") or 0)
        if abs(power) > MAX_EXPONENT:
            raise UnsupportedError(f"the exponent of {quote(token)} is beyond the limit of {MAX_EXPONENT}")
        return mpz(sign + whole + fraction) * mpq(10) ** int(power - len(fraction))
    raise InputError(f"expected a number, found {quote(token)}")


def nonnegative(token: bytes) -> Number:
    if (number := rational(token)) < 0:
        raise InputError(f"the number {quote(token)} is negative")
    return number


def count(token: bytes, things: str) -> int:
    """A count from a header. It may be a lie, so callers allocate only for the data that they really find."""
    token = token.strip()
    if not token.isdigit():
        raise InputError(f"expected the number of {things}, found {quote(token)}")
    if len(token) > 20 or int(token) > MAX_COUNT:
        raise UnsupportedError(f"the number of {things} is beyond the limit of {MAX_COUNT:,}")
    return int(token)
