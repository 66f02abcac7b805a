"""The translation and the check of an automaton, against the definition of LTL, each other and Spot."""

import random
import statistics
from functools import reduce

import numpy as np
import pytest

from stormcert.checker.ltl.language import check_automaton
from stormcert.checker.ltl.progression import progression
from stormcert.checker.ltl.unfolding import on_states
from stormcert.core.errors import UnsupportedError
from stormcert.core.ltl import ParityAutomaton, PathFormula
from stormcert.formats import hoa
from stormcert.solver.ltl import translate

from . import spot
from .words import NAMES, accepts, all_letters, normal, random_formula, split, text, truth

LETTERS = all_letters(3)


def formulas(seed, count, **options):
    rng = random.Random(seed)
    return [random_formula(rng, rng.randint(2, 14), **options) for _ in range(count)]


def lassos(rng, count):
    for _ in range(count):
        word = [rng.randrange(len(LETTERS)) for _ in range(rng.randint(1, 7))]
        yield word, rng.randrange(len(word))


def spelt(word):
    return [{name for i, name in enumerate("abc") if LETTERS[letter, 2 * i]} for letter in word]


def joined(operator, parts):
    return reduce(lambda a, b: (operator, a, b), parts)


@pytest.mark.parametrize("seed", range(3))
def test_the_automaton_has_the_formulas_words_and_the_checker_agrees(seed):
    rng = random.Random(seed)
    for formula in formulas(seed, 80):
        automaton = translate(normal(formula), LETTERS)
        assert check_automaton(normal(formula), LETTERS, automaton).valid, text(formula)
        for word, loop in lassos(rng, 25):
            assert accepts(automaton, word, loop) == truth(formula, spelt(word), loop)[0], text(formula)


def test_the_checker_refuses_every_change_that_some_lasso_shows():
    rng, shown = random.Random(4), 0
    for formula in formulas(4, 150):
        right = translate(normal(formula), LETTERS)
        table, priority, state = right.table.copy(), right.priority.copy(), rng.randrange(len(right.table))
        if rng.random() < 0.5:
            table[state, rng.randrange(len(LETTERS))] = rng.randrange(len(table))
        else:
            priority[state] += rng.randint(1, 3)
        forged = ParityAutomaton(table, priority)
        if any(accepts(forged, word, loop) != accepts(right, word, loop) for word, loop in lassos(rng, 60)):
            shown += 1
            assert not check_automaton(normal(formula), LETTERS, forged).valid, text(formula)
    assert shown > 50


def fulfilled(formula, word, at=0):
    """Whether a finite word fulfils a co-safety formula, in which `!` stands only before names."""
    if at == len(word):
        return False
    if isinstance(formula, str):
        return formula in word[at]
    operator, operands, bound = split(formula)
    if operator in "!X":
        return operands[0] not in word[at] if operator == "!" else fulfilled(operands[0], word, at + 1)
    if operator in "&|":
        return (all if operator == "&" else any)(fulfilled(operand, word, at) for operand in operands)
    later = formula if bound is None else (operator, *operands, bound - 1)
    waits = bound != 0 and (operator == "F" or fulfilled(operands[0], word, at))
    return fulfilled(operands[-1], word, at) or (waits and fulfilled(later, word, at + 1))


def test_progression_ends_just_when_the_formula_is_fulfilled():
    rng = random.Random(5)
    for formula in formulas(5, 100, operators="XF&|U"):
        table = progression(normal(formula), LETTERS).table
        for word, _ in lassos(rng, 20):
            ends = reduce(lambda q, letter, table=table: table[q, letter], word, 0) == len(table) - 1
            assert ends == fulfilled(formula, spelt(word)), text(formula)


@pytest.mark.parametrize(
    ("formula", "names", "states"),
    [
        (joined("&", [("F", name) for name in NAMES]), 10, 1024),
        (joined("&", [("G", ("F", name)) for name in NAMES]), 10, 20),
        (("G", joined("&", [("F", name) for name in NAMES])), 10, 20),
        (joined("|", [("G", ("F", name)) for name in NAMES]), 10, 2),
        (reduce(lambda rest, name: ("F", ("&", name, rest)), NAMES), 10, 10),
        (("G", ("|", "a", ("F", "b", 200))), 2, 202),
    ],
)
def test_many_goals_are_within_the_limits(formula, names, states):
    automaton = translate(normal(formula), letters := all_letters(names))
    assert len(automaton.table) == states
    assert check_automaton(normal(formula), letters, automaton).valid


def test_a_formula_beyond_the_limits_is_refused():
    formula = "G", ("|", "a", reduce(lambda rest, _: ("X", rest), range(30), "b"))
    with pytest.raises(UnsupportedError, match="states are beyond the limit of 20,000"):
        translate(normal(formula), all_letters(2))


@pytest.mark.parametrize("options", [["--parity"], ["--generic"], ["--parity=min odd", "--sbacc", "-Hi"]])
def test_spots_automata_are_read_and_pass_the_check(options):
    """Since ours pass it too, they have the same languages."""
    chosen = formulas(6, 60, bounds=False)
    for formula, written in zip(chosen, spot.automata([text(f, str) for f in chosen], *options), strict=True):
        names, monitor, acceptance = hoa.read(written)
        atoms = tuple(LETTERS[:, 2 * NAMES.index(name)] for name in names)
        path = PathFormula(acceptance, atoms, monitor)
        reader, priority = on_states(path, translate(acceptance, monitor.letters), len(LETTERS))
        theirs = ParityAutomaton(np.ascontiguousarray(reader.table[:, reader.letter]), priority)
        assert check_automaton(normal(formula), LETTERS, theirs).valid, text(formula)


def test_our_automata_are_about_as_small_as_spots():
    chosen = formulas(7, 200, bounds=False)
    sizes = spot.ltl2tgba([text(f, str) for f in chosen], "--sbacc", "--colored-parity=max even", "--stats=%s").split()
    ratios = [len(translate(normal(f), LETTERS).table) / int(size) for f, size in zip(chosen, sizes, strict=True)]
    assert statistics.geometric_mean(ratios) < 1.1 and statistics.median(ratios) <= 1
