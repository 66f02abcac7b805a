"""What `certify` returns."""

import os
import time
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.decimals import bounds_json, interval_text
from ..core.errors import InputError, StormcertError
from ..core.numbers import public_number
from ..formats.numerals import rational

if TYPE_CHECKING:
    from ..stored.export import Export
    from .strategy import Strategy
    from .values import Values

PHASES = ("startup", "build", "extract", "wait", "compare", "solve", "check", "export")
_NOT_STORED = ("seconds", "files", "constants", "explanation")


@dataclass(kw_only=True, repr=False)
class Result:
    """One property's outcome. `lower`, `upper` and `holds` are None unless the checker accepted them.

    `status` is `certified`, `imprecise`, `invalid`, `unsupported`, `error`, `timeout` or `memout`.
    `partial` has the numbers of states that are `expanded` and on the `frontier`, if only a part was explored.
    `cross_check` says whether Storm built the same model: `agreed`, `disagreed` or `skipped`.
    `listings` has the states that filters list, and `path` the path that shows a CTL verdict or leads to a fault.
    `tradeoffs` has the evidence for several objectives, and `strategies` each of the strategies in it, if asked for.
    The lists and `explanation` are as in the JSON. `constants` has the values that were given, as text.
    `values` has the bounds at each state, and `strategy` the strategy, if one was asked for and accepted.
    """

    name: str | None
    property: str | None
    status: str = "error"
    method: str
    lower: Fraction | float | None = None
    upper: Fraction | float | None = None
    holds: bool | None = None
    message: str | None = None
    notes: list[str] = field(default_factory=list)
    states: int | None = None
    transitions: int | None = None
    partial: dict[str, int] | None = None
    cross_check: str = "skipped"
    seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(PHASES, 0.0))
    files: dict[str, Path] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    listings: list[dict[str, Any]] = field(default_factory=list)
    path: list[dict[str, Any]] = field(default_factory=list)
    tradeoffs: list[dict[str, Any]] = field(default_factory=list)
    values: "Values | None" = field(default=None, compare=False)
    strategy: "Strategy | None" = field(default=None, compare=False)
    strategies: "list[Strategy]" = field(default_factory=list, compare=False)
    explanation: dict[str, list[Any]] | None = None
    _export: "Export | None" = None

    def __getstate__(self) -> dict[str, Any]:
        """The values and the strategy cannot be pickled, and stay behind."""
        return vars(self) | {"values": None, "strategy": None, "strategies": []}

    def __repr__(self) -> str:
        """Exact bounds that are too long to print are rounded outward."""
        shown = [repr(self.name), *(f"{name}={value}" for name, value in self.constants.items()), self.status]
        if self.lower is not None:
            shown.append(interval_text(self.lower, self.upper))
        shown += [repr(part) for part in (self.holds, self.message) if part is not None]
        return f"<Result {' '.join(shown)}>"

    def _repr_html_(self) -> str:
        from .tables import as_html, cell_text

        bounds = None if self.lower is None else interval_text(self.lower, self.upper)
        cells = {"property": self.property, "bounds": bounds, "holds": self.holds, "status": self.status}
        shown = [*self.constants.items(), *((key, cell_text(cell)) for key, cell in cells.items() if cell is not None)]
        remarks = [*filter(None, [self.message]), *(f"note: {note}" for note in self.notes)]
        return as_html(self.name or "", list(zip(*shown, strict=True)), remarks)

    def _failed(self, error: StormcertError) -> "Result":
        self.status, self.message = error.status, str(error)
        self.path = list(error.path) or self.path
        return self

    def save(
        self, directory: str | os.PathLike[str], format: str = "text", *, with_sources: bool = False
    ) -> dict[str, Path]:
        """Write the model, the certificate and the manifest, as `text` or `umb`. Returns the paths by role.

        `with_sources` also copies the model and property files, so that the directory can be rebuilt anywhere.
        """
        if self._export is None:
            raise InputError(f"there is no certificate to save: {self.message}")
        start = time.perf_counter()
        lasting = {key: value for key, value in self.to_json().items() if key not in _NOT_STORED}
        self.files = self._export.save(Path(directory), format, lasting, with_sources)
        self.seconds["export"] = time.perf_counter() - start
        return self.files

    @classmethod
    def from_json(cls, shown: dict[str, Any]) -> "Result":
        """A result of another process of ours, which cannot be saved."""
        ends = {key: shown[key] for key in ("lower", "upper") if shown[key] is not None}
        ends = {
            key: float(end) if end.endswith("inf") else public_number(rational(end.encode()))
            for key, end in ends.items()
        }
        ends["files"] = {role: Path(path) for role, path in shown["files"].items()}
        return cls(**shown | ends)

    def to_json(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return {
            "name": self.name,
            "property": self.property,
            "constants": self.constants,
            "status": self.status,
            **bounds_json(self.lower, self.upper),
            "holds": self.holds,
            **{key: shown for key, shown in (("listings", self.listings), ("path", self.path)) if shown},
            **({"explanation": self.explanation} if self.explanation else {}),
            **({"tradeoffs": self.tradeoffs} if self.tradeoffs else {}),
            "message": self.message,
            "notes": self.notes,
            "states": self.states,
            "transitions": self.transitions,
            **({"partial": self.partial} if self.partial else {}),
            "method": self.method,
            "cross_check": self.cross_check,
            "seconds": {phase: round(seconds, 6) for phase, seconds in self.seconds.items()},
            "files": {role: str(path) for role, path in self.files.items()},
        }
