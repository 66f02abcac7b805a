"""What `check` returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..core.decimals import bounds_json


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """`claim` says what was proved; `message` says why not, and `state` where.

    The bounds are those of the manifest's question or, without a manifest, of state 0. `trusted` says what was not
    checked. After a rebuild, `basis` has the sources and everything else that decided the model and the question.
    After one with the verified checker, `construction` is `verified` if that has confirmed the model against its text,
    and else `trusted`, for the `construction_reason`.
    """

    valid: bool
    claim: str | None = None
    message: str | None = None
    state: int | None = None
    lower: Fraction | float | None = field(default=None, repr=False)
    upper: Fraction | float | None = field(default=None, repr=False)
    holds: bool | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    trusted: list[str] = field(default_factory=list, compare=False)
    basis: dict[str, Any] | None = field(default=None, compare=False)
    construction: str | None = field(default=None, compare=False)
    construction_reason: str | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        return self.valid

    def to_json(self) -> dict[str, Any]:
        """The verdict as `check --json` prints it."""
        seconds = {phase: round(seconds, 6) for phase, seconds in self.seconds.items()}
        return {**vars(self), **bounds_json(self.lower, self.upper), "seconds": seconds}


@dataclass(frozen=True, kw_only=True)
class Entry(CheckResult):
    """One result of a folder. It is `valid` only if its `status` is.

    The other statuses are `stale`, `invalid`, and `error`, `unsupported`, `timeout` or `memout` if it was not checked.
    `reported` is the status that the run gave it. Without a rebuild, `property` and `constants` are on trust.
    """

    file: str
    status: str
    property: str | None = None
    constants: dict[str, str] = field(default_factory=dict)
    reported: str | None = None


@dataclass(frozen=True, kw_only=True)
class FolderResult(CheckResult):
    """Valid if all `results` are. `notes` names the files that earlier runs left beside them."""

    results: list[Entry] = field(repr=False)
    notes: list[str]

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"results": [entry.to_json() for entry in self.results]}
