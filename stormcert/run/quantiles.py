"""Finding the certificates for a quantile: the bound is doubled until the verdict turns, and then halved."""

import math
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ..checker.formulas.quantiles import MAX_BOUND, Turn, horizon
from ..core.arrays import Indices, Mask, members
from ..core.certificate import Claim
from ..core.errors import StormcertError, UnsupportedError
from ..core.goal import Goal
from ..core.quantile import Quantile
from .solving import Task, solve


class _Search:
    def __init__(self, task: Task, node: Quantile, wanted: Mask) -> None:
        options = replace(task.options, epsilon=mpq(1, 10**6), absolute=False, only_initial=True, strategy=False)
        self._task, self._node, self._wanted = replace(task, options=options), node, wanted
        self._turn, self._horizon = Turn(task.model, node, wanted), horizon(task.model, node)
        self._claims: list[Claim] = []
        self._sources = np.full((2, task.model.states), -1)
        """For each state, the claims that the two ends of its turn rest on."""
        self.failure: StormcertError | None = None

    @property
    def evidence(self) -> list[Claim]:
        used = set(self._sources[:, self._wanted].ravel().tolist())
        return [x for i, x in enumerate(self._claims) if i in used or self._node.bound_of(x.query) == math.inf]

    def _learn(self, goal: Goal) -> Claim:
        claim, failure = solve(self._task, goal)
        before = np.array([self._turn.least, self._turn.most])
        with self._task.timed("check"):
            self._turn.add(claim, self._task.options.checker, self._task.watch.limits)
        self._sources[before != [self._turn.least, self._turn.most]] = len(self._claims)
        self._claims.append(claim)
        self.failure = failure or self.failure
        return claim

    def _undecided(self, bound: float) -> Indices:
        return members(self._wanted & (self._turn.least <= bound) & (bound < self._turn.most))

    def _probe(self, bound: int, state: int) -> Claim:
        """Settle the verdict at this state. Others that are in doubt at this bound are served along with it."""
        self._task.watch.limits.check()
        self._task.watch.progress(f"trying the bound {bound * self._node.unit}")
        query = self._node.at(bound)
        if len(states := self._undecided(bound)) > 1:
            claim = self._learn(Goal(query, states))
        if state in self._undecided(bound):
            claim = self._learn(Goal(query, np.array([state], np.int32), "forall", self._node.threshold))
        if state in self._undecided(bound):
            raise self.failure or UnsupportedError(f"the verdict at the bound {bound * self._node.unit} stays open")
        return claim

    def _unbounded(self, state: int) -> None:
        """A tie counts as undecided for `=`, so that it is found out."""
        threshold = self._node.threshold
        threshold = threshold if threshold.value in (0, 1) else replace(threshold, comparison="=")
        self._learn(Goal(self._node.at(math.inf), np.array([state], np.int32), "forall", threshold))

    def _settle(self, state: int) -> None:
        turn, earlier, has_limit = self._turn, math.nan, not self._node.upper
        while (least := turn.least[state]) < (most := turn.most[state]):
            if most < math.inf:
                self._probe(int(least + most) // 2, state)
            elif not has_limit and least > 0:
                self._unbounded(state)
                has_limit = True
            else:
                bound = min(2 * int(least), self._horizon) if least <= self._horizon else 2 * int(least)
                value = self._probe(bound, state).certificate.bounds.lower
                assert value is not None
                latest = float(value.enclosure[0][state])
                is_stuck = bound > self._horizon and math.isclose(latest, earlier, rel_tol=1e-13)
                if turn.most[state] == math.inf and (is_stuck or 2 * bound + 2 > MAX_BOUND):
                    raise UnsupportedError(
                        "no bound that was tried changes the verdict, and no rule shows that none does"
                    )
                earlier = latest

    def run(self) -> None:
        try:
            while len(states := members(self._wanted & (self._turn.least < self._turn.most))):
                self._settle(int(states[0]))
        except StormcertError as error:
            if not self._claims:
                raise
            self.failure = error


def solve_quantile(task: Task, node: Quantile, wanted: Mask) -> tuple[list[Claim], StormcertError | None]:
    """The evidence, and what got in the way."""
    (search := _Search(task, node, wanted)).run()
    return search.evidence, search.failure
