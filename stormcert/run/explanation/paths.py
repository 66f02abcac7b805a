"""The most probable paths under a strategy, by Dijkstra's search on the logarithms of the probabilities."""

import bisect
import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import MIN_EMIN, Context, Decimal
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from ...builders.names import Names
from ...core.arrays import NO_RANK, mask_of
from ...core.certificate import Query
from ...core.decimals import decimal_text
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.numbers import Number
from ...runtime.limits import Limits
from ...solver.graph import Graph
from ...stored.decisions import Decisions

_MOST_WORK = 300_000
"""The transitions that one search may look at."""

_PATHS = 3
_MOST_ENDLESS_STEPS = 10


class Prefix(NamedTuple):
    """A path, as its last state and the path before it. `cost` is minus the logarithm of its probability.

    `step` is 0 where the number of steps does not matter. `order` breaks ties, so that the search is repeatable.
    """

    cost: float
    order: int
    state: int
    step: int
    choice: int = -1
    before: "Prefix | None" = None


class Walk:
    """The Markov chain that a strategy leaves, with the steps counted if the query bounds them.

    The strategy's `rows` may depend on the steps left, but on nothing else. A chain has none.
    """

    def __init__(self, names: Names, query: Query, rows: Decisions | None, limits: Limits) -> None:
        self.model, self.query, self.names, self._limits = (model := names.model), query, names, limits
        window = query.window if query.kind is Kind.STEP_PROBABILITY else None
        self._first: Number = window.lower if window else 0
        self._last: Number = window.upper if window else math.inf
        self._horizon = self._first if self._last == math.inf else self._last
        self._changes: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._chosen = model.first_choice[:-1].copy()
        if rows is not None:
            left = rows.columns[0].values if rows.columns else np.zeros(len(rows.state), np.int64)
            self._chosen[rows.state[left == 0]] += rows.choice[left == 0]
            for row in np.flatnonzero(left).tolist():
                self._changes[int(rows.state[row])].append((int(left[row]), int(rows.choice[row])))
        self._left = np.ones(model.states, np.bool_) if query.left is None else query.left
        graph = Graph(model, self._left if self._first else self._left & ~query.target)
        self._distance = graph.search(query.target.copy(), every=False, usable=mask_of(self._chosen, model.choices))
        self._least_distance = graph.search(query.target.copy(), every=False) if self._changes else self._distance
        self._costs: dict[int, float] = {}
        self.gave_up = False

    def choice(self, state: int, step: int = 0) -> int:
        changes = self._changes.get(state, [])
        if place := bisect.bisect_right(changes, (self._horizon - step, math.inf)):
            return int(self.model.first_choice[state]) + changes[place - 1][1]
        return int(self._chosen[state])

    def reaches(self, prefix: Prefix) -> bool | None:
        """Whether the path has reached the target, or can no longer; None while that is open."""
        if self.query.target[prefix.state] and prefix.step >= self._first:
            return True
        distance = int((self._least_distance if prefix.step < self._horizon else self._distance)[prefix.state])
        is_lost = distance == NO_RANK or not self._left[prefix.state] or prefix.step + distance > self._last
        return False if is_lost else None

    def _cost(self, place: int) -> float:
        if place not in self._costs:
            self._costs[place] = -float(gmpy2.log(self.model.probability.table[place]))
        return self._costs[place]

    def extensions(self, prefix: Prefix, orders: Iterator[int]) -> Iterator[Prefix]:
        model, choice = self.model, self.choice(prefix.state, prefix.step)
        row, step = slice(*model.first_transition[choice : choice + 2]), int(min(prefix.step + 1, self._horizon))
        for state, place in zip(model.successor[row].tolist(), model.probability.index[row].tolist(), strict=True):
            yield Prefix(prefix.cost + self._cost(place), next(orders), state, step, choice, prefix)

    def search(self, start: int, visits: int) -> Iterator[Prefix]:
        """The paths from a state, most probable first, and at most so many to each state. None goes on once decided."""
        orders, seen = itertools.count(1), Counter[tuple[int, int]]()
        queue, self.gave_up = [Prefix(0.0, 0, start, 0)], False
        while queue:
            prefix = heapq.heappop(queue)
            if seen[key := (prefix.state, prefix.step)] < visits:
                seen[key] += 1
                yield prefix
                self._limits.check()
                for longer in self.extensions(prefix, orders) if self.reaches(prefix) is None else ():
                    if longer.order > _MOST_WORK:
                        self.gave_up = True
                        return
                    heapq.heappush(queue, longer)

    def continued(self, prefix: Prefix) -> Prefix:
        """By the most probable step each time, until a state comes again or the property no longer looks."""
        seen = set[int]()
        while (
            prefix.state not in seen and self._left[prefix.state] and len(seen) < min(_MOST_ENDLESS_STEPS, self._last)
        ):
            seen.add(prefix.state)
            prefix = min(self.extensions(prefix, itertools.count()))
        return prefix


def _steps(names: Names, states: np.ndarray, choices: np.ndarray) -> list[dict[str, Any]]:
    """As a result's `path` has them. Where there was a choice, a command without an action is named too."""
    steps: list[dict[str, Any]] = [
        {"state": state, "variables": variables}
        for state, variables in zip(states.tolist(), names.valuations(states), strict=True)
    ]
    first, before = names.model.first_choice, states[:-1]
    indices, actions = choices - first[before], np.array(names.action_names(choices), object)
    had_choice = first[before + 1] - first[before] > 1
    actions[had_choice] = names.titles(indices[had_choice], before[had_choice])
    for step, index, action in zip(steps[1:], indices.tolist(), actions.tolist(), strict=True):
        step |= {"choice": index, "action": action or None}
    return steps


def _shown(walk: Walk, prefix: Prefix, outcome: str) -> dict[str, Any]:
    states, choices, end = [prefix.state], [], prefix
    while prefix.before is not None:
        choices.append(prefix.choice)
        states.append((prefix := prefix.before).state)
    steps = _steps(walk.names, np.array(states[::-1], np.int32), np.array(choices[::-1], np.int32))
    context = Context(3, Emin=MIN_EMIN)  # A long path's probability is below the least float.
    shown = {
        "outcome": outcome,
        "probability": f"{context.exp(Decimal(-end.cost)).normalize(context):g}",
        "steps": steps,
    }
    if walk.query.reward is not None:
        shown["reward"] = decimal_text(sum(walk.query.reward[choice] for choice in choices), False, 6)
    return shown


def _outcomes(query: Query, is_inverted: bool) -> dict[bool, str]:
    """What a path does that reaches the target, and one that does not. The one that counts for the value is first."""
    if query.kind.has_reward:
        return {True: "reaches the target", False: "misses the target"}
    formula = "the path formula" + " without its bound" * (query.kind in (Kind.TIME_PROBABILITY, Kind.BUDGET))
    return {not is_inverted: f"satisfies {formula}", is_inverted: f"breaks {formula}"}


def likely_paths(walk: Walk, start: int, goal: Goal, notes: list[str]) -> list[dict[str, Any]]:
    """For a probability with a threshold, any paths that count against it. Else some of each outcome."""
    is_inverted = goal.complemented != walk.query.negated
    outcomes, comparison = _outcomes(walk.query, is_inverted), goal.threshold.comparison if goal.threshold else "="
    wanted, each = list(outcomes), _PATHS - 1
    if comparison[0] in "<>" and not walk.query.kind.has_reward:
        wanted, each = [comparison.startswith("<") != is_inverted], _PATHS
    found: dict[bool, list[Prefix]] = {reaches: [] for reaches in outcomes}
    for prefix in walk.search(start, each):
        if (reaches := walk.reaches(prefix)) is not None and len(found[reaches]) < each:
            found[reaches].append(walk.continued(prefix) if not reaches and prefix.before is None else prefix)
            if all(len(found[reaches]) == each for reaches in wanted):
                break
    none = "the search gave up before it found a path that" if walk.gave_up else "no path"
    notes += [f"{none} {outcomes[reaches]}" for reaches in wanted if not found[reaches]]
    shown = wanted if any(map(found.get, wanted)) else outcomes
    return [_shown(walk, prefix, outcomes[reaches]) for reaches in shown for prefix in found[reaches]]
