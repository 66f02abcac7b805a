"""Random LTL formulas, and their meaning on lassos, by the textbook's definition."""

import itertools

import numpy as np

from stormcert.core.ltl import FALSE, TRUE, Part

# A formula is a nested tuple here: a name, ("!", f), ("X", f), ("F", f), ("G", f), ("&", f, g), ("|", f, g),
# ("U", f, g) or ("R", f, g). A temporal operator may have a bound on the steps after its operands.
NAMES = "abcdefghij"


def random_formula(rng, size, names="abc", bounds=True, operators="!XFGFG&|UR"):
    if size <= 1:
        return rng.choice(names) if rng.random() < 0.7 else ("!", rng.choice(names))
    operator = rng.choice(operators)
    sizes = [size - 1] if operator in "!XFG" else [split := rng.randint(1, max(1, size - 2)), size - 1 - split]
    bound = [rng.randint(0, 3)] if bounds and operator in "FGUR" and rng.random() < 0.15 else []
    return (operator, *(random_formula(rng, part, names, bounds, operators) for part in sizes), *bound)


def split(formula):
    """Its operator, operands and bound."""
    operator, *rest = formula
    return (operator, rest[:-1], rest[-1]) if isinstance(rest[-1], int) else (operator, rest, None)


def text(formula, atom='"{}"'.format):
    if isinstance(formula, str):
        return atom(formula)
    operator, operands, bound = split(formula)
    operator += "" if bound is None else f"<={bound}"
    *left, right = (text(operand, atom) for operand in operands)
    return f"({' '.join([*left, operator, right])})"


def normal(formula):
    """Without negations. Atom `2 * i` is the name `i`, and the next is its negation."""
    parts = []

    def add(part):
        parts.append(part)
        return len(parts) - 1

    def visit(f, negated):
        if isinstance(f, str):
            return add(Part("atom", (), 2 * NAMES.index(f) + negated))
        operator, operands, bound = split(f)
        if operator == "!":
            return visit(operands[0], not negated)
        operator = dict(zip("XFG&|UR", "XGF|&RU", strict=True))[operator] if negated else operator
        places = tuple(visit(operand, negated) for operand in operands)
        if operator in "FG":
            return add(Part("U" if operator == "F" else "R", (add(TRUE if operator == "F" else FALSE), *places), bound))
        return add(Part(operator, places, bound))

    visit(formula, False)
    return tuple(parts)


def all_letters(names):
    rows = itertools.product([False, True], repeat=names)
    return np.array([[x for value in row for x in (value, not value)] for row in rows])


def truth(formula, word, loop):
    """At each position of a lasso: `word` has sets of names, and after the last comes the one at `loop`."""
    following = [*range(1, len(word)), loop]
    if isinstance(formula, str):
        return [formula in letter for letter in word]
    operator, operands, bound = split(formula)
    *left, right = (truth(operand, word, loop) for operand in operands)
    left = left[0] if left else [operator == "F"] * len(word)
    if operator in "!X":
        return [not x for x in right] if operator == "!" else [right[i] for i in following]
    if operator in "&|":
        return [(a and b) if operator == "&" else (a or b) for a, b in zip(left, right, strict=True)]
    holds = right
    for _ in range(len(word) if bound is None else bound):
        rows = zip(left, right, [holds[i] for i in following], strict=True)
        holds = [(b or (a and later)) if operator in "FU" else (b and (a or later)) for a, b, later in rows]
    return holds


def accepts(automaton, word, loop):
    """For a lasso of letters' numbers."""
    state, position, seen = 0, 0, []
    while (state, position) not in seen:
        seen.append((state, position))
        state, position = automaton.table[state, word[position]], position + 1 if position + 1 < len(word) else loop
    return max(automaton.priority[q] for q, _ in seen[seen.index((state, position)) :]) % 2 == 0
