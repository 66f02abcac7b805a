"""The choices of some of a model's states: what a backup reads."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Indices, Mask, offsets
from ...core.model import Model
from ...core.numbers import Rationals
from ...runtime.kernel import kernel


@kernel
def _reaching(states: Indices, first: Indices, successor: Indices, seeds: Mask) -> Mask:
    """A backward search. `states[i]` has the successors from `first[i]` up to `first[i + 1]`."""
    latest, earlier = np.full(len(seeds), -1, np.int32), np.empty(len(successor), np.int32)
    source = np.empty(len(successor), np.int32)
    for i in range(len(states)):
        if not seeds[states[i]]:
            for t in range(first[i], first[i + 1]):
                source[t], earlier[t], latest[successor[t]] = states[i], latest[successor[t]], t
    reached, queue, end = seeds.copy(), np.empty(len(seeds), np.int32), 0
    for s in range(len(seeds)):
        queue[end] = s
        end += seeds[s] and latest[s] >= 0
    served = 0
    while served < end:
        t = latest[queue[served]]
        served += 1
        while t >= 0:
            if not reached[source[t]]:
                reached[source[t]], queue[end] = True, source[t]
                end += 1
            t = earlier[t]
    return reached


@dataclass(frozen=True, eq=False)
class Rows:
    """As in a model, but the `i`-th run of choices belongs to `states[i]`, and `choices` has their old numbers.

    A backup gives each of these states the best, over its choices, of the sum of weight times successor's value.
    A reward is one more entry, whose successor is `size`: an extra state that always has the value 1.
    """

    size: int
    states: Indices
    choices: Indices
    first_choice: Indices
    first_entry: Indices
    successor: Indices
    weight: Rationals

    @staticmethod
    def of(model: Model) -> "Rows":
        numbers = np.arange(model.states, dtype=np.int32), np.arange(model.choices, dtype=np.int32)
        arrays = model.first_choice, model.first_transition, model.successor
        return Rows(model.states, *numbers, *arrays, model.probability)

    @property
    def arrays(self) -> tuple[Indices, Indices, Indices, Indices, Indices]:
        """For kernels; the last holds places in the table of weights."""
        return self.states, self.first_choice, self.first_entry, self.successor, self.weight.index

    @cached_property
    def longest(self) -> int:
        """The most entries of a choice."""
        return int(np.diff(self.first_entry).max(initial=0))

    def among(self, states: Mask) -> "Rows":
        kept = states[self.states]
        if kept.all():
            return self
        counts, sizes = np.diff(self.first_choice), np.diff(self.first_entry)
        choices = np.repeat(kept, counts)
        entries = np.repeat(choices, sizes)
        arrays = offsets(counts[kept]), offsets(sizes[choices]), self.successor[entries]
        return Rows(self.size, self.states[kept], self.choices[choices], *arrays, self.weight.take(entries))

    def without(self, entries: Mask) -> "Rows":
        first = self.first_entry - np.searchsorted(np.flatnonzero(entries), self.first_entry).astype(np.int32)
        return replace(self, first_entry=first, successor=self.successor[~entries], weight=self.weight.take(~entries))

    def extended(self, successor: Indices, weight: Rationals) -> "Rows":
        """With one more entry for each choice, unless its weight is 0."""
        added = weight.where(bool)
        ends = self.first_entry[1:][added]
        index = np.insert(self.weight.index, ends, weight.index[added] + len(self.weight.table))
        return replace(
            self,
            first_entry=offsets(np.diff(self.first_entry) + added),
            successor=np.insert(self.successor, ends, successor[added]),
            weight=Rationals(self.weight.table + weight.table, index),
        )

    def earning(self, reward: Rationals) -> "Rows":
        return self.extended(np.full(len(self.choices), self.size, np.int32), reward)

    def reaching(self, seeds: Mask) -> Mask:
        """The states from which these rows, which have no rewards yet, lead to a seed."""
        if seeds[self.states].all():
            return seeds
        return _reaching(self.states, self.first_entry[self.first_choice], self.successor, seeds)
