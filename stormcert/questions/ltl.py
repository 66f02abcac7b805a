"""A path formula with several temporal operators, or with an automaton, in the checker's terms.

Its atoms are its maximal state formulas, each with the negations above it moved onto it.
"""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..builders.files import UserFile
from ..builders.interface import Builder
from ..core import ltl
from ..core.errors import InputError, StormcertError, UnsupportedError, located
from ..core.ltl import DUALS, Formula, Monitor, Part, dual, require_parts
from ..language.expressions import Apply, Expression, apply, negate
from ..language.formulas import Automaton, Probability, Temporal
from ..language.operations import excerpt
from .fragment import weak_until
from .needs import UNTYPED_BOUND
from .spans import spans_of


class Linear(NamedTuple):
    """With a `monitor`, the formula is its acceptance condition."""

    formula: Formula
    atoms: tuple[Expression, ...]
    monitor: Monitor | None = None


def _without_sugar(path: Apply) -> Expression:
    """The same with `!`, `&` and `|` alone."""
    first, last = path.operands[0], path.operands[-1]
    if path.operator == "=>":
        return apply("|", negate(first), last)
    if path.operator in ("<=>", "=", "!="):
        return apply("?", first, *((negate(last), last) if path.operator == "!=" else (last, negate(last))))
    if path.operator == "?":
        return apply("|", apply("&", first, path.operands[1]), apply("&", negate(first), last))
    raise InputError(f"path formulas can only be combined by logical operators, not as in {excerpt(path)}")


class _Normaliser:
    def __init__(self, builder: Builder) -> None:
        self._builder, self._size = builder, 0
        self.parts: dict[Part, int] = {}
        self.atoms: dict[Expression, int] = {}
        self.place = cache(self._place)
        self._is_path = cache(self._has_temporal)

    def _has_temporal(self, part: Expression) -> bool:
        return (
            any(map(self._is_path, part.operands))
            if isinstance(part, Apply)
            else isinstance(part, Temporal | Automaton)
        )

    def _add(self, part: Part, negated: bool = False) -> int:
        if (part := part._replace(operator=DUALS[part.operator]) if negated else part) not in self.parts:
            self._size += 1 + ((part.operator != "atom" and part.number) or 0)
            require_parts(self._size)
        return self.parts.setdefault(part, len(self.parts))

    def _place(self, path: Expression, negated: bool) -> int:
        if isinstance(path, Temporal):
            return self._temporal(path, negated)
        if isinstance(path, Automaton):
            raise UnsupportedError("an automaton can only be a whole path formula, or be negated")
        if not self._is_path(path):
            return self._add(
                Part("atom", (), self.atoms.setdefault(negate(path) if negated else path, len(self.atoms)))
            )
        assert isinstance(path, Apply)
        if path.operator == "!":
            return self.place(path.operands[0], not negated)
        if path.operator not in ("&", "|"):
            return self.place(_without_sugar(path), negated)
        plain = [operand for operand in path.operands if not self._is_path(operand)]
        joined = [apply(path.operator, *plain)] if len(plain) > 1 else plain
        operands = [*joined, *filter(self._is_path, path.operands)]
        return self._add(Part(path.operator, tuple(self.place(operand, negated) for operand in operands)), negated)

    def _steps(self, path: Temporal) -> tuple[int, int | None] | None:
        """The first and the last step within the bounds; None if there is none."""
        counts = "step" if self._builder.type in ("dtmc", "mdp") else "time"
        if any((bound.measure or counts) != "step" for bound in path.bounds):
            raise UnsupportedError("a bound on time or on a reward is not supported inside a larger path formula")
        if not self._builder.type_is_certain and any(bound.measure is None for bound in path.bounds):
            raise InputError(UNTYPED_BOUND)
        if not (spans := spans_of(Probability(path), self._builder.type)):
            return 0, None
        if (window := spans[0].window()) is None:
            return None
        return int(window.lower), None if window.upper == math.inf else int(window.upper)

    def _temporal(self, path: Temporal, negated: bool) -> int:
        if path.operator == "X":
            return self._add(Part("X", (self.place(path.right, negated),)))
        if path.operator == "W":
            return self.place(weak_until(path), negated)
        is_release = (path.operator in ("G", "R")) != negated
        if (steps := self._steps(path)) is None:
            return self._add(ltl.FALSE, is_release)
        left = self._add(ltl.TRUE, is_release) if path.left is None else self.place(path.left, negated)
        first, last = steps
        require_parts(first)
        until = Part("U", (left, self.place(path.right, negated)), None if last is None else last - first)
        place = self._add(until, is_release)
        for _ in range(first):
            place = self._add(Part("X", (place,)))
            place = place if path.left is None else self._add(Part("&", (left, place)), is_release)
        return place


def _monitored(automaton: Automaton, negated: bool) -> Linear:
    from ..formats import hoa

    text = UserFile(Path(automaton.file)).text() if automaton.text is None else automaton.text
    try:
        propositions, monitor, acceptance = hoa.read(text)
    except StormcertError as error:
        raise located(error, automaton.file) from None
    for name in (*propositions, *automaton.names):
        if name not in propositions or automaton.names.count(name) != 1:
            fault = "needs exactly one formula for its" if name in propositions else "has no"
            raise InputError(f'{automaton.file}: the automaton {fault} proposition "{name}"')
    atoms = tuple(automaton.atoms[automaton.names.index(name)] for name in propositions)
    if negated:
        acceptance, monitor = dual(acceptance), replace(monitor, letters=~monitor.letters)
    return Linear(acceptance, atoms, monitor)


def linear(path: Expression, builder: Builder) -> Linear:
    """For a path formula whose names have been expanded."""
    inner, negated = path, False
    while isinstance(inner, Apply) and inner.operator == "!":
        inner, negated = inner.operands[0], not negated
    if isinstance(inner, Automaton):
        return _monitored(inner, negated)
    root = (normaliser := _Normaliser(builder)).place(path, False)
    assert root == len(normaliser.parts) - 1
    return Linear(tuple(normaliser.parts), tuple(normaliser.atoms))
