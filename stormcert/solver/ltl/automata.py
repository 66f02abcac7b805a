"""Deterministic parity automata with priorities on their edges: conjunction, complement and reduction.

Both conjunction and reduction rest on the alternating cycle decomposition of Casares, Colcombet and Fijalkow.
"""

import itertools
from collections.abc import Callable, Hashable, Iterator, Sequence
from operator import getitem
from typing import NamedTuple, TypeVar

import numpy as np

from ...checker.ltl.language import components
from ...core.ltl import ParityAutomaton, require_size

S = TypeVar("S", bound=Hashable)

_ANY = -1
"""The priority of an edge that is on no cycle."""


class EdgeAutomaton(NamedTuple):
    """From `q`, a letter leads to `table[q, letter]` with `priority[q, letter]`. It starts in state 0."""

    table: np.ndarray
    priority: np.ndarray

    @property
    def complement(self) -> "EdgeAutomaton":
        return EdgeAutomaton(self.table, self.priority + 1)


class _Edge(NamedTuple):
    source: int
    target: int
    priorities: tuple[int, ...]


class _Cycle(NamedTuple):
    """Strongly connected edges, and the maximal cycles among them that have the opposite acceptance."""

    edges: frozenset[_Edge]
    states: frozenset[int]
    children: list["_Cycle"]
    priority: int


def explore(
    start: S, letters: int, step: Callable[[S], tuple[Sequence[S], Sequence[int], np.ndarray]]
) -> EdgeAutomaton:
    """`step` gives some edges, as their targets and their priorities, and then which of them each letter takes."""
    found, numbers, table, priority = [start], {start: 0}, [], []
    for state in found:
        targets, priorities, taken = step(state)
        for target in targets:
            if numbers.setdefault(target, len(found)) == len(found):
                found.append(target)
        require_size(len(found), letters)
        table.append(np.array([numbers[target] for target in targets])[taken])
        priority.append(np.array(priorities)[taken])
    return EdgeAutomaton(np.array(table), np.array(priority))


def _distinct(*rows: np.ndarray) -> tuple[list[tuple[int, ...]], np.ndarray]:
    """The distinct columns, and which of them each column is."""
    places: dict[tuple[int, ...], int] = {}
    taken = [places.setdefault(column, len(places)) for column in zip(*(row.tolist() for row in rows), strict=True)]
    return list(places), np.array(taken)


def _cycles(edges: Sequence[_Edge]) -> list[list[_Edge]]:
    """The edges within each strongly connected component that has any."""
    successors: dict[int, list[int]] = {}
    for edge in edges:
        successors.setdefault(edge.source, []).append(edge.target)
    component, inside = components(successors), dict[int, list[_Edge]]()
    for edge in edges:
        if component[edge.source] == component.get(edge.target):
            inside.setdefault(component[edge.source], []).append(edge)
    return list(inside.values())


def _greatest(cycle: Sequence[_Edge]) -> list[int]:
    return [max(column) for column in zip(*(edge.priorities for edge in cycle), strict=True)]


def _maximal(cycle: list[_Edge], spoiling: Callable[[list[int]], list[int]]) -> Iterator[list[_Edge]]:
    """The maximal cycles within one for whose greatest priorities `spoiling` names no condition."""
    greatest = _greatest(cycle)
    if not (conditions := spoiling(greatest)):
        yield cycle
        return
    for smaller in _cycles([edge for edge in cycle if all(edge.priorities[i] < greatest[i] for i in conditions)]):
        yield from _maximal(smaller, spoiling)


def _odd(greatest: list[int]) -> list[int]:
    return [i for i, p in enumerate(greatest) if p % 2]


def _decomposed(cycle: list[_Edge]) -> _Cycle:
    """A cycle accepts if the greatest priority of each condition is even. Its own priority is as low as can be."""
    if rejects := bool(_odd(greatest := _greatest(cycle))):
        found = list(_maximal(cycle, _odd))
    else:
        even = [lambda own, i=i: [] if own[i] % 2 else [i] for i in range(len(greatest))]
        by_edges = {frozenset(part): part for spoiling in even for part in _maximal(cycle, spoiling)}
        found = [part for edges, part in by_edges.items() if not any(edges < other for other in by_edges)]
    children = list(map(_decomposed, found))
    priority = max((child.priority + 1 for child in children), default=int(rejects))
    return _Cycle(frozenset(cycle), frozenset(edge.source for edge in cycle), children, priority)


def _leftmost(cycle: _Cycle | None, state: int) -> tuple[int, ...]:
    """The first branch of a decomposition whose cycles all have the state."""
    for place, child in enumerate(cycle.children if cycle else ()):
        if state in child.states:
            return place, *_leftmost(child, state)
    return ()


def _follow(cycle: _Cycle, branch: tuple[int, ...], edge: _Edge) -> tuple[tuple[int, ...], int]:
    """The deepest cycle on the branch that has the edge gives the priority, and its next child takes its turn."""
    if branch and edge in cycle.children[branch[0]].edges:
        below, priority = _follow(cycle.children[branch[0]], branch[1:], edge)
        return (branch[0], *below), priority
    for turn in range(len(cycle.children)):
        place = (turn + (branch[0] + 1 if branch else 0)) % len(cycle.children)
        if edge.target in cycle.children[place].states:
            return (place, *_leftmost(cycle.children[place], edge.target)), cycle.priority
    return (), cycle.priority


def _reaching(edges: Sequence[_Edge], states: set[int]) -> set[int]:
    sources: dict[int, list[int]] = {}
    for edge in edges:
        sources.setdefault(edge.target, []).append(edge.source)
    pending = list(states)
    while pending:
        new = set(sources.get(pending.pop(), ())) - states
        states |= new
        pending += new
    return states


def _all_of(table: np.ndarray, priority: np.ndarray, combinations: Sequence[tuple[int, ...]] = ()) -> EdgeAutomaton:
    """The same automaton with the fewest priorities.

    If there are `combinations`, each `priority` is the place of one, which has a priority for each of several
    conditions that must all hold. The states that accept every word become one, as do those that accept none.
    """
    rows = [_distinct(*row) for row in zip(table, priority, strict=True)]
    leaving = [
        [_Edge(q, target, combinations[p] if combinations else (p,)) for target, p in columns]
        for q, (columns, _) in enumerate(rows)
    ]
    edges = [edge for row in leaving for edge in row]
    roots = {state: root for root in map(_decomposed, _cycles(edges)) for state in root.states}
    may_accept, may_reject = (
        _reaching(edges, {q for q, root in roots.items() if root.children or root.priority == parity})
        for parity in (0, 1)
    )

    def entering(q: int) -> tuple[int, tuple[int, ...]]:
        """A negative state stands for a sink: -1 rejects, and -2 accepts."""
        return (-1, ()) if q not in may_accept else (-2, ()) if q not in may_reject else (q, _leftmost(roots.get(q), q))

    def step(state: tuple[int, tuple[int, ...]]) -> tuple[list, list[int], np.ndarray]:
        (q, branch), targets, own = state, [], []
        if q < 0:
            return [state], [q % 2], np.zeros(table.shape[1], np.int64)
        for edge in leaving[q]:
            inside = q in roots and edge in roots[q].edges
            later, p = _follow(roots[q], branch, edge) if inside else ((), _ANY)
            targets.append((edge.target, later) if inside else entering(edge.target))
            own.append(p)
        return targets, own, rows[q][1]

    return explore(entering(0), table.shape[1], step)


def _entry_priorities(automaton: EdgeAutomaton) -> np.ndarray:
    """For each state, the priority of some edge that enters it on a cycle; 1 if there is none."""
    entry = np.full(len(automaton.table), _ANY)
    np.maximum.at(entry, automaton.table.ravel(), automaton.priority.ravel())
    return np.where(entry == _ANY, 1, entry)


def _numbered(rows: np.ndarray) -> np.ndarray:
    """The same number for equal rows, counting from 0 in the order in which they first occur."""
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel().tolist()
    numbers = dict(zip(dict.fromkeys(keys), itertools.count()))
    return np.fromiter(map(numbers.__getitem__, keys), np.int64, len(keys))


def _bisimilar(table: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Moore's refinement: the class of each state."""
    classes = _numbered(observed)
    while (finer := _numbered(np.column_stack([classes, classes[table]]))).max() > classes.max():
        classes = finer
    return classes


def _merged(automaton: EdgeAutomaton) -> EdgeAutomaton:
    """Merge bisimilar states. A state on no cycle also merges with any that has the same successors."""
    table, transient = automaton.table, (automaton.priority == _ANY).all(axis=1)
    priority = np.where(automaton.priority == _ANY, _entry_priorities(automaton)[table], automaton.priority)
    rows = _numbered(table)
    recurring = dict(zip(rows[~transient].tolist(), np.flatnonzero(~transient).tolist(), strict=True))
    for q in np.flatnonzero(transient).tolist():
        priority[q] = priority[recurring.get(rows[q], q)]
    classes = _bisimilar(table, priority)
    examples = np.unique(classes, return_index=True)[1]
    return EdgeAutomaton(classes[table[examples]], priority[examples])


def _reduced(automaton: EdgeAutomaton) -> EdgeAutomaton:
    """For a result of `_all_of`."""
    while len((merged := _merged(automaton)).table) < len(automaton.table):
        automaton = _all_of(*merged)
    return merged


def reduced(automaton: EdgeAutomaton) -> EdgeAutomaton:
    """Merging comes first too, since the decomposition may give different priorities to states that were alike."""
    return _reduced(_all_of(*_merged(automaton)))


def conjunction(automata: Sequence[EdgeAutomaton]) -> EdgeAutomaton:
    """All at once: two at a time, `n` conditions `G F a` would take about 2^n states instead of `n`."""
    letters, combinations = automata[0].table.shape[1], dict[tuple[int, ...], int]()
    stuck = [((np.arange(len(x.table)) == x.table.T) & (x.priority.T % 2 == 1)).all(axis=0).tolist() for x in automata]

    def step(states: tuple[int, ...]) -> tuple[list[tuple[int, ...]], list[int], np.ndarray]:
        """No states stand for all those of which one is a rejecting sink."""
        if not states:
            return [()], [combinations.setdefault((1,) * len(automata), len(combinations))], np.zeros(letters, np.int64)
        entered = (x.table[q] for x, q in zip(automata, states, strict=True))
        columns, taken = _distinct(*entered, *(x.priority[q] for x, q in zip(automata, states, strict=True)))
        targets = [() if any(map(getitem, stuck, column)) else column[: len(states)] for column in columns]
        return targets, [combinations.setdefault(x[len(states) :], len(combinations)) for x in columns], taken

    table, combination = explore((0,) * len(automata), letters, step)
    return _reduced(_all_of(table, combination, list(combinations)))


def with_state_priorities(automaton: EdgeAutomaton) -> ParityAutomaton:
    """Each state remembers the priority by which it was entered. The sinks come last."""
    automaton = _all_of(*automaton)
    entry = _entry_priorities(automaton)
    priority = np.where(automaton.priority == _ANY, entry[automaton.table], automaton.priority)
    start: tuple[int, ...] = 0, int(entry[0])
    own = []

    def step(state: tuple[int, ...]) -> tuple[list[tuple[int, ...]], list[int], np.ndarray]:
        own.append(state[1])
        targets, taken = _distinct(automaton.table[state[0]], priority[state[0]])
        return targets, [0] * len(targets), taken

    table = explore(start, automaton.table.shape[1], step).table
    classes = _bisimilar(table, np.array(own)[:, None])
    examples = np.unique(classes, return_index=True)[1]
    table = classes[table[examples]]
    order = np.argsort((table == np.arange(len(table))[:, None]).all(axis=1), kind="stable")
    return ParityAutomaton(np.argsort(order)[table[order]].astype(np.int32), np.array(own, np.int32)[examples[order]])
