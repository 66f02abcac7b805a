"""What a campaign records about one query under one method."""

from dataclasses import dataclass, field

from ..core import errors
from .index import Benchmark
from .methods import group_of

STATUSES = (*errors.STATUSES, "uncertified")
"""Those of a stormcert result, and `uncertified` for a baseline that finished."""


@dataclass(frozen=True)
class FileCheck:
    """A run of `stormcert check` on the exported files. `status` is `valid`, `invalid` or why there is no verdict."""

    checker: str
    status: str
    wall: float
    seconds: dict[str, float] = field(default_factory=dict)
    message: str | None = None


@dataclass(frozen=True)
class Row:
    """`lower`, `upper` and `holds` are present only if the checker accepted them; `value` is a baseline's float.

    Rows are stored by field name. So that old results keep opening, a new field needs a default and none is renamed.
    """

    query: Benchmark
    method: str
    status: str
    lower: str | None = None
    upper: str | None = None
    holds: bool | None = None
    value: float | bool | str | None = None
    message: str | None = None
    notes: list[str] = field(default_factory=list)
    states: int | None = None
    transitions: int | None = None
    wall: float | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    peak_memory: int | None = None
    checks: list[FileCheck] = field(default_factory=list)
    time_limit: float | None = None
    memory_limit: int | None = None
    finished: str | None = None
    machine: dict[str, str] = field(default_factory=dict)
    partial: dict[str, int] | None = None

    @property
    def key(self) -> tuple[tuple[str, str, str], str]:
        return self.query.key, self.method

    @property
    def agrees(self) -> bool | None:
        """Whether it agrees with QVBS's reference; None without a reference or a checked result."""
        reference = self.query.reference
        return reference.agrees(self.lower, self.upper, self.holds) if reference else None

    @property
    def finding(self) -> str | None:
        """What needs looking into. Invalid certificates are expected of the paper's variants alone."""
        if self.query.reference and self.agrees is False:
            return f"disagrees with QVBS's {self.query.reference.kind} reference"
        if self.status == "invalid" and group_of(self.method) != "paper":
            return "the certificate is invalid"
        return None

    @property
    def solved(self) -> bool:
        return self.status in ("certified", "uncertified")

    @property
    def total_seconds(self) -> float | None:
        """The whole process, less the time spent on exporting files."""
        return None if self.wall is None else self.wall - self.seconds.get("export", 0)

    @property
    def working_seconds(self) -> float:
        """The stages that the process timed itself, less startup and export."""
        return sum(seconds for stage, seconds in self.seconds.items() if stage not in ("startup", "export"))
