"""From what properties need to the explorer's model."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from ...core.arrays import Indices
from ...core.errors import InputError, StormcertError, unsupported
from ...core.explicit import Branches
from ...core.model import Model
from ...language.expressions import BOOL, DEADLOCK, INITIAL, Expression
from ...language.initial import Table
from ...language.interpreter import Interpreter, ObservableError, Observables
from ...language.network import Network, action_text, typed
from ...language.reward_ranges import RewardRanges
from ...runtime.limits import Limits
from ..interface import Built, Needs, UnbuildableError
from ..names import TRUTHS, Column, Names
from . import audit
from .branches import list_branches
from .commands import command_names
from .exploration import Exploration
from .exploring import Explorer
from .sides import finished

_DISPUTE_WORK = 400_000


@dataclass(frozen=True, eq=False)
class Explored:
    """The model, and the means to have the interpreter go over some of its states."""

    network: Network
    built: Built
    found: Exploration
    interpreter: Interpreter
    search_seconds: float
    explorer: Explorer | None = None
    """Of a part, so that it can be grown."""

    def audit(self, suspects: Indices, with_earlier: bool) -> None:
        """As many as is affordable; and, if the fault may lie on the way to the first, the states before it."""
        groups: list[Any] = [suspects[:_DISPUTE_WORK].tolist()]
        if with_earlier:
            groups.append(range(suspects[0] if len(suspects) else self.found.model.states - 1, -1, -1)[:_DISPUTE_WORK])
        for states in filter(None, groups):
            chosen = audit.affordable(self.network, self.interpreter, self.found, states, _DISPUTE_WORK)
            audit.audit(self.network, self.interpreter, self.found, chosen)

    def audit_not_initial(self, valuations: Table) -> None:
        audit.audit_not_initial(self.network, map(tuple, valuations[:_DISPUTE_WORK].tolist()))


def _observables(network: Network, needs: Needs) -> Observables:
    errors: dict[Hashable, StormcertError] = {}

    def each(keys: tuple, make: Callable[[Any], Any]) -> list:
        made = []
        for key in keys:
            try:
                made.append(make(key))
            except StormcertError as error:
                errors[key] = error
        return made

    conditions = each(needs.sets, lambda atom: typed(network.scope.expand(atom), BOOL, "the set of states"))
    rewards = each(needs.rewards, network.rewards)
    if errors:
        raise UnbuildableError(errors)
    if needs.stop is None:
        return Observables(conditions, rewards)
    target, left = needs.stop
    stop = needs.sets.index(target), None if left is None else needs.sets.index(left)
    return Observables(conditions, rewards, stop)


def _names(network: Network, found: Exploration, model: Model) -> Names:
    columns = [
        Column(
            variable.name, partial(found.values, variable.index), TRUTHS if variable.type == BOOL else variable.words
        )
        for variable in network.state_variables
    ]
    actions = np.array(list(map(action_text, found.action_names)), dtype=object)
    commands = partial(command_names, network, found)
    return Names(model, columns, lambda choices: actions[found.action[choices]].tolist(), True, commands)


def _searched(explorer: Explorer, needs: Needs) -> tuple[Explorer, Exploration]:
    found = explorer.explore(needs.extent)
    if needs.look_beyond:
        explorer.look_beyond(found)
    return explorer, found


def _explore(
    network: Network, needs: Needs, normalize: bool, limits: Limits, earlier: Explorer | None
) -> tuple[Explorer, Exploration]:
    """A fault in the model, or in a set or a reward, gets a shortest path to its state."""
    observables, culprit = earlier.observables if earlier else _observables(network, needs), None
    try:
        return _searched(earlier or Explorer(network, observables, normalize, limits), needs)
    except (InputError, ObservableError) as fault:
        culprit, cause = (fault.culprit, fault.error) if isinstance(fault, ObservableError) else (None, fault)
        error = type(cause)(str(cause))  # Without its traceback, which holds on to all the states.
    if isinstance(error, InputError):
        from .faults import with_path

        conditions = [condition for condition in observables.conditions if condition is culprit]
        faulty = Observables(conditions, [rewards for rewards in observables.rewards if rewards is culprit])
        error = with_path(error, network, faulty, normalize, limits)
    if culprit is None:
        raise error
    pairs = zip((*needs.sets, *needs.rewards), (*observables.conditions, *observables.rewards), strict=True)
    raise UnbuildableError({key: error for key, observed in pairs if observed is culprit})


def _as_part(built: Built, explorer: Explorer) -> Built:
    note = "only a part of the model was explored; faults beyond it were not looked for, and Storm gave no opinion"
    return replace(built, notes=[*built.notes, note], part=explorer.part)


def build(network: Network, needs: Needs, normalize: bool, limits: Limits, earlier: Explorer | None = None) -> Explored:
    """May raise UnbuildableError. The `earlier` explorer has a part for the same needs."""
    explorer, found = _explore(network, needs, normalize and not network.has_intervals, limits, earlier)
    sets: dict[Expression, Any] = {INITIAL: np.arange(found.model.states) < found.initial, DEADLOCK: found.deadlock}
    sets |= zip(needs.sets, found.conditions, strict=True)
    notes = [*network.notes, *found.notes]
    if deadlocks := int(found.deadlock.sum()):
        notes.append(f"{deadlocks} deadlock state{'s were' if deadlocks > 1 else ' was'} given a self-loop")
    rewards = dict(zip(needs.rewards, found.rewards, strict=True))
    uneven = frozenset(key for key, varies in zip(needs.rewards, found.uneven, strict=True) if varies)
    if uneven and network.has_intervals:
        reason = unsupported("in an interval DTMC, different rewards on commands that are enabled together")
        raise UnbuildableError(dict.fromkeys(uneven, reason))

    @cache
    def branches() -> Branches:
        start = time.monotonic()
        listed = list_branches(found, interpreter, needs.rewards)
        seconds["build"] = seconds.get("build", 0.0) + time.monotonic() - start
        return listed

    seconds: dict[str, float] = {}
    interpreter = explorer.interpreter  # What is built must not hold on to the search.
    model = finished(network, found)
    built = Built(model, sets, rewards, _names(network, found, model), notes, seconds, uneven=uneven, branches=branches)
    if rewards and (explorer.part is not None or needs.stop is not None):
        ranges = map(RewardRanges(network).of, explorer.observables.rewards)
        built = replace(built, reward_ranges=dict(zip(rewards, ranges, strict=True)))
    if explorer.part is not None:
        return Explored(network, _as_part(built, explorer), found, interpreter, 0.0, explorer)
    return Explored(network, built, found, interpreter, explorer.search_seconds)
