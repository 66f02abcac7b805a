"""Who optimises in which direction."""

from dataclasses import dataclass

from .arrays import Mask
from .errors import UnsupportedError


@dataclass(frozen=True, eq=False)
class Direction:
    """The side that is asked about maximises or minimises. At the `opponent`'s states, if any, it is the reverse.

    In an interval model, `nature` says whether the distributions are picked to maximise; elsewhere it is None.
    Without those two the direction is constant, as in an MDP: `MIN` or `MAX`.
    """

    maximize: bool
    opponent: Mask | None = None
    nature: bool | None = None

    @staticmethod
    def of(maximize: bool) -> "Direction":
        return MAX if maximize else MIN

    def __bool__(self) -> bool:
        raise TypeError("a direction is not a Boolean")

    @property
    def opposite(self) -> "Direction":
        """The reverse at every state, and for nature."""
        if self.is_constant:
            return Direction.of(not self.maximize)
        return Direction(not self.maximize, self.opponent, None if self.nature is None else not self.nature)

    @property
    def is_constant(self) -> bool:
        return self.opponent is None and self.nature is None

    def opposite_if(self, condition: bool) -> "Direction":
        return self.opposite if condition else self

    @property
    def maximizing(self) -> Mask | bool:
        """Whether each state maximises: one Boolean for all if the direction is constant."""
        return self.maximize if self.opponent is None else self.opponent != self.maximize

    def require_constant(self, subject: str) -> None:
        if not self.is_constant:
            models = "interval models" if self.opponent is None else "games between two sides"
            raise UnsupportedError(f"{subject} is not supported for {models}")

    @property
    def is_max(self) -> bool:
        """For code that handles only a constant direction. Raises UnsupportedError for any other."""
        self.require_constant("this method")
        return self.maximize

    @property
    def word(self) -> str:
        """`min` or `max`, as files have it. Raises UnsupportedError unless the direction is constant."""
        self.require_constant("this file format")
        return "max" if self.maximize else "min"


MIN, MAX = Direction(False), Direction(True)
