"""The model's text format: a line a choice, `STATE INDEX (SUCCESSOR PROBABILITY)... REWARD`."""

import re
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..core.arrays import Indices, Ranks
from ..core.errors import InputError
from ..core.model import CONTINUOUS, TYPES, Model
from ..core.numbers import Rationals
from ..runtime.kernel import inlined, kernel
from . import pooled
from .numerals import count, nonnegative
from .printing import NATURAL_WIDTH, Pieces, blocks, put, put_natural, put_piece
from .scanning import (
    HASH,
    NEWLINE,
    SPACE,
    Bytes,
    Column,
    Text,
    Tokens,
    byte_at,
    expect,
    natural,
    next_field,
    next_line,
    skip_blanks,
    skip_line,
    skip_word,
)

_OPEN, _CLOSE = b"()"
_STATES, _CHOICES, _TRANSITIONS, _LOCAL = range(4)
_SUMMARY = re.compile(rb"# \w+ model with ([0-9]{1,18}) states and ([0-9]{1,18}) transitions")


@inlined
def _skip_probability(chunk: Bytes, at: int) -> int:
    while byte_at(chunk, at) > _CLOSE:
        at += 1
    return at


@kernel
def _scan(chunk: Bytes, states: int, seen: Ranks, added: Ranks, links: Indices, spans: Indices) -> int:
    """Read lines up to the first bad one, and return where that starts, or -1.

    `seen` counts the states, choices and transitions before this chunk, and then the last state's choices;
    `added` counts those in it. Their links are the first choice, the first transition and the successor.
    """
    start = 0
    while start < len(chunk):
        at = skip_blanks(chunk, start)
        if byte_at(chunk, at) == NEWLINE or byte_at(chunk, at) == HASH:
            start = skip_line(chunk, at) + 1
            continue
        at, state = natural(chunk, at)
        at, local = natural(chunk, next_field(chunk, at))
        at = skip_blanks(chunk, at)
        s, c, t = added[_STATES], added[_CHOICES], added[_TRANSITIONS]
        fresh = local == 0 and state == seen[_STATES] + s and state < states
        further = local == seen[_LOCAL] and state == seen[_STATES] + s - 1
        if not (fresh or further) or byte_at(chunk, at) != _OPEN:
            return start
        links[_STATES, s], links[_CHOICES, c] = seen[_CHOICES] + c, seen[_TRANSITIONS] + t
        while byte_at(chunk, at) == _OPEN:
            at, successor = natural(chunk, skip_blanks(chunk, at + 1))
            at = next_field(chunk, at)
            end = _skip_probability(chunk, at)
            links[_TRANSITIONS, t], spans[_TRANSITIONS, t, 0], spans[_TRANSITIONS, t, 1] = successor, at, end
            at = skip_blanks(chunk, expect(chunk, skip_blanks(chunk, end), _CLOSE)) if successor < states else -1
            t += 1
        end = skip_word(chunk, at)
        spans[_CHOICES, c, 0], spans[_CHOICES, c, 1] = at, end
        end = next_line(chunk, end)
        if end < 0:
            return start
        added[_STATES], added[_CHOICES], added[_TRANSITIONS] = s + fresh, c + 1, t
        seen[_LOCAL], start = local + 1, end
    return -1


def read(stream: BinaryIO) -> tuple[Model, Rationals]:
    """The model and the reward of each choice."""
    text = Text(stream)
    with text.located():
        line = text.line()
        summary = _SUMMARY.fullmatch(line)
        line = text.line(b"#") if line.startswith(b"#") else line
        model_type, exit_rate = "mdp", None
        if (word := line.strip().decode(errors="replace")) in TYPES:
            model_type, exit_rate = word, pooled.read(text, "exit rates") if word in CONTINUOUS else None
            line = text.line(b"#")
        states = count(line, "states")
        if exit_rate is not None and len(exit_rate) != states:
            raise InputError(f"there are {len(exit_rate)} exit rates for {states} states")
        widest = count(text.line(b"#"), "choices at the widest state")
        columns = first_choice, first_transition, successor = Column(), Column(), Column()
        reward, probability = Tokens(text, nonnegative), Tokens(text, nonnegative)
        seen = np.zeros(4, np.int64)
        for chunk, links, spans in text.chunks_with_room():
            added = np.zeros(3, np.int64)
            if (bad := _scan(chunk, states, seen, added, links, spans)) >= 0:
                state = seen[_STATES] + added[_STATES]
                starts = [f"`{state - 1} {seen[_LOCAL]}`"] * bool(state) + [f"`{state} 0`"] * bool(state < states)
                rest = f"`(SUCCESSOR PROBABILITY)` pairs with successors below {states}, and a reward"
                raise text.unexpected(chunk, bad, f"{' or '.join(starts)}, then {rest}" if starts else "no choice")
            for kind, column in enumerate(columns):
                column.extend(links[kind, : added[kind]])
            reward.extend(chunk, spans[_CHOICES, : added[_CHOICES]])
            probability.extend(chunk, spans[_TRANSITIONS, : added[_TRANSITIONS]])
            seen[:3] += added
        if len(first_choice) != states:
            raise InputError(f"the file ends after {len(first_choice)} of its {states} states")
        # Only the comment can tell that the last state has lost a choice.
        if summary and int(summary[1]) == states and int(summary[2]) > len(successor):
            raise InputError(f"the file ends after {len(successor)} of its {int(summary[2])} transitions")
    first_choice.extend([len(first_transition)])
    first_transition.extend([len(successor)])
    probabilities = Rationals(tuple(probability.table), probability.index.array())
    model = Model(first_choice.array(), first_transition.array(), successor.array(), probabilities)
    if widest != _widest(model):
        raise InputError(f"the header gives {widest} as the most choices at a state, but that is {_widest(model)}")
    return replace(model, type=model_type, exit_rate=exit_rate), Rationals(tuple(reward.table), reward.index.array())


def _widest(model: Model) -> int:
    return int(np.diff(model.first_choice).max(initial=0))


@kernel
def _print(
    out: Bytes,
    start: int,
    end: int,
    first_choice: Indices,
    first_transition: Indices,
    successor: Indices,
    probability: Indices,
    reward: Indices,
    pool: Bytes,
    offsets: Ranks,
) -> int:
    """Print a range of states. `probability` and `reward` name pieces that carry the punctuation around them."""
    at = 0
    for s in range(start, end):
        for c in range(first_choice[s], first_choice[s + 1]):
            at = put_natural(out, put(out, put_natural(out, at, s), SPACE), c - first_choice[s])
            for t in range(first_transition[c], first_transition[c + 1]):
                at = put_natural(out, put(out, put(out, at, SPACE), _OPEN), successor[t])
                at = put_piece(out, at, pool, offsets, probability[t])
            at = put_piece(out, at, pool, offsets, reward[c])
    return at


def write(stream: BinaryIO, model: Model, reward: Rationals | None, typed: bool = False) -> None:
    """Write a valid model, with its type and exit rates if `typed`. Without rewards, every choice gets 1."""
    reward = Rationals.constant(1, model.choices) if reward is None else reward
    summary = f"# Mdp model with {model.states} states and {model.transitions} transitions"
    stream.write(f"{summary}\n{model.type}\n".encode() if typed else f"{summary}\n".encode())
    if typed and model.exit_rate is not None:
        pooled.write(stream, model.exit_rate)
    stream.write(f"{model.states}\n{_widest(model)}\n".encode())
    pieces = Pieces([*(f" {p})" for p in model.probability.table), *(f" {r}\n" for r in reward.table)])
    probability, rewards = model.probability.index, reward.index + np.int32(len(model.probability.table))
    arrays = model.first_choice, model.first_transition, model.successor, probability, rewards
    for start, end in blocks(model.first_transition[model.first_choice]):
        choices = model.first_choice[[start, end]]
        rows = rewards[slice(*choices)], probability[slice(*model.first_transition[choices])]
        out = np.empty(sum(pieces.size(row) + 2 * NATURAL_WIDTH * len(row) for row in rows), np.uint8)
        stream.write(out[: _print(out, start, end, *arrays, pieces.pool, pieces.offsets)].data)
