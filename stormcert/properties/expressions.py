"""Expressions as trees, with PRISM's names for the operators, and their exact values."""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

from gmpy2 import mpq

from ..core.errors import InputError, UnsupportedError

Value: TypeAlias = bool | int | Fraction

_MAX_EXPONENT = 10_000
_MAX_BITS = 1_000_000


@dataclass(frozen=True)
class Literal:
    """`is_truth` takes part in comparisons, which keeps `true` apart from 1."""

    value: Value
    is_truth: bool = False


@dataclass(frozen=True)
class Name:
    """A variable, a constant or a formula."""

    name: str


@dataclass(frozen=True)
class Label:
    name: str


@dataclass(frozen=True)
class Apply:
    """`&`, `|`, `+`, `*`, `min` and `max` take two or more operands; `call` takes a `Name` and its arguments."""

    operator: str
    operands: tuple["Expression", ...]


Expression: TypeAlias = Literal | Name | Label | Apply

TRUE = Literal(True, is_truth=True)
INITIAL = Label("init")
DEADLOCK = Label("deadlock")

_ASSOCIATIVE = ("&", "|", "+", "*")
_INFIX = (*_ASSOCIATIVE, "-", "/", "=", "!=", "<", "<=", ">", ">=", "=>", "<=>")


def literal(value: Value) -> Literal:
    return Literal(value, isinstance(value, bool))


def apply(name: str, *operands: Expression) -> Expression:
    """An operator applied. Chains such as `a & b & c` are kept flat, so that long ones need no deep recursion."""
    first = operands[0]
    if name in _ASSOCIATIVE and isinstance(first, Apply) and first.operator == name:
        return Apply(name, first.operands + operands[1:])
    return Apply(name, operands)


def negate(expression: Expression) -> Expression:
    if isinstance(expression, Apply) and expression.operator == "!":
        inner = expression.operands[0]
        if isinstance(inner, Label):
            return inner
    return Apply("!", (expression,))


def leaves(expression: Expression) -> Iterator[Literal | Name | Label]:
    pending = [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, Apply):
            pending.extend(reversed(node.operands))
        else:
            yield node


def is_closed(expression: Expression) -> bool:
    return all(isinstance(leaf, Literal) for leaf in leaves(expression))


def numeral(text: str) -> int | Fraction:
    """The exact value of a decimal numeral: an integer unless it has a point or an exponent."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(exponent) > 7 or abs(int(exponent or 0)) > _MAX_EXPONENT:
        raise UnsupportedError(f"the exponent of {text[:40]} is beyond the limit of {_MAX_EXPONENT}")
    whole, point, decimals = mantissa.partition(".")
    digits = int(mpq((whole + decimals).lstrip("+"), 10))
    return digits * Fraction(10) ** (int(exponent or 0) - len(decimals)) if point or exponent else digits


def spell(value: Value) -> str:
    """`true`, `false`, an integer or `p/q`, however many digits it has."""
    return str(value).lower() if isinstance(value, bool) else str(mpq(value))


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1:
        raise UnsupportedError("a power with a fractional exponent need not be rational")
    if abs(exponent) * (base.numerator.bit_length() + base.denominator.bit_length()) > _MAX_BITS:
        raise UnsupportedError("a power is too large")
    return Fraction(base) ** int(exponent)


_LOGIC: dict[str, Callable[..., Any]] = {
    "!": operator.not_,
    "&": lambda *values: all(values),
    "|": lambda *values: any(values),
    "=>": operator.le,
    "<=>": operator.eq,
}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": lambda *values: sum(values),
    "*": lambda *values: reduce(operator.mul, values),
    "-": operator.sub,
    "/": Fraction,
    "neg": operator.neg,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "min": min,
    "max": max,
    "mod": operator.mod,
    "pow": _power,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": lambda value: math.floor(value + Fraction(1, 2)),
    "trc": math.trunc,
    "abs": abs,
    "sgn": lambda value: (value > 0) - (value < 0),
}


def evaluate(expression: Expression) -> Value:
    """The exact value of an expression without names."""
    if isinstance(expression, Literal):
        return expression.value
    if not isinstance(expression, Apply):
        raise InputError(f"{render(expression)} is not a constant")
    name, operands = expression.operator, expression.operands
    if name == "?":
        condition = evaluate(operands[0])
        if not isinstance(condition, bool):
            raise InputError(f"the condition of {render(expression)} is not true or false")
        return evaluate(operands[1 if condition else 2])
    values = [evaluate(operand) for operand in operands]
    truths = {isinstance(value, bool) for value in values}
    if name in ("=", "!=") and len(truths) == 1:
        return (values[0] == values[1]) == (name == "=")
    if name in _LOGIC and truths == {True}:
        return _LOGIC[name](*values)
    if name in _ARITHMETIC and truths == {False}:
        try:
            result = _ARITHMETIC[name](*values)
        except ZeroDivisionError:
            raise InputError(f"division by zero in {render(expression)}") from None
        if result.numerator.bit_length() + result.denominator.bit_length() > _MAX_BITS:
            raise UnsupportedError("a constant is too large")
        return result
    if name in _LOGIC or name in _ARITHMETIC or name in ("=", "!="):
        raise InputError(f"{render(expression)} mixes numbers and truth values")
    raise UnsupportedError(f"{render(expression)} need not be rational")


def _plain(leaf: Literal | Name | Label) -> str:
    if isinstance(leaf, Literal):
        text = spell(leaf.value)
        return f"({text})" if "/" in text or "-" in text else text
    return leaf.name if isinstance(leaf, Name) else f'"{leaf.name}"'


def render(expression: Expression, leaf: Callable[[Literal | Name | Label], str] = _plain) -> str:
    """PRISM syntax, with so many parentheses that no parser's idea of precedence matters."""
    if not isinstance(expression, Apply):
        return leaf(expression)
    name, parts = expression.operator, [render(operand, leaf) for operand in expression.operands]
    if name in _INFIX:
        return "(" + f" {'=' if name == '<=>' else name} ".join(parts) + ")"
    if name in ("!", "neg"):
        return f"({'!' if name == '!' else '-'}{parts[0]})"
    if name == "?":
        return "({} ? {} : {})".format(*parts)
    if name == "[]":
        return "{}[{}]".format(*parts)
    if name == "call":
        name = parts.pop(0)
    return f"{name}({', '.join(parts)})"
