"""The verified checker's input for a CTL operator: its operands, its ranks, and the states where it is said to hold."""

from typing import BinaryIO

import numpy as np

from ..core.arrays import Mask, Ranks
from ..core.decimals import exact_text
from ..core.tree import Until
from . import pooled, state_lines


def write(stream: BinaryIO, node: Until, left: Mask, target: Mask, rank: Ranks, holds: Mask) -> None:
    stream.write(f"# Certificate for a CTL operator\nctl {'min' if node.every else 'max'}\n{len(rank)}\n".encode())
    pooled.write_naturals(stream, np.flatnonzero(target))
    pooled.write_naturals(stream, np.flatnonzero(left))
    stream.write(f"window {exact_text(node.window.lower)} {exact_text(node.window.upper)}\nholds\n".encode())
    pooled.write_naturals(stream, np.flatnonzero(holds))
    stream.write(b"vectors\n")
    state_lines.write(stream, [rank], padded=True)
