"""The register machine."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Indices
from ...language.initial import MAX_INTEGER, Table
from ...runtime.intrinsics import call
from . import instructions as op
from .layout import LOWER, MASK, SHIFT, UPPER, WORD
from .native import step, wide

GOLDEN = 0x9E3779B97F4A7C15 - 2**64
"""An odd multiplier that spreads any bits over the high ones."""


class Machine(NamedTuple):
    """A row of `frames` is a packed valuation, and then the mask of the bits that have been assigned.

    `memo` is a hash table of the operations on numbers, with a last row that counts its entries; `oracle` is the
    address of the function that works them out. `enabled` is kept sorted.
    """

    code: NDArray[np.uint32]
    registers: Table
    fields: Table
    frames: Table
    enabled: Indices
    memo: Table
    oracle: int


@step
def remembered(machine: Machine, code: int, a: int, b: int) -> int:
    """The result of an operation on numbers. It fails if there is none, or if the memo is half full."""
    memo, key = machine.memo, b << 8 | code
    size = len(memo) - 1
    slot = ((a * GOLDEN + key) * GOLDEN >> 32) & (size - 1)
    while memo[slot, 0] != 0:
        if memo[slot, 0] == key and memo[slot, 1] == a:
            return memo[slot, 2]
        slot = (slot + 1) & (size - 1)
    result = call(machine.oracle, code, a, b) if 2 * memo[size, 0] < size else op.NO_RESULT
    if result == op.NO_RESULT:
        machine.registers[op.FAILED] = 1
        return 0
    memo[slot, 0], memo[slot, 1], memo[slot, 2] = key, a, result
    memo[size, 0] += 1
    return result


@step
def plus(machine: Machine, a: int, b: int) -> int:
    return a + b if a == op.ZERO or b == op.ZERO else remembered(machine, op.PLUS, a, b)


@step
def times(machine: Machine, a: int, b: int) -> int:
    return a * b if a <= op.ONE or b <= op.ONE else remembered(machine, op.TIMES, a, b)


@step
def over(machine: Machine, a: int, b: int) -> int:
    return a if b == op.ONE else remembered(machine, op.OVER, a, b)


@step
def unpacked(fields: Table, variable: int, frames: Table, frame: int) -> int:
    word = frames[frame, fields[variable, WORD]]
    return fields[variable, LOWER] + (word >> fields[variable, SHIFT] & fields[variable, MASK])


@step
def _write(fields: Table, variable: int, value: int, frames: Table, frame: int) -> bool:
    """False if the value is out of range, or the variable has already been assigned another."""
    word, shift = fields[variable, WORD], fields[variable, SHIFT]
    mask, bits = fields[variable, MASK] << shift, (value - fields[variable, LOWER]) << shift
    assigned = word + frames.shape[1] // 2
    clash = (frames[frame, word] ^ bits) & mask & frames[frame, assigned]
    frames[frame, word] = frames[frame, word] & ~mask | bits & mask
    frames[frame, assigned] |= mask
    return clash == 0 and fields[variable, LOWER] <= value <= fields[variable, UPPER]


@step
def insert_sorted(entries: Indices, count: int, entry: int) -> None:
    while count > 0 and entries[count - 1] > entry:
        entries[count] = entries[count - 1]
        count -= 1
    entries[count] = entry


@step
def run(machine: Machine, start: int, reading: int, writing: int) -> None:
    """Run code until it returns or fails, with two frames for its variables."""
    code, r, at = machine.code, machine.registers, np.uint32(start)
    while True:
        word = 4 * np.int64(at)
        instruction, a, b, c = code[word], code[word + 1], code[word + 2], code[word + 3]
        at = np.uint32(at + 1)
        if instruction == op.RETURN:
            return
        elif instruction == op.JUMP:
            at = c
        elif instruction == op.IF_EQUAL:
            at = c if r[a] == r[b] else at
        elif instruction == op.IF_UNEQUAL:
            at = c if r[a] != r[b] else at
        elif instruction == op.IF_LESS:
            at = c if r[a] < r[b] else at
        elif instruction == op.IF_AT_MOST:
            at = c if r[a] <= r[b] else at
        elif instruction == op.SWITCH:
            case = r[a] - r[b]
            at = code[4 * (at + (case if 0 <= case < c else np.int64(c))) + 3]
        elif instruction == op.MOVE:
            r[c] = r[a]
        elif instruction == op.ADD or instruction == op.SUBTRACT:
            r[c] = r[a] + r[b] if instruction == op.ADD else r[a] - r[b]
            if abs(r[c]) >= MAX_INTEGER:
                break
        elif instruction == op.MULTIPLY:
            if abs(float(r[a]) * float(r[b])) >= MAX_INTEGER / 2:
                break
            r[c] = r[a] * r[b]
        elif instruction == op.QUOTIENT or instruction == op.MODULO:
            if r[b] <= 0:
                break
            r[c] = r[a] // r[b] if instruction == op.QUOTIENT else r[a] % r[b]
        elif instruction == op.LEAST:
            r[c] = min(r[a], r[b])
        elif instruction == op.GREATEST:
            r[c] = max(r[a], r[b])
        elif instruction == op.ENABLE:
            insert_sorted(machine.enabled, r[op.ENABLED], a)
            r[op.ENABLED] += 1
        elif instruction == op.FETCH:
            r[c] = unpacked(machine.fields, r[a], machine.frames, reading)
        elif instruction == op.WRITE:
            if not _write(machine.fields, r[a], r[b], machine.frames, writing):
                break
        elif instruction == op.FAIL:
            break
        else:
            r[c] = remembered(machine, wide(instruction), r[a], r[b])
    r[op.FAILED] = 1
