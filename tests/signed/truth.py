"""Random models with rewards of both signs, and their values by brute force in fractions."""

import itertools
import math
from fractions import Fraction

import stormcert

SPLITS = [(Fraction(1),), (Fraction(1, 2),) * 2, (Fraction(1, 3), Fraction(2, 3)), (Fraction(1, 10), Fraction(9, 10))]


def random_states(rng, amounts, widest=2):
    """For each state its choices, each a reward and a distribution."""
    size = rng.randint(2, 5)

    def choice():
        split = rng.choice(SPLITS)
        return Fraction(rng.choice(amounts)), dict(zip(rng.sample(range(size), len(split)), split, strict=True))

    return [[choice() for _ in range(rng.randint(1, widest))] for _ in range(size)]


def text_of(states, kind="mdp"):
    commands, rewards = [], []
    for s, choices in enumerate(states):
        for c, (reward, row) in enumerate(choices):
            commands.append(f"[a{c}] s={s} -> " + " + ".join(f"{p}:(s'={t})" for t, p in row.items()) + ";")
            rewards.append(f"[a{c}] s={s} : {reward};")
    return "\n".join(
        [kind, f"module m s:[0..{len(states) - 1}];", *commands, 'endmodule rewards "r"', *rewards, "endrewards"]
    )


def answers(text, *properties, **options):
    return stormcert.certify(stormcert.Model.from_text(text), list(properties), builder="explorer", **options)


def agrees(result, value):
    assert result.status == "certified", result.message
    assert result.lower <= value <= result.upper, (result.property, value)
    assert result.lower == result.upper or result.upper - result.lower <= Fraction(1, 10**6) * (abs(value) or 1)


def chains(states):
    return itertools.product(*states)


def solved(equations):
    """The solution of `x[s] = constant + sum(p * x[t])`, where states without an equation have 0."""
    rows = {s: (constant, {t: p for t, p in row.items() if t in equations}) for s, (constant, row) in equations.items()}
    for s in rows:
        constant, row = rows[s]
        scale = 1 / (1 - Fraction(row.pop(s, 0)))
        rows[s] = constant, row = constant * scale, {t: p * scale for t, p in row.items()}
        for other, (own, terms) in rows.items():
            if weight := terms.pop(s, 0):
                terms.update({t: terms.get(t, 0) + weight * p for t, p in row.items()})
                rows[other] = own + weight * constant, terms
    return {s: constant for s, (constant, _) in rows.items()}


def ahead(chain, start, target=()):
    """The states outside the target that a state leads to before it."""
    seen, queue = set(), [start]
    for s in queue:
        if s not in seen and s not in target:
            seen.add(s)
            queue += chain[s][1]
    return seen


def reach(chain, target):
    """The probability of the target, from each state."""
    near = {s for s in range(len(chain)) if s not in target and ahead(chain, s) & set(target)}
    values = solved({s: (sum(p for t, p in chain[s][1].items() if t in target), chain[s][1]) for s in near})
    return [1 if s in target else values.get(s, 0) for s in range(len(chain))]


def until(chain, target):
    """The expected sum from state 0; None if the target may be missed."""
    return solved({s: chain[s] for s in ahead(chain, 0, target)}).get(0, 0) if reach(chain, target)[0] == 1 else None


def discounted(chain, discount):
    return solved({s: (r, {t: p * discount for t, p in row.items()}) for s, (r, row) in enumerate(chain)})[0]


def cumulative(states, steps, best):
    x = [0] * len(states)
    for _ in range(steps):
        x = [best(r + sum(p * x[t] for t, p in row.items()) for r, row in choices) for choices in states]
    return x[0]


def average(chain):
    """Each recurrent class has the reward of a return to one of its states, over the time of that return."""
    total = 0
    for s in range(len(chain)):
        if s == min(own := ahead(chain, s)) and all(s in ahead(chain, t) for t in own):
            rows = {t: {u: p for u, p in chain[t][1].items() if u != s} for t in own}
            earned, time = solved({t: (chain[t][0], rows[t]) for t in own}), solved({t: (1, rows[t]) for t in own})
            total += reach(chain, own)[0] * earned[s] / time[s]
    return total


def within(states, target, best, upper, most):
    """For each bound up to `most`, the probability of the target within, or after, that much of a positive reward."""
    free = [best(reach(chain, target)[s] for chain in chains(states)) for s in range(len(states))]
    levels = []

    def at(bound, s):
        return levels[bound][s] if bound >= 0 else 0 if upper else free[s]

    for bound in range(most + 1):
        step = [best(sum(p * at(bound - int(r), t) for t, p in row.items()) for r, row in own) for own in states]
        levels.append([1 if s in target else x for s, x in enumerate(step)] if upper else step if bound else free)
    return [level[0] for level in levels]


def given(chain, target, condition):
    """The reward until the target among the paths that meet the condition, on the chain that remembers both."""
    size = len(chain)

    def pair(s, seen):
        return s + size * (seen | (s in target) | 2 * (s in condition))

    pairs = [(r * (not seen & 1), {pair(t, seen): p for t, p in row.items()}) for seen in range(4) for r, row in chain]
    likely, start = reach(pairs, set(range(2 * size, 4 * size))), pair(0, 0)
    if not likely[start]:
        return None
    tilted = [
        (r, {t: p * likely[t] / likely[s] for t, p in row.items() if likely[t]} if likely[s] else {s: 1})
        for s, (r, row) in enumerate(pairs)
    ]
    done = {s for s in range(4 * size) if s // size & 1}
    if reach(tilted, done)[start] < 1:
        return math.inf
    return solved({s: tilted[s] for s in ahead(tilted, start, done)}).get(start, 0)
