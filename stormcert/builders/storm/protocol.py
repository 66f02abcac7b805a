"""The messages between our process and Storm's. They are pickled, so this imports nothing heavy."""

import array
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

Bits: TypeAlias = str
"""One of Storm's bit vectors as text: the size, then 64-bit words with the first bit highest."""

Columns: TypeAlias = "dict[str, Bits | array.array[int]]"
"""Each variable's value in every state."""


class Description(NamedTuple):
    """A model's text, with `extras` added to it: declarations in PRISM, properties in JANI.

    A PRISM model is built for `formulas`. A JANI model is built for its first `named` extras, or for the rest if
    there are more; `aliases` are open constants that stand for its labels. Given exactly one formula, Storm stops
    exploring where that is decided.
    """

    language: str
    text: str
    extras: list[str]
    formulas: Sequence[str] = ()
    named: int = 0
    aliases: Mapping[str, str] = {}
    has_intervals: bool = False


class BuildJob(NamedTuple):
    """A constant that is text is a rational. `names` asks for the variables' values and the actions.

    The model is exact and follows the reply as DRN, or else is written to the job's file, as an archive in floats.
    """

    description: Description
    constants: dict[str, bool | int | str]
    names: bool
    exact: bool


class SolveJob(NamedTuple):
    """Exact policy iteration on the job's file, which is in DRN."""

    formula: str


class Envelope(NamedTuple):
    """It comes with four descriptors: its own, and those for the reply, for verbose messages and of the job's file."""

    job: BuildJob | SolveJob
    verbose: bool
    expendable: bool


class Failed(NamedTuple):
    message: str
    out_of_memory: bool


class Explored(NamedTuple):
    """`names` are what Storm calls the named extras; `finished` is a monotonic time."""

    seconds: float
    finished: float
    names: list[str]
    labels: dict[str, Bits]
    actions: dict[str, Bits]
    valuations: Columns


class Solved(NamedTuple):
    """State `s` has the value `table[places[s]]`, a rational or `inf`."""

    table: list[str]
    places: "array.array[int]"


Reply: TypeAlias = Failed | Explored | Solved
