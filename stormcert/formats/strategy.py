"""The strategy's text format: the number of states, then a line `STATE INDEX` a state."""

from typing import BinaryIO

import numpy as np

from ..core.arrays import MAX_COUNT, Indices
from ..core.errors import InputError
from . import state_lines
from .numerals import count
from .scanning import Text


def read(stream: BinaryIO) -> Indices:
    """The choice at each state, numbered from 0 within the state."""
    text = Text(stream)
    with text.located():
        (choices,) = state_lines.read(text, count(text.line(b"#"), "states"), [False], "the index of a choice")
    if (bad := choices > MAX_COUNT).any():
        raise InputError(f"the choice at state {bad.argmax()} is out of range")
    return choices.astype(np.int32)


def write(stream: BinaryIO, strategy: Indices) -> None:
    stream.write(b"# Strategy: each state, and the index of its choice\n%d\n" % len(strategy))
    state_lines.write(stream, [strategy.astype(np.int64)], padded=False)
