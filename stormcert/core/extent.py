"""How much of a model is to be built."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from .arrays import Doubles, Indices
from .errors import StormcertError


class Hint(NamedTuple):
    """Where to go on from the latest part: a weight for each state, and the number of states to have expanded.

    A path counts for less the longer it is, on the scale of `horizon` steps or units of time.
    """

    weights: Doubles
    horizon: float
    size: int


@dataclass(frozen=True, eq=False)
class Extent:
    """By default, the whole model. A builder that knows no parts always gives that.

    With a `patience`, a builder turns to a part if the whole will not fit; from 0 on, it waits ever longer for a
    variable to stop growing. It may leave out what is more than `depth` steps from the initial states.
    `is_part` asks for a part at once: a first one, the latest one grown by a `hint`, or that of some `batches`.
    """

    patience: int | None = None
    depth: float = math.inf
    is_part: bool = False
    hint: Hint | None = None
    batches: Indices | None = None


WHOLE = Extent()


class Part(NamedTuple):
    """Why only a part was built, and what to ask for next.

    `obstacle` is what the whole model ran into, if anything. `whole` is present if that may fit all the same.
    """

    obstacle: StormcertError | None = None
    whole: Extent | None = None
    may_grow: bool = True
