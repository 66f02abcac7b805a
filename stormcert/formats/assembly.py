"""The checks and the last steps that several readers share."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Mask
from ..core.errors import InputError, UnsupportedError
from ..core.explicit import ExplicitModel
from ..core.model import Model
from ..core.numbers import Rationals
from .sides import keeping

MAX_ANNOTATIONS = 4096
MAX_ANNOTATION_BYTES = 1 << 33


def limit_annotations(states: int, choices: int, labels: int, rewards: int) -> None:
    """Refuse more labels and reward structures than are reasonable to hold as vectors."""
    size = labels * states + 4 * rewards * (states + choices)
    if labels + rewards > MAX_ANNOTATIONS or size > MAX_ANNOTATION_BYTES:
        raise UnsupportedError(
            f"the labels and reward structures are beyond the limit of {MAX_ANNOTATIONS} "
            f"or of {MAX_ANNOTATION_BYTES >> 30} GiB"
        )


def check_shape(model: Model) -> None:
    """A chain has one choice a state, and no exit rate is negative."""
    if model.type in ("dtmc", "ctmc") and (bad := np.diff(model.first_choice) != 1).any():
        raise InputError(f"state {bad.argmax()} of a Markov chain must have exactly one choice")
    if model.exit_rate is not None and (bad := model.exit_rate.where(lambda rate: rate < 0)).any():
        raise InputError(f"state {bad.argmax()} has a negative exit rate")


def without_zeros(model: Model) -> Model:
    """The model without its transitions of probability 0."""
    if model.upper is not None:
        return (
            model if all(model.upper.table) else keeping(model, model.upper.where(bool) | model.probability.where(bool))
        )
    if all(model.probability.table):
        return model
    kept = model.probability.where(bool)
    dropped_before = np.searchsorted(np.flatnonzero(~kept), model.first_transition)
    first_transition = (model.first_transition - dropped_before).astype(np.int32)
    return replace(
        model,
        first_transition=first_transition,
        successor=model.successor[kept],
        probability=model.probability.take(kept),
    )


def state_set(listed: np.ndarray, states: int, name: str) -> Mask:
    """The mask of some states that are in range. None may be listed twice."""
    mask = np.zeros(states, np.bool_)
    mask[listed] = True
    if np.count_nonzero(mask) != len(listed):
        raise InputError(f"the {name} state {np.bincount(listed).argmax()} is listed twice")
    return mask


def only_reward(explicit: ExplicitModel) -> Rationals:
    """The reward of each choice, for a certificate that does not name a reward structure."""
    if len(explicit.rewards) != 1:
        raise InputError(
            f"a certificate about rewards needs a model with one reward structure, not {len(explicit.rewards)}"
        )
    (structure,) = explicit.rewards.values()
    return structure.per_choice(explicit.model)
