"""The code that finds which of many conditions hold, without testing each in turn."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from ...language.expressions import BOOL, INT, Apply, Expression, Literal, Variable
from ...language.initial import MAX_INTEGER
from . import instructions as op
from .ranges import Range, ranges

MANY = 32
"""From so many conditions on, it pays to look at the ranges that they allow."""

_FEWEST = 3
_SMALLEST_SHARE = 64
_MOST_PIECES = 16

Test: TypeAlias = tuple[Expression, bool]
"""A condition, and the value that it should have."""


class Code(Protocol):
    """The part of the assembler that is used here. The assembler in turn calls `emit_guarded`."""

    def emit(self, code: int, a: int = 0, b: int = 0, c: int = 0) -> None: ...
    def constant(self, value: int) -> int: ...
    def integer(self, expression: Expression) -> int: ...
    def label(self) -> int: ...
    def place(self, label: int) -> None: ...
    def switch(self, register: int, cases: Mapping[int, int], default: int) -> None: ...
    def compare(self, relation: str, a: int, b: int, label: int) -> None: ...
    def any_of(self, tests: Sequence[Test], when: bool, label: int) -> None: ...


class _Guard(NamedTuple):
    """What is left to test: the values that terms are `fixed` to, the ranges that they lie `within`, and the rest."""

    number: int
    fixed: dict[Expression, int]
    within: dict[Expression, Range]
    others: list[Test]


def _fixes(conjunct: Expression) -> tuple[Variable, int] | None:
    """The variable and the value, if the conjunct says no more than that one has the other."""
    if isinstance(conjunct, Variable):
        return conjunct, 1
    if isinstance(conjunct, Apply) and conjunct.operator == "!" and isinstance(conjunct.operands[0], Variable):
        return conjunct.operands[0], 0
    if isinstance(conjunct, Apply) and conjunct.operator == "=":
        for left, right in (conjunct.operands, conjunct.operands[::-1]):
            if isinstance(left, Variable) and isinstance(right, Literal) and {left.type, right.type} <= {INT, BOOL}:
                return (left, int(right.value)) if abs(right.value) < MAX_INTEGER else None
    return None


def _split(number: int, condition: Expression, when: bool) -> _Guard:
    result = _Guard(number, {}, {}, [])
    conjuncts = condition.operands if when and isinstance(condition, Apply) and condition.operator == "&" else ()
    for conjunct in conjuncts or (condition,):
        if when and (pair := _fixes(conjunct)) is not None and pair[0] not in result.fixed:
            result.fixed[pair[0]] = pair[1]
        else:
            result.others.append((conjunct, when))
    return result


def _pieces(guard: _Guard, test: Test) -> list[_Guard]:
    """A guard for each combination of the test's ranges. No two of them hold in the same state."""
    allowed = {term: own for term, own in ranges(*test).items() if term not in guard.fixed} if guard.others else {}
    if math.prod(map(len, allowed.values())) > _MOST_PIECES:
        allowed = {term: [(own[0][0], own[-1][1])] for term, own in allowed.items()}
    pieces = []
    for combination in itertools.product(*allowed.values()):
        pieces.append(piece := guard._replace(fixed=dict(guard.fixed), within={}))
        for term, (least, most) in zip(allowed, combination, strict=True):
            if least == most:
                piece.fixed[term] = least
            else:
                piece.within[term] = least, most
    return pieces


def _halves(guards: list[_Guard], term: Expression) -> tuple[int, list[_Guard], list[_Guard], list[_Guard]]:
    """A value, the guards that need the term to be below it, those that need it not to be, and the others."""
    spans = [guard.within.get(term, (-math.inf, math.inf)) for guard in guards]
    ends = sorted(end for least, most in spans for end in (least, most + 1) if abs(end) < math.inf)
    middle = int(ends[len(ends) // 2]) if ends else 0
    below, above, across = list[_Guard](), list[_Guard](), list[_Guard]()
    for guard, (least, most) in zip(guards, spans, strict=True):
        (below if most < middle else above if least >= middle else across).append(guard)
    return middle, below, above, across


class _Tree(NamedTuple):
    code: Code
    then: Callable[[int], None]

    def emit(self, guards: list[_Guard]) -> None:
        while (rest := self._switch(guards)) is not None or (rest := self._halve(guards)) is not None:
            guards = rest
        for guard in guards:
            self._test(guard)

    def _switch(self, guards: list[_Guard]) -> list[_Guard] | None:
        """Switch on the term that most guards fix, if that is a fair share of them. Returns the others."""
        counts = Counter(term for guard in guards for term in guard.fixed).most_common(1)
        if not counts or counts[0][1] < max(_FEWEST, len(guards) // _SMALLEST_SHARE):
            return None
        code, term, cases = self.code, counts[0][0], defaultdict(list)
        for guard in guards:
            cases[guard.fixed.pop(term, None)].append(guard)
        rest, done = cases.pop(None, []), code.label()
        labels = {value: code.label() for value in cases if value is not None}
        code.switch(code.integer(term), labels, done)
        for value, label in labels.items():
            code.place(label)
            self.emit(cases[value])
            code.emit(op.JUMP, c=done)
        code.place(done)
        return rest

    def _halve(self, guards: list[_Guard]) -> list[_Guard] | None:
        """Compare a term with a value, if that rules out a fair share of the guards either way. Returns the others."""
        code, fewest = self.code, max(_FEWEST, len(guards) // _SMALLEST_SHARE)
        for term, count in Counter(term for guard in guards for term in guard.within).most_common():
            if count < 2 * fewest:
                break
            middle, below, above, across = _halves(guards, term)
            if min(len(below), len(above)) >= fewest:
                code.emit(op.IF_LESS, code.integer(term), code.constant(middle), lower := code.label())
                self.emit(above)
                code.emit(op.JUMP, c=(done := code.label()))
                code.place(lower)
                self.emit(below)
                code.place(done)
                return across
        return None

    def _test(self, guard: _Guard) -> None:
        code, fails = self.code, self.code.label()
        for term, value in guard.fixed.items():
            code.emit(op.IF_UNEQUAL, code.integer(term), code.constant(value), fails)
        for term, (least, most) in guard.within.items():
            for relation, end in ("<", least), (">", most):
                if abs(end) < math.inf:
                    code.compare(relation, code.integer(term), code.constant(end), fails)
        if guard.others:
            code.any_of([(condition, not when) for condition, when in guard.others], True, fails)
        self.then(guard.number)
        code.place(fails)


def emit_guarded(code: Code, tests: Sequence[Test], then: Callable[[int], None]) -> None:
    """The code that `then` emits for a test's position is run once if the test holds. The tests come in any order."""
    guards = [_split(number, *test) for number, test in enumerate(tests)]
    if len(guards) >= MANY:
        guards = [piece for guard, test in zip(guards, tests, strict=True) for piece in _pieces(guard, test)]
    _Tree(code, then).emit(guards)
