"""The breadth-first search: it numbers the states that it finds, and appends each state's rows to the model."""

from typing import NamedTuple

from ...core.arrays import Indices, Mask
from ...language.initial import Table
from ...runtime.intrinsics import prefetch
from . import instructions as op
from .machine import GOLDEN, Machine, over, plus, times
from .native import entry, step, wide
from .program import Tables
from .successors import DEADLOCK, EXIT_RATE, OUTCOMES, ROW_ACTION, ROW_END, ROW_MASS, ROWS, Expansion, Scratch, expand
from .tapes import END, FIRST, PLACES, transfer

PAUSED, STUCK, LONG_EXPANSION, FULL = range(4)
"""Why the search returns: it is done or asked to stop; the machine failed; `Expansion` or `Space` needs more room."""

EXPANDED, FOUND, CHOICES, TRANSITIONS = range(4)
"""The entries of `Space.counts`."""

_LOW = 2**32 - 1
_SHORT_ROW = 32
_LOOK_AHEAD = 4


class Space(NamedTuple):
    """The model so far; numbers are positions in the table of numbers.

    An entry of `slots` is 0, or 32 bits of a state's hash and then its number plus 1. The hash's high bits are its
    first slot to try. A row of `marks` has a state's conditions, and last whether it is a deadlock.
    """

    counts: Table
    slots: Table
    states: Table
    marks: Mask
    state_rewards: Indices
    exit_rate: Indices
    first_choice: Indices
    first_transition: Indices
    action: Indices
    step_rewards: Indices
    uneven: Mask
    successor: Indices
    probability: Indices


@step
def _hash(words: Table) -> int:
    mixed = 0
    for word in range(len(words)):
        mixed = (mixed ^ words[word]) * GOLDEN
        mixed ^= mixed >> 32 & _LOW
    return mixed * GOLDEN >> 32 & _LOW


@step
def _home(slots: Table, hashed: int) -> int:
    return hashed * len(slots) >> 32


@step
def _number(slots: Table, states: Table, counts: Table, words: Table, row: int, hashed: int) -> int:
    """The number of the state in a row of words, which is the next one if it is new."""
    slot = _home(slots, hashed)
    while slots[slot]:
        if slots[slot] >> 32 & _LOW == hashed:
            state, word = (slots[slot] & _LOW) - 1, 0
            while word < words.shape[1] and states[state, word] == words[row, word]:
                word += 1
            if word == words.shape[1]:
                return state
        slot = (slot + 1) & (len(slots) - 1)
    state = counts[FOUND]
    for word in range(words.shape[1]):
        states[state, word] = words[row, word]
    slots[slot], counts[FOUND] = hashed << 32 | (state + 1), state + 1
    return state


@entry
def add_states(slots: Table, states: Table, counts: Table, words: Table) -> None:
    for row in range(len(words)):
        _number(slots, states, counts, words, row, _hash(words[row]))


@entry
def rehash(old: Table, slots: Table) -> None:
    for taken in old:
        if taken:
            slot = _home(slots, taken >> 32 & _LOW)
            while slots[slot]:
                slot = (slot + 1) & (len(slots) - 1)
            slots[slot] = taken


@step
def _sort(pairs: Table, size: int, states: int) -> int:
    """Sort the start of row 0 by the high halves, which are below `states`. Returns the row that has the result."""
    if size <= _SHORT_ROW:
        for i in range(1, size):
            pair, j = pairs[0, i], i
            while j > 0 and pairs[0, j - 1] > pair:
                pairs[0, j] = pairs[0, j - 1]
                j -= 1
            pairs[0, j] = pair
        return 0
    row, shift, starts = 0, 32, pairs[2]
    while states >> (shift - 32):
        for digit in range(129):
            starts[digit] = 0
        for i in range(size):
            starts[(pairs[row, i] >> shift & 127) + 1] += 1
        for digit in range(128):
            starts[digit + 1] += starts[digit]
        for i in range(size):
            digit = pairs[row, i] >> shift & 127
            pairs[1 - row, starts[digit]] = pairs[row, i]
            starts[digit] += 1
        row, shift = 1 - row, shift + 7
    return row


@step
def _expected_rewards(machine: Machine, out: Expansion, space: Space, choice: int, start: int, row: int) -> None:
    end = out.rows[row, ROW_END]
    for k in range(out.rewards.shape[1]):
        reward, even = wide(out.rewards[start, k]), True
        for i in range(start + 1, end):
            even &= out.rewards[i, k] == reward
        if not even:
            reward, space.uneven[k] = op.ZERO, True
            for i in range(start, end):
                reward = plus(machine, reward, times(machine, out.weights[i], out.rewards[i, k]))
            reward = over(machine, reward, out.rows[row, ROW_MASS])
        space.step_rewards[choice, k] = reward


@step
def _append_row(machine: Machine, space: Space, pairs: Table, size: int, mass: int, transition: int) -> int:
    """Append pairs of a successor and a weight as transitions, one a successor. Returns where they end."""
    row, weight = _sort(pairs, size, space.counts[FOUND]), op.ZERO
    for i in range(size):
        successor, weight = pairs[row, i] >> 32, plus(machine, weight, pairs[row, i] & _LOW)
        if i + 1 == size or pairs[row, i + 1] >> 32 != successor:
            space.successor[transition], space.probability[transition] = successor, over(machine, weight, mass)
            transition, weight = transition + 1, op.ZERO
    return transition


@step
def _append(machine: Machine, tables: Tables, out: Expansion, space: Space, pairs: Table) -> None:
    """Append the state that has been expanded. The counts of rows move only if the machine does not fail."""
    r, counts, hashes = machine.registers, space.counts, pairs[3]
    state, choice, transition, start = counts[EXPANDED], counts[CHOICES], counts[TRANSITIONS], 0
    for i in range(out.totals[OUTCOMES]):
        hashes[i] = _hash(out.successors[i])
        prefetch(space.slots, _home(space.slots, hashes[i]))
    for k in range(space.marks.shape[1]):
        space.marks[state, k] = r[tables.conditions + k] if k + 1 < space.marks.shape[1] else out.totals[DEADLOCK]
    for k in range(space.state_rewards.shape[1]):
        space.state_rewards[state, k] = r[tables.state_rewards + k]
    space.exit_rate[state] = out.totals[EXIT_RATE]
    for row in range(out.totals[ROWS]):
        end = wide(out.rows[row, ROW_END])
        for i in range(start, end):
            pairs[0, i - start] = (
                _number(space.slots, space.states, counts, out.successors, i, hashes[i]) << 32 | out.weights[i]
            )
        _expected_rewards(machine, out, space, choice, start, row)
        transition = _append_row(machine, space, pairs, end - start, out.rows[row, ROW_MASS], transition)
        space.action[choice], space.first_transition[choice + 1] = out.rows[row, ROW_ACTION], transition
        choice, start = choice + 1, end
    if not r[op.FAILED]:
        space.first_choice[state + 1] = choice
        counts[EXPANDED], counts[CHOICES], counts[TRANSITIONS] = state + 1, choice, transition


@step
def _prefetch_successors(space: Space, out: Expansion, tape: Table, state: int, slots_are_loaded: bool) -> None:
    """Load what will be looked up for a state on the tape: first the slots, and later the states that those name."""
    if state < tape[END]:
        at, words = tape[PLACES + state - tape[FIRST]], space.states.shape[1]
        for i in range(min(tape[at + OUTCOMES], _SHORT_ROW)):
            start = at + len(out.totals) + i * words
            slot = _home(space.slots, _hash(tape[start : start + words]))
            if slots_are_loaded:
                prefetch(space.states[max(space.slots[slot] & _LOW, 1) - 1], 0)
            else:
                prefetch(space.slots, slot)


@step
def _has_room(space: Space, outcomes: int, rows: int) -> bool:
    found, counts = space.counts[FOUND] + outcomes, space.counts
    return (
        found <= len(space.states)
        and 2 * found <= len(space.slots)
        and counts[CHOICES] + rows <= len(space.action)
        and counts[TRANSITIONS] + outcomes <= len(space.successor)
    )


@entry
def search(
    machine: Machine,
    tables: Tables,
    scratch: Scratch,
    out: Expansion,
    space: Space,
    pairs: Table,
    given: bool,
    order: Indices,
    tape: Table,
    until: int,
    enough: int,
    stop: Mask,
) -> int:
    """Go on from the first state that is not expanded. If `given`, `out` and the registers already describe that.

    The states on the `tape` need not be expanded. It pauses before the state `until`, or with `enough` transitions.
    An `order` that is not empty names the state whose rows come at each place. It pauses at one that is not found yet.
    """
    counts = space.counts
    machine.registers[op.FAILED] = 0
    while counts[EXPANDED] < min(counts[FOUND], until) and counts[TRANSITIONS] < enough and not stop[0]:
        state = wide(order[counts[EXPANDED]]) if len(order) else counts[EXPANDED]
        if state >= counts[FOUND]:
            break
        if not given and tape[FIRST] <= counts[EXPANDED] < tape[END]:
            transfer(machine, tables, out, tape, tape[PLACES + counts[EXPANDED] - tape[FIRST]], False)
            _prefetch_successors(space, out, tape, counts[EXPANDED] + 2 * _LOOK_AHEAD, False)
            _prefetch_successors(space, out, tape, counts[EXPANDED] + _LOOK_AHEAD, True)
            given = True
        fits = given or expand(machine, tables, scratch, out, space.states, state)
        if not machine.registers[op.FAILED]:
            if not fits:
                return LONG_EXPANSION
            if not _has_room(space, out.totals[OUTCOMES], out.totals[ROWS]):
                return FULL
            _append(machine, tables, out, space, pairs)
        if machine.registers[op.FAILED]:
            return STUCK
        given = False
    return PAUSED
