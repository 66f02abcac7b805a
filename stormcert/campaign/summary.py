"""The counts by which methods are compared."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .methods import by_method, group_of
from .row import Row


@dataclass(frozen=True)
class Tally:
    """The rows of one method."""

    method: str
    rows: list[Row]

    @property
    def certifies(self) -> bool:
        return group_of(self.method) != "baselines"

    @property
    def statuses(self) -> Counter[str]:
        return Counter(row.status for row in self.rows)

    @property
    def solved(self) -> int:
        """For a method that certifies: the valid certificates that are as precise as was asked."""
        return sum(row.solved for row in self.rows)

    @property
    def invalid(self) -> int:
        return self.statuses["invalid"]

    @property
    def unsolved(self) -> int:
        return len(self.rows) - self.solved - self.invalid

    @property
    def agreement(self) -> Counter[bool | None]:
        return Counter(row.agrees for row in self.rows)

    @property
    def unreferenced(self) -> int:
        """Certified results for which QVBS has no reference."""
        return sum(row.status == "certified" and row.query.reference is None for row in self.rows)


def tally(rows: Sequence[Row]) -> list[Tally]:
    methods = sorted({row.method for row in rows}, key=by_method)
    return [Tally(method, [row for row in rows if row.method == method]) for method in methods]
