"""Expressions as instructions.

The code for an expression gives the interpreter's value or fails; it may fail where the interpreter does not.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ...language.expressions import BOOL, INT, MIRRORED, REAL, TRUE, ZERO, Apply, Expression, Literal, Variable
from ...language.initial import MAX_INTEGER
from . import instructions as op
from .guards import MANY, Test, emit_guarded
from .numbers import NumberTable
from .ranges import NEGATED

_ON_INTEGERS = {"+": op.ADD, "-": op.SUBTRACT, "*": op.MULTIPLY, "mod": op.MODULO, "min": op.LEAST, "max": op.GREATEST}
_JUMPS = {"=": op.IF_EQUAL, "<=>": op.IF_EQUAL, "!=": op.IF_UNEQUAL, "<": op.IF_LESS, "<=": op.IF_AT_MOST}
_ROUNDINGS = ("floor", "ceil", "round", "trc")
_SHORT = 2**31

Fraction = tuple[int, int]
"""The registers of a numerator and of a positive denominator."""


def _scale(expression: Expression) -> float:
    """How much multiplying out an expression's fractions enlarges it, roughly; infinite if that cannot be done."""
    if isinstance(expression, Literal):
        return min(max(abs(expression.value.numerator), expression.value.denominator), _SHORT)
    if isinstance(expression, Apply) and expression.operator in ("+", "-", "*", "/", "neg"):
        scales = [float(_scale(operand)) for operand in expression.operands]
        return max(scales) if expression.type == INT and expression.operator != "*" else math.prod(scales)
    return 1 if expression.type == INT else math.inf


def _fits(*expressions: Expression) -> bool:
    return math.prod(map(_scale, expressions)) < _SHORT


class Assembler:
    """Each method emits code, and returns the register in which that leaves its value. No register is used twice.

    While `fetching`, variables are read from the valuation that the machine is given, and not from the registers.
    """

    def __init__(self, numbers: NumberTable, variables: int) -> None:
        self.numbers, self.fetching = numbers, False
        self.registers = [0] * (op.FIRST_VARIABLE + variables)
        self._code: list[tuple[int, int, int, int]] = [(op.RETURN, 0, 0, 0), (op.FAIL, 0, 0, 0)]
        self._labels: list[int] = [1]
        self._constants: dict[int, int] = {}
        self.failure, self.zero, self.one = 0, self.constant(0), self.constant(1)

    @property
    def here(self) -> int:
        return len(self._code)

    def emit(self, code: int, a: int = 0, b: int = 0, c: int = 0) -> None:
        self._code.append((code, a, b, c))

    def register(self, value: int = 0) -> int:
        self.registers.append(value)
        return len(self.registers) - 1

    def constant(self, value: int) -> int:
        if value not in self._constants:
            self._constants[value] = self.register(value)
        return self._constants[value]

    def label(self) -> int:
        self._labels.append(0)
        return len(self._labels) - 1

    def place(self, label: int) -> None:
        self._labels[label] = len(self._code)

    def compute(self, code: int, a: int, b: int | None = None) -> int:
        self._code.append((code, a, self.zero if b is None else b, result := self.register()))
        return result

    def on_numbers(self, name: str, a: int, b: int | None = None) -> int:
        return self.compute(op.NUMBER_CODES[name], a, b)

    def finish(self) -> NDArray[np.uint32]:
        """The code, with each label replaced by its place."""
        code = np.array(self._code, np.uint32)
        jumps = (code[:, 0] >= op.JUMP) & (code[:, 0] < op.SWITCH)
        code[jumps, 3] = np.array(self._labels, np.uint32)[code[jumps, 3]]
        return code.ravel()

    def switch(self, register: int, cases: Mapping[int, int], default: int) -> None:
        """Jump to the label for a register's value: by a table where the values are dense, and else by halving."""
        values = sorted(cases)
        if values and values[-1] - values[0] < 4 * len(values) + 8:
            self.emit(op.SWITCH, register, self.constant(values[0]), values[-1] - values[0] + 1)
            self._code += [(op.JUMP, 0, 0, cases.get(value, default)) for value in range(values[0], values[-1] + 1)]
        elif values:
            middle, below = len(values) // 2, self.label()
            self.emit(op.IF_LESS, register, self.constant(values[middle]), below)
            self.switch(register, {value: cases[value] for value in values[middle:]}, default)
            self.place(below)
            self.switch(register, {value: cases[value] for value in values[:middle]}, default)
        self.emit(op.JUMP, c=default)

    def branch(self, condition: Expression, when: bool, label: int) -> None:
        """Jump if the condition has this value."""
        if isinstance(condition, Literal):
            if condition.value == when:
                self.emit(op.JUMP, c=label)
        elif not isinstance(condition, Apply) or condition.operator in ("?", "[]", "fault"):
            self.emit(op.IF_UNEQUAL if when else op.IF_EQUAL, self.integer(condition), self.zero, label)
        elif (name := condition.operator) == "!":
            self.branch(condition.operands[0], not when, label)
        elif name in ("&", "|", "=>"):
            decisive = [False, True] if name == "=>" else [name == "|"] * len(condition.operands)
            self.any_of(list(zip(condition.operands, decisive, strict=True)), when == (name != "&"), label)
        else:
            self.compare(name if when else NEGATED[name], *self._comparable(*condition.operands), label)

    def any_of(self, tests: Sequence[tuple[Expression, bool]], when: bool, label: int) -> None:
        """Jump if it is `when` that some condition has its value. Plain tests go first, as they cannot fail."""
        found = label if when else self.label()
        *others, (last, value) = sorted(tests, key=lambda test: test[0].depth > 1)
        if len(others) >= MANY:
            emit_guarded(self, others, lambda _: self.emit(op.JUMP, c=found))
        else:
            for condition, own in others:
                self.branch(condition, own, found)
        self.branch(last, value == when, label)
        if not when:
            self.place(found)

    def compare(self, relation: str, a: int, b: int, label: int) -> None:
        if relation not in _JUMPS:
            relation, a, b = MIRRORED[relation], b, a
        self.emit(_JUMPS[relation], a, b, label)

    def _comparable(self, left: Expression, right: Expression) -> tuple[int, int]:
        """Two integers that compare as these do."""
        if REAL not in (left.type, right.type) and not _is_long(left) and not _is_long(right):
            return self.integer(left), self.integer(right)
        if _fits(left, right):
            (a, b), (c, d) = self._fraction(left, infinite=True), self._fraction(right, infinite=True)
            if self.one not in (b, d):  # Multiplying out cannot compare two infinities.
                self.emit(op.IF_EQUAL, self.compute(op.GREATEST, b, d), self.zero, self.failure)
            return self._times(a, d), self._times(c, b)
        return self.on_numbers("compare", self.number(left), self.number(right)), self.zero

    def integer(self, expression: Expression) -> int:
        """A truth value is 0 or 1. The code fails on a fraction."""
        if isinstance(expression, Literal):
            if expression.type != REAL and abs(expression.value) < MAX_INTEGER:
                return self.constant(int(expression.value))
        elif isinstance(expression, Variable):
            if expression.type != REAL:
                return self._read(expression)
        elif isinstance(expression, Apply) and (result := self._integer_operation(expression)) is not None:
            return result
        return self.on_numbers("integer", self.number(expression))

    def _read(self, variable: Variable) -> int:
        if self.fetching or variable.transient:
            return self.compute(op.FETCH, self.constant(variable.index))
        return op.FIRST_VARIABLE + variable.index

    def _integer_operation(self, node: Apply) -> int | None:
        name, operands = node.operator, node.operands
        if name in ("?", "[]", "fault"):
            if node.type != REAL and (row := _row_of_variables(node)) is not None:
                return self.compute(op.FETCH, self._element(*row))
            return self._select(node, self.integer)
        if node.type == BOOL:
            result, done = self.compute(op.MOVE, self.zero), self.label()
            self.branch(node, False, done)
            self.emit(op.MOVE, self.one, c=result)
            self.place(done)
            return result
        if name in _ROUNDINGS and _fits(operands[0]):
            return self._rounded(name, *self._fraction(operands[0]))
        if node.type != INT or any(map(_is_long, operands)):
            return None
        if (total := self._long_sum(node, self.integer, op.ADD)) is not None:
            return total
        if name in _ON_INTEGERS:
            result = self.integer(operands[0])
            for operand in operands[1:]:
                result = self.compute(_ON_INTEGERS[name], result, self.integer(operand))
            return result
        if name in ("neg", "abs"):
            negated = self._minus(value := self.integer(operands[0]))
            return negated if name == "neg" else self.compute(op.GREATEST, value, negated)
        return None

    def number(self, expression: Expression) -> int:
        """The value's position in the table of numbers."""
        if isinstance(expression, Literal):
            return self.constant(self.numbers.position(expression.value))
        if isinstance(expression, Variable):
            value = self._read(expression)
            return value if expression.type == REAL else self.on_numbers("number", value)
        assert isinstance(expression, Apply)
        name = expression.operator
        if name in ("?", "[]", "fault"):
            return self._select(expression, self.number)
        if expression.type == INT and (whole := self._integer_operation(expression)) is not None:
            return self.on_numbers("number", whole)
        if (total := self._long_sum(expression, self.number, op.PLUS)) is not None:
            return total
        result, *others = [self.number(operand) for operand in expression.operands] or [self.zero]
        for other in others:
            result = self.on_numbers(name, result, other)
        return result if others else self.on_numbers(name, result)

    def _long_sum(self, node: Apply, evaluate: Callable[[Expression], int], add: int) -> int | None:
        """Of a sum with many terms, such as a reward structure, only those whose guards hold are evaluated."""
        if node.operator != "+" or len(terms := _terms(node)) < MANY:
            return None
        total = self.compute(op.MOVE, evaluate(ZERO))
        emit_guarded(self, [test for test, _ in terms], lambda i: self.emit(add, total, evaluate(terms[i][1]), total))
        return total

    def variable(self, target: Expression) -> int:
        """The number of the variable that an assignment's target comes down to."""
        if isinstance(target, Variable):
            return self.constant(target.index)
        assert isinstance(target, Apply)
        row = _row_of_variables(target)
        return self._select(target, self.variable) if row is None else self._element(*row)

    def _element(self, first: int, length: int, index: Expression) -> int:
        position = self.integer(index)
        self.emit(op.IF_LESS, position, self.zero, self.failure)
        self.emit(op.IF_AT_MOST, self.constant(length), position, self.failure)
        return self.compute(op.ADD, position, self.constant(first))

    def _select(self, node: Apply, evaluate: Callable[[Expression], int]) -> int:
        result, done = self.register(), self.label()

        def deliver(option: Expression) -> None:
            self.emit(op.MOVE, evaluate(option), c=result)
            self.emit(op.JUMP, c=done)

        self._alternatives(node, deliver)
        self.place(done)
        return result

    def _alternatives(self, node: Expression, deliver: Callable[[Expression], None]) -> None:
        """Emit `deliver`, which must not fall through, on the way to each thing that `?` and `[]` may come down to."""
        while isinstance(node, Apply) and node.operator == "?":
            self.branch(node.operands[0], False, otherwise := self.label())
            self._alternatives(node.operands[1], deliver)
            self.place(otherwise)
            node = node.operands[2]
        if not isinstance(node, Apply) or node.operator not in ("[]", "fault"):
            deliver(node)
        elif node.operator == "fault":
            self.emit(op.FAIL)
        else:
            index = self.integer(node.operands[1])

            def pick(array: Expression) -> None:
                assert isinstance(array, Apply)
                labels = [self.label() for _ in array.operands]
                self.switch(index, dict(enumerate(labels)), self.failure)
                for label, element in zip(labels, array.operands, strict=True):
                    self.place(label)
                    self._alternatives(element, deliver)

            self._alternatives(node.operands[0], pick)

    def _minus(self, a: int) -> int:
        return self.compute(op.SUBTRACT, self.zero, a)

    def _times(self, a: int, b: int) -> int:
        return b if a == self.one else a if b == self.one else self.compute(op.MULTIPLY, a, b)

    def _fraction(self, expression: Expression, infinite: bool = False) -> Fraction:
        """For an expression that `_fits`. If it may be `infinite`, the denominator may be 0, but not both parts."""
        if expression.type == INT:
            return self.integer(expression), self.one
        if isinstance(expression, Literal):
            return self.constant(int(expression.value.numerator)), self.constant(int(expression.value.denominator))
        assert isinstance(expression, Apply)
        name, (a, b) = expression.operator, self._fraction(expression.operands[0])
        for c, d in map(self._fraction, expression.operands[1:]):
            if name == "/":
                sign = self.compute(op.GREATEST, self.compute(op.LEAST, c, self.one), self.constant(-1))
                self.emit(op.IF_UNEQUAL, c, self.zero, defined := self.label())
                self.emit(op.IF_EQUAL, a if infinite else self.zero, self.zero, self.failure)
                self.emit(op.MOVE, self.one, c=sign)
                self.place(defined)
                c, d = self._times(d, sign), self._times(c, sign)
            if name in ("*", "/"):
                a = self._times(a, c)
            else:
                a = self.compute(_ON_INTEGERS[name], self._times(a, d), self._times(c, b))
            b = self._times(b, d)
        return self._minus(a) if name == "neg" else a, b

    def _rounded(self, name: str, a: int, b: int) -> int:
        if name == "round":
            a, b = self.compute(op.ADD, self.compute(op.ADD, a, a), b), self.compute(op.ADD, b, b)
        if name in ("floor", "round"):
            return self.compute(op.QUOTIENT, a, b)
        ceiling = self._minus(self.compute(op.QUOTIENT, self._minus(a), b))
        if name == "ceil":
            return ceiling
        return self.compute(op.GREATEST, self.compute(op.QUOTIENT, a, b), self.compute(op.LEAST, ceiling, self.zero))


def _is_long(expression: Expression) -> bool:
    return isinstance(expression, Literal) and abs(expression.value) >= _SHORT**1.5


def _terms(total: Apply) -> list[tuple[Test, Expression]]:
    """The terms of a sum, however it is bracketed, each with the test without which it is 0."""
    terms: list[tuple[Test, Expression]] = []
    pending: list[Expression] = [total]
    while pending:
        node = pending.pop()
        if isinstance(node, Apply) and node.operator == "+":
            pending += node.operands
        elif isinstance(node, Apply) and node.operator == "?" and ZERO in node.operands[1:]:
            when = node.operands[2] == ZERO
            terms.append(((node.operands[0], when), node.operands[1 if when else 2]))
        else:
            terms.append(((TRUE, True), node))
    return terms


def _row_of_variables(node: Apply) -> tuple[int, int, Expression] | None:
    """For an element of an array of consecutive variables: the first one's number, the length and the index."""
    array = node.operands[0]
    if node.operator != "[]" or not isinstance(array, Apply) or array.operator != "array" or not array.operands:
        return None
    first = array.operands[0].index if isinstance(array.operands[0], Variable) else -1
    if all(isinstance(element, Variable) and element.index == first + i for i, element in enumerate(array.operands)):
        return first, len(array.operands), node.operands[1]
    return None
