"""Having Storm build a PRISM or JANI model, while this process does something else."""

import contextlib
import os
import pickle
import select
import time
from collections.abc import Callable, Iterator
from typing import IO, Any, BinaryIO, NamedTuple

from ...core.errors import MemoryLimitError, StormcertError, TimeLimitError, UnsupportedError
from ...core.explicit import ExplicitModel, RewardStructure
from ...language.expressions import BOOL, DEADLOCK, INITIAL, REAL, spell
from ...language.network import Network, Specification
from ...language.scope import Scope
from ...runtime.scratch import scratch_file
from ..interface import Built, Needs, Watch
from .naming import bit_mask, names_of
from .protocol import BuildJob, Explored, Failed
from .translation import Translation

_ROOM_TO_COMPARE = 2
"""Comparing takes up to so many times the size of Storm's archive."""


class Started(NamedTuple):
    """`collect` waits for Storm's model, for at most some seconds. Its `seconds` are Storm's and the hand-over's."""

    collect: Callable[[Network, float | None], Built]
    kill: Callable[[], None]


class Storm(NamedTuple):
    """`scope` has the values of the model's constants, and `origin` is the name of its file."""

    specification: Specification
    translation: Translation
    scope: Scope
    origin: str
    watch: Watch

    def _constants(self) -> dict[str, bool | int | str]:
        """The values of the open constants. One that was given none is unused, and gets an arbitrary one."""
        constants: dict[str, bool | int | str] = {}
        for name, entry in self.specification.definitions.items():
            if entry.body is None:
                value = self.scope.given.get(name, False if entry.type == BOOL else 1)
                if entry.type != REAL and abs(value) >= 2**63:
                    raise UnsupportedError(f"Storm cannot take the constant {name}, which does not fit in 64 bits")
                constants[name] = spell(value) if entry.type == REAL else value
        return constants

    @contextlib.contextmanager
    def started(self, needs: Needs, exact: bool) -> Iterator[Started]:
        """Storm works until the context is left. Whatever fails on its side is raised only by collecting."""
        from . import process

        with contextlib.ExitStack() as stack:
            archive = None if exact else stack.enter_context(scratch_file())
            child, refusal = None, None
            try:
                description = self.translation.description(needs, self.scope)
                job = BuildJob(description, self._constants(), needs.names, exact)
                child = stack.enter_context(
                    process.started(job, self.watch.limits, self.watch.verbose, archive, not exact)
                )
            except StormcertError as error:
                refusal = error

            def collect(network: Network, patience: float | None) -> Built:
                if child is None:
                    raise refusal or AssertionError
                with child.reading() as output:
                    return self._built(needs, network, *self._received(output, archive, patience))

            yield Started(collect, lambda: None if child is None else child.kill())

    def _received(
        self, output: BinaryIO, archive: IO[bytes] | None, patience: float | None
    ) -> tuple[Explored, ExplicitModel]:
        from . import floats  # Loaded while Storm is still at work.

        ready = time.monotonic()
        if not select.select([output], [], [], patience)[0]:
            raise TimeLimitError("Storm's build took too long")
        reply: Failed | Explored = pickle.load(output)
        if isinstance(reply, Failed):
            from .messages import explain

            raise explain(reply.message, self.origin, reply.out_of_memory)
        if archive is None:
            from ...formats import drn

            explicit = drn.read(output)
        elif self.watch.limits.affords(_ROOM_TO_COMPARE * archive.seek(0, os.SEEK_END)):
            explicit = floats.read(archive, self.specification.type)
        else:
            raise MemoryLimitError("there is not enough memory to compare Storm's model")
        return reply._replace(finished=max(reply.finished, ready)), explicit

    def _built(self, needs: Needs, network: Network, reply: Explored, explicit: ExplicitModel) -> Built:
        keys: tuple[Any, ...] = needs.rewards
        try:
            labels = [INITIAL.name, DEADLOCK.name, *self.translation.labels(needs, reply.names)]
            masks = [bit_mask(reply.labels[label]) for label in labels]
            structures = self.translation.structures(needs, reply.names, explicit)
        except KeyError as error:
            raise UnsupportedError(f"Storm's model lacks the label or reward {error}") from None
        rewards = {
            key: RewardStructure(parts.state if key.in_states else None, parts.action if key.on_steps else None)
            for key, parts in zip(keys, structures, strict=True)
        }
        sets = dict(zip((INITIAL, DEADLOCK, *needs.sets), masks, strict=True))
        names = names_of(explicit.model, reply.valuations, reply.actions, network)
        seconds = {"build": reply.seconds, "extract": time.monotonic() - reply.finished}
        return Built(explicit.model, sets, rewards, names, [], seconds)

    def build(self, needs: Needs, exact: bool, network: Network, patience: float | None) -> Built:
        with self.started(needs, exact) as started:
            return started.collect(network, patience)
