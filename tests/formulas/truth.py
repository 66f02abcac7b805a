"""Random formulas on random models, each with its value at every state by brute force in fractions."""

import functools
import math
import operator
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from stormcert.core.certificate import Query
from stormcert.core.direction import Direction
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals

from ..brute import make_model, optimal_values
from ..longrun import optimal_averages

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
CONNECTIVES = {"&": operator.and_, "|": operator.or_, "=>": operator.le, "<=>": operator.eq}


class Formula(NamedTuple):
    text: str
    values: list


def _floored(number):
    return number if math.isnan(number) else Fraction(math.floor(min(9, max(-9, number))))


class World:
    """A model whose states are all reachable, and a source of formulas about it."""

    def __init__(self, seed, type):
        self.draw, self.type = random.Random(f"{type} {seed}"), type
        self.size = self.draw.randint(3, 5)
        self.states = range(self.size)
        while True:
            self.rows = [
                [self._choice(s) for _ in range(self.draw.choice((1, 1, 2)) if type == "mdp" else 1)]
                for s in self.states
            ]
            self.initial = sorted({0, self.draw.choice((0, 0, 1))})
            reached = set(self.initial)
            for _ in self.states:
                reached |= {t for s in reached for t in self._successors(s)}
            if len(reached) == self.size:
                break
        self.model = make_model(self.rows)
        self.rewards = [self.draw.choice((0, 1, 2, Fraction(1, 3))) for _ in self.states]

    def _choice(self, state):
        if state >= self.size - 2 and self.draw.random() < 0.6:
            return {state: Fraction(1)}
        weights = {t: self.draw.choice((1, 1, 2, 3)) for t in self.draw.sample(self.states, self.draw.randint(1, 3))}
        return {t: Fraction(w, sum(weights.values())) for t, w in sorted(weights.items())}

    def _successors(self, state):
        return {t for choice in self.rows[state] for t in choice}

    def source(self):
        lines = [self.type, "module m", f"s : [0..{self.size - 1}];"]
        for s, row in enumerate(self.rows):
            lines += [f"[] s={s} -> " + " + ".join(f"{p}:(s'={t})" for t, p in choice.items()) + ";" for choice in row]
        lines += ["endmodule", f"init s<={self.initial[-1]} endinit", "rewards"]
        return "\n".join([*lines, *(f"s={s} : {r};" for s, r in enumerate(self.rewards)), "endrewards"])

    def _each(self, text, function, *operands):
        return Formula(text, [function(*row) for row in zip(*(x.values for x in operands), strict=True)])

    def _nonempty(self, depth):
        while not any((states := self.condition(depth)).values):
            pass
        return states

    def _path(self, depth):
        """Its text; and the sets, the window and the negation of the until that it is."""
        a, b = self.condition(depth), self.condition(depth)
        j = self.draw.randint(0, 2)
        k = j + self.draw.randint(0, 2)
        bound, window = self.draw.choice(
            [("", (0, None))] * 4
            + [(f"<={k}", (0, k)), (f"<{k + 1}", (0, k)), (f"[{j},{k}]", (j, k)), (f">={j}", (j, None))]
        )
        always, not_a, not_b = [True] * self.size, [not x for x in a.values], [not x for x in b.values]
        neither = list(map(operator.and_, not_a, not_b))
        return self.draw.choice(
            [
                (f"F{bound} ({b.text})", always, b.values, window, False),
                (f"({a.text}) U{bound} ({b.text})", a.values, b.values, window, False),
                (f"!(({a.text}) U{bound} ({b.text}))", a.values, b.values, window, True),
                (f"G{bound} ({b.text})", always, not_b, window, True),
                (f"({a.text}) R{bound} ({b.text})", not_a, not_b, window, True),
                (f"({a.text}) W ({b.text})", not_b, neither, (0, None), True),
                (f"X ({b.text})", always, b.values, (1, 1), False),
            ]
        )

    def _backup(self, values, best):
        return [best(sum(p * values[t] for t, p in choice.items()) for choice in row) for row in self.rows]

    def _probability(self, depth, maximize):
        text, left, target, (j, k), negated = self._path(depth)
        best = max if maximize != negated else min
        values = [Fraction(x) for x in target]
        if k is None:
            values = optimal_values(
                self.model, Query(Kind.PROBABILITY, Direction.of(best is max), np.array(target), np.array(left))
            )
        for _ in range(0 if k is None else k - j):
            values = [Fraction(1) if target[s] else x * left[s] for s, x in enumerate(self._backup(values, best))]
        for _ in range(j):
            values = [x * left[s] for s, x in enumerate(self._backup(values, best))]
        return "P", text, [1 - x if negated else x for x in values]

    def _quantity(self, depth, maximize):
        """The operator's letter, what is in its brackets, and its values."""
        kind = self.draw.choice("PPPRS")
        if kind == "P":
            return self._probability(depth, maximize)
        states, owners = self.condition(depth), self.model.owner.tolist()
        if kind == "R":
            query = Query(
                Kind.REWARD,
                Direction.of(maximize),
                np.array(states.values),
                None,
                Rationals.of(self.rewards[s] for s in owners),
            )
            return "R", f"F ({states.text})", optimal_values(self.model, query)
        inside = Rationals.of(int(states.values[s]) for s in owners)
        query = Query(Kind.LONG_RUN, Direction.of(maximize), np.zeros(self.size, bool), None, inside)
        return "S", states.text, optimal_averages(self.model, query)

    def _ctl(self, depth):
        """By looking at the paths themselves. One that is as long as the model is large has a loop."""
        text, left, target, (j, k), negated = self._path(depth)
        every = self.draw.random() < 0.5

        @functools.cache
        def outcomes(state, step):
            if step >= j and target[state]:
                return {True}
            if not left[state] or step == (j + self.size if k is None else k):
                return {False}
            return set().union(*(outcomes(t, step + 1) for t in self._successors(state)))

        values = [(all if every else any)(x != negated for x in outcomes(s, 0)) for s in self.states]
        return Formula(f"{'A' if every else 'E'} [{text}]", values)

    def _tie(self, values):
        return self.draw.choice([x for x in values if abs(x) != math.inf] or [1])

    def condition(self, depth):
        draw = self.draw
        if depth == 0 or draw.random() < 0.15:
            if draw.random() < 0.15:
                return Formula('"init"', [s in self.initial for s in self.states])
            members = draw.sample(self.states, draw.randint(1, self.size - 1))
            return Formula(" | ".join(f"s={s}" for s in members), [s in members for s in self.states])
        form, relation = draw.randrange(10), draw.choice(list(COMPARISONS))
        if form < 4:
            letter, path, values = self._quantity(depth - 1, maximize="<" in relation)
            bound = self._tie(values)
            return Formula(f"{letter}{relation}{bound} [{path}]", [COMPARISONS[relation](x, bound) for x in values])
        if form < 6:
            return self._ctl(depth - 1)
        if form == 6:
            a, b, name = self.condition(depth), self.condition(depth - 1), draw.choice(list(CONNECTIVES))
            return self._each(f"!({a.text}) {name} ({b.text})", lambda x, y: CONNECTIVES[name](not x, y), a, b)
        if form == 7:
            a = self.number(depth)
            b = draw.choice([self.number(depth - 1), Formula(f"({(tie := self._tie(a.values))})", [tie] * self.size)])
            relation, function = draw.choice([*COMPARISONS.items(), ("=", operator.eq), ("!=", operator.ne)])
            return self._each(f"({a.text} {relation} {b.text})", function, a, b)
        states = self._nonempty(depth - 1)
        if form == 8:
            a, (name, function) = self.condition(depth - 1), draw.choice([("forall", all), ("exists", any)])
            return self._filter(name, function, a, states)
        a, (name, function) = self.number(depth - 1), draw.choice([("argmin", min), ("argmax", max)])
        text, best = self._filter(name, function, a, states)
        return self._each(text, lambda x, inside: inside and x == best[0], a, states)

    def _filter(self, name, function, operand, states):
        chosen = [x for x, inside in zip(operand.values, states.values, strict=True) if inside]
        return Formula(f"filter({name}, {operand.text}, {states.text})", [function(chosen)] * self.size)

    def number(self, depth):
        while True:
            try:
                found = self._number(depth)
            except ZeroDivisionError:
                continue
            if all(isinstance(x, int | Fraction) or abs(x) == math.inf for x in found.values):
                return found

    def _number(self, depth):
        draw = self.draw
        if depth == 0:
            constant = Fraction(draw.randint(-3, 4), draw.choice((1, 2, 3)))
            return draw.choice(
                [Formula("s", list(map(Fraction, self.states))), Formula(f"({constant})", [constant] * self.size)]
            )
        form = draw.randrange(10)
        if form < 5:
            direction = draw.choice(("min", "max"))
            letter, path, values = self._quantity(depth - 1, direction == "max")
            return Formula(f"{letter}{direction}=? [{path}]", values)
        if form < 7:
            a, b = self.number(depth), self.number(draw.randint(depth - 1, depth))
            pattern, function = draw.choice(
                [
                    ("({} + {})", operator.add),
                    ("({} - {})", operator.sub),
                    ("({} * {})", operator.mul),
                    ("({} / {})", operator.truediv),
                    ("min({}, {})", min),
                    ("max({}, -{})", lambda x, y: max(x, -y)),
                    ("(pow({}, 2) - {})", lambda x, y: x * x - y),
                    ("floor(min(9, max(-9, 6 * {} + {})))", lambda x, y: _floored(6 * x + y)),
                ]
            )
            return self._each(pattern.format(a.text, b.text), function, a, b)
        if form == 7:
            c, a, b = self.condition(depth - 1), self.number(depth), self.number(depth - 1)
            return self._each(f"(({c.text}) ? {a.text} : {b.text})", lambda z, x, y: x if z else y, c, a, b)
        states = self._nonempty(depth - 1)
        if form == 8:
            return self._filter("count", lambda xs: Fraction(sum(xs)), self.condition(depth), states)
        functions = {"min": min, "max": max, "sum": sum, "avg": lambda xs: sum(xs) / len(xs), "first": lambda xs: xs[0]}
        return self._filter(*draw.choice(list(functions.items())), self.number(depth), states)
