"""The values that a condition leaves to integer terms, such as `s` or `10*x + y`."""

import math
from collections import defaultdict
from typing import TypeAlias

from gmpy2 import mpq

from ...language.expressions import BOOL, INT, MIRRORED, Apply, Expression, Literal, Value, Variable
from ...language.initial import MAX_INTEGER

Range: TypeAlias = tuple[Value, Value]
"""The least and the greatest integer. Either may be infinite."""

Ranges: TypeAlias = dict[Expression, list[Range]]
"""For some terms, ranges that ascend and do not overlap."""

NEGATED = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<", "<=>": "!="}

_DEEPEST = 8


def _is_term(expression: Expression) -> bool:
    """Whether it is an integer or a Boolean variable, or integer arithmetic that has a value in every state."""
    if not isinstance(expression, Apply):
        return expression.type in (INT, BOOL)
    if expression.operator == "mod":
        divisor = expression.operands[1]
        if not isinstance(divisor, Literal) or divisor.value <= 0:
            return False
    elif expression.operator not in ("+", "-", "*", "neg"):
        return False
    return expression.depth <= _DEEPEST and all(map(_is_term, expression.operands))


def _without_offset(side: Expression) -> tuple[Expression | None, Value]:
    """The part that varies, if any, and the constant that is added to it."""
    if isinstance(side, Literal):
        return None, mpq(side.value)
    if isinstance(side, Apply) and side.operator in ("+", "-") and len(side.operands) == 2:
        first, second = side.operands
        if isinstance(second, Literal):
            return first, second.value if side.operator == "+" else -second.value
        if isinstance(first, Literal) and side.operator == "+":
            return second, first.value
    return side, 0


def _compared(relation: str, left: Expression, right: Expression) -> Ranges:
    (term, offset), (other, bound) = _without_offset(left), _without_offset(right)
    if term is None:
        relation, term, offset, other, bound = MIRRORED[relation], other, bound, term, offset
    bound = mpq(bound - offset)
    if term is None or other is not None or relation == "!=" or abs(bound) >= MAX_INTEGER // 2 or not _is_term(term):
        return {}
    down, up = int(bound.numerator // bound.denominator), -int(-bound.numerator // bound.denominator)
    least = {"=": up, ">=": up, ">": down + 1}.get(relation, -math.inf)
    most = {"=": down, "<=": down, "<": up - 1}.get(relation, math.inf)
    return {term: [(least, most)] if least <= most else []}


def _covered(ranges: list[Range], times: int) -> list[Range]:
    """The integers that lie in so many of some ranges, at least."""
    changes: dict[Value, int] = defaultdict(int)
    for least, most in ranges:
        changes[least] += 1
        changes[most + 1] -= 1
    found, count, start = [], 0, None
    for value in sorted(changes):
        count += changes[value]
        if count >= times and start is None:
            start = value
        elif count < times and start is not None:
            found.append((start, value - 1))
            start = None
    return found


def _joined(parts: list[Ranges], every: bool) -> Ranges:
    """Where `every` part holds, or else where some part does."""
    by_term = defaultdict(list)
    for part in parts:
        for term, own in part.items():
            by_term[term].append(own)
    return {
        term: _covered([one for own in lists for one in own], len(lists) if every else 1)
        for term, lists in by_term.items()
        if every or len(lists) == len(parts)
    }


def ranges(condition: Expression, when: bool, depth: int = _DEEPEST) -> Ranges:
    """Where a term is outside its ranges, the condition has the opposite value of `when`, and no fault."""
    if isinstance(condition, Variable):
        return {condition: [(int(when), int(when))]}
    if not isinstance(condition, Apply) or depth == 0:
        return {}
    name, operands = condition.operator, condition.operands
    if name == "!":
        return ranges(operands[0], not when, depth - 1)
    if name == "=>":
        return _joined([ranges(operands[0], not when, depth - 1), ranges(operands[1], when, depth - 1)], not when)
    if name in ("&", "|"):
        return _joined([ranges(operand, when, depth - 1) for operand in operands], when == (name == "&"))
    return _compared(name if when else NEGATED[name], *operands) if name in MIRRORED else {}
