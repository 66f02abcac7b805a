"""From rows as other tools list them, with repeated successors, rewards on branches and dead ends, to a model's."""

import operator
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ..core.arrays import Indices, offsets
from ..core.errors import InputError, unsupported
from ..core.explicit import Branches, ExplicitModel, RewardStructure
from ..core.model import Model
from ..core.numbers import Number, Rationals


def owners(first: Indices) -> Indices:
    """The row of each entry."""
    return np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))


def placed(numbers: Rationals, where: np.ndarray, size: int, elsewhere: Number) -> Rationals:
    index = np.full(size, len(numbers.table), np.int32)
    index[where] = numbers.index
    return Rationals((*numbers.table, mpq(elsewhere)), index)


def sums(numbers: Rationals, first: Indices) -> Rationals:
    """Each row's sum. Neighbours are added in rounds, so that each distinct pair is computed once a round."""
    filled = np.diff(first) > 0
    sizes = np.diff(first)[filled]
    while len(numbers) > len(sizes):
        first, halves = offsets(sizes), (sizes + 1) // 2
        row = owners(starts := offsets(halves))
        left = first[row] + 2 * (np.arange(len(row)) - starts[row])
        paired = left + 1 < first[row + 1]
        right = placed(numbers.take(left[paired] + 1), paired, len(left), 0)
        numbers, sizes = numbers.take(left).combine(right, operator.add), halves
    return placed(numbers, filled, len(filled), 0)


def expected(model: Model, reward: Rationals) -> tuple[Rationals, bool]:
    """Each choice's mean of a reward on branches, and whether the outcomes of some choice earn different amounts.

    The weights need not sum to 1 yet.
    """
    first, weight = model.first_transition, model.upper or model.probability
    earned = sums(weight.combine(reward, operator.mul), first)
    mean = earned.combine(sums(weight, first), lambda amount, total: amount / total if total else 0)
    choice, possible = owners(first), weight.where(bool)
    uneven = bool((reward.combine(mean.take(choice), operator.sub).where(bool) & possible).any())
    if uneven and model.upper is not None:
        raise unsupported("in an interval model, rewards that differ between the successors of one choice")
    return mean, uneven


def listed(model: Model, uneven: dict[str, Rationals]) -> Branches | None:
    """The branches of rows that have not been merged yet, if there are rewards that differ between them."""
    if not uneven:
        return None
    possible = model.probability.where(bool)
    choice = owners(model.first_transition)[possible]
    state, successor, weight = model.owner[choice], model.successor[possible], model.probability.take(possible)
    return Branches(
        state,
        choice - model.first_choice[state],
        successor,
        weight,
        {name: reward.take(possible) for name, reward in uneven.items()},
    )


def merged(model: Model) -> Model:
    """The model in which the branches of a choice that lead to the same state are one transition."""
    choice = owners(model.first_transition)
    keys = choice.astype(np.int64) * model.states + model.successor
    if (keys[1:] > keys[:-1]).all():
        return model
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    if len(starts) == len(keys):
        return model
    if (negative := model.probability.where(lambda number: number < 0)).any():
        raise InputError(f"a choice of state {model.owner[choice[negative.argmax()]]} has a negative probability")
    first = np.append(starts, len(keys)).astype(np.int32)
    return replace(
        model,
        upper=model.upper and sums(model.upper.take(order), first),
        first_transition=offsets(np.bincount(choice[order[starts]], minlength=model.choices)),
        successor=model.successor[order[starts]],
        probability=sums(model.probability.take(order), first),
    )


def with_loops(explicit: ExplicitModel) -> ExplicitModel:
    """A state without any transition is a deadlock. Its only choice becomes a self-loop that earns nothing."""
    model = explicit.model
    dead = np.diff(model.first_transition[model.first_choice]) == 0
    if not dead.any():
        return explicit
    first_choice, kept = offsets(np.where(dead, 1, np.diff(model.first_choice))), ~dead[model.owner]
    owner = owners(first_choice)
    sizes = np.ones(len(owner), np.int32)
    sizes[old := ~dead[owner]] = np.diff(model.first_transition)[kept]
    successor, given = np.repeat(owner, sizes), np.repeat(old, sizes)
    successor[given] = model.successor
    rate = None if model.exit_rate is None else placed(model.exit_rate.take(~dead), ~dead, len(dead), 1)
    probability = placed(model.probability, given, len(given), 1)
    upper = None if model.upper is None else placed(model.upper, given, len(given), 1)
    rewards = {
        name: RewardStructure(parts.state, parts.action and placed(parts.action.take(kept), old, len(old), 0))
        for name, parts in explicit.rewards.items()
    }
    count = np.count_nonzero(dead)
    return replace(
        explicit,
        model=Model(first_choice, offsets(sizes), successor, probability, model.type, rate, model.players, upper),
        labels=explicit.labels | {"deadlock": dead | explicit.labels.get("deadlock", False)},
        rewards=rewards,
        notes=(*explicit.notes, f"{count} deadlock state{'s were' if count > 1 else ' was'} given a self-loop"),
    )
