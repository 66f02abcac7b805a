"""What the rules of a derived kind are, and how an untrusted guide steers them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...core.certificate import Claim, Query
from ...core.families import DerivedCertificate
from ...core.model import Model
from ...core.numbers import Values
from .arithmetic import Arithmetic, Interval

_CHUNK = 1 << 20


@dataclass
class Stage:
    """A phase under way. `bounds` holds for its end, however few iterations are `done`; `current` is the iterate.

    `length` is the most iterations that it can take, `expected` about how many it needs, and `entries` the work in one.
    `asked` has the places of the claim's states. The last phase can `read` the claim's bounds off its own.
    """

    number: int
    asked: np.ndarray
    read: Callable[[Interval], tuple[Values, Values]] | None
    length: int
    expected: int
    entries: int
    bounds: Callable[[], Interval]
    current: Callable[[], Interval]
    done: int = 0


class Guide(Protocol):
    """It decides when to stop, and nothing else."""

    def more(self, stage: Stage) -> int:
        """How many iterations to do before asking again; 0 ends the phase."""

    def poll(self) -> None:
        """Called during other long work, which it may end by raising."""


class Derivation(ABC):
    """Computes bounds for a well-formed claim, whose own bounds it never reads. `iterations` records what it did."""

    def __init__(self, claim: Claim[DerivedCertificate], arithmetic: Arithmetic, guide: Guide) -> None:
        self.model, self.query, self.certificate = claim.model, claim.query, claim.certificate
        self.states, self.effort = claim.certificate.states, claim.certificate.effort
        self.arithmetic, self.guide = arithmetic, guide
        self.iterations: list[int] = []

    def drive(self, stage: Stage, advance: Callable[[int], None]) -> Interval:
        """Iterate for as long as the guide likes."""
        while stage.done < stage.length and (count := int(self.guide.more(stage))) > 0:
            count = min(count, stage.length - stage.done, _CHUNK)
            advance(count)
            stage.done += count
        self.iterations[stage.number] = stage.done
        return stage.bounds()

    @abstractmethod
    def unbounded(self) -> tuple[Model, Query]:
        """What the inner certificate has to be valid for."""

    @abstractmethod
    def bounds(self) -> tuple[Values, Values]:
        """At each of the claim's states, provided that the inner certificate is valid."""


def complement(lower: Values, upper: Values) -> tuple[Values, Values]:
    """Bounds on 1 minus a probability, exactly."""
    return Values.of(1 - upper[i] for i in range(len(upper))), Values.of(1 - lower[i] for i in range(len(lower)))
