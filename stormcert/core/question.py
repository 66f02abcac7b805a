"""A user's properties, resolved against the model that was built for them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .arrays import Indices
from .certificate import Query
from .errors import StormcertError
from .model import Model
from .numbers import Number
from .tree import Tree


@dataclass(frozen=True)
class Source:
    """Everything that decides which model is built and what is asked of it.

    `type` is for a file that does not state its own, and `encoding` for those that are not in Unicode.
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


@dataclass(frozen=True)
class Threshold:
    """`comparison` is one of `<`, `<=`, `>`, `>=`, `=` and `!=`, with the answer on its left."""

    comparison: str
    value: Number


@dataclass(frozen=True, eq=False)
class Question:
    """A simple property. A state's answer is the query's value there, or 1 minus it if `complemented`.

    `filter` combines the answers at `states`, of which there is at least one. Without a threshold it is
    `range`, `min`, `max`, `avg` or `sum`. With one it is `forall` or `exists`, over the states' verdicts, or
    one of `min`, `max`, `avg` and `sum`, whose result is then compared.
    """

    name: str
    text: str
    query: Query
    states: Indices
    filter: str = "range"
    threshold: Threshold | None = None
    complemented: bool = False


@dataclass(frozen=True, eq=False)
class Refusal:
    """A property that cannot be asked, and why."""

    name: str
    text: str
    error: StormcertError


@dataclass(frozen=True, eq=False)
class Questionnaire:
    """The exact model and the properties in the user's order. `model` is None if all are refused.

    `digests` maps each file that was read to the SHA-256 of the bytes that were used. `notes` are warnings
    about the model. `seconds` has the builder's phases, and `cross_check` says how
    Storm's model compared. `describe`, present on request, takes a strategy
    and yields each state's variable values and the name of the action chosen there. `explicit` says that the
    source lists the states.
    """

    model: Model | None
    initial: Indices
    questions: list[Question | Tree | Refusal]
    digests: dict[Path, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    describe: Callable[[Indices], Iterator[tuple[str, str]]] | None = None
    cross_check: str = "skipped"
    explicit: bool = False
