"""The model's text format: a line a choice, `STATE INDEX (SUCCESSOR PROBABILITY)... REWARD`."""

import re
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..core.arrays import MAX_COUNT, Indices, Ranks
from ..core.errors import InputError
from ..core.model import CONTINUOUS, TYPES, Model
from ..core.numbers import Rationals
from ..runtime.kernel import kernel
from . import pooled, sides
from .numerals import count, nonnegative
from .printing import NATURAL_WIDTH, Pieces, blocks, put, put_natural, put_piece
from .scanning import SPACE, Bytes, Column, Text, Tokens
from .words import CLOSE, OPEN, Words, leading

PART = b"partial"
_SUMMARY = re.compile(rb"# \w+ model with ([0-9]{1,18}) states and ([0-9]{1,18}) transitions")


class _Choices:
    """The lines read so far. `following` is the index that one more choice of the last state would have."""

    def __init__(self, text: Text, states: int) -> None:
        self.text, self.states, self.following = text, states, 0
        self.first_choice, self.first_transition, self.successor = Column(), Column(), Column()
        self.reward, self.probability = Tokens(text, nonnegative), Tokens(text, nonnegative)

    def extend(self, words: Words) -> None:
        """A line has two words, then four for each transition, and then the reward."""
        first, feed = words.lines()
        pairs, spare = (feed - first - 3) >> 2, (feed - first - 3) & 3
        lines = leading((pairs > 0) & (spare == 0) & (words.initial.take(feed - 1) > CLOSE))
        head, pairs = first[:lines], pairs[:lines]
        before = np.cumsum(pairs) - pairs
        opening = np.repeat(head + 2 - 4 * before, pairs) + 4 * np.arange(pairs.sum())
        state, index, successor = words.naturals(head), words.naturals(head + 1), words.naturals(opening + 1)
        begun = len(self.first_choice) + np.cumsum(np.concatenate(([0], index == 0)))
        following = np.concatenate(([self.following], index + 1))
        in_order = (state == begun[1:] - 1) & ((index == 0) | (index == following[:-1])) & (state < self.states)
        fits = (words.initial.take(opening) == OPEN) & (words.initial.take(opening + 3) == CLOSE)
        fits &= (successor >= 0) & (successor < self.states) & (words.initial.take(opening + 2) > CLOSE)
        good = min(leading(in_order), int(np.searchsorted(before + pairs, leading(fits), side="right")))
        if good < len(first):
            raise self.text.unexpected(words.chunk, words.start[first[good]], self._next(begun[good], following[good]))
        self.first_choice.extend(len(self.first_transition) + np.flatnonzero(index == 0))
        self.first_transition.extend(len(self.successor) + before)
        self.successor.extend(successor)
        self.reward.extend(words.chunk, words.spans(feed - 1))
        self.probability.extend(words.chunk, words.spans(opening + 2))
        self.following = following[-1]

    def _next(self, state: int, following: int) -> str:
        """What the line after some choices should be."""
        starts = [f"`{state - 1} {following}`"] * bool(state) + [f"`{state} 0`"] * bool(state < self.states)
        rest = f"`(SUCCESSOR PROBABILITY)` pairs with successors below {self.states}, and a reward"
        return f"{' or '.join(starts)}, then {rest}" if starts else "no choice"


def read_batches(text: Text) -> Indices:
    return pooled.read_naturals(text, MAX_COUNT, "batches")


def read(stream: BinaryIO) -> tuple[Model, Rationals]:
    """The model and the reward of each choice."""
    text = Text(stream)
    with text.located():
        line = text.line()
        summary = _SUMMARY.fullmatch(line)
        line = text.line(b"#") if line.startswith(b"#") else line
        model_type, exit_rate, batch, extras = "mdp", None, None, {}
        if line.strip() == PART:
            batch, line = read_batches(text), text.line(b"#")
        if (word := line.strip().decode(errors="replace")) in TYPES:
            model_type, exit_rate = word, pooled.read(text, "exit rates") if word in CONTINUOUS else None
            line = text.line(b"#")
        elif word in sides.TYPES:
            extras, line = sides.read_header(text, word), text.line(b"#")
        states = count(line, "states")
        if exit_rate is not None and len(exit_rate) != states:
            raise InputError(f"there are {len(exit_rate)} exit rates for {states} states")
        if batch is not None and len(batch) != states:
            raise InputError(f"there are {len(batch)} batches for {states} states")
        widest = count(text.line(b"#"), "choices at the widest state")
        body = _Choices(text, states)
        for chunk in text.chunks():
            body.extend(Words(chunk))
        first_choice, first_transition, successor = body.first_choice, body.first_transition, body.successor
        if len(first_choice) != states:
            raise InputError(f"the file ends after {len(first_choice)} of its {states} states")
        # Only the comment can tell that the last state has lost a choice.
        if summary and int(summary[1]) == states and int(summary[2]) > len(successor):
            raise InputError(f"the file ends after {len(successor)} of its {int(summary[2])} transitions")
    first_choice.extend([len(first_transition)])
    first_transition.extend([len(successor)])
    model = Model(first_choice.array(), first_transition.array(), successor.array(), body.probability.rationals())
    if widest != _widest(model):
        raise InputError(f"the header gives {widest} as the most choices at a state, but that is {_widest(model)}")
    return replace(replace(model, type=model_type, exit_rate=exit_rate, batch=batch), **extras), body.reward.rationals()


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
                at = put_natural(out, put(out, put(out, at, SPACE), OPEN), successor[t])
                at = put_piece(out, at, pool, offsets, probability[t])
            at = put_piece(out, at, pool, offsets, reward[c])
    return at


def write(stream: BinaryIO, model: Model, reward: Rationals | None, typed: bool = False) -> None:
    """Write a valid model, with its type and exit rates if `typed`. Without rewards, every choice gets 1.

    A part starts with lines that no reader of whole models accepts.
    """
    if model.batch is not None:
        stream.write(b"# A part of a model. Next is the batch in which each state was expanded, or 0 on the frontier\n")
        stream.write(PART + b"\n")
        pooled.write_naturals(stream, model.batch)
    write_rows(stream, model, reward, typed)


def write_rows(stream: BinaryIO, model: Model, reward: Rationals | None, typed: bool = False) -> None:
    """The same as if the model were whole, which is all that one certificate speaks of."""
    reward = Rationals.constant(1, model.choices) if reward is None else reward
    summary = f"# Mdp model with {model.states} states and {model.transitions} transitions"
    word = sides.type_word(model) or (model.type if typed else None)
    stream.write(f"{summary}\n{word}\n".encode() if word else f"{summary}\n".encode())
    sides.write_header(stream, model)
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
