"""Deterministic, complete automata in the Hanoi Omega-Automata format, version 1, with any acceptance condition."""

import operator
import re
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Indices, Mask
from ..core.errors import InputError, UnsupportedError
from ..core.ltl import FALSE, TRUE, Formula, Monitor, Part, require_parts, require_size
from .numerals import quote

MAX_PROPOSITIONS = 16
MAX_SETS = 64

_TOKEN = re.compile(r'\s+|/\*|"(?:\\.|[^\\"])*"|[0-9]+|--[A-Z]+--|@[\w-]+|[A-Za-z_][\w-]*:?|.', re.DOTALL | re.ASCII)
_COMMENT_MARK = re.compile(r"/\*|\*/")
_END = ""


class Hoa(NamedTuple):
    """The monitor reads the `propositions`. In `acceptance`, atom `2i` is "in set `i`", and `2i + 1` "not in it"."""

    propositions: tuple[str, ...]
    monitor: Monitor
    acceptance: Formula


class _Edge(NamedTuple):
    target: int
    sets: frozenset[int]


class _State(NamedTuple):
    """`taken` has the place of the edge for each valuation."""

    sets: frozenset[int]
    edges: list[_Edge]
    taken: Indices


def _tokens(text: str, at: int = 0) -> Iterator[tuple[str, int]]:
    """From a position on, each with its own. Comments nest."""
    while match := _TOKEN.match(text, at):
        at, depth = match.end(), int(match[0] == "/*")
        while depth:
            if (mark := _COMMENT_MARK.search(text, at)) is None:
                raise InputError("the automaton is malformed: a comment is never closed")
            at, depth = mark.end(), depth + (1 if mark[0] == "/*" else -1)
        if match[0] != "/*" and not match[0].isspace():
            yield match[0], match.start()
    while True:
        yield _END, len(text)


class _Reader:
    def __init__(self, text: str) -> None:
        self._text, self._tokens = text, _tokens(text)
        self._next, self._at = next(self._tokens)
        self._parts: list[Part] = []
        self._aliases: dict[str, Mask] = {}
        self._states: int | None = None
        self._starts: list[int] = []
        self._sets = 0
        self._propositions: tuple[str, ...] = ()

    def _malformed(self, fault: str) -> InputError:
        return InputError(f"the automaton is malformed: line {self._text.count(chr(10), 0, self._at) + 1}: {fault}")

    def _expected(self, what: str) -> InputError:
        return self._malformed(f"expected {what}, found {quote(self._next) if self._next else 'the end'}")

    def _take(self) -> str:
        token, (self._next, self._at) = self._next, next(self._tokens)
        return token

    def _accept(self, token: str) -> bool:
        return self._next == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise self._expected(f"'{token}'")

    def _at_number(self) -> bool:
        return self._next.isascii() and self._next.isdigit()

    def _at_string(self) -> bool:
        return len(self._next) > 1 and self._next[0] == '"'

    def _at_item(self) -> bool:
        return self._next == _END or self._next.startswith("--") or (self._next.endswith(":") and len(self._next) > 1)

    def _number(self, what: str, end: int | None = None) -> int:
        if not self._at_number() or len(self._next) > 9 or (end is not None and int(self._next) >= end):
            raise self._expected(what if end is None else f"{what} below {end}")
        return int(self._take())

    def _combined(self, leaf: Callable[[], Any], join: Callable[[str, list], Any], operators: str = "|&") -> Any:
        """Leaves with `&`, `|` and parentheses."""
        if not operators:
            return leaf()
        operands = [self._combined(leaf, join, operators[1:])]
        while self._accept(operators[0]):
            operands.append(self._combined(leaf, join, operators[1:]))
        return join(operators[0], operands) if len(operands) > 1 else operands[0]

    def _label(self) -> Mask:
        """Whether it holds, for each valuation."""
        return self._combined(
            self._literal, lambda name, xs: reduce(operator.and_ if name == "&" else operator.or_, xs)
        )

    def _literal(self) -> Mask:
        valuations = np.arange(1 << len(self._propositions))
        if self._accept("!"):
            return ~self._literal()
        if self._accept("("):
            label = self._label()
            self._expect(")")
            return label
        if self._next in ("t", "f"):
            return np.full(len(valuations), self._take() == "t")
        if self._next in self._aliases:
            return self._aliases[self._take()]
        return valuations >> self._number("an alias, or a proposition", len(self._propositions)) & 1 == 1

    def _add(self, part: Part) -> int:
        self._parts.append(part)
        require_parts(len(self._parts))
        return len(self._parts) - 1

    def _acceptance(self) -> int:
        return self._combined(self._condition, lambda name, operands: self._add(Part(name, tuple(operands))))

    def _condition(self) -> int:
        """`Inf(x)` is `G F x`, and `Fin(x)` is `F G !x`."""
        if self._accept("("):
            place = self._acceptance()
            self._expect(")")
            return place
        if self._next in ("t", "f"):
            return self._add(TRUE if self._take() == "t" else FALSE)
        if self._next not in ("Inf", "Fin"):
            raise self._expected("Inf, Fin, t or f")
        finitely = self._take() == "Fin"
        self._expect("(")
        absent = self._accept("!") != finitely
        place = self._add(Part("atom", (), 2 * self._number("an acceptance set", self._sets) + absent))
        self._expect(")")
        for name, constant in [("U", TRUE), ("R", FALSE)][:: -1 if finitely else 1]:
            place = self._add(Part(name, (self._add(constant), place)))
        return place

    def _state(self) -> int:
        state = self._number("a state", self._states)
        if self._next == "&":
            raise InputError("the automaton is not deterministic: it is alternating")
        return state

    def _item(self, name: str) -> None:
        if name == "States:":
            self._states = self._number("the number of states")
        elif name == "Start:":
            self._starts.append(self._state())
        elif name == "AP:":
            if (count := self._number("the number of propositions")) > MAX_PROPOSITIONS:
                raise UnsupportedError(f"the automaton has more propositions than the limit of {MAX_PROPOSITIONS}")
            while self._at_string():
                self._propositions += (re.sub(r"\\(.)", r"\1", self._take()[1:-1]),)
            if not len(set(self._propositions)) == len(self._propositions) == count:
                raise self._malformed(f"AP should list {count} different names")
        elif name == "Acceptance:":
            self._sets = self._number("the number of acceptance sets")
            if self._sets > MAX_SETS:
                raise UnsupportedError(f"the automaton has more acceptance sets than the limit of {MAX_SETS}")
            self._acceptance()
        elif name[0].isupper() and name != "Alias:":
            raise UnsupportedError(f"the automaton has the header {quote(name)}, which may change its meaning")
        else:
            while not self._at_item():
                self._take()

    def _header(self) -> None:
        """Aliases are read last, since the propositions may be declared after them."""
        self._expect("HOA:")
        self._expect("v1")
        seen, aliases = set[str](), []
        while not self._accept("--BODY--"):
            if not self._next.endswith(":") or (self._next in seen and self._next in ("States:", "AP:", "Acceptance:")):
                raise self._expected("a new header item, or --BODY--")
            seen.add(name := self._take())
            aliases += [self._at] * (name == "Alias:")
            self._item(name)
        if "Acceptance:" not in seen:
            raise self._malformed("the header has no Acceptance")
        for at in [*aliases, body := self._at]:
            self._tokens = _tokens(self._text, at)
            self._take()
            if at != body:
                if not self._next.startswith("@") or self._next in self._aliases:
                    raise self._expected("a new alias")
                alias = self._take()
                self._aliases[alias] = self._label()
                if not self._at_item():
                    raise self._expected("the next header item")

    def _optional_label(self) -> Mask | None:
        if not self._accept("["):
            return None
        label = self._label()
        self._expect("]")
        return label

    def _optional_sets(self) -> frozenset[int]:
        sets = set()
        if self._accept("{"):
            while not self._accept("}"):
                sets.add(self._number("'}', or an acceptance set", self._sets))
        return frozenset(sets)

    def _edges(self, state: int, own_label: Mask | None) -> tuple[list[_Edge], Indices]:
        """A state's edges, and the one for each valuation. Without any labels, there is an edge for each in turn."""
        edges, taken, labelled = list[_Edge](), np.full(1 << len(self._propositions), -1, np.int32), self._next == "["
        while self._next == "[" or self._at_number():
            if (self._next == "[") != labelled or (labelled and own_label is not None):
                raise self._malformed(f"either state {state} has a label, or all of its edges, or none")
            label = self._optional_label() if labelled else own_label
            if label is None and len(edges) == len(taken):
                raise self._malformed(f"state {state} has more edges without a label than there are valuations")
            valuations = np.array([len(edges)]) if label is None else np.flatnonzero(label)
            if len(twice := valuations[taken[valuations] >= 0]):
                raise InputError(
                    f"the automaton is not deterministic: state {state} has two edges{self._for(twice[0])}"
                )
            taken[valuations] = len(edges)
            edges.append(_Edge(self._state(), self._optional_sets()))
        if self._next not in ("State:", "--END--"):
            raise self._expected("an edge, State: or --END--")
        if taken.min() < 0:
            raise InputError(f"the automaton is incomplete: state {state} has no edge{self._for(taken.argmin())}")
        return edges, taken

    def _for(self, valuation: Any) -> str:
        literals = ("!" * (not valuation >> i & 1) + quote(name) for i, name in enumerate(self._propositions))
        return f" for {' & '.join(literals)}" if self._propositions else ""

    def _body(self) -> dict[int, _State]:
        body: dict[int, _State] = {}
        while self._accept("State:"):
            label, state = self._optional_label(), self._number("a state", self._states)
            if state in body:
                raise self._malformed(f"state {state} is described twice")
            if self._at_string():
                self._take()
            require_size(len(body) + 1, 1 << len(self._propositions))
            body[state] = _State(self._optional_sets(), *self._edges(state, label))
        self._expect("--END--")
        if self._next != _END:
            raise self._expected("the end of the file, which should hold one automaton")
        return body

    def read(self) -> Hoa:
        self._header()
        body = self._body()
        if len(starts := set(self._starts)) != 1:
            fault = "not deterministic: it has several start states" if starts else "incomplete: it has no start state"
            raise InputError(f"the automaton is {fault}")
        named = starts | {edge.target for state in body.values() for edge in state.edges}
        for state in named - body.keys():
            raise InputError(f"the automaton is incomplete: state {state} has no edge")
        return Hoa(self._propositions, _monitor(body, self._starts[0], self._sets), tuple(self._parts))


def _monitor(body: dict[int, _State], start: int, sets: int) -> Monitor:
    """If only states are in acceptance sets, an edge gets those of its target, which keeps products smaller."""
    numbers = {state: number for number, state in enumerate(sorted(body, key=lambda state: state != start))}
    on_edges = any(edge.sets for state in body.values() for edge in state.edges)
    outputs, table, output = dict[frozenset[int], int](), [], []
    for own, edges, taken in map(body.__getitem__, numbers):
        marks = (own | edge.sets if on_edges else body[edge.target].sets for edge in edges)
        output.append(np.array([outputs.setdefault(mark, len(outputs)) for mark in marks], np.int32)[taken])
        table.append(np.array([numbers[edge.target] for edge in edges], np.int32)[taken])
    letters = [[(i in mark) != absent for i in range(max(sets, 1)) for absent in (False, True)] for mark in outputs]
    return Monitor(np.array(table), np.array(output), np.array(letters, np.bool_))


def read(text: str) -> Hoa:
    """Raises InputError, and says which, if the automaton is malformed, incomplete or not deterministic."""
    try:
        return _Reader(text).read()
    except RecursionError:
        raise UnsupportedError("the automaton has a condition that is nested too deeply") from None
