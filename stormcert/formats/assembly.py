"""The checks and the last steps that the DRN and UMB readers share."""

import numpy as np

from ..core.errors import InputError, UnsupportedError
from ..core.model import Model
from ..core.numbers import Rationals

MAX_ANNOTATIONS = 4096
MAX_ANNOTATION_BYTES = 1 << 33


def limit_annotations(model: Model, labels: int, rewards: int) -> None:
    """Refuse more labels and reward structures than are reasonable to hold as vectors."""
    size = labels * model.states + 4 * rewards * (model.states + model.choices)
    if labels + rewards > MAX_ANNOTATIONS or size > MAX_ANNOTATION_BYTES:
        raise UnsupportedError(
            f"the labels and reward structures are beyond the limit of {MAX_ANNOTATIONS} "
            f"or of {MAX_ANNOTATION_BYTES >> 30} GiB"
        )


def check_shape(model_type: str, model: Model, exit_rate: Rationals | None) -> None:
    """A chain has one choice a state, and no exit rate is negative."""
    if model_type in ("dtmc", "ctmc") and (bad := np.diff(model.first_choice) != 1).any():
        raise InputError(f"state {bad.argmax()} of a Markov chain must have exactly one choice")
    if exit_rate is not None and (bad := exit_rate.where(lambda rate: rate < 0)).any():
        raise InputError(f"state {bad.argmax()} has a negative exit rate")


def without_zeros(model: Model) -> Model:
    """The model without its transitions of probability 0."""
    if all(model.probability.table):
        return model
    kept = model.probability.where(bool)
    dropped_before = np.searchsorted(np.flatnonzero(~kept), model.first_transition)
    first_transition = (model.first_transition - dropped_before).astype(np.int32)
    return Model(model.first_choice, first_transition, model.successor[kept], model.probability.take(kept))
