"""The players of a game and the ends of intervals, read off the actions and the numbers that were recorded."""

from dataclasses import replace

import numpy as np

from ...core.errors import InputError
from ...core.model import Model, Players
from ...core.numbers import Rationals
from ...language.interpreter import state_text
from ...language.intervals import ends
from ...language.network import Network, Ownership, action_text
from .exploration import Exploration


def _players(network: Network, ownership: Ownership, found: Exploration) -> Players:
    """A state with a single choice that no player lists, such as a deadlock, goes to the first player."""
    model, names, first = found.model, ownership.players, found.model.first_choice
    of_action = np.array([ownership.of_action.get(name or "", -1) for name in found.action_names], np.int32)
    of_choice = of_action[found.action]
    of_state = np.maximum.reduceat(of_choice, first[:-1])
    faulty = (of_state < 0) & (np.diff(first) > 1)
    faulty[model.owner[(of_choice >= 0) & (of_choice != of_state[model.owner])]] = True
    if faulty.any():
        state = int(faulty.argmax())
        choices = dict.fromkeys(
            f"[{action_text(found.action_names[found.action[c]])}]"
            + f" of {names[of_choice[c]]}" * int(of_choice[c] >= 0)
            for c in range(first[state], first[state + 1])
        )
        fault = "several choices but no player" if of_state[state] < 0 else "choices of two players"
        raise InputError(f"the state ({state_text(network, found.state(state))}) has {fault}: {', '.join(choices)}")
    return Players(names, np.maximum(of_state, 0))


def finished(network: Network, found: Exploration) -> Model:
    """The explored model with its players, or with each interval taken apart into its ends."""
    model = found.model
    if network.ownership is not None:
        return replace(model, players=_players(network, network.ownership, found))
    if not network.has_intervals:
        return model
    lower, upper = zip(*map(ends, model.probability.table), strict=True)
    index = model.probability.index
    return replace(model, probability=Rationals(lower, index), upper=Rationals(upper, index))
