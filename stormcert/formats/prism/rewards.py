"""`.srew` and `.trew` files: a line a state, or a transition, whose reward is not 0."""

import re

import numpy as np

from ...core.errors import InputError
from ...core.model import Model
from ...core.numbers import Rationals
from .. import branches
from .listing import Listing, require_states

_NAME = re.compile(r'Reward structure:?\s*"(.*)"')


def _opened(data: bytes, model: Model, fields: int, other_kind: str, counted: bool) -> tuple[Listing, str]:
    listing = Listing(data, counted)
    if not counted:
        return listing, ""
    if other_kind in listing.comments:
        raise InputError(f"its header says that it holds {other_kind.lower()}")
    if len(listing.counts) != fields:
        raise InputError(f"the first line should have {fields} numbers")
    if listing.counts[0] != model.states:
        raise InputError(f"it is for {listing.counts[0]} states, but the model has {model.states}")
    return listing, next((match[1] for match in map(_NAME.match, listing.comments) if match), "")


def read_on_states(data: bytes, model: Model, counted: bool) -> tuple[str, Rationals]:
    """The structure's name, which may be empty, and each state's reward."""
    listing, name = _opened(data, model, 2, "Transition rewards", counted)
    lines = listing.lines("STATE REWARD")
    require_states(states := lines.indices[0], model.states)
    if len(states) and (times := np.bincount(states)).max() > 1:
        raise InputError(f"state {times.argmax()} is listed twice")
    return name, branches.placed(lines.numbers, states, model.states, 0)


def read_on_transitions(data: bytes, model: Model, counted: bool) -> tuple[str, Rationals]:
    """The same for the transitions of a model whose rows are sorted.

    A chain may list one target once for each action. The rewards then go with them in order, so all are needed.
    """
    is_mdp = model.type in ("mdp", "ma")
    listing, name = _opened(data, model, 2 + is_mdp, "State rewards", counted)
    lines = listing.lines("SOURCE CHOICE TARGET REWARD" if is_mdp else "SOURCE TARGET REWARD")
    source, target = lines.indices[0], lines.indices[-1]
    require_states(source, model.states)
    require_states(target, model.states)
    local = lines.indices[1] if is_mdp else np.zeros_like(source)
    keys = (model.first_choice[source].astype(np.int64) + local) * model.states + target
    keys[local >= np.diff(model.first_choice)[source]] = -1
    keys = keys[order := np.argsort(keys, kind="stable")]
    known = branches.owners(model.first_transition).astype(np.int64) * model.states + model.successor
    start, own_start = np.searchsorted(known, keys), np.searchsorted(keys, keys)
    there, here = np.searchsorted(known, keys, "right") - start, np.searchsorted(keys, keys, "right") - own_start
    if (bad := there != here).any():
        at, line = bad.argmax(), order[bad.argmax()]
        which = f"from state {source[line]}{f' by choice {local[line]}' if is_mdp else ''} to state {target[line]}"
        raise InputError(f"it has {here[at]} reward(s) for the {there[at]} transition(s) {which}")
    where = start + np.arange(len(keys)) - own_start
    return name, branches.placed(lines.numbers.take(order), where, model.transitions, 0)
