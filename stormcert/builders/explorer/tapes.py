"""Expansions that other threads work out ahead of the search, and write on tapes.

The search still numbers the states alone and in order, so the model is the same for any number of threads.

A tape starts with the numbers of its first state and of the one after its last. Then it has, for each of those states,
the place of its record: the totals, the successors, their rewards and weights, the state's registers, and the rows.
"""

import numpy as np

from ...language.initial import Table
from . import instructions as op
from .machine import Machine
from .native import entry, step
from .program import Tables
from .successors import OUTCOMES, ROWS, Expansion, Scratch, expand

FIRST, END, PLACES = range(3)


@step
def _copy(tape: Table, at: int, row: np.ndarray, start: int, end: int, writing: bool) -> int:
    for i in range(start, end):
        if writing:
            tape[at] = row[i]
        else:
            row[i] = tape[at]
        at += 1
    return at


@step
def transfer(machine: Machine, tables: Tables, out: Expansion, tape: Table, at: int, writing: bool) -> int:
    """Write a record, or read it. Returns where it ends."""
    at = _copy(tape, at, out.totals, 0, len(out.totals), writing)
    for i in range(out.totals[OUTCOMES]):
        at = _copy(tape, at, out.successors[i], 0, out.successors.shape[1], writing)
    for i in range(out.totals[OUTCOMES] if out.rewards.shape[1] else 0):
        at = _copy(tape, at, out.rewards[i], 0, out.rewards.shape[1], writing)
    at = _copy(tape, at, out.weights, 0, out.totals[OUTCOMES], writing)
    at = _copy(tape, at, machine.registers, tables.conditions, tables.rewards_before, writing)
    for row in range(out.totals[ROWS]):
        at = _copy(tape, at, out.rows[row], 0, out.rows.shape[1], writing)
    return at


@entry
def record(machine: Machine, tables: Tables, scratch: Scratch, out: Expansion, states: Table, tape: Table) -> None:
    """Put states on an empty tape, until it is full or one cannot be expanded. The search does the rest itself."""
    at, fixed = PLACES + len(states), len(out.totals) + tables.rewards_before - tables.conditions
    width = 1 + out.successors.shape[1] + out.rewards.shape[1] + out.rows.shape[1]
    machine.registers[op.FAILED] = 0
    for state in range(len(states)):
        fits = expand(machine, tables, scratch, out, states, state)
        if not fits or machine.registers[op.FAILED] or at + fixed + width * out.totals[OUTCOMES] > len(tape):
            return
        tape[PLACES + state] = at
        at = transfer(machine, tables, out, tape, at, True)
        tape[END] += 1
