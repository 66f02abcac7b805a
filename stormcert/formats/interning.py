"""Finding the few distinct tokens among many, so that only those are parsed in Python."""

import numpy as np

from ..core.arrays import Indices
from ..runtime.kernel import hashing

_PROBES = 8
_MIXER = 0x2545F4914F6CDD1D


@hashing
def _intern(data: np.ndarray, spans: Indices, slots: Indices, index: Indices, examples: Indices) -> int:
    """Make token `i` equal to token `examples[index[i]]`, and count the examples.

    A token that finds no room within a few slots becomes one more example, so no input makes this slow.
    """
    found = 0
    for i in range(len(spans)):
        start, size = spans[i, 0], spans[i, 1] - spans[i, 0]
        code = np.int64(0)
        for k in range(size):
            code = (code + data[start + k]) * _MIXER
            code ^= code >> 32
        code = code * _MIXER >> 32
        place = found
        for probe in range(_PROBES):
            slot = (code + probe) & (len(slots) - 1)
            if slots[slot] < 0:
                slots[slot] = found
                break
            other = examples[slots[slot]]
            if spans[other, 1] - spans[other, 0] == size:
                k = 0
                while k < size and data[start + k] == data[spans[other, 0] + k]:
                    k += 1
                if k == size:
                    place = slots[slot]
                    break
        index[i] = place
        if place == found:
            examples[found] = i
            found += 1
    return found


def intern(data: np.ndarray, spans: Indices) -> tuple[list[list[int]], Indices]:
    """Some of the spans, and for each span the place of one of those with the same contents.

    `data` holds bytes or signed words. A row of `spans` is a start and an end in it.
    """
    slots = np.full(2 << len(spans).bit_length(), -1, np.int32)
    index, examples = np.empty((2, len(spans)), np.int32)
    found = _intern(data, spans, slots, index, examples)
    return spans[examples[:found]].tolist(), index
