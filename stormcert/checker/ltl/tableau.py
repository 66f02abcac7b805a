"""The tableau of an LTL formula: a generalised Büchi automaton whose states are sets of obligations.

An obligation is a part of the formula; a bounded part is one for each number of steps left. A *move* meets some
obligations at the current letter, and says which must hold from the next letter on, and which untils it postpones.
A run accepts unless some until is postponed at every move from some time on. Sets are the bits of integers.
"""

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import accumulate
from operator import or_

import numpy as np

from ...core.arrays import Mask
from ...core.ltl import Formula, Part, too_large

MAX_WORK = 4_000_000
"""The most pairs of moves that one tableau combines or compares."""

Moves = dict[tuple[int, int], int]
"""For the next obligations and the postponed untils, the letters at which that is a move."""


def bits(number: int) -> Iterator[int]:
    while number:
        yield (lowest := number & -number).bit_length() - 1
        number ^= lowest


def _as_bits(mask: Mask) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


class Tableau:
    """`letters` has a row for each letter, with the truth value of each atom.

    A state also has the obligations that its others imply, so that equal demands more often are equal sets.
    An obligation implies only ones with lower numbers.
    """

    def __init__(self, formula: Formula, letters: Mask) -> None:
        self._letters, self._all, self._work = letters, (1 << len(letters)) - 1, 0
        self._implied: list[int] = []
        self._moves: list[Moves] = []
        self._known: dict[int, Moves] = {}
        places: list[int] = []
        for part in formula:
            places.append(self._add(part, [places[operand] for operand in part.operands]))
        self.start = self._implied[places[-1]]

    def moves(self, state: int) -> Moves:
        """The ways to meet all of a state's obligations."""
        if state not in self._known:
            parts, rest = [], state
            while rest:
                parts.append(self._moves[strongest := rest.bit_length() - 1])
                rest &= ~self._implied[strongest]
            self._known[state] = self._both(parts)
        return self._known[state]

    def _add(self, part: Part, operands: list[int]) -> int:
        """Number the part's obligations, and return the one that stands for the whole part."""
        own, moves = len(self._moves), [self._moves[operand] for operand in operands]
        demanded = operands if part.operator == "&" else operands[1:] if part.operator == "R" else []
        implied = reduce(or_, (self._implied[operand] for operand in demanded), 1 << own)
        if part.operator in ("U", "R") and part.number is not None:
            return self._add_bounded(part.operator, moves, part.number, implied)
        self._implied.append(implied)
        if part.operator == "atom":
            self._moves.append({(0, 0): _as_bits(self._letters[:, part.number])})
        elif part.operator == "X":
            self._moves.append({(self._implied[operands[0]], 0): self._all})
        elif part.operator in ("&", "|"):
            self._moves.append(self._both(moves) if part.operator == "&" else self._either(moves))
        else:
            self._moves.append(self._unfolded(part.operator, moves, implied, (part.operator == "U") << own))
        return own

    def _add_bounded(self, operator: str, moves: list[Moves], steps: int, implied: int) -> int:
        """The weakest comes first: for `U` that is the one with the most steps left, for `R` with the fewest."""
        first = len(self._moves)
        self._implied += accumulate((1 << first + i for i in range(1, steps + 1)), or_, initial=implied)
        place = range(first, first + steps + 1)[:: -1 if operator == "U" else 1]
        by_steps = [moves[1], *(self._unfolded(operator, moves, self._implied[fewer], 0) for fewer in place[:-1])]
        self._moves += by_steps[:: place.step]
        return place[-1]

    def _unfolded(self, operator: str, moves: list[Moves], later: int, postponed: int) -> Moves:
        """`a U b` is `b | (a & X later)`, and `a R b` is `b & (a | X later)`."""
        (left, right), waiting = moves, {(later, postponed): self._all}
        if operator == "U":
            return self._either([right, self._both([left, waiting])])
        return self._both([right, self._either([left, waiting])])

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise too_large("the steps to build its tableau are", MAX_WORK)

    def _both(self, parts: Iterable[Moves]) -> Moves:
        moves = {(0, 0): self._all}
        for part in parts:
            self._spend(len(moves) * len(part))
            earlier, moves = moves, {}
            for (later, postponed), letters in earlier.items():
                for (also_later, also_postponed), also_letters in part.items():
                    if common := letters & also_letters:
                        move = later | also_later, postponed | also_postponed
                        moves[move] = moves.get(move, 0) | common
        return moves

    def _either(self, parts: Iterable[Moves]) -> Moves:
        """A move is left out at the letters where another demands and postpones only a part of what it does."""
        moves: Moves = {}
        for part in parts:
            for move, letters in part.items():
                moves[move] = moves.get(move, 0) | letters
        self._spend(len(moves) ** 2 // 4)
        kept = {}
        for move, letters in moves.items():
            for other, also_letters in moves.items():
                if not other[0] & ~move[0] and not other[1] & ~move[1] and other != move:
                    letters &= ~also_letters
            if letters:
                kept[move] = letters
        return kept
