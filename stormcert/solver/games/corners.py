"""An interval model as a finite game in which nature picks among some corners of each choice's polytope.

Each choice leads to a state of nature's own. The corners that the game's certificate does not withstand are added,
until it withstands all. There are finitely many, and few are needed.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from gmpy2 import mpq

from ...checker import check_claim
from ...checker.intervals import extreme, order_of, resolved
from ...core.arrays import Doubles, Indices, offsets
from ...core.certificate import Claim, Query
from ...core.direction import Direction
from ...core.families import ParityCertificate
from ...core.model import Model
from ...core.numbers import Number, Rationals, Values
from .. import Job, Proposal


class _Corners:
    """Row `k` of `_places` has a probability for each transition. It is listed for the choices at which it was new."""

    def __init__(self, model: Model) -> None:
        self._model, self._table = model, {mpq(1): 0}
        self._places, self._listed = np.zeros((0, model.transitions), np.int32), np.zeros((0, model.choices), np.bool_)

    def add(self, distribution: Rationals) -> bool:
        """False if nothing is new."""
        table: dict[Number, int] = self._table
        places = np.array([table.setdefault(p, len(table)) for p in distribution.table], np.int32)[distribution.index]
        new = np.ones(self._model.choices, np.bool_)
        for known in self._places:
            new &= np.logical_or.reduceat(known != places, self._model.first_transition[:-1])
        if new.any():
            self._places, self._listed = np.vstack([self._places, places]), np.vstack([self._listed, new])
        return bool(new.any())

    def game(self) -> Model:
        model, (choice, row) = self._model, np.nonzero(self._listed.T)
        sizes = np.diff(model.first_transition)[choice]
        entries = np.repeat(model.first_transition[choice] - offsets(sizes)[:-1], sizes) + np.arange(sizes.sum())
        index = np.append(np.zeros(model.choices, np.int32), self._places[np.repeat(row, sizes), entries])
        game = Model(
            offsets(np.append(np.diff(model.first_choice), self._listed.sum(axis=0))),
            offsets(np.append(np.ones(model.choices, np.int32), sizes)),
            np.append(np.arange(model.choices, dtype=np.int32) + model.states, model.successor[entries]),
            Rationals(tuple(self._table), index),
        )
        return resolved(game, game.probability)

    def chosen(self, strategy: Indices) -> Rationals:
        """The distributions that a strategy picks at nature's states."""
        model, row = self._model, np.nonzero(self._listed.T)[1][offsets(self._listed.sum(axis=0))[:-1] + strategy]
        places = self._places[np.repeat(row, np.diff(model.first_transition)), np.arange(model.transitions)]
        return Rationals(tuple(self._table), places)


def _lifted(query: Query, model: Model, game: Model) -> Query:
    """Nature's states are no targets, earn nothing, and have the least priority."""

    def padded(vector: np.ndarray, size: int, filler: int) -> np.ndarray:
        return np.append(vector, np.full(size - len(vector), filler, vector.dtype))

    maximize, parts = query.direction.maximize, dict[str, Any]()
    for name, filler in ("target", 0), ("left", 1), ("priority", 0):
        if (vector := getattr(query, name)) is not None:
            parts[name] = padded(vector, game.states, filler)
    if (reward := query.reward) is not None:
        parts["reward"] = Rationals((*reward.table, mpq(0)), padded(reward.index, game.choices, len(reward.table)))
    natures = None if query.direction.nature == maximize else np.arange(game.states) >= model.states
    return replace(query, direction=Direction(maximize, natures), **parts)


def _projected(certificate: Any, states: int) -> Any:
    vectors = {name: getattr(certificate, name) for name in (*certificate.vectors, "lower", "upper", "strategy")}
    parts = {name: v.take(np.arange(states)) if isinstance(v, Values) else v[:states] for name, v in vectors.items()}
    if isinstance(certificate, ParityCertificate):
        parts["ranks"] = tuple(rank[:states] for rank in certificate.ranks)
    return replace(certificate, **parts)


def _worst(model: Model, certificate: Any, nature: bool) -> Iterator[Rationals]:
    """The distributions under which the checker tries the bound that nature works against."""
    yield extreme(model, order_of(certificate.upper if nature else certificate.lower), nature)
    if not all(model.probability.table):
        own = [name for name in certificate.vectors if name.endswith("rank") and name.startswith("upper") == nature]
        for rank in (
            *(getattr(certificate, name) for name in own),
            *getattr(certificate, "ranks", ())[not nature :: 2],
        ):
            yield extreme(model, rank, highest=True)


def by_corners(job: Job, estimate: Doubles | None, solve: Callable[[Job], Proposal]) -> Claim:
    model, corners, nature = job.model, _Corners(job.model), bool(job.query.direction.nature)
    key = np.arange(model.states) if estimate is None else estimate.argsort().argsort()
    for highest in nature, not nature:  # Keys do not tie, so these are all corners of a choice with two successors.
        corners.add(extreme(model, key, highest))
    while True:
        goal = replace(job.goal, query=_lifted(job.query, model, game := corners.game()))
        found = solve(
            replace(job, model=game, goal=goal, options=replace(job.options, strategy=True))
        ).claim.certificate
        assert found.strategy is not None
        certificate = replace(
            _projected(found, model.states), distribution=corners.chosen(found.strategy[model.states :])
        )
        claim = Claim(model, job.query, certificate if job.options.strategy else replace(certificate, strategy=None))
        if check_claim(claim).valid or not sum(map(corners.add, _worst(model, certificate, nature))):
            return claim
        job.limits.check()
