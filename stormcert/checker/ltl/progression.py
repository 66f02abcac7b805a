"""The automaton that tells when a co-safety formula is fulfilled: when progression leaves `true`.

What is left of the formula is a disjunction of the tableau's states, and it is `true` once one of them is empty.
"""

from collections.abc import Callable, Iterable

import numpy as np

from ...core.arrays import Mask
from ...core.ltl import Formula, ParityAutomaton, require_size
from .tableau import Tableau, bits

_FULFILLED, _FAILED = frozenset([0]), frozenset[int]()


def _weakest(states: Iterable[int]) -> frozenset[int]:
    """The same disjunction, without the states that demand all that another does."""
    kept: list[int] = []
    for state in sorted(states):
        if all(other & ~state for other in kept):
            kept.append(state)
    return frozenset(kept)


def progression(formula: Formula, letters: Mask, poll: Callable[[], object] = lambda: None) -> ParityAutomaton:
    """Its last two states are `false` and `true`, and only the last accepts.

    The others are numbered as a breadth-first search meets them, letter by letter. Stored certificates rely on that.
    """
    tableau = Tableau(formula, letters)
    found, rows = [frozenset([tableau.start])], []
    numbers = {found[0]: 0, _FAILED: -2, _FULFILLED: -1}
    for disjunction in found:
        poll()
        require_size(len(found) + 2, len(letters))
        entered: list[set[int]] = [set() for _ in letters]
        for state in disjunction:
            for (later, _), enabled in tableau.moves(state).items():
                for letter in bits(enabled):
                    entered[letter].add(later)
        rows.append(row := list[int]())
        for following in map(_weakest, entered):
            row.append(numbers.setdefault(following, len(found)))
            if row[-1] == len(found):
                found.append(following)
    table = np.array([*rows, [-2] * len(letters), [-1] * len(letters)], np.int32) % np.int32(len(rows) + 2)
    return ParityAutomaton(table, np.array([1] * (len(rows) + 1) + [0], np.int32))
