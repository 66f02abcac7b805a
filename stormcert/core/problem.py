"""A user's properties, resolved against the model that was built for them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from .arrays import Indices
from .errors import StormcertError
from .extent import Extent, Part
from .model import Model
from .tree import Given, Measure, Tree


@dataclass(frozen=True)
class Source:
    """Everything that decides which model is built and what is asked of it.

    `type` is for a file that does not state its own, and `encoding` for those that are not in Unicode. If there
    is a `text`, that is the model, and `model` only names it. `whole` forbids to stop exploring at a target.
    `explore` is one of `EXPLORATIONS`.
    `automata` has the places of HOA files, by the names that properties give them, where those are known already.
    """

    model: Path
    property_file: Path | None = None
    properties: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    constants: dict[str, str] = field(default_factory=dict)
    reward_semantics: str = "inf"
    normalize: bool = False
    builder: str = "both"
    type: str | None = None
    encoding: str | None = None
    text: str | None = None
    whole: bool = False
    explore: str = "all"
    automata: dict[str, Path] = field(default_factory=dict)


Recipe = Callable[[Any, Any], Any]
"""From a `Sheet` of properties and a `Watch` to a `Builder` of one model, for as many builds as are wanted."""


@dataclass(frozen=True, eq=False)
class Refusal:
    """A property that cannot be asked, and why."""

    name: str
    text: str
    error: StormcertError


class Citation(NamedTuple):
    """A property's name and text, and the file that it stands in. One that was given as text has no `origin`."""

    name: str
    text: str
    origin: str


class Leaf(NamedTuple):
    """A node that reads the model, and what it reads in PRISM's language. The initial states are not `shown`."""

    place: int
    node: Given | Measure
    shown: str | None = None
    target: str | None = None
    allowed: str | None = None
    reward: str | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """The exact model and the properties in the user's order. `model` is None if all are refused.

    `digests` maps each file that was read to the SHA-256 of the bytes that were used. `notes` are warnings
    about the model. `seconds` has the builder's phases, and `cross_check` says how
    Storm's model compared. `explicit` says that the source lists the states. `cited` has the properties that were
    asked, and then those that they name. A rebuilt one can give the `leaves` of its property.

    `names` are the model's `Names`, and `recipe` builds it again. `stopped` says that it may have been explored only up
    to where its one property is decided. `automata` has where each HOA file was found.

    If the model is only a `part`, `again` gives the problem for another extent.
    """

    model: Model | None
    initial: Indices
    properties: list[Tree | Refusal]
    digests: dict[Path, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    cross_check: str = "skipped"
    explicit: bool = False
    cited: list[Citation] = field(default_factory=list)
    leaves: Callable[[], list[Leaf]] | None = None
    names: Any = None
    recipe: Recipe | None = None
    stopped: bool = False
    part: Part | None = None
    again: "Callable[[Extent], Problem] | None" = None
    automata: dict[str, Path] = field(default_factory=dict)
