"""Storm's second opinion on the explorer's model, which is formed while that model is being solved."""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass

from ..core.errors import StormcertError
from ..runtime.limits import Limits
from ..runtime.stack import with_deep_stack
from ..runtime.supervision import inheriting

_POLL_SECONDS, _ENDING_SECONDS = 0.05, 1.0


@dataclass(frozen=True)
class Opinion:
    cross_check: str
    notes: tuple[str, ...] = ()
    seconds: float = 0.0


def lacking(reason: object) -> Opinion:
    return Opinion("skipped", (f"there was no second opinion on the model: {reason}",))


class Pending:
    """`form` runs in a thread of its own, and then `resources` are closed. `give_up` makes it end soon."""

    def __init__(
        self, form: Callable[[], Opinion], resources: contextlib.ExitStack, give_up: Callable[[], None], limits: Limits
    ) -> None:
        self._outcome: Opinion | BaseException | None = None
        self._give_up, self._limits = give_up, limits
        self.disputed = False
        """Whether the models are known to differ. Then nothing is certified until the interpreter has decided."""

        def work() -> None:
            try:
                with resources:
                    outcome: Opinion | BaseException = with_deep_stack(form)
            except BaseException as failure:
                outcome = failure
            self._outcome = self._outcome or (outcome if isinstance(outcome, Opinion) else limits.error or outcome)

        self._thread = threading.Thread(target=inheriting(work), daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def is_ready(self) -> bool:
        return self._outcome is not None

    def wait(self) -> None:
        while not self.is_ready and self._limits.error is None:
            self._thread.join(_POLL_SECONDS)

    def opinion(self) -> Opinion:
        """As it stands, and from then on. Raises if the explorer's model is not to be certified."""
        outcome = self._outcome = self._outcome or self._limits.error or StormcertError("the run has ended")
        if isinstance(outcome, Opinion):
            return outcome
        if self.disputed or not isinstance(outcome, StormcertError):
            raise outcome
        return lacking(outcome)

    def close(self) -> None:
        if self._thread.is_alive():
            self._give_up()
            self._thread.join(_ENDING_SECONDS)
