"""The Markov chain of a policy, with one recurrent class in each end component."""

from dataclasses import dataclass

import numpy as np

from ...checker import ranks
from ...core.arrays import NO_RANK, Doubles, Indices, Mask
from ...runtime.kernel import kernel
from ..components import strong_components
from ..graph import first_choices, gather
from .equations import Equations, Group, take
from .selection import select_rows

_VISITING_ITERATIONS = 4
_LIKELY = 0.5


@dataclass(frozen=True, eq=False)
class Chain:
    """Row `i` is the policy's choice at `states[i]`, without its self-loop; columns are rows too.

    `visits` is a rough guess at how often each row is visited, and `reference` is the likeliest row of each
    component. Biases are 0 there, so they are small where it matters.
    """

    states: Indices
    choices: Indices
    first: Indices
    column: Indices
    weight: np.ndarray
    duration: np.ndarray
    component: Indices
    visits: Doubles
    reference: Indices


@kernel
def _recurrent_classes(first: Indices, head: Indices, order: Indices, first_member: Indices) -> Indices:
    """For each state the number of its strongly connected component, or -1 if an edge leaves that."""
    number = np.full(len(order), -1, np.int32)
    for k in range(len(first_member) - 1):
        part, closed = order[first_member[k] : first_member[k + 1]], True
        for s in part:
            number[s] = k
        for s in part:
            for edge in range(first[s], first[s + 1]):
                closed &= number[head[edge]] == k
        for s in part:
            number[s] = k if closed else -1
    return number


@kernel
def _greatest(score: Doubles, component: Indices, eligible: Mask, components: int) -> Indices:
    """In each component, the eligible entry with the greatest score."""
    best = np.full(components, -1, np.int32)
    for i in range(len(score)):
        if eligible[i] and (best[component[i]] < 0 or score[i] > score[best[component[i]]]):
            best[component[i]] = i
    return best


@kernel
def _visits(first: Indices, column: Indices, weight: Doubles, recurrent: Mask) -> Doubles:
    """A rough count of visits: mass is pushed along the rows, which are iterated in alternating directions."""
    mass, visits = np.zeros(len(recurrent)), np.zeros(len(recurrent))
    for i in range(len(mass)):
        mass[i] = recurrent[i]
    for iteration in range(_VISITING_ITERATIONS):
        for step in range(len(mass)):
            i = step if iteration % 2 else len(mass) - 1 - step
            if mass[i] > 0:
                leaving = 1e-300
                for e in range(np.uint32(first[i]), np.uint32(first[i + 1])):
                    leaving += weight[e]
                for e in range(np.uint32(first[i]), np.uint32(first[i + 1])):
                    mass[np.uint32(column[e])] += mass[i] * (weight[e] / leaving)
                visits[i], mass[i] = visits[i] / 4 + mass[i], 0.0
    return visits


@kernel
def _likely_edges(
    first_transition: Indices, successor: Indices, probability: Doubles, policy: Indices, part: Mask, likely: float
) -> tuple[Indices, Indices]:
    """The policy's edges from some states that are not much less likely than the likeliest one."""
    first, head, edges = np.zeros(len(policy) + 1, np.int32), np.empty(len(successor) + 1, np.int32), 0
    for s in range(len(policy)):
        start, end, most = first_transition[policy[s]], first_transition[policy[s] + part[s]], 0.0
        for t in range(np.uint32(start), np.uint32(end)):
            most = max(most, probability[t] * (successor[t] != s))
        for t in range(np.uint32(start), np.uint32(end)):
            head[edges] = successor[t]
            edges += probability[t] >= likely * most
        first[s + 1] = edges
    return first, head[:edges]


def make_unichain(group: Group, policy: Indices, merit: np.ndarray) -> Mask:
    """In each component keep the recurrent class that holds the greatest merit, and steer to it what misses it.

    Returns the recurrent states.
    """
    model, everywhere = group.model, np.arange(group.model.states, dtype=np.int32)
    first, head, _ = select_rows(model.first_transition, model.successor, policy, everywhere, True)
    order, first_member = strong_components(first, head)
    number = _recurrent_classes(first, head, order, first_member)
    kept = _greatest(merit.astype(np.float64), group.component, number >= 0, len(group.components))
    recurrent = number == gather(number[kept], group.component)
    if (recurrent == (number >= 0)).all():
        return recurrent
    chosen = np.zeros(model.choices, np.bool_)
    chosen[policy] = True
    arriving = group.graph.search(recurrent, every=False, usable=chosen) != NO_RANK
    states, choices = first_choices(model.owner, ranks.step(model, group.graph.search(arriving, every=False)))
    policy[states] = choices
    return make_unichain(group, policy, merit)


def chain_of(equations: Equations, policy: Indices, part: Mask, recurrent: Mask, components: int) -> Chain:
    """The chain on a part of the states that the policy does not leave.

    Likely transitions point backwards wherever they form no cycle, so that one iteration follows the drift.
    """
    probability = equations.probability.astype(np.float64, copy=False)
    edges = _likely_edges(equations.first_transition, equations.successor, probability, policy, part, _LIKELY)
    states = strong_components(*edges)[0]
    states = states[gather(part, states)]
    place = np.empty(len(policy), np.int32)
    place[states] = np.arange(len(states), dtype=np.int32)
    choices, component, eligible = gather(policy, states), gather(equations.component, states), recurrent[states]
    first, column, origin = select_rows(equations.first_transition, equations.successor, choices, place, False)
    weight = take(equations.probability, origin)
    visits = _visits(first, column, weight.astype(np.float64, copy=False), eligible)
    reference = _greatest(visits, component, eligible, components)
    duration = take(equations.duration, choices)
    return Chain(states, choices, first, column, weight, duration, component, visits, reference)
