"""Random MDPs with objectives, and the points of all deterministic strategies that remember each outcome."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

from stormcert.core.certificate import Query
from stormcert.core.direction import MAX
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals

from ..brute import make_model, mask, strategy_values

SHAPES = ("F", "U", "G", "F<=2", "C", "RF", "C<=2", "S")


@dataclass
class Goal:
    shape: str
    maximize: bool
    target: set
    left: set
    rewards: list

    def after(self, status, state, steps):
        if status != "open" or self.shape in ("C", "S"):
            return status
        if self.shape == "C<=2":
            return "won" if steps == 2 else "open"
        if state in self.target:
            return "won"
        lost = (self.shape == "U" and state not in self.left) or (self.shape == "F<=2" and steps == 2)
        return "lost" if lost else "open"

    def path(self):
        target, left = ("(" + " | ".join(["false", *(f"s={s}" for s in x)]) + ")" for x in (self.target, self.left))
        paths = {"F": f"F {target}", "U": f"{left} U {target}", "G": f"G !{target}", "F<=2": f"F<=2 {target}"}
        return paths.get(self.shape, f"F {target}" if self.shape == "RF" else self.shape)

    def text(self, number, bound):
        return f"{'P' if self.shape in SHAPES[:4] else f'R{{{number + 1}}}'}{bound} [{self.path()}]"

    def asked(self, number):
        return self.text(number, "max=?" if self.maximize else "min=?")

    def limited(self, number, signed, strict):
        """`signed` is negated if the objective is minimised."""
        relation = (">" if self.maximize else "<") + "=" * (not strict)
        return self.text(number, f"{relation}{signed if self.maximize else -signed}")


def random_states(random):
    size = random.randint(2, 4)

    def choice(state):
        pool = range(state, size) if random.random() < 0.6 else range(size)
        weights = {t: random.choice((1, 1, 2, 4)) for t in random.sample(pool, min(len(pool), random.randint(1, 2)))}
        return {t: Fraction(w, sum(weights.values())) for t, w in sorted(weights.items())}

    return [[choice(s) for _ in range(random.choice((1, 2, 2)) if s else 2)] for s in range(size)]


def random_goal(random, states, shapes=SHAPES):
    everything = range(len(states))
    rewards = [[random.choice((0, 0, 0, 1, 3)) for _ in state] for state in states]
    sets = {random.choice(everything)}, set(random.sample(everything, len(states) - 1))
    return Goal(random.choice(shapes), random.random() < 0.5, *sets, rewards)


def prism(states, goals):
    lines = [f"mdp module m s : [0..{len(states) - 1}];"]
    for s, state in enumerate(states):
        for c, row in enumerate(state):
            lines.append(f"[a{s}_{c}] s={s} -> " + " + ".join(f"{p}:(s'={t})" for t, p in row.items()) + ";")
    lines.append("endmodule")
    for number, goal in enumerate(goals):
        items = (f"[a{s}_{c}] true : {x};" for s, row in enumerate(goal.rewards) for c, x in enumerate(row))
        lines.append(f'rewards "r{number}" {" ".join(items)} endrewards')
    return "\n".join(lines)


def _chains(states, goals):
    """Each is a list of pairs with their choices and rows."""
    counts = any("<=" in goal.shape for goal in goals)

    def enter(statuses, state, steps):
        return (
            state,
            tuple(g.after(x, state, steps) for g, x in zip(goals, statuses, strict=True)),
            min(steps, 2) * counts,
        )

    def extend(chain, waiting):
        if not waiting:
            yield chain
            return
        state, statuses, steps = pair = waiting[0]
        for c, row in enumerate(states[state]):
            moves = {enter(statuses, t, steps + 1): p for t, p in row.items()}
            new = [x for x in moves if x not in chain and x not in waiting]
            yield from extend(chain | {pair: (c, moves)}, waiting[1:] + new)

    return extend({}, [enter(["open"] * len(goals), 0, 0)])


def _value(rows, kind, target, rewards=None):
    model, size = make_model([[row] for row in rows]), len(rows)
    return strategy_values(
        model, Query(kind, MAX, mask(size, target), None, rewards and Rationals.of(rewards)), [0] * size
    )


def _average(rows, rewards):
    """A recurrent class earns the reward of a round trip over its length."""
    total, seen = Fraction(0), set()
    for s, row in enumerate(rows):
        reach, steps = _value(rows, Kind.PROBABILITY, {s}), _value(rows, Kind.REWARD, {s}, [1] * len(rows))
        if s not in seen and all(reach[t] == 1 for t in row):
            earned = _value(rows, Kind.REWARD, {s}, rewards)
            trip = rewards[s] + sum(p * earned[t] for t, p in row.items())
            total += reach[0] * trip / (1 + sum(p * steps[t] for t, p in row.items()))
            seen |= {t for t in range(len(rows)) if _value(rows, Kind.PROBABILITY, {t})[s] == 1}
    return total


def chains(states, goals, most=150):
    """For each strategy: its pairs, choices and rows. None if there are too many."""
    found = list(itertools.islice(_chains(states, goals), most + 1))
    listed = [(list(chain), list(chain.values())) for chain in found]
    numbered = [(ps, [c for c, _ in ms], [{ps.index(t): p for t, p in m.items()} for _, m in ms]) for ps, ms in listed]
    return numbered if len(found) <= most else None


def points(states, goals):
    """With the minimised objectives negated."""
    found = set()
    for pairs, choices, rows in chains(states, goals) or ():
        point = []
        for i, goal in enumerate(goals):
            won = {n for n, pair in enumerate(pairs) if pair[1][i] == "won"}
            rewards = [goal.rewards[pair[0]][c] for pair, c in zip(pairs, choices, strict=True)]
            if goal.shape == "S":
                value = _average(rows, rewards)
            elif goal.shape in SHAPES[:4]:
                value = abs((goal.shape == "G") - _value(rows, Kind.PROBABILITY, won)[0])
            else:
                value = _value(rows, Kind.REWARD if goal.shape == "RF" else Kind.TOTAL_REWARD, won, rewards)[0]
            point.append(value if goal.maximize else -value)
        found.add(tuple(point))
    return sorted(found)


def conditionals(states, event, condition):
    """`P [event || condition]` under each strategy that makes the condition possible."""
    found = set()
    for pairs, _, rows in chains(states, [event, condition]) or ():
        holds = [
            [(x == "won") != (g.shape == "G") for x, g in zip(p[1], (event, condition), strict=True)] for p in pairs
        ]
        if given := _average(rows, [int(b) for _, b in holds]):
            found.add(_average(rows, [int(a and b) for a, b in holds]) / given)
    return found


def best_first(pairs, least, strict):
    """The supremum of a mixture's first value where its second is at least (or above) `least`; None if it cannot be."""
    pairs = [pair for pair in pairs if pair[1] > -math.inf]
    if not any(y > least if strict else y >= least for _, y in pairs):
        return None
    finite = [pair for pair in pairs if pair[0] > -math.inf]
    if strict and not any(y > least for _, y in finite):
        return -math.inf
    crossings = [a + (x - a) * (least - b) / (y - b) for a, b in finite for x, y in finite if b < least < y]
    return max([x for x, y in finite if y >= least] + crossings, default=-math.inf)


def achievable(pairs, least, strict):
    """Some corner, or some point between two, meets both thresholds."""
    pairs = [pair for pair in pairs if min(pair) > -math.inf]
    for p, q in itertools.combinations_with_replacement(pairs, 2):
        cuts = sorted({0, 1, *(x for i in (0, 1) if p[i] != q[i] and 0 < (x := (least[i] - p[i]) / (q[i] - p[i])) < 1)})
        for x in (*cuts, *(Fraction(a + b) / 2 for a, b in itertools.pairwise(cuts))):
            mixed = [a + (b - a) * x for a, b in zip(p, q, strict=True)]
            if all(v > t if s else v >= t for v, t, s in zip(mixed, least, strict, strict=True)):
                return True
    return False
