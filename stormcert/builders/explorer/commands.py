"""Which command a choice comes from. The search does not record that, so the guards are evaluated again."""

import contextlib

import numpy as np

from ...core.arrays import Indices, Mask
from ...core.errors import StormcertError
from ...language.expressions import Variable, leaves
from ...language.network import Edge, Network
from ...language.operations import evaluate
from .exploration import Exploration


def _enabled(edge: Edge, network: Network, found: Exploration, states: Indices) -> Mask:
    """The guard is evaluated once for each combination of the variables that it mentions."""
    group, examples = np.zeros(len(states), np.int64), np.zeros(1, np.int64)
    used = {leaf.index for leaf in leaves(edge.guard) if isinstance(leaf, Variable)}
    columns = {index: found.values(index, states) for index in used}
    for column in columns.values():
        values, code = np.unique(column, return_inverse=True)
        _, examples, group = np.unique(group * len(values) + code, return_index=True, return_inverse=True)
    truths, valuation = np.zeros(len(examples), np.bool_), list(network.start)
    for place, example in enumerate(examples.tolist()):
        for index, column in columns.items():
            valuation[index] = column.item(example)
        with contextlib.suppress(StormcertError):  # Only where exploring stopped can a guard be without a value.
            truths[place] = evaluate(edge.guard, valuation)
    return truths[group]


def command_names(network: Network, found: Exploration, choices: Indices) -> list[str]:
    """The title of each choice's command, or of the first if several move together. It is empty if there is none.

    As in the interpreter, a state's choices are the combinations of enabled edges, by synchronisation.
    """
    model, names = found.model, np.full(len(choices), "", dtype=object)
    if model.type in ("dtmc", "ctmc") or not any(edge.title for edges in network.ports.values() for edge in edges):
        return names.tolist()
    states = model.owner[choices]
    place = (choices - model.first_choice[states]).astype(np.int64)
    enabled = {
        port: [(edge, _enabled(edge, network, found, states)) for edge in edges if not edge.timed]
        for port, edges in network.ports.items()
    }
    counts = {port: sum(mask for _, mask in edges) for port, edges in enabled.items()}
    for _, (first, *others) in network.synchronisations:
        partners = np.prod([np.broadcast_to(counts[port], len(states)) for port in others], axis=0, dtype=np.int64)
        for edge, mask in enabled[first]:
            if (chosen := mask & (place >= 0) & (place < partners)).any() and edge.title:
                names[chosen] = edge.title
            place -= mask * partners
    return names.tolist()
