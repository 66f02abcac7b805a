"""A strategy as rows of a state, what is remembered there, and a choice. Tables and the Python API show these rows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ..checker.ltl.rules import on_product
from ..checker.product import Counter, Memory
from ..core.arrays import NO_RANK, Indices, Ranks
from ..core.certificate import Claim
from ..core.numbers import Number, Rationals

MISSING = -1


class Remembered(NamedTuple):
    """One part of a strategy's memory, with its value in each row. What is shown is the value times `unit`.

    `name` is its keyword in Python. Neighbours with one `heading` share a column of the stored table. With a
    `horizon`, the value counts down from that, and a row holds from its value on, until its state's next row.
    """

    name: str
    heading: str
    values: Ranks
    unit: Number = 1
    horizon: int | None = None


@dataclass(frozen=True, eq=False)
class Decisions:
    """`choice` numbers each state's choices from 0. Where there is no row, any choice will do.

    `memory` says how the `columns` change along a path, with a part for each. It is None if the choices and the
    states on the path do not tell.
    """

    state: Indices
    choice: Indices
    columns: tuple[Remembered, ...] = ()
    memory: Memory | None = Memory()  # noqa: RUF009 (immutable)
    nature: "Callable[[int], dict[int, Number]] | None" = None
    """For a row of an interval model's strategy, the probability that nature gives to each state that may follow."""

    def rows_at(self, states: np.ndarray, remembered: Sequence[np.ndarray]) -> np.ndarray:
        """The row that holds at each of some states, with these values of the columns; or MISSING."""
        counts_down = bool(self.columns) and self.columns[-1].horizon is not None
        return matching([self.state, *(c.values for c in self.columns)], [states, *remembered], counts_down)


def matching(rows: Sequence[np.ndarray], wanted: Sequence[np.ndarray], from_last_on: bool = False) -> np.ndarray:
    """For each wanted row, the place of an equal one among `rows`, or MISSING. Both are given by their columns.

    With `from_last_on`, the last column need only be at most the wanted value, and is as large as can be.
    """
    size, both = len(rows[0]), [np.concatenate(pair) for pair in zip(rows, wanted, strict=True)]
    order = np.lexsort(both[::-1])  # It is stable, so a row comes before the wanted ones that equal it.
    latest = np.maximum.accumulate(np.where(order < size, np.arange(len(order)), MISSING))
    found = np.empty(len(order), np.int64)
    found[order] = np.where(latest == MISSING, MISSING, order[latest])
    found = found[size:]
    for column in both[: len(both) - from_last_on]:
        found[column[found] != column[size:]] = MISSING
    return found


def _by_amount(claim: Claim, strategy: Indices) -> Decisions:
    """Only the pairs at which the path formula is still undecided."""
    from ..checker.bounded.budget import unfold

    starts, effort, budgets = claim.certificate.states, claim.certificate.effort, claim.query.budgets
    pairs = unfold(claim.model, claim.query, starts, effort.cutoff, lambda: None)
    # The strategy attains the lower bound of a maximum, or the upper bound of a minimum.
    product, first = (pairs.products[0], 0) if pairs.query.direction.is_max else (pairs.products[-1], pairs.last)
    states, memory, choices = product.decisions(strategy[first : first + product.model.states])
    shown = states < claim.model.states  # the others stand for outcomes
    columns = tuple(
        Remembered("spent" if len(budgets) == 1 else f"spent_{part + 1}", "spent", memory[shown, part], budget.unit)
        for part, budget in enumerate(budgets)
    )
    return Decisions(states[shown], choices[shown], columns, product.memory if claim.query.outcomes is None else None)


def _by_step(claim: Claim, strategy: Indices) -> Decisions:
    changes, window = claim.certificate.strategy_changes, claim.query.window
    assert changes is not None and window is not None
    states = np.append(np.arange(len(strategy), dtype=np.int32), changes.state)
    order, left = np.argsort(states, kind="stable"), np.append(np.zeros(len(strategy), np.int64), changes.left)
    horizon = int(window.lower if window.upper == math.inf else window.upper)
    column = Remembered("steps_left", "steps left, at least", left[order], horizon=horizon)
    steps = Counter(Rationals.constant(mpq(1), claim.model.choices), min(horizon, NO_RANK))
    return Decisions(states[order], np.append(strategy, changes.choice)[order], (column,), Memory([steps]))


def _by_automaton_state(claim: Claim, strategy: Indices) -> Decisions:
    """Only the pairs at which the path formula is still undecided."""
    product, inner = on_product(claim)
    states, memory, choices = product.decisions(strategy)
    column, pairs = Remembered("automaton", "automaton state", memory[:, 0]), np.flatnonzero(~product.stopped)
    return Decisions(states, choices, (column,), product.memory, _nature(inner, pairs, product.state))


def _nature(claim: Claim, of_row: np.ndarray, shown: Indices) -> Callable[[int], dict[int, Number]] | None:
    """Nature's distribution after the choice at a row's state of the claim. Its successors are `shown` as others."""
    model, distribution, strategy = claim.model, claim.certificate.distribution, claim.certificate.strategy
    if distribution is None or strategy is None:
        return None

    def after(row: int) -> dict[int, Number]:
        transitions = range(*model.first_transition[model.first_choice[of_row[row]] + strategy[of_row[row]] :][:2])
        return {int(shown[model.successor[t]]): distribution[t] for t in transitions if distribution[t]}

    return after


def decisions_of(claim: Claim) -> Decisions:
    """For a claim whose certificate has a strategy."""
    strategy = claim.certificate.strategy
    assert strategy is not None
    if claim.query.budgets:
        return _by_amount(claim, strategy)
    if claim.query.path is not None:
        return _by_automaton_state(claim, strategy)
    if claim.certificate.strategy_changes is not None:
        return _by_step(claim, strategy)
    states = np.arange(len(strategy), dtype=np.int32)
    return Decisions(states, strategy, nature=_nature(claim, states, states))
