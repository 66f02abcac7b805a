"""Piterman's determinisation of a formula's tableau.

A state of the result is a tree of sets of Büchi states. Its nodes are listed from the oldest to the youngest, each with
its parent's place and its set. Siblings are disjoint, and together hold less than their parent.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...checker.ltl.tableau import Tableau, bits
from ...core.arrays import Mask
from ...core.ltl import Formula
from .automata import EdgeAutomaton, explore

_Tree = tuple[tuple[int, int], ...]

_TOP = 1 << 20
"""An even number above every priority. The older a node, the nearer to this is the priority of what happens to it."""
_FULFILLED: _Tree = ((-1, 1),)


class _Buchi:
    """The tableau with one acceptance condition: a state also has the until that it waits for, as a bit.

    An edge accepts when the last postponed until has had its turn. State 0 is the one without obligations.
    """

    def __init__(self, formula: Formula, letters: Mask) -> None:
        self._tableau, self._letters = Tableau(formula, letters), len(letters)
        self._states, self._numbers = [(0, 0)], {(0, 0): 0}
        self.start = self._number(self._tableau.start, 0)
        self._edges = cache(self._edges_of)
        self.successors = cache(self._successors_of)

    def _number(self, obligations: int, awaited: int) -> int:
        if (number := self._numbers.setdefault((obligations, awaited), len(self._states))) == len(self._states):
            self._states.append((obligations, awaited))
        return number

    def _edges_of(self, state: int) -> tuple[list[int], list[int]]:
        obligations, awaited = self._states[state]
        entered, accepting = [0] * self._letters, [0] * self._letters
        for (later, postponed), letters in self._tableau.moves(obligations).items():
            waiting = postponed & -(awaited or 1)
            turn = waiting or postponed
            target = 1 << self._number(later, turn & -turn)
            for letter in bits(letters):
                entered[letter] |= target
                accepting[letter] |= 0 if waiting else target
        return entered, accepting

    def _successors_of(self, states: int) -> list[tuple[int, int]]:
        """For each letter, where a set of states leads, and where it leads by accepting edges."""
        found = [(0, 0)] * self._letters
        for state in bits(states):
            found = [(a | c, b | d) for (a, b), c, d in zip(found, *self._edges(state), strict=True)]
        return found


def _step(tree: _Tree, successors: tuple[tuple[int, int], ...]) -> tuple[_Tree, int]:
    """Every node moves, and gets a youngest child for the accepting edges. A state stays with the oldest sibling.

    A node whose children hold all its states loses them, which is good; one without states goes, which is bad.
    """
    if not tree or successors[0][0] & 1:
        return (_FULFILLED, 2) if tree else ((), 1)
    moved = [(parent, entered) for (parent, _), (entered, _) in zip(tree, successors, strict=True)]
    moved += [(place, accepting) for place, (_, accepting) in enumerate(successors)]
    held, unshared = list[int](), list[int]()
    for parent, states in moved:
        if parent >= 0:
            states &= unshared[parent]
            unshared[parent] &= ~states
        held.append(states)
        unshared.append(states)
    following, places, priority = list[tuple[int, int]](), {-1: -1}, 1
    for place, (parent, _) in enumerate(moved):
        if place < len(tree) and not unshared[place]:
            priority = max(priority, _TOP - 2 * place - (2 if held[place] else 1))
        if held[place] and parent in places:
            if unshared[place]:
                places[place] = len(following)
            following.append((places[parent], held[place]))
    return tuple(following), priority


class TooMuchWorkError(Exception):
    pass


def determinise(formula: Formula, letters: Mask, budget: int, poll: Callable[[], object]) -> EdgeAutomaton:
    """Raises TooMuchWorkError once more nodes than the budget have been moved."""
    buchi = _Buchi(formula, letters)

    def step(tree: _Tree) -> tuple[list[_Tree], list[int], np.ndarray]:
        nonlocal budget
        poll()
        budget -= (len(tree) + (tree[0][1].bit_count() // 4 if tree else 0)) * len(letters)
        if budget < 0:
            raise TooMuchWorkError
        by_node, places = [buchi.successors(states) for _, states in tree], dict[tuple, int]()
        taken = [places.setdefault(tuple(x[letter] for x in by_node), len(places)) for letter in range(len(letters))]
        edges = [_step(tree, successors) for successors in places]
        return [edge[0] for edge in edges], [edge[1] for edge in edges], np.array(taken)

    start: _Tree = ((-1, 1 << buchi.start),)
    return explore(start, len(letters), step)
