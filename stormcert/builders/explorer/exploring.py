"""Exploring a network by whichever search suits its size."""

import contextlib
import math
import time
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import Indices
from ...core.errors import MemoryLimitError, StormcertError, TimeLimitError, UnsupportedError, WrongModelError
from ...core.extent import WHOLE, Extent, Hint, Part
from ...language.initial import Table, initial_states
from ...language.interpreter import Interpreter, ObservableError, Observables
from ...language.network import Network
from ...runtime.kernel import is_compiled
from ...runtime.limits import Limits
from ...runtime.memory import give_back
from .audit import audit, sample
from .exploration import Exploration
from .interpreted import interpret

if TYPE_CHECKING:
    from .compiled import CompiledSearch
    from .steering import Steering

SMALL = 100
"""The most guards and outcomes of a model that the interpreter builds, if the search's machine code is at hand."""

_UNCOMPILED_STATES, _UNCOMPILED_WORK = 2500, 2_000_000
"""If it is not: the most states of such a model, and the most guards and outcomes of all of them in one process."""

_LEAST_BEYOND, _SHARE_BEYOND = 50_000, 16

FIRST_PART = 64
"""The states that a first part has expanded."""

_uncompiled_work = 0


class _NotSmall(Exception):
    """The interpreter has used up its allowance."""


class _FarEnough(Exception):
    pass


class Explorer:
    """With `small`, the interpreter does so much work at most, whether or not the search is compiled."""

    def __init__(
        self, network: Network, observables: Observables, normalize: bool, limits: Limits, small: int | None = None
    ) -> None:
        self._network, self.observables, self._normalize = network, observables, normalize
        self._limits, self._small = limits, small
        self.search_seconds = 0.0
        """How long the compiled search took, without assembling its code."""
        self.interpreter = Interpreter(network, observables, normalize, lambda work: limits.check())
        self.part: Part | None = None
        """Present if the latest exploration is not of the whole model."""
        self._latest: tuple[Steering, Exploration] | None = None

    @cached_property
    def _compiled(self) -> "CompiledSearch":
        from .compiled import CompiledSearch

        return CompiledSearch(self._network, self.observables, self._normalize, self._limits)

    @cached_property
    def _spares_compiling(self) -> bool:
        from .search import search

        return self._small is None and not is_compiled(search)

    def _interpreted(self, observables: Observables, initial: Table, enough: float = math.inf) -> Exploration | None:
        """Raises _FarEnough after `enough` transitions."""
        allowance: float = 0 if "_compiled" in vars(self) else SMALL if self._small is None else self._small
        most_states = math.inf if enough < math.inf else _UNCOMPILED_STATES

        def spend(work: int, states: int, transitions: int) -> None:
            global _uncompiled_work
            nonlocal allowance
            if transitions >= enough:
                raise _FarEnough
            self._limits.check()
            if (allowance := allowance - work) < 0:
                _uncompiled_work += work
                if states > most_states or _uncompiled_work > _UNCOMPILED_WORK or not self._spares_compiling:
                    raise _NotSmall

        try:
            return interpret(self._network, observables, self._normalize, initial, spend)
        except _NotSmall:
            return None

    def explore(self, extent: Extent = WHOLE) -> Exploration:
        """Raises ObservableError for a fault in a condition or a reward."""
        self.part = Part() if extent.is_part else None
        if extent.hint is not None and self._latest is not None:
            found = self._grown(extent.hint, *self._latest)
        else:
            initial = initial_states(self._network, lambda work: self._limits.check())
            if extent.batches is not None:
                found = self._replayed(initial, extent.batches)
            elif not extent.is_part and (small := self._interpreted(self.observables, initial)) is not None:
                return small
            else:
                found = (None if extent.is_part else self._searched(initial, extent)) or self._first_part(initial)
        frontier, states = found.model.frontier, sample(self._network, self.interpreter, found)
        audit(self._network, self.interpreter, found, [s for s in states if frontier is None or not frontier[s]])
        return found

    def _searched(self, initial: Table, extent: Extent) -> Exploration | None:
        """The whole model, or as much as its depth asks for. None if a part is to be tried instead."""
        from .layout import Layout
        from .lookout import DeepEnough, KeepsGrowingError, Lookout, account
        from .room import SHARE_OF_MEMORY, TooLargeError

        search, start, layout = self._compiled, time.monotonic(), Layout(self._network)
        lookout = Lookout(self._network, layout, len(initial), extent, self._limits)
        budget = math.inf if extent.patience is None else SHARE_OF_MEMORY * (self._limits.memory or math.inf)
        try:
            found = search.explore(initial, lookout.look, budget)
            self.search_seconds = time.monotonic() - start
            return found
        except (DeepEnough, MemoryLimitError, TimeLimitError, UnsupportedError) as error:
            if self._limits.error is None and (needed := lookout.within_depth(search.space)) is not None:
                self.part = Part(whole=replace(extent, depth=math.inf), may_grow=False)
                if search.space.uneven.any():  # That may be so only among the states that are left out.
                    return self._replayed(initial, (np.arange(needed[1]) < needed[0]).astype(np.int32))
                return search.part(len(initial), needed)
            if not isinstance(error, MemoryLimitError | TimeLimitError | TooLargeError):
                raise
            obstacle: StormcertError = type(error)(f"{error} ({account(self._network, layout, search.space)})")
            if extent.patience is None or self._limits.error is not None:
                raise obstacle from None
            may_fit = isinstance(error, KeepsGrowingError) and extent.patience == 0
            self.part = Part(obstacle, Extent(patience=1) if may_fit else None)
            return None

    def _begun(self, initial: Table) -> "CompiledSearch":
        """A new search, in the memory of any earlier one."""
        vars(self).pop("_compiled", None)
        give_back()
        self._compiled.begin(initial)
        return self._compiled

    def _first_part(self, initial: Table) -> Exploration:
        from .steering import Steering

        (search := self._begun(initial)).expand(np.arange(max(len(initial), FIRST_PART), dtype=np.int32))
        self._latest = Steering(search), search.part(len(initial))
        return self._latest[1]

    def _grown(self, hint: Hint, steering: "Steering", latest: Exploration) -> Exploration:
        assert latest.model.frontier is not None
        steering.grow(hint, latest.model.frontier)
        self._latest = steering, self._compiled.part(latest.initial)
        return self._latest[1]

    def _replayed(self, initial: Table, batches: Indices) -> Exploration:
        """The part that results if the states are expanded batch by batch, and within each by their numbers."""
        order, search = np.argsort(batches, kind="stable").astype(np.int32), self._begun(initial)
        order = order[batches[order] > 0]
        is_begun = len(batches) >= len(initial) and batches[: len(initial)].all()
        if not is_begun or len(search.expand(order)) < len(order):
            raise WrongModelError("the stored part is not one of the source's model")
        return search.part(len(initial))

    def look_beyond(self, found: Exploration) -> None:
        """Raise for a fault beyond where exploring stopped. The model may be infinite, so the work is limited."""
        if self.observables.stop is None or self.part is not None:
            return
        target, left = self.observables.stop
        stopped = found.conditions[target] if left is None else found.conditions[target] | ~found.conditions[left]
        most = max(_LEAST_BEYOND, found.model.transitions // _SHARE_BEYOND)
        packed = found.packed[np.flatnonzero(stopped)[:most]]
        if not len(packed):
            return
        with contextlib.suppress(UnsupportedError, ObservableError, _FarEnough):
            if "_compiled" in vars(self) or self._interpreted(Observables(), found.layout.table(packed), most) is None:
                self._compiled.look_through(packed, most)
