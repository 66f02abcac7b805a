"""The messages between our process and Storm's. They are pickled, so this imports nothing heavy."""

import array
from dataclasses import dataclass, field
from typing import TypeAlias

Bits: TypeAlias = str
"""One of Storm's bit vectors as text: the size, then 64-bit words with the first bit highest."""

Columns: TypeAlias = "dict[str, Bits | array.array[int]]"
"""Each variable's value in every state."""


@dataclass(frozen=True)
class Description:
    """A model's text, with `extras` added to it: declarations in PRISM, properties in JANI.

    A PRISM model is built for `formulas`. A JANI model is built for its first `named` extras, or for the rest if
    there are more; `aliases` are open constants that stand for its labels. Given exactly one formula, Storm stops
    exploring where that is decided.
    """

    language: str
    text: str
    extras: list[str]
    formulas: list[str] = field(default_factory=list)
    named: int = 0
    aliases: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class BuildJob:
    """A constant that is text is a rational. `names` asks for the variables' values and the actions.

    The model is exact and follows the reply as DRN, or else is written to the job's file, as an archive in floats.
    """

    description: Description
    constants: dict[str, bool | int | str]
    names: bool
    exact: bool


@dataclass(frozen=True)
class SolveJob:
    """Exact policy iteration on the job's file, which is in DRN."""

    formula: str


@dataclass(frozen=True)
class Envelope:
    """It comes with four descriptors: its own, and those for the reply, for verbose messages and of the job's file."""

    job: BuildJob | SolveJob
    verbose: bool
    expendable: bool


@dataclass(frozen=True)
class Failed:
    message: str
    out_of_memory: bool


@dataclass(frozen=True)
class Explored:
    """`names` are what Storm calls the named extras; `finished` is a monotonic time."""

    seconds: float
    finished: float
    names: list[str]
    labels: dict[str, Bits]
    actions: dict[str, Bits]
    valuations: Columns


@dataclass(frozen=True)
class Solved:
    """State `s` has the value `table[index[s]]`, a rational or `inf`."""

    table: list[str]
    index: "array.array[int]"


Reply: TypeAlias = Failed | Explored | Solved
