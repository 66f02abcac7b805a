"""Storm's second opinion on the explorer's model, which is formed while that model is being solved."""

import contextlib
import time
from collections.abc import Callable
from concurrent import futures
from typing import NamedTuple

from ..core.errors import StormcertError
from ..runtime.limits import Limits
from ..runtime.stack import with_deep_stack
from ..runtime.threads import spawn

_POLL_SECONDS, _ENDING_SECONDS = 0.05, 1.0


class Opinion(NamedTuple):
    """`seconds` were spent comparing the models. The run `waited` for Storm's build and for that comparison."""

    cross_check: str
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    waited: float = 0.0

    @property
    def phases(self) -> dict[str, float]:
        """For a result's `seconds`. The comparison ends the wait, and is not counted twice."""
        return {"wait": max(0.0, self.waited - self.seconds), "compare": self.seconds}


def lacking(reason: object) -> Opinion:
    return Opinion("skipped", (f"there was no second opinion on the model: {reason}",))


class Pending:
    """An opinion that is still to come.

    `form` runs in a thread of its own, and then `resources` are closed. `give_up` makes it end soon.
    """

    def __init__(
        self, form: Callable[[], Opinion], resources: contextlib.ExitStack, give_up: Callable[[], None], limits: Limits
    ) -> None:
        self._form, self._resources, self._give_up, self._limits = form, resources, give_up, limits
        self._outcome: Opinion | BaseException | None = None
        self._waited = 0.0
        self.disputed = False
        """Whether the models are known to differ. Then nothing is certified until the interpreter has decided."""

    def start(self) -> None:
        self._future = spawn(self._work)

    def _work(self) -> Opinion | BaseException:
        try:
            with self._resources:
                return with_deep_stack(self._form)
        except BaseException as failure:
            return self._limits.error or failure

    @property
    def is_ready(self) -> bool:
        return self._outcome is not None or self._future.done()

    def wait(self) -> None:
        """Wait until the opinion is ready, or a limit is reached."""
        start = time.monotonic()
        while not self.is_ready and self._limits.error is None:
            futures.wait([self._future], _POLL_SECONDS)
        self._waited += time.monotonic() - start

    def opinion(self) -> Opinion:
        """Does not wait, and later calls give the same. Raises if the explorer's model is not to be certified."""
        if self._outcome is None and self._future.done():
            self._outcome = self._future.exception() or self._future.result()
        outcome = self._outcome = self._outcome or self._limits.error or StormcertError("the run has ended")
        if not isinstance(outcome, Opinion):
            if self.disputed or not isinstance(outcome, StormcertError):
                raise outcome
            outcome = lacking(outcome)
        return outcome._replace(waited=self._waited)

    def close(self) -> None:
        if not self._future.done():
            self._give_up()
            futures.wait([self._future], _ENDING_SECONDS)
