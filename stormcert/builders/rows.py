"""Makes a model's rows distributions where the user allows it, and closes Markov automata."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core.arrays import Mask, offsets
from ..core.errors import InputError
from ..core.explicit import ExplicitModel, RewardStructure
from ..core.model import Model
from ..core.numbers import Rationals
from ..core.rounding import TOLERANCE, wrong_sum


def close(explicit: ExplicitModel) -> ExplicitModel:
    """Maximal progress: a state that has an immediate choice never takes its timed one."""
    model, rate = explicit.model, explicit.model.exit_rate
    if model.type != "ma" or rate is None:
        return explicit
    hybrid = rate.where(bool) & (np.diff(model.first_choice) > 1)
    if not hybrid.any():
        return explicit
    kept: Mask = np.ones(model.choices, np.bool_)
    kept[model.first_choice[:-1][hybrid]] = False
    sizes = np.diff(model.first_transition)
    entries = np.repeat(kept, sizes)
    choices = offsets(np.diff(model.first_choice) - hybrid)
    closed = Model(choices, offsets(sizes[kept]), model.successor[entries], model.probability.take(entries))
    rewards = {
        name: RewardStructure(parts.state, parts.action and parts.action.take(kept))
        for name, parts in explicit.rewards.items()
    }
    rate = rate.combine(Rationals.of((1, 0)).take(hybrid.astype(np.int32)), lambda a, b: a * b)
    return replace(explicit, model=replace(closed, type="ma", exit_rate=rate), rewards=rewards)


def _row_sums(model: Model) -> Rationals:
    """Rows are grouped by a 64-bit hash of their entries. The checker sums every distinct row again, without it."""
    probability, first = model.probability, model.first_transition
    weights = np.random.default_rng(0).integers(0, 2**64, len(probability.table), dtype=np.uint64)
    hashes = np.diff(np.concatenate([np.zeros(1, np.uint64), np.cumsum(weights[probability.index])])[first])
    _, examples, groups = np.unique(hashes, return_index=True, return_inverse=True)
    rows = (probability.index[first[choice] : first[choice + 1]].tolist() for choice in examples.tolist())
    return Rationals.of(sum(map(probability.table.__getitem__, row)) for row in rows).take(groups)


def _with_possible_transitions(model: Model, upper: Rationals, name_choice: Callable[[int], str]) -> Model:
    """Where the lower ends sum to 1, a transition whose own is 0 is never taken."""
    from ..formats import branches, sides

    least, most = (branches.sums(ends, model.first_transition) for ends in (model.probability, upper))
    for which, sums, bad in (
        ("lower", least, least.where(lambda x: x > 1)),
        ("upper", most, most.where(lambda x: x < 1)),
    ):
        if bad.any():
            choice = int(bad.argmax())
            raise InputError(
                f"the intervals of {name_choice(choice)} hold no distribution: their {which} ends sum to {sums[choice]}"
            )
    full = np.repeat(least.where(lambda total: total == 1), np.diff(model.first_transition))
    return sides.keeping(model, model.probability.where(bool) | (upper.where(bool) & ~full))


def stochastic(model: Model, normalize: bool, name_choice: Callable[[int], str]) -> tuple[Model, list[str]]:
    """The model with every row summing to 1, and a note if rows had to be rescaled for that."""
    if model.upper is not None:
        return _with_possible_transitions(model, model.upper, name_choice), []
    sums = _row_sums(model)
    off = sums.where(lambda total: total != 1)
    if not off.any():
        return model, []
    far = sums.where(lambda total: abs(total - 1) > TOLERANCE)
    if far.any() or not normalize:
        choice = int((far if far.any() else off).argmax())
        raise wrong_sum(name_choice(choice), sums[choice])
    divisors = Rationals(sums.table, np.repeat(sums.index, np.diff(model.first_transition)))
    worst = float(max(abs(total - 1) for total in sums.table))
    note = f"{off.sum()} row(s) were normalized, whose sums were up to {worst:.3g} from 1; results are for that model"
    return replace(model, probability=model.probability.combine(divisors, lambda p, total: p / total)), [note]
