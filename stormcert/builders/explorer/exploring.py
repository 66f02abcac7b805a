"""Exploring a network by whichever search suits its size."""

import contextlib
import math
import time
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import UnsupportedError
from ...language.initial import Table, initial_states
from ...language.interpreter import Interpreter, ObservableError, Observables
from ...language.network import Network
from ...runtime.kernel import is_compiled
from ...runtime.limits import Limits
from .audit import audit, sample
from .exploration import Exploration
from .interpreted import interpret

if TYPE_CHECKING:
    from .compiled import CompiledSearch

SMALL = 100
"""The most guards and outcomes of a model that the interpreter builds, if the search's machine code is at hand."""

_UNCOMPILED_STATES, _UNCOMPILED_WORK = 2500, 2_000_000
"""If it is not: the most states of such a model, and the most guards and outcomes of all of them in one process."""

_LEAST_BEYOND, _SHARE_BEYOND = 50_000, 16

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
        self._network, self._observables, self._normalize = network, observables, normalize
        self._limits, self._small = limits, small
        self.search_seconds = 0.0
        """How long the compiled search took, without assembling its code."""
        self.interpreter = Interpreter(network, observables, normalize, lambda work: limits.check())

    @cached_property
    def _compiled(self) -> "CompiledSearch":
        from .compiled import CompiledSearch

        return CompiledSearch(self._network, self._observables, self._normalize, self._limits)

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

    def explore(self) -> Exploration:
        """Raises ObservableError for a fault in a condition or a reward."""
        initial = initial_states(self._network, lambda work: self._limits.check())
        if (found := self._interpreted(self._observables, initial)) is None:
            search, start = self._compiled, time.monotonic()
            found = search.explore(initial)
            self.search_seconds = time.monotonic() - start
            audit(self._network, self.interpreter, found, sample(self._network, self.interpreter, found))
        return found

    def look_beyond(self, found: Exploration) -> None:
        """Raise for a fault beyond where exploring stopped. The model may be infinite, so the work is limited."""
        if self._observables.stop is None:
            return
        target, left = self._observables.stop
        stopped = found.conditions[target] if left is None else found.conditions[target] | ~found.conditions[left]
        most = max(_LEAST_BEYOND, found.model.transitions // _SHARE_BEYOND)
        packed = found.packed[np.flatnonzero(stopped)[:most]]
        if not len(packed):
            return
        with contextlib.suppress(UnsupportedError, ObservableError, _FarEnough):
            if "_compiled" in vars(self) or self._interpreted(Observables(), found.layout.table(packed), most) is None:
                self._compiled.look_through(packed, most)
