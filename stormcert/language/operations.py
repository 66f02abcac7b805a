"""What the operators mean: the exact value of an expression.

A non-zero number over zero is an infinity, which is the only `float`. Comparisons, `min` and `max` accept it, and so
does arithmetic whose result is infinite too.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from gmpy2 import mpq

from ..core.errors import InputError, StormcertError, UnsupportedError
from ..core.text import shortened
from .expressions import MIRRORED, Apply, Expression, Literal, Value, Variable, render, spell
from .irrationals import MAX_BITS, PI, E, Irrational, logarithm, power, too_large

MAX_EXPONENT = 10_000


def numeral(text: str) -> Value:
    """The exact value of a decimal numeral."""
    if len(text) < 18 and text.isdecimal():
        return int(text)
    mantissa, _, exponent = text.lower().partition("e")
    if len(exponent.lstrip("+-0")) > 5 or abs(scale := int(mpq(exponent.lstrip("+") or "0", 10))) > MAX_EXPONENT:
        raise UnsupportedError(f"the exponent of {text[:40]} is beyond the limit of {MAX_EXPONENT:,}")
    whole, _, decimals = mantissa.partition(".")
    if len(mantissa) > MAX_BITS:
        raise too_large()
    return _bounded(mpq((whole + decimals).lstrip("+"), 10) * mpq(10) ** (scale - len(decimals)))


def _bounded(number: Value) -> Value:
    """An integer as an `int`."""
    if isinstance(number, bool | float | Irrational):
        return number
    if number.numerator.bit_length() + number.denominator.bit_length() > MAX_BITS:
        raise too_large()
    return int(number) if number.denominator == 1 else number


def _divide(a: Value, b: Value) -> Value:
    if isinstance(b, Irrational):
        return a * b.inverse()
    if b == 0 and a != 0:
        return math.inf if a > 0 else -math.inf
    return a * (1 / mpq(b)) if isinstance(a, Irrational) else a / mpq(b)


def _modulo(a: Value, b: Value) -> Value:
    if b <= 0:
        raise InputError("mod by zero" if b == 0 else "mod by a negative number")
    return a - b * math.floor(_divide(a, b))


OPERATIONS: dict[str, Callable[..., Value]] = {
    "!": operator.not_,
    "<=>": operator.eq,
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": lambda *values: sum(values),
    "*": lambda *values: reduce(lambda a, b: _bounded(a * b), values),
    "-": operator.sub,
    "/": _divide,
    "neg": operator.neg,
    "min": min,
    "max": max,
    "mod": _modulo,
    "pow": power,
    "log": logarithm,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": lambda value: math.floor(value + mpq(1, 2)),
    "trc": lambda value: math.ceil(value) if value < 0 else math.floor(value),
    "abs": abs,
    "sgn": lambda value: (value > 0) - (value < 0),
    "e": lambda: E,
    "pi": lambda: PI,
}
"""The operators that evaluate all their operands."""


def _still_infinite(name: str, values: Sequence[Value]) -> float:
    """Only the signs of the finite operands matter."""
    signs = [value if type(value) is float else float(OPERATIONS["sgn"](value)) for value in values]
    if not math.isinf(result := signs[0] / signs[1] if name == "/" else OPERATIONS[name](*signs)):
        raise ZeroDivisionError
    return result


def _with_infinity(name: str, values: Sequence[Value]) -> Value:
    """Against an infinity, every finite number compares as 0 does."""
    if name in ("+", "-", "*", "/", "neg", "abs"):
        return _still_infinite(name, values)
    if name in MIRRORED:
        return OPERATIONS[name](*(value if type(value) is float else 0 for value in values))
    if name not in ("min", "max"):
        raise ZeroDivisionError
    extreme = OPERATIONS[name](value if type(value) is float else 0 for value in values)
    return extreme or _bounded(OPERATIONS[name](value for value in values if type(value) is not float))


def operate(name: str, *values: Value) -> Value:
    try:
        if float in map(type, values):
            return _with_infinity(name, values)
        return _bounded(OPERATIONS[name](*values))
    except ZeroDivisionError:
        raise InputError("division by zero") from None


def excerpt(expression: Expression) -> str:
    return shortened(render(expression))


def _decided(operands: Sequence[Expression], decisive: Sequence[bool], valuation: Sequence[Value]) -> bool:
    """Whether some operand has its decisive value. A fault in another then does not matter, wherever it stands."""
    fault = None
    for operand, value in zip(operands, decisive, strict=True):
        try:
            if evaluate(operand, valuation) == value:
                return True
        except StormcertError as error:
            fault = fault or error
    if fault is not None:
        raise fault
    return False


def resolve(expression: Expression, valuation: Sequence[Value]) -> Expression:
    """The branch that a `?` takes, or the element that a `[]` picks, until it is neither."""
    while isinstance(expression, Apply) and expression.operator in ("?", "[]"):
        operands = expression.operands
        if expression.operator == "?":
            expression = operands[1 if evaluate(operands[0], valuation) else 2]
            continue
        array, index = resolve(operands[0], valuation), rational(operands[1], valuation)
        assert isinstance(array, Apply)
        if index.denominator != 1 or not 0 <= index < len(array.operands):
            raise InputError(f"the index {spell(index)} is outside {excerpt(array)}, of length {len(array.operands)}")
        expression = array.operands[int(index)]
    return expression


def evaluate(expression: Any, valuation: Sequence[Value] = ()) -> Value:
    """The value of a well-typed expression whose names have been replaced."""
    kind = type(expression)
    if kind is Literal:
        return expression.value
    if kind is Variable and valuation:
        return valuation[expression.index]
    if kind is not Apply:
        raise InputError(f"{excerpt(expression)} is not a constant")
    name, operands = expression.operator, expression.operands
    if name == "&":
        return not _decided(operands, [False] * len(operands), valuation)
    if name == "|":
        return _decided(operands, [True] * len(operands), valuation)
    if name == "=>":
        return _decided(operands, [False, True], valuation)
    if name in ("?", "[]"):
        return evaluate(resolve(expression, valuation), valuation)
    if name == "fault":
        raise InputError(operands[0].name)
    values = [evaluate(operand, valuation) for operand in operands]
    try:
        return operate(name, *values)
    except StormcertError as error:
        raise type(error)(f"{error} in {excerpt(expression)}") from None


def rational(expression: Expression, valuation: Sequence[Value] = ()) -> Value:
    """The value of an expression that has to be known exactly."""
    if isinstance(value := evaluate(expression, valuation), Irrational):
        raise UnsupportedError(f"{excerpt(expression)} need not be rational")
    if type(value) is float:
        raise InputError(f"division by zero in {excerpt(expression)}")
    return value
