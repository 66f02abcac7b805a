"""What a certificate of a bounded kind has after its sets of states: the bounds asked, the effort, and the claim."""

import math
from dataclasses import replace
from typing import Any, BinaryIO

from ..core.arrays import MAX_COUNT
from ..core.bounded import Budget, Effort, Outcomes, Window
from ..core.certificate import Query
from ..core.decimals import exact_text
from ..core.errors import InputError
from ..core.families import (
    VALUE_VECTORS,
    DerivedCertificate,
    ReachCertificate,
)
from ..core.numbers import Number, Values
from . import pooled, state_lines
from .numerals import count, nonnegative, quote
from .scanning import Text

_INNER = ReachCertificate.vectors


class _Lines:
    """Lines that start with a keyword. A line is read when it is asked for, so those below it can be read apart."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._words: list[bytes] | None = None

    def optional(self, keyword: str, *lengths: int) -> list[bytes] | None:
        """The words after the keyword, if the next line has it. Without `lengths` there may be any number."""
        words = self._words = self._text.line().split() if self._words is None else self._words
        if words[:1] != [keyword.encode()]:
            return None
        if lengths and len(words) - 1 not in lengths:
            raise InputError(f"expected {' or '.join(map(str, lengths))} words after `{keyword}`")
        self._words = None
        return words[1:]

    def flag(self, keyword: str) -> bool:
        return self.optional(keyword, 0) is not None

    def required(self, keyword: str, *lengths: int) -> list[bytes]:
        if (words := self.optional(keyword, *lengths)) is None:
            raise InputError(f"expected `{keyword}`, found {quote(b' '.join((self._words or [])[:9]))}")
        return words


def _value(word: bytes) -> Number:
    return math.inf if word == b"inf" else nonnegative(word)


def _natural(word: bytes) -> int:
    if not word.isdigit() or len(word) > 40:
        raise InputError(f"expected a natural number, found {quote(word)}")
    return int(word)


def _window(words: list[bytes]) -> Window:
    if words[2:] not in ([], [b"delayed"]):
        raise InputError(f"expected `delayed` or nothing, found {quote(words[2])}")
    return Window(nonnegative(words[0]), _value(words[1]), len(words) == 3)


def _effort(lines: _Lines, text: Text, states: int, outcomes: int) -> Effort:
    bits, iterations = (
        _natural(lines.required("bits", 1)[0]),
        tuple(map(_natural, lines.required("sweeps", 0, 1, 2, 3))),
    )
    opposite, squaring = lines.flag("opposite"), lines.flag("squaring")
    focus = pooled.read_naturals(text, states, "states in focus") if lines.flag("focus") else None
    order = pooled.read_naturals(text, states + outcomes, "states") if lines.flag("order") else None
    cutoff = lines.optional("cutoff", 1)
    return Effort(bits, iterations, opposite, squaring, focus, order, None if cutoff is None else _natural(cutoff[0]))


def read(text: Text, query: Query) -> tuple[Query, DerivedCertificate]:
    """The query with its bounds, and its certificate."""
    lines, states, budgets = _Lines(text), len(query.target), []
    window = lines.optional("window", 2, 3)
    query = replace(query, window=None if window is None else _window(window))
    if lines.flag("outcomes"):
        transition = pooled.read_naturals(text, MAX_COUNT, "transitions")
        query = replace(query, outcomes=Outcomes(transition, pooled.read(text, "shares")))
    while (words := lines.optional("budget", 2)) is not None:
        budgets.append(Budget(window=_window(words), cost=pooled.read(text, "costs")))
    query = replace(query, budgets=tuple(budgets), negated=lines.flag("negated"))
    effort = _effort(lines, text, states, query.outcome_count)
    lines.required("states", 0)
    listed = pooled.read_naturals(text, states, "the claim's states")
    lower = Values.of(map(_value, lines.required("lower", len(listed)))).placed(listed, states, 0)
    upper = Values.of(map(_value, lines.required("upper", len(listed)))).placed(listed, states, query.kind.top)
    inner, distribution = None, pooled.read(text, "probabilities") if lines.flag("distribution") else None
    if (size := lines.optional("inner", 1)) is not None:
        is_value = [name in VALUE_VECTORS for name in _INNER]
        vectors = state_lines.read(text, count(size[0], "states"), is_value, "lower, rank, upper")
        inner = ReachCertificate(**dict(zip(_INNER, vectors, strict=True)), distribution=distribution)
    else:
        lines.required("end", 0)
        state_lines.read(text, 0, [False], "nothing")
    return query, DerivedCertificate(listed, effort, inner, lower, upper)


def write(stream: BinaryIO, query: Query, certificate: DerivedCertificate) -> None:
    def line(*words: Any) -> None:
        stream.write(" ".join(map(str, words)).encode() + b"\n")

    def flag(keyword: str, present: bool) -> None:
        stream.write(f"{keyword}\n".encode() * present)

    def ends(window: Window) -> list[str]:
        return [exact_text(window.lower), exact_text(window.upper), *["delayed"] * window.delayed]

    effort, states, inner = certificate.effort, certificate.states, certificate.inner
    if query.window is not None:
        line("window", *ends(query.window))
    if query.outcomes is not None:
        line("outcomes")
        pooled.write_naturals(stream, query.outcomes.transition)
        pooled.write(stream, query.outcomes.share)
    for budget in query.budgets:
        line("budget", *ends(budget.window))
        pooled.write(stream, budget.cost)
    flag("negated", query.negated)
    line("bits", effort.bits)
    line("sweeps", *effort.iterations)
    flag("opposite", effort.opposite)
    flag("squaring", effort.squaring)
    for keyword, listed in ("focus", effort.focus), ("order", effort.order):
        if listed is not None:
            line(keyword)
            pooled.write_naturals(stream, listed)
    if effort.cutoff is not None:
        line("cutoff", effort.cutoff)
    line("states")
    pooled.write_naturals(stream, states)
    for name in "lower", "upper":
        values = getattr(certificate, name)
        line(name, *(exact_text(values[s]) for s in states.tolist()))
    if inner is None:
        line("end")
    else:
        if inner.distribution is not None:
            line("distribution")
            pooled.write(stream, inner.distribution)
        line("inner", len(inner.rank))
        state_lines.write(stream, [getattr(inner, name) for name in _INNER], padded=True)
