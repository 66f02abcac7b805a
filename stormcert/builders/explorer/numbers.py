"""The table of the numbers that a model has."""

import operator

import numpy as np
from gmpy2 import qdiv

from ...core.arrays import Indices
from ...core.numbers import Rationals
from ...language.expressions import Value
from ...language.initial import MAX_INTEGER
from ...language.intervals import Uncertain, between, exact, possible
from ...language.irrationals import MAX_BITS, Irrational
from ...language.operations import operate
from ...runtime.kernel import kernel
from .instructions import NO_RESULT, NUMBER_OPERATIONS, ON_NUMBERS, OVER, PLUS, TIMES

_BINARY = NUMBER_OPERATIONS.index("neg")
_COMMONEST = {PLUS: operator.add, TIMES: operator.mul, OVER: qdiv}
_UNARY = NUMBER_OPERATIONS.index("e")
_NOT_RATIONAL = (Irrational, float, Uncertain)
_ON_INTERVALS = {"between": between, "possible": possible, "+": operator.add, "*": operator.mul, "/": operator.truediv}


@kernel
def renumber(positions: Indices, new: Indices) -> Indices:
    """Number the distinct entries by first occurrence, in place; `new` is zeros. Returns their old values."""
    old, count = np.empty(len(new), np.int32), 0
    for i in range(len(positions)):
        if not new[positions[i]]:
            old[count] = positions[i]
            count += 1
            new[positions[i]] = count
        positions[i] = new[positions[i]] - 1
    return old[:count]


class NumberTable:
    """Equal rationals have one position, so positions can be compared for equality."""

    def __init__(self) -> None:
        self.values: list[Value] = [0, 1]
        self._by_double = {0.0: 0, 1.0: 1}  # A double is smaller than its rational, and is hashed faster.
        self._others: dict[Value, int] = {}

    def position(self, value: Value) -> int:
        values = self.values
        found = size = len(values)
        if type(value) is not Irrational:
            try:
                found = self._by_double.setdefault(float(value), size)
            except OverflowError:
                found = 0
            if found != size and values[found] != value:
                found = self._others.setdefault(value, size)
        if found == size:
            values.append(value)
        return found

    def answer(self, code: int, a: int, b: int) -> int:
        """The result of an instruction, or NO_RESULT. The machine calls this, so it must not raise."""
        try:
            if code in _COMMONEST:  # A model may need these for millions of different pairs.
                values = self.values
                if type(x := values[a]) not in _NOT_RATIONAL and type(y := values[b]) not in _NOT_RATIONAL and y:
                    result = _COMMONEST[code](x, y)
                    if result.numerator.bit_length() + result.denominator.bit_length() <= MAX_BITS:
                        return self.position(result)
            return self._result(code - ON_NUMBERS, a, b)
        except Exception:
            return NO_RESULT

    def _result(self, operation: int, a: int, b: int) -> int:
        name, values = NUMBER_OPERATIONS[operation], self.values
        if operation < _BINARY:
            if name in ("between", "possible") or Uncertain in (type(values[a]), type(values[b])):
                return self.position(_ON_INTERVALS[name](values[a], values[b]))
            return self.position(operate(name, values[a], values[b]))
        if operation < _UNARY or name in ("e", "pi"):
            return self.position(operate(name, values[a]) if operation < _UNARY else operate(name))
        if name == "number":
            return self.position(a)
        value = values[a]
        if name == "compare":
            return 0 if a == b else operate(">", value, values[b]) - operate("<", value, values[b])
        if type(value) in _NOT_RATIONAL:
            return NO_RESULT
        if name == "integer":
            return int(value) if value.denominator == 1 and abs(value) < MAX_INTEGER else NO_RESULT
        return a if name == "rational" or value >= 0 else NO_RESULT

    def rationals(self, positions: Indices) -> Rationals:
        """The numbers at some positions, with a table of their own. The array is taken over."""
        used = renumber(positions, np.zeros(len(self.values), np.int32))
        table = tuple(map(exact, map(self.values.__getitem__, used.tolist())))
        return Rationals(table, positions if len(table) > 1 else np.zeros(len(positions), np.int32))
