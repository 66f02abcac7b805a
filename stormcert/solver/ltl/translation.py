"""From a formula to a small deterministic parity automaton.

The formula is taken apart at its outer `&` and `|`. A co-safety piece, `G F` of one, and their negations get their
automata by progression, and any other by determinisation. The pieces are put together by products, and every
automaton on the way is reduced.
"""

import contextlib
from collections.abc import Callable

import numpy as np

from ...checker.ltl.progression import progression
from ...core.arrays import Mask
from ...core.errors import UnsupportedError
from ...core.ltl import Formula, ParityAutomaton, Part, dual, is_co_safety, too_large
from .automata import EdgeAutomaton, conjunction, reduced, with_state_priorities
from .determinisation import TooMuchWorkError, determinise
from .rewriting import simplified, subformula, unary

_BUDGETS = (3_000, 40_000, 600_000)


def _determinised(formula: Formula, letters: Mask, poll: Callable[[], object]) -> EdgeAutomaton:
    """One of a formula and its negation is often far easier, so they take turns with growing budgets."""
    for budget in _BUDGETS:
        found = []
        with contextlib.suppress(TooMuchWorkError, UnsupportedError):
            found.append(reduced(determinise(formula, letters, budget, poll)))
        with contextlib.suppress(TooMuchWorkError, UnsupportedError):
            found.append(reduced(determinise(dual(formula), ~letters, budget, poll).complement))
        if found:
            return min(found, key=lambda automaton: (len(automaton.table), automaton.priority.max()))
    raise too_large("the steps to make its automaton deterministic are", _BUDGETS[-1])


def _direct(formula: Formula, letters: Mask, poll: Callable[[], object]) -> EdgeAutomaton | None:
    """For a co-safety formula, and for `G F` of one, which starts again whenever it is fulfilled."""
    if is_co_safety(formula):
        found = progression(formula, letters, poll)
        return reduced(EdgeAutomaton(found.table, found.priority[found.table]))
    if unary(formula, formula[-1]) != "G" or not is_co_safety(inner := subformula(formula, formula[-1].operands[1])):
        return None
    if unary(inner, inner[-1]) != "F":
        return None
    table = progression(inner, letters, poll).table
    fulfilled = table == len(table) - 1
    return reduced(EdgeAutomaton(np.where(fulfilled, 0, table), 1 + fulfilled))


def _whole(formula: Formula, letters: Mask, poll: Callable[[], object]) -> EdgeAutomaton:
    """It is built over the letters that the formula's own atoms tell apart."""
    used = np.array([Part("atom", (), atom) in formula for atom in range(letters.shape[1])], np.bool_)
    own, letter = np.unique(letters & used, axis=0, return_inverse=True)
    if (automaton := _direct(formula, own, poll)) is None:
        negation = _direct(dual(formula), ~own, poll)
        automaton = _determinised(formula, own, poll) if negation is None else negation.complement
    return EdgeAutomaton(automaton.table[:, letter.ravel()], automaton.priority[:, letter.ravel()])


def translate(formula: Formula, letters: Mask, poll: Callable[[], object] = lambda: None) -> ParityAutomaton:
    """`letters` has a row for each letter, with each atom's truth value. Raises UnsupportedError beyond the limits."""
    formula = simplified(formula)
    outer = {len(formula) - 1}
    for place, part in reversed(list(enumerate(formula))):
        outer.update(part.operands if place in outer and part.operator in ("&", "|") else ())
    automata: dict[int, EdgeAutomaton] = {}
    for place in sorted(outer):
        poll()
        operator, operands, _ = formula[place]
        if operator not in ("&", "|") or not operands:
            automata[place] = _whole(subformula(formula, place), letters, poll)
        elif operator == "&":
            automata[place] = conjunction([automata[x] for x in operands])
        else:
            automata[place] = conjunction([automata[x].complement for x in operands]).complement
    return with_state_priorities(automata[len(formula) - 1])
