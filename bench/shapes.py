"""Synthetic models in the shapes that make graph algorithms quadratic, overflow a stack or fill in a factorisation."""

from collections.abc import Callable

import numpy as np
from gmpy2 import mpq

from stormcert.core.certificate import Query
from stormcert.core.direction import Direction
from stormcert.core.kinds import Kind
from stormcert.core.model import Model
from stormcert.core.numbers import Number, Rationals

Problem = tuple[Model, Query]
Family = tuple[np.ndarray, list[tuple[np.ndarray | int, Number]]]
"""One choice for each of some states: the states, and the successors with their probabilities."""

HALF = mpq(1, 2)


def _assemble(size: int, families: list[Family], kind: Kind, maximize: bool) -> Problem:
    """States `size` and `size + 1` are the target and a trap. Every choice has the reward 1, if there are rewards."""
    sinks = np.array([size, size + 1])
    families = [*families, (sinks, [(sinks, mpq(1))])]
    owner = np.concatenate([states for states, _ in families])
    order = np.argsort(owner, kind="stable")
    number = np.argsort(order)
    table: list[Number] = []
    columns: list[list[np.ndarray]] = []
    for states, branches in families:
        choices, number = number[: len(states)], number[len(states) :]
        for successors, probability in branches:
            columns.append([choices, np.broadcast_to(successors, len(states)), np.full(len(states), len(table))])
            table.append(probability)
    choice, successor, index = (np.concatenate(parts) for parts in zip(*columns, strict=True))
    order = np.argsort(choice, kind="stable")
    offsets = (np.concatenate([[0], np.cumsum(np.bincount(keys))]).astype(np.int32) for keys in (owner, choice))
    model = Model(*offsets, successor[order].astype(np.int32), Rationals(tuple(table), index[order].astype(np.int32)))
    reward = Rationals.constant(1, model.choices) if kind.has_reward else None
    return model, Query(kind, Direction.of(maximize), np.arange(size + 2) == size, reward=reward)


def chain(size: int) -> Problem:
    """A path, with a small risk at each step."""
    s, risk = np.arange(size), mpq(1, size)
    return _assemble(size, [(s, [(s + 1, 1 - risk), (size + 1, risk)])], Kind.PROBABILITY, False)


def end_components_in_a_row(size: int) -> Problem:
    """Pairs of states that can circle or take a fair step. Each pair shows as an end component only once its
    neighbour has."""
    s, even = np.arange(size), np.arange(0, size, 2)
    walk = even, [(even + 2, HALF), (np.where(even > 0, even - 2, size + 1), HALF)]
    return _assemble(size, [(s, [(s ^ 1, mpq(1))]), walk], Kind.PROBABILITY, True)


def cycles_in_a_row(size: int) -> Problem:
    """Pairs of states that circle a thousand times on average before they move on."""
    s, leak = np.arange(size), mpq(1, 1000)
    return _assemble(size, [(s, [(s ^ 1, 1 - leak), ((s | 1) + 1, leak)])], Kind.REWARD, False)


def one_end_component(size: int) -> Problem:
    """A ring with chords, and a gamble at every state."""
    s = np.arange(size)
    ring = s, [((s + 1) % size, HALF), ((s + 2 + s * s % (size - 2)) % size, HALF)]
    return _assemble(size, [ring, (s, [(size, mpq(1, 3)), (size + 1, mpq(2, 3))])], Kind.PROBABILITY, True)


def wide_state(size: int) -> Problem:
    """State 0 chooses any other state, each of which mostly comes back."""
    s, leak = np.arange(1, size), mpq(1, 1000)
    back = s, [(0, 1 - 2 * leak), (np.where(s == 1, size, s - 1), leak), (size + 1, leak)]
    return _assemble(size, [(np.zeros_like(s), [(s, mpq(1))]), back], Kind.PROBABILITY, True)


def _torus(size: int, dimensions: int) -> Problem:
    side = max(3, round(size ** (1 / dimensions)))
    grid = np.arange(side**dimensions).reshape((side,) * dimensions)
    steps = [np.roll(grid, shift, axis).ravel() for axis in range(dimensions) for shift in (1, -1)]
    branches = [(np.where(step == 0, grid.size, step), mpq(1, len(steps))) for step in steps]
    return _assemble(grid.size, [(grid.ravel(), list(branches))], Kind.REWARD, False)


def square_walk(size: int) -> Problem:
    """The time a random walk on a torus takes to hit one point."""
    return _torus(size, 2)


def cube_walk(size: int) -> Problem:
    """The same in three dimensions, where elimination fills in."""
    return _torus(size, 3)


def steered_walk(size: int) -> Problem:
    """A line where standing still is cheapest at first sight, and the way out is to the right."""
    s = np.arange(size)
    left = np.where(s > 0, s - 1, 0)
    families = [(s, [(left, 1 - p), (s + 1, p)]) for p in (mpq(1, 3), HALF, mpq(3, 5))]
    return _assemble(size, [(s, [(left, mpq(1))]), *families], Kind.REWARD, False)


SHAPES: dict[Callable[[int], Problem], int] = {
    chain: 1_000_000,
    end_components_in_a_row: 200_000,
    cycles_in_a_row: 200_000,
    one_end_component: 1_000_000,
    wide_state: 100_001,
    steered_walk: 1_000_000,
    square_walk: 90_000,
    cube_walk: 250_000,
}
"""Each shape with the number of states that it is measured at."""
