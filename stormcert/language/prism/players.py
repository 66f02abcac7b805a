"""Who owns the commands of a turn-based game."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...core.errors import InputError
from ..network import Automaton, Ownership, Place, Synchronisation, at, unlabelled
from ..scope import unknown


class Player(NamedTuple):
    """A player has the commands with its actions, and those without an action in its modules."""

    name: str
    modules: list[str]
    actions: list[str]
    place: Place


def _owners(players: Sequence[Player], kind: str, known: Sequence[str]) -> Mapping[str, int]:
    owners: dict[str, int] = {}
    for number, player in enumerate(players):
        with at(player.place):
            for name in player.modules if kind == "module" else player.actions:
                if name not in known:
                    raise unknown(kind, name, known)
                if owners.setdefault(name, number) != number:
                    raise InputError(f"the {kind} {name} already belongs to {players[owners[name]].name}")
    return owners


def assigned(
    players: Sequence[Player], automata: Sequence[Automaton], vectors: Sequence[Synchronisation], actions: Sequence[str]
) -> tuple[Ownership, tuple[Synchronisation, ...]]:
    """A move without an action is given one that tells its player.

    Raises if no player lists a command's action or its module. If only its module is listed, a command with an action
    goes to whoever has the state's other choices, as `[time]` does in PRISM-games' timed models.
    """
    modules = _owners(players, "module", [automaton.name for automaton in automata])
    owners, named = dict(_owners(players, "action", actions)), []
    for action, ports in vectors:
        if action is None and (name := automata[ports[0][0]].name) in modules:
            owners[action := unlabelled(modules[name])] = modules[name]
        for number, port in ports if action not in owners else ():
            name, edges = automata[number]
            if name not in modules and (edge := next((edge for edge in edges if edge.action == port), None)):
                what = f"the module {name}" + f" or the action {action}" * (action is not None)
                raise InputError(f"{edge.place()}: this command belongs to no player, as none lists {what}")
        named.append(Synchronisation(action, ports))
    return Ownership(tuple(player.name for player in players), owners), tuple(named)
