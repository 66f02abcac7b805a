"""The failures that a user can cause, each with the status and exit code it is reported under."""

from collections.abc import Sequence
from typing import Any

STATUSES = ("certified", "imprecise", "invalid", "unsupported", "error", "timeout", "memout")
"""Those that a result can have."""


class StormcertError(Exception):
    """A failure whose message is meant for the user. For a fault in a model, `path` leads to its state."""

    status = "error"
    exit_code = 2
    path: Sequence[dict[str, Any]] = ()


class InputError(StormcertError):
    """Bad input or usage."""


class WrongModelError(StormcertError):
    """The builder that was asked for does not build the model that the source describes."""


class UnsupportedError(StormcertError):
    """Valid input that cannot be certified, or that is beyond a stated size limit."""

    status = "unsupported"
    exit_code = 3


class TimeLimitError(StormcertError):
    """The time limit was reached, or the user interrupted the run."""

    status = "timeout"
    exit_code = 3


class MemoryLimitError(StormcertError):
    """The memory limit was reached, or the machine ran out of memory."""

    status = "memout"
    exit_code = 3


def unsupported(things: str) -> UnsupportedError:
    return UnsupportedError(f"{things} are not supported")


def located(error: StormcertError, where: str) -> StormcertError:
    """The same failure, with its place in front."""
    if not where:
        return error
    placed = type(error)(f"{where}: {error}")
    placed.path = error.path
    return placed
