"""The builder for PRISM and JANI models: our explorer, Storm, or the one held against the other."""

import contextlib
import time
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..core.errors import StormcertError, UnsupportedError, WrongModelError
from ..core.extent import WHOLE
from ..core.model import TYPES, Model
from ..core.problem import Source
from ..language.expressions import DEADLOCK, INITIAL, Expression, Label, Name, is_closed, leaves
from ..language.formulas import Reward
from ..language.network import Network, RewardKey, Specification
from ..language.scope import MissingConstantError, Scope, missing, unknown
from ..language.sheet import Sheet
from . import rows
from .interface import Built, Needs, Watch, pick_structure
from .names import Names
from .opinion import Opinion, Pending, lacking
from .storm.building import Started, Storm
from .storm.translation import Translation

if TYPE_CHECKING:
    from .explorer.building import Explored
    from .explorer.exploring import Explorer

_ROUNDING, _ROUNDED_INPUT = 1e-9, 1e-4
"""How far Storm's numbers may be from ours, relatively: as a rule, and where rows may have been rescaled."""

_LEAST_PATIENCE, _PATIENCE = 30.0, 100.0
"""Storm is waited for so many seconds, so many times as long as the explorer searched, and the explorer's whole time.

A long file is slow to read, but that is no reason to wait a hundred times as long for Storm."""


def _has_builtin(expression: Expression) -> bool:
    return any(leaf in (INITIAL, DEADLOCK) for leaf in leaves(expression))


class SymbolicBuilder:
    """`start` is the monotonic time at which reading the model began."""

    type_is_certain = True
    reachable = None

    def __init__(
        self,
        specification: Specification,
        translation: Translation,
        sheet: Sheet,
        source: Source,
        watch: Watch,
        start: float,
    ) -> None:
        self._reading = time.monotonic() - start
        self.type, definitions = specification.type, specification.definitions
        self.scope = Scope(definitions, sheet, source.constants)
        self.scope.forbid(specification.variables, specification.labels)
        # Nothing that the properties declare may reach the model.
        self._scope = Scope(definitions, Sheet(), {n: v for n, v in source.constants.items() if n in definitions})
        self._specification, self._source, self._watch = specification, source, watch
        self._storm = Storm(specification, translation, self._scope, source.model.name, watch)
        self._growing: tuple[Needs, Explored] | None = None

    def _require_known(self, expression: Expression) -> None:
        variables, labels = self._specification.variables, self._specification.labels
        for leaf in leaves(expression):
            if isinstance(leaf, Label) and leaf.name not in labels and not _has_builtin(leaf):
                raise unknown("label", leaf.name, labels)
            if isinstance(leaf, Name) and leaf.name not in variables:
                raise unknown("variable or constant", leaf.name, variables)

    def is_atom(self, condition: Expression) -> bool:
        self._require_known(condition)
        return not _has_builtin(condition)

    def is_boolean(self, variable: str) -> bool:
        self._require_known(Name(variable))
        return variable in self._specification.booleans

    def structure(self, reward: Reward) -> Hashable:
        accumulate = set(reward.accumulate or ())
        parts = accumulate != {"steps"}, "steps" in accumulate
        if reward.expression is None:
            names, by_position = self._specification.reward_names, self._specification.orders_rewards
            place = pick_structure(reward.structure, names, by_position)
            return RewardKey(place if by_position else Name(names[place]), *parts)
        self._require_known(reward.expression)
        if is_closed(reward.expression) or _has_builtin(reward.expression):
            raise UnsupportedError("the reward is neither a rational constant nor an expression over variables")
        return RewardKey(reward.expression, *parts)

    def _network(self) -> Network:
        specification = self._specification
        try:
            return specification.network(self._scope)
        except MissingConstantError:
            unset = [
                n for n, entry in specification.definitions.items() if entry.body is None and n not in self._scope.given
            ]
            raise missing([name for name in unset if specification.mentions(name)]) from None

    def _explored(self, network: Network, needs: Needs, earlier: "Explorer | None" = None) -> "Explored":
        from .explorer.building import build  # Only now, so that Storm gets its job sooner.

        return build(network, needs, self._source.normalize, self._watch.limits, earlier)

    def _kept(self, needs: Needs, explored: "Explored") -> Built:
        """Keep a part for the next build, if it may be grown."""
        may_grow = explored.built.part is not None and explored.built.part.may_grow
        self._growing = (replace(needs, extent=WHOLE), explored) if may_grow else None
        return explored.built

    def _part(self, needs: Needs) -> Built | None:
        """None if it has come to hold the whole model."""
        start, (same, earlier), self._growing = time.monotonic(), self._growing or (None, None), None
        if earlier is not None and same == replace(needs, extent=WHOLE):
            network, explorer = earlier.network, earlier.explorer
        else:
            network, explorer = self._network(), None
        explored = self._explored(network, needs, explorer)
        explored.built.seconds["build"], self._reading = self._reading + time.monotonic() - start, 0.0
        return self._kept(needs, explored) if np.any(explored.built.model.frontier) else None

    def build(self, needs: Needs) -> Built:
        self._watch.progress("building")
        start, mode = time.monotonic(), self._source.builder
        sides = self._specification.sides
        if mode == "storm" and sides:
            raise UnsupportedError("--builder storm does not build games and interval models; leave it out")
        # A game is explored in full, so that no state with choices of two players goes unnoticed.
        if sides == "players" or len(needs.rewards) + self._storm.translation.helpers(needs) > 1:
            needs = replace(needs, stop=None)
        if mode == "storm" or sides or self.type not in TYPES:
            needs = replace(needs, extent=WHOLE)
        if needs.extent.is_part:
            if (part := self._part(needs)) is not None:
                return part
            needs = replace(needs, extent=WHOLE)
        network, self._growing = self._network(), None
        with contextlib.ExitStack() as stack:
            if mode != "explorer":
                started = stack.enter_context(self._storm.started(replace(needs, names=False), exact=mode == "storm"))
            explored = self._explored(network, needs)
            explored.built.seconds["build"] = self._reading + time.monotonic() - start
            if explored.built.part is not None:
                return self._kept(needs, explored)
            if mode == "explorer":
                return explored.built
            if mode == "storm":
                self._watch.progress("waiting for Storm's build")
                return self._of_storm(explored, needs, started)
            pending = self._cross_check(explored, needs, started, stack.pop_all())
        if self._watch.later is not None:
            self._watch.later(pending)
            return explored.built
        with contextlib.closing(pending):
            pending.wait()
        self._watch.limits.check()
        ours, opinion = explored.built, pending.opinion()
        notes, seconds = [*ours.notes, *opinion.notes], ours.seconds | opinion.phases
        return replace(ours, notes=notes, seconds=seconds, cross_check=opinion.cross_check)

    def _patience(self, explored: "Explored") -> float:
        patience = _LEAST_PATIENCE + _PATIENCE * explored.search_seconds + explored.built.seconds["build"]
        return min(patience, self._watch.limits.remaining() / 2)

    def _cross_check(
        self, explored: "Explored", needs: Needs, started: Started, stack: contextlib.ExitStack
    ) -> Pending:
        from .comparison.fingerprint import alike

        tolerance = _ROUNDED_INPUT if self._source.normalize else _ROUNDING

        def form() -> Opinion:
            try:
                theirs = started.collect(explored.network, self._patience(explored))
                start, notes = time.monotonic() - theirs.seconds["extract"], []
                pending.disputed = not alike(explored.built, theirs, tolerance)
            except MemoryError:
                return lacking("the machine ran out of memory")
            if pending.disputed:
                from .comparison.arbiter import settled

                fault = settled(explored, theirs, self._storm, needs, tolerance, self._patience(explored))
                notes.append(f"Storm builds another model, and the interpreter confirms ours: {fault}")
            return Opinion("disagreed" if notes else "agreed", tuple(notes), time.monotonic() - start)

        pending = Pending(form, stack, started.kill, self._watch.limits)
        pending.start()
        return pending

    def _storms_names(self, model: Model, needs: Needs, network: Network) -> Names:
        """Storm's variables and actions, from a second build: recording them is slow, and fails for some values."""
        for exact in False, True:
            twin = self._storm.build(needs, exact, network, None)
            if np.array_equal(twin.model.successor, model.successor):
                break
        return twin.names

    def _of_storm(self, explored: "Explored", needs: Needs, started: Started) -> Built:
        from .comparison.arbiter import settled
        from .comparison.fingerprint import alike

        ours, asked = explored.built, time.monotonic()
        theirs, start = started.collect(explored.network, None), time.monotonic()
        waited = max(0.0, ours.seconds["build"] + start - asked - sum(theirs.seconds.values()))
        if self._source.normalize and np.diff(theirs.model.first_transition).all():
            with contextlib.suppress(StormcertError):  # Then the comparison shows what is wrong.
                theirs = replace(theirs, model=rows.stochastic(theirs.model, True, theirs.names.choice)[0])
        if not alike(ours, theirs, 0):
            fault = settled(explored, theirs, self._storm, needs, 0, self._patience(explored))
            raise WrongModelError(f"Storm builds another model than the source describes: {fault}")
        seconds = theirs.seconds | {"wait": waited, "compare": time.monotonic() - start}
        if needs.names:
            theirs = replace(theirs, names=self._storms_names(theirs.model, needs, explored.network))
        in_states = {key: parts.state for key, parts in ours.rewards.items() if parts.state is not None}
        unpaid = frozenset(key for key, state in in_states.items() if state.where(bool)[ours.sets[DEADLOCK]].any())
        theirs = replace(theirs, reward_ranges=ours.reward_ranges)
        return replace(
            theirs, notes=ours.notes, seconds=seconds, uneven=ours.uneven, lacking=unpaid, cross_check="agreed"
        )
