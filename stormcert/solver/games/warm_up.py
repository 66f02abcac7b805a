"""Tiny problems with two sides, whose solving has the kernels compiled ahead of their real use."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ...core.bounded import Window
from ...core.certificate import Query
from ...core.direction import Direction
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Rationals


def samples(model: Model) -> Iterator[tuple[Model, Goal]]:
    """A game and an interval model on this model's transitions, with goals that use all their kernels."""
    second, first = np.arange(model.states) == 1, np.zeros(1, np.int32)
    lower = Rationals(tuple(p if p == 1 else mpq(0) for p in model.probability.table), model.probability.index)
    uncertain = replace(
        model, probability=lower, upper=Rationals.constant(mpq(3, 4), model.transitions).combine(lower, max)
    )
    for own, direction in (model, Direction(True, second)), (uncertain, Direction(True, nature=False)):
        yield own, Goal(Query(Kind.PROBABILITY, direction, second), first)
        yield own, Goal(Query(Kind.STEP_PROBABILITY, direction, second, window=Window(mpq(0), mpq(1000))), first)
