"""Writing a model in DRN, to hand it to Storm."""

import re
from typing import BinaryIO

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Indices, Mask, Ranks
from ...core.errors import UnsupportedError
from ...core.explicit import ExplicitModel
from ...core.numbers import Rationals
from ...formats.numerals import quote
from ...formats.printing import NATURAL_WIDTH, Pieces, blocks, put, put_natural, put_piece
from ...formats.scanning import NEWLINE, TAB, Bytes
from ...runtime.kernel import inlined, kernel


@inlined
def _put_line(out: Bytes, at: int, word: int, number: int, tail: Indices, row: int, pool: Bytes, offsets: Ranks) -> int:
    at = put_natural(out, put_piece(out, at, pool, offsets, word), number)
    for column in range(tail.shape[1]):
        at = put_piece(out, at, pool, offsets, tail[row, column])
    return put(out, at, NEWLINE)


@kernel
def _print(
    out: Bytes,
    start: int,
    end: int,
    first_choice: Indices,
    first_transition: Indices,
    successor: Indices,
    probability: Indices,
    state_tail: Indices,
    action_tail: Indices,
    words: int,
    pool: Bytes,
    offsets: Ranks,
) -> int:
    """Print a range of states. The pieces start with the probabilities, and the two keywords are at `words`."""
    at = 0
    for s in range(start, end):
        at = _put_line(out, at, words, s, state_tail, s, pool, offsets)
        for c in range(first_choice[s], first_choice[s + 1]):
            at = _put_line(out, at, words + 1, c - first_choice[s], action_tail, c, pool, offsets)
            for t in range(first_transition[c], first_transition[c + 1]):
                at = put_natural(out, put(out, put(out, at, TAB), TAB), successor[t])
                at = put_piece(out, at, pool, offsets, probability[t])
    return at


def _tail_pieces(texts: list[str], size: int, rewards: list[Rationals | None], labels: dict[str, Mask]) -> Indices:
    """For each line, the pieces that follow its number. They are added to `texts`."""
    tail = np.empty((size, len(rewards) + len(labels)), np.int32)
    for column, numbers in enumerate(rewards):
        before, after = ", " if column else " [", "]" * (column == len(rewards) - 1)
        tail[:, column] = len(texts) + (0 if numbers is None else numbers.index)
        texts += [f"{before}{number}{after}" for number in ((mpq(0),) if numbers is None else numbers.table)]
    for column, (label, mask) in enumerate(labels.items(), len(rewards)):
        if re.search(r'["\r\n]', label):
            raise UnsupportedError(f"the label {quote(label)} cannot be written in DRN")
        tail[:, column] = len(texts) + mask
        texts += ["", f" {label}" if re.fullmatch(r"\w+", label) else f' "{label}"']
    return tail


def write(stream: BinaryIO, explicit: ExplicitModel) -> None:
    """Write a DTMC or an MDP with exact numbers."""
    if explicit.model.type not in ("dtmc", "mdp"):
        raise UnsupportedError("only discrete-time models can be written in DRN")
    if any(re.search(r"[\s()]", name) for name in explicit.rewards):
        raise UnsupportedError(
            "a reward structure with white space or parentheses in its name cannot be written in DRN"
        )
    model, structures = explicit.model, explicit.rewards.values()
    stream.write(
        f"@type: {explicit.model.type.upper()}\n@value_type: rational\n@parameters\n\n"
        f"@reward_models\n{''.join(name + ' ' for name in explicit.rewards)}\n"
        f"@nr_states\n{model.states}\n@nr_choices\n{model.choices}\n@model\n".encode()
    )
    texts = [*(f" : {number}\n" for number in model.probability.table), "state ", "\taction "]
    state_tail = _tail_pieces(texts, model.states, [s.state for s in structures], explicit.labels)
    action_tail = _tail_pieces(texts, model.choices, [s.action for s in structures], {})
    pieces = Pieces(texts)
    arrays = model.first_choice, model.first_transition, model.successor, model.probability.index
    for start, end in blocks(model.first_transition[model.first_choice]):
        choices = model.first_choice[[start, end]]
        rows = state_tail[start:end], action_tail[slice(*choices)], arrays[3][slice(*model.first_transition[choices])]
        out = np.empty(sum(pieces.size(row) + NATURAL_WIDTH * len(row) for row in rows), np.uint8)
        words = len(model.probability.table)
        size = _print(out, start, end, *arrays, state_tail, action_tail, words, pieces.pool, pieces.offsets)
        stream.write(out[:size].data)
