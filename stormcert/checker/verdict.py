"""What the checker says of a certificate."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    """If the certificate is not valid: the first state that fails, and the condition with its numbers."""

    valid: bool
    state: int | None = None
    message: str | None = None


class RejectedError(Exception):
    """Some evidence is not valid, or is about something else."""

    def __init__(self, message: str | None, state: int | None = None) -> None:
        super().__init__(message)
        self.state = state


def require_valid(verdict: Verdict) -> None:
    if not verdict.valid:
        raise RejectedError(verdict.message, verdict.state)
