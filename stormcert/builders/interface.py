"""What a builder is asked for, and what it gives."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from ..core.arrays import Mask
from ..core.errors import InputError, StormcertError
from ..core.explicit import Branches, RewardStructure
from ..core.extent import WHOLE, Extent, Part
from ..core.model import Model
from ..language.expressions import Expression
from ..language.formulas import Reward
from ..language.reward_ranges import Range
from ..language.scope import Scope, unknown
from ..runtime.limits import Limits
from .names import Names
from .opinion import Pending


@dataclass(frozen=True)
class Watch:
    """How long work is limited and shown.

    If there is a `later`, a model is given out at once, and this takes Storm's opinion on it, which is still to come.
    """

    limits: Limits
    verbose: bool = False
    progress: Callable[[str], None] = lambda phase: None
    later: Callable[[Pending], None] | None = None


@dataclass(frozen=True)
class Needs:
    """The state sets and the reward structures to build.

    `stop` is present if exploration may end where the only property is decided: its target and, unless that is
    None, its left-hand side. `names` asks for the states' variable values and the choices' actions. `look_beyond`
    asks for the faults of the model that lie past the stop.
    """

    sets: tuple[Expression, ...] = ()
    rewards: tuple[Hashable, ...] = ()
    stop: tuple[Expression, Expression | None] | None = None
    names: bool = False
    look_beyond: bool = True
    extent: Extent = WHOLE


@dataclass(frozen=True, eq=False)
class Built:
    """A closed model whose rows sum to 1, with what was needed of it and the sets `INITIAL` and `DEADLOCK`.

    `notes` are warnings about the model, and `seconds` has the phases from `build` to `compare`. `uneven` has the
    rewards that differ between the outcomes of one choice, of which `rewards` has the mean and `branches` lists the
    amounts. `lacking` has those that some deadlock earns, though this model does not say so.
    A model that is only a `part`, or ends at a stop, has the `reward_ranges` of all states and steps, built or not.
    """

    model: Model
    sets: Mapping[Expression, Mask]
    rewards: Mapping[Hashable, RewardStructure]
    names: Names
    notes: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    uneven: frozenset[Hashable] = frozenset()
    lacking: frozenset[Hashable] = frozenset()
    cross_check: str = "skipped"
    branches: Callable[[], Branches] | None = None
    part: Part | None = None
    reward_ranges: Mapping[Hashable, tuple[Range, Range]] = field(default_factory=dict)


class UnbuildableError(Exception):
    """Some sets or reward structures cannot be built, whereas the others may."""

    def __init__(self, errors: Mapping[Hashable, StormcertError]) -> None:
        self.errors = errors


class Builder(Protocol):
    """One model. Each method raises StormcertError if the model is wrong, or does not have what is asked for."""

    @property
    def type(self) -> str:
        """`dtmc`, `mdp`, `ctmc` or `ma`."""

    @property
    def type_is_certain(self) -> bool:
        """If not, this DTMC may be meant as a CTMC whose exit rates are all 1."""

    @property
    def scope(self) -> Scope:
        """The constants, formulas and labels that properties may use, besides the model's variables and labels."""

    @property
    def reachable(self) -> Mask | None:
        """The states that the initial ones lead to; None if the model will have no others."""

    def is_atom(self, condition: Expression) -> bool:
        """Whether this state set can be built as a whole; if not, it is a connective over others."""

    def is_boolean(self, variable: str) -> bool:
        """Whether a variable holds truth values, or is an array of them."""

    def structure(self, reward: Reward) -> Hashable:
        """The key under which a reward is needed and built. Its `accumulate` is never None."""

    def build(self, needs: Needs) -> Built:
        """May raise UnbuildableError."""


def pick_structure(wanted: str | int | Expression | None, names: Sequence[str], ordered: bool) -> int:
    """The place of a reward structure. Without a name it is the first, if their order means anything."""
    assert isinstance(wanted, str | int | None)
    if isinstance(wanted, str):
        if wanted not in names:
            raise unknown("reward structure", wanted, [name for name in names if name])
        return names.index(wanted)
    if not names:
        raise InputError("the model has no reward structure")
    if not ordered and len(names) > 1:
        raise InputError(f'name the reward structure, as in R{{"{names[0]}"}}: the model has {", ".join(names)}')
    if wanted is not None and not 1 <= wanted <= len(names):
        raise InputError(f"there is no reward structure {wanted}: the model has {len(names)}")
    return (wanted or 1) - 1
