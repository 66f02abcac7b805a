"""What the points of an experiment share when they ask one property of one model."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..checker.judge import derive_from
from ..checker.sameness import differing_goal_part
from ..checker.verdict import RejectedError
from ..core.errors import StormcertError
from ..core.families import (
    Bounds,
)
from ..core.goal import Goal
from ..core.problem import Refusal
from ..core.tree import Tree
from ..solver import Proposal
from ..solver.estimates import shortfall
from .solving import Task, solve

if TYPE_CHECKING:
    from ..checker.bounded.series import Series

_DEPTHS = 64, None
"""Few Poisson weights are quick to enclose, and do for any value above 1e-20."""

_Source = tuple["Series", int | None]


def _kin(goal: Goal) -> Hashable:
    """A key shared by goals that might reuse each other's iterations. The checker decides whether they can."""
    query, window = goal.query, goal.query.window
    assert window is not None
    width = None if window.lower == 0 else math.inf if window.upper == math.inf else window.upper - window.lower
    sets = (None if part is None else hash(part.tobytes()) for part in (query.target, query.left, goal.states))
    return query.kind, query.direction, query.negated, id(query.reward), width, *sets


class _Family:
    """One property's goals, by the number of the point. Each is asked for once."""

    def __init__(self, goals: dict[int, Goal]) -> None:
        self._goals = goals
        self._latest: tuple[Goal, Proposal] | None = None
        self._known: dict[int, Proposal | Exception] = {}
        self._sources: dict[int, _Source] = {}
        groups: dict[Hashable, dict] = defaultdict(dict)
        for point, goal in goals.items():
            if (window := goal.query.window) is not None:
                groups[_kin(goal)][point] = window.lower, window.upper
        self._groups = {point: group for group in groups.values() if len(set(group.values())) > 1 for point in group}

    def has(self, point: int) -> bool:
        return point in self._known or point in self._sources

    def solve(self, task: Task, point: int) -> Proposal:
        goal = self._goals[point]
        if (group := self._groups.get(point)) is not None:
            self._from_the_longest(task, sorted(group, key=group.__getitem__, reverse=True))
        if point in self._sources:
            series, depth = self._sources.pop(point)
            with task.timed("check"):
                return Proposal(derive_from(series, depth, goal.query), task.watch.limits.error)
        if point in self._known:
            if isinstance(known := self._known.pop(point), Exception):
                raise known
            return known
        if self._latest is None or differing_goal_part(self._latest[0], goal) is not None:
            task.watch.limits.check()
            self._latest = goal, solve(task, goal)
        return self._latest[1]

    def _from_the_longest(self, task: Task, points: list[int]) -> None:
        """A goal is solved only if the iterations for a longer one leave its bounds too wide."""
        series: list[Series] = []
        for point in points:
            del self._groups[point]
        for point in points:
            with task.timed("check"):
                source = self._source(task, self._goals[point], series)
            if source is not None:
                self._sources[point] = source
            elif task.watch.limits.error is None:
                found: list[Series] = []
                try:
                    self._known[point] = solve(task, self._goals[point], found)
                except (StormcertError, RejectedError) as error:
                    self._known[point] = error
                if not (series := found or series):
                    return

    def _source(self, task: Task, goal: Goal, series: "list[Series]") -> _Source | None:
        """Once a limit is reached, bounds that are wider than asked are used too."""
        from ..checker.bounded.arithmetic import OutOfRangeError

        local, wide = replace(goal, states=np.arange(len(goal.states), dtype=np.int32)), None
        for longer in reversed(series):
            for depth in _DEPTHS[: 1 + goal.query.kind.is_timed]:
                try:
                    found = longer.bounds(goal.query, depth)
                except OutOfRangeError:
                    continue
                if found is not None:
                    if not shortfall(local, goal.query.kind, Bounds(*found[:2]), task.options):
                        return longer, depth
                    wide = wide or (longer, depth)
                if task.watch.limits.error is not None:
                    break
        return None if task.watch.limits.error is None else wide


class Sharing:
    """For the properties of one model, by their positions: all at the first of some points, and so on."""

    def __init__(self, properties: Sequence[Tree | Refusal], points: int) -> None:
        self._size, self._families = len(properties) // points, {}
        for place in range(self._size if points > 1 else 0):
            trees = enumerate(properties[place :: self._size])
            self._families[place] = _Family({n: tree.goal for n, tree in trees if isinstance(tree, Tree) and tree.goal})

    def has(self, position: int) -> bool:
        """Whether the work on an earlier property has done this one's too."""
        point, place = divmod(position, self._size)
        return place in self._families and self._families[place].has(point)

    def solver(self, position: int) -> Callable[[Task, Goal], Proposal]:
        """The function that solves a simple property's goal."""
        point, place = divmod(position, self._size)
        return (lambda task, _: self._families[place].solve(task, point)) if self._families else solve
