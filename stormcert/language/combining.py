"""Putting expressions together: types are checked, constant parts are computed, and sizes are limited."""

from collections.abc import Sequence

from ..core.errors import InputError, StormcertError, UnsupportedError
from .expressions import ASSOCIATIVE, BOOL, FALSE, INT, REAL, TRUE, Apply, Expression, Literal, Name, literal
from .operations import excerpt, rational

MAX_DEPTH = 10_000
MAX_SIZE = 1_000_000

_LOGICAL = frozenset(("!", "&", "|", "=>", "<=>"))
_ORDERINGS = frozenset(("<", "<=", ">", ">="))
_ROUNDINGS = frozenset(("floor", "ceil", "round", "trc", "sgn"))
_KEEP_INTEGERS = frozenset(("+", "-", "*", "neg", "min", "max", "mod", "abs"))
_NUMBERS = frozenset((INT, REAL))


def too_deep() -> UnsupportedError:
    return UnsupportedError(f"an expression is nested beyond the limit of {MAX_DEPTH:,} levels")


def too_many_parts() -> UnsupportedError:
    return UnsupportedError(f"an expression is beyond the limit of {MAX_SIZE:,} parts once its formulas are expanded")


def _common(types: set[str]) -> str | None:
    """The type that has the values of all these; None if there is none."""
    if len(types) <= 1:
        return next(iter(types), INT)
    widened = {kind.replace(INT, REAL) for kind in types}
    return widened.pop() if len(widened) == 1 else None


def _type(name: str, operands: Sequence[Expression], types: list[str]) -> str | None:
    """None if the operands do not fit the operator."""
    kinds = set(types)
    if name in _LOGICAL:
        return BOOL if kinds == {BOOL} else None
    if name in ("=", "!="):
        return BOOL if kinds <= _NUMBERS or kinds == {BOOL} else None
    if name == "?":
        return _common(set(types[1:])) if types[0] == BOOL else None
    if name == "[]":
        return types[0][:-2] if types[0].endswith("[]") and types[1] in _NUMBERS else None
    if name == "array":
        return (element := _common(kinds)) and f"{element}[]"
    if not kinds <= _NUMBERS:
        return None
    if name in _ORDERINGS:
        return BOOL
    whole = name in _KEEP_INTEGERS or (name == "pow" and isinstance(operands[1], Literal) and operands[1].value >= 0)
    return INT if name in _ROUNDINGS or (whole and REAL not in kinds) else REAL


def _simplified(node: Apply) -> Expression:
    """The same value, and the same faults, with less to evaluate."""
    name, operands = node.operator, node.operands
    if name in ("&", "|"):
        decisive, neutral = (FALSE, TRUE) if name == "&" else (TRUE, FALSE)
        kept: list[Expression] = []
        for operand in operands:
            if isinstance(operand, Apply) and operand.operator == name:
                kept += operand.operands
            elif not isinstance(operand, Literal):
                kept.append(operand)
            elif operand == decisive:
                return decisive
        return Apply(name, tuple(kept), BOOL, node.size, node.depth) if len(kept) > 1 else kept[0] if kept else neutral
    first = operands[0] if operands else None
    if name == "?" and isinstance(first, Literal):
        return operands[1 if first.value else 2]
    if name == "[]" and isinstance(first, Apply) and first.operator == "array":
        index = operands[1]
        if isinstance(index, Literal) and index.type == INT and 0 <= index.value < len(first.operands):
            return first.operands[index.value]
    return node


def combine(name: str, *operands: Expression) -> Expression:
    """An operator applied. Where an operand has no type yet, the result has none, and is left as it is written.

    A constant part that has no rational value stays too: it is a fault only if it is ever evaluated.
    """
    if name in ASSOCIATIVE and isinstance(first := operands[0], Apply) and first.operator == name:
        operands = first.operands + operands[1:]
    if name in ("min", "max") and len(operands) == 1 and operands[0].type in (None, *_NUMBERS):
        return operands[0]
    size, depth, constant, types = 1, 0, name != "array", []
    for operand in operands:
        size += operand.size
        if operand.depth > depth:
            depth = operand.depth
        constant = constant and type(operand) is Literal
        if operand.type is not None:
            types.append(operand.type)
    if size > MAX_SIZE:
        raise too_many_parts()
    if depth >= MAX_DEPTH:
        raise too_deep()
    node = Apply(name, operands, None, size, depth + 1)
    if len(types) < len(operands):
        return node
    node.type = _type(name, operands, types)
    if node.type is None:
        raise InputError(f"{excerpt(node)} is not well-typed: its operands are {', '.join(types)}")
    if constant:
        try:
            return literal(rational(node))
        except StormcertError:
            return node
    return _simplified(node)


def fault(message: str, kind: str) -> Expression:
    """An expression of some type that it is an error to evaluate."""
    return Apply("fault", (Name(message),), kind, depth=1)


def all_of(*conditions: Expression) -> Expression:
    return combine("&", TRUE, *conditions)


def any_of(*conditions: Expression) -> Expression:
    return combine("|", FALSE, *conditions)


def substitute(expression: Expression, old: Expression, new: Expression) -> Expression:
    """The expression with a leaf replaced."""
    if not isinstance(expression, Apply):
        return new if expression == old else expression
    operands = [substitute(operand, old, new) for operand in expression.operands]
    unchanged = all(after is before for after, before in zip(operands, expression.operands, strict=True))
    return expression if unchanged else combine(expression.operator, *operands)
