"""The neutral form of a property, whichever language it was written in."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..core.errors import StormcertError, UnsupportedError
from .expressions import INITIAL, Expression

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}
"""Each comparison, and the one that says the same with the operands swapped."""

AGGREGATES = ("min", "max", "avg", "sum")


@dataclass(frozen=True)
class Reward:
    """A reward structure by name or by position from 1, or else an expression.

    `accumulate` holds some of JANI's `steps`, `time` and `exit`; None stands for PRISM's meaning.
    """

    structure: str | int | None = None
    expression: Expression | None = None
    accumulate: frozenset[str] | None = None


@dataclass(frozen=True)
class Formula:
    """The probability of `left U target`, or 1 minus it if `complemented`, or the `reward` until `target`.

    A reward without a target is the total reward. `direction` and `comparison` speak of the answer, after the
    complement. `filter` is one of `Question.filter`'s, or `first`, or `state` (there must be exactly one).
    """

    target: Expression | None
    left: Expression | None = None
    reward: Reward | None = None
    complemented: bool = False
    direction: str | None = None
    comparison: str | None = None
    bound: Expression | None = None
    filter: str | None = None
    states: Expression = INITIAL


@dataclass(frozen=True)
class Property:
    """`formula` is the error if the property cannot be asked. `where` is its place in the user's file."""

    name: str | None
    text: str
    formula: Formula | StormcertError
    where: str = ""


@dataclass(frozen=True)
class Definition:
    """A constant, formula, label or function. `type` is a constant's `int`, `double` or `bool`.

    `body` is None for an open constant, the error if the definition could not be read, or a function that reads it.
    """

    body: Expression | Callable[[], Expression] | StormcertError | None
    type: str | None = None
    parameters: tuple[str, ...] = ()


@dataclass
class Sheet:
    """Properties in the user's order, with the constants and formulas (`names`) and labels declared beside them."""

    properties: list[Property] = field(default_factory=list)
    names: dict[str, Definition] = field(default_factory=dict)
    labels: dict[str, Definition] = field(default_factory=dict)


def unsupported(kind: str) -> UnsupportedError:
    return UnsupportedError(f"{kind} are not supported")


def too_deep() -> UnsupportedError:
    return UnsupportedError("an expression is nested too deeply")


def located(error: StormcertError, where: str) -> StormcertError:
    return type(error)(f"{where}: {error}") if where else error
