"""Storm's explicit text format, DRN.

The kernel finds the structure. What follows a state's number or an action's name (rate, rewards, labels) is
one token to it, so Python parses only the distinct ones.
"""

import io
import re
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..core.arrays import Indices, Mask, Ranks
from ..core.errors import InputError, UnsupportedError
from ..core.explicit import ExplicitModel, RewardStructure
from ..core.model import Model
from ..core.numbers import Number, Rationals
from ..runtime.kernel import inlined, kernel
from . import sides
from .assembly import MAX_ANNOTATIONS, check_shape, limit_annotations, without_zeros
from .cursor import byte_at, expect, natural, skip_blanks, skip_line, skip_word
from .numerals import count, quote, rational
from .scanning import NEWLINE, SLASH, Bytes, Column, Text, Tokens

_TYPES = {b"dtmc": "dtmc", b"mdp": "mdp", b"ctmc": "ctmc", b"markov automaton": "ma", b"ma": "ma"}
_STATE, _ACTION = tuple(b"state "), tuple(b"action ")
_COLON = ord(":")
_STATES, _CHOICES, _TRANSITIONS, _LAST = range(4)
_TAIL = re.compile(rb"(?:!(\S+)\s*)?(?:\[([^\]]*)\]\s*)?(.*)", re.DOTALL)
_POINT = re.compile(rb"(?<=[\[ ])\[([^\s,\[\]]+), ?\1\](?=[,\]])")
_LABEL = re.compile(rb'"([^"]*)"|([^\s"]+)|(")')
_REWARD_NAME = re.compile(rb"[^ ]* |[^ ]+")


class _Tail(NamedTuple):
    rate: Number | None
    rewards: list[Number]
    labels: list[str]


@dataclass
class _Header:
    type: str = ""
    states: int = -1
    choices: int | None = None
    rewards: list[str] = field(default_factory=list)
    placeholders: dict[bytes, Number] = field(default_factory=dict)

    @property
    def timed(self) -> bool:
        return self.type in ("ctmc", "ma")

    def number(self, token: bytes) -> Number:
        return self.placeholders[token] if token in self.placeholders else rational(token)

    def probability(self, token: bytes) -> Any:
        """A number, or the two ends of an interval."""
        return sides.interval(token) or self.number(token)

    def _tail(self, text: bytes) -> _Tail:
        if text.startswith(b"[") and b"[" in text[1:].partition(b"]")[0]:
            text = _POINT.sub(rb"\1", text)  # Storm gives an interval model's rewards as intervals of one point.
            if b"[" in text[1:].partition(b"]")[0]:
                raise UnsupportedError("intervals as rewards are not supported")
        match = _TAIL.fullmatch(text)
        assert match is not None
        rate, rewards, rest = match.groups()
        if rewards is not None and not self.rewards and b"," not in rewards:
            self.rewards = [""]  # The line of names is blank if the only structure has none.
        if rewards is not None and rewards.count(b",") + 1 != len(self.rewards):
            raise InputError(f"expected {len(self.rewards)} rewards, found {quote(rewards)}")
        labels = []
        for label in _LABEL.finditer(rest):
            if label[3] or label[0].startswith(b"["):
                raise InputError(f"expected labels, found {quote(rest)}")
            labels.append((label[2] or label[1]).decode(errors="replace"))
            if len(labels) > MAX_ANNOTATIONS:
                raise UnsupportedError(f"the state has more labels than the limit of {MAX_ANNOTATIONS}")
        numbers = [] if rewards is None else [self.number(reward.strip()) for reward in rewards.split(b",")]
        return _Tail(None if rate is None else self.number(rate), numbers, labels)

    def state_tail(self, text: bytes) -> _Tail:
        tail = self._tail(text)
        if self.timed != (tail.rate is not None):
            raise InputError("expected an exit rate `!RATE`" if self.timed else "a discrete-time state has a rate")
        return tail

    def action_tail(self, text: bytes) -> _Tail:
        tail = self._tail(text)
        if tail.rate is not None or tail.labels:
            raise InputError(f"expected the action's rewards in brackets, found {quote(text)}")
        return tail


def _reward_names(line: bytes) -> list[str]:
    """Each name is followed by a space and may be empty. One that is an expression has spaces in parentheses."""
    if line.count(b" ") > MAX_ANNOTATIONS:
        raise UnsupportedError(f"there are more reward structures than the limit of {MAX_ANNOTATIONS}")
    names, name, depth = [], b"", 0
    for word in _REWARD_NAME.findall(line):
        name += word
        depth += word.count(b"(") - word.count(b")")
        if depth == 0:
            names.append(name.strip().decode(errors="replace"))
            name = b""
    if name or len(set(names)) < len(names):
        raise InputError(f"expected distinct names of reward structures, found {quote(line)}")
    return names


def _read_header(text: Text) -> _Header:
    header, seen = _Header(), set()
    while (line := text.line(b"//").strip()) != b"@model":
        key, _, value = (part.strip() for part in line.partition(b":"))
        if not line:
            continue
        if key in seen:
            raise InputError(f"{quote(key)} is given twice")
        seen.add(key)
        if key == b"@type":
            if value.lower() not in _TYPES:
                raise UnsupportedError(f"models of type {quote(value)} are not supported")
            header.type = _TYPES[value.lower()]
        elif key == b"@value_type":
            if value not in (b"rational", b"double", b"parametric", b"rational-interval", b"double-interval"):
                raise UnsupportedError(f"values of type {quote(value)} are not supported")
        elif line == b"@parameters":
            if text.line().strip():
                raise UnsupportedError("parametric models are not supported")
        elif line == b"@reward_models":
            header.rewards = _reward_names(text.line())
        elif line == b"@nr_states":
            header.states = count(text.line(), "states")
        elif line == b"@nr_choices":
            header.choices = count(text.line(), "choices")
        elif key.startswith(b"$") and b"@placeholders" in seen:
            header.placeholders[key] = rational(value)
        elif line != b"@placeholders":
            raise InputError(f"expected a DRN header line, found {quote(line)}")
    if not header.type or header.states < 0:
        raise InputError("@type and @nr_states must come before @model")
    return header


@inlined
def _keyword(chunk: Bytes, at: int, word: tuple[int, ...]) -> int:
    for byte in word:
        at = expect(chunk, at, byte)
    return skip_blanks(chunk, at)


@kernel
def _scan(chunk: Bytes, states: int, seen: Ranks, added: Ranks, links: Indices, spans: Indices) -> int:
    """Read lines up to the first bad one, and return where that starts, or -1.

    `seen` counts the states, choices and transitions before this chunk and then holds the kind of the last
    line; `added` counts those in it. A line's link is its first choice, first transition or successor.
    """
    start = 0
    while start < len(chunk):
        at = skip_blanks(chunk, start)
        byte = byte_at(chunk, at)
        if byte == NEWLINE or (byte == SLASH and byte_at(chunk, at + 1) == SLASH):
            start = skip_line(chunk, at) + 1
            continue
        if byte == _STATE[0]:
            kind, link = _STATES, seen[_CHOICES] + added[_CHOICES]
            at, state = natural(chunk, _keyword(chunk, at, _STATE))
            good = state == seen[_STATES] + added[_STATES] and state < states and skip_word(chunk, at) < 0
        elif byte == _ACTION[0]:
            kind, link = _CHOICES, seen[_TRANSITIONS] + added[_TRANSITIONS]
            at = skip_word(chunk, _keyword(chunk, at, _ACTION))
            good = seen[_LAST] >= _STATES
        else:
            kind = _TRANSITIONS
            at, link = natural(chunk, at)
            at = expect(chunk, skip_blanks(chunk, at), _COLON)
            good = seen[_LAST] >= _CHOICES and link < states
        if at < 0 or not good:
            return start
        at = skip_blanks(chunk, at)
        end, row = skip_line(chunk, at), added[kind]
        links[kind, row], spans[kind, row, 0], spans[kind, row, 1] = link, at, end
        added[kind], seen[_LAST], start = row + 1, kind, end + 1
    return -1


def _rewards(tails: Tokens[_Tail], structure: int) -> Rationals | None:
    numbers = Rationals.of(tail.rewards[structure] if tail.rewards else 0 for tail in tails.table)
    return numbers.take(tails.index.array()) if any(numbers.table) else None


def _annotate(header: _Header, model: Model, states: Tokens[_Tail], actions: Tokens[_Tail]) -> ExplicitModel:
    carriers: dict[str, list[int]] = {}
    for place, tail in enumerate(states.table):
        for label in tail.labels:
            carriers.setdefault(label, []).append(place)
    limit_annotations(model.states, model.choices, len(carriers), len(header.rewards))
    index = states.index.array()
    labels: dict[str, Mask] = {}
    for label, places in carriers.items():
        labels[label] = (np.bincount(places, minlength=len(states.table)) > 0)[index]
    rewards = {
        name: RewardStructure(_rewards(states, i), _rewards(actions, i)) for i, name in enumerate(header.rewards)
    }
    rate = Rationals.of(tail.rate for tail in states.table).take(index) if header.timed else None
    model = replace(model, type=header.type, exit_rate=rate)
    check_shape(model)
    if model.upper is not None and header.timed:
        raise UnsupportedError("intervals in CTMCs and Markov automata are not supported")
    if header.type == "ctmc" and rate is not None:
        sizes = np.diff(model.first_transition)
        if (bad := ~rate.where(bool) & (sizes > 0)).any():
            raise InputError(f"state {bad.argmax()} has transitions but the exit rate 0")
        rates = Rationals(rate.table, np.repeat(rate.index, sizes))
        model = replace(model, probability=model.probability.combine(rates, lambda part, whole: part / whole))
    return ExplicitModel(model, labels, rewards)


def read(stream: BinaryIO) -> ExplicitModel:
    """Read a DTMC, MDP, CTMC or Markov automaton. The stream may be a pipe that is still being written."""
    text = Text(stream)
    with text.located():
        header = _read_header(text)
        states, actions = Tokens(text, header.state_tail), Tokens(text, header.action_tail)
        numbers = Tokens(text, header.probability)
        tails: list[Tokens] = [states, actions, numbers]
        columns = first_choice, first_transition, successor = Column(), Column(), Column()
        seen = np.array([0, 0, 0, -1], np.int64)
        for chunk, links, spans in text.chunks_with_room():
            added = np.zeros(3, np.int64)
            if (bad := _scan(chunk, header.states, seen, added, links, spans)) >= 0:
                state = seen[_STATES] + added[_STATES]
                following = f"`state {state}`, " if state < header.states else ""
                expected = f"{following}an action or `SUCCESSOR : VALUE` with a successor below {header.states}"
                raise text.unexpected(chunk, bad, expected if seen[_LAST] >= _STATES else "`state 0`")
            for kind, column in enumerate(columns):
                column.extend(links[kind, : added[kind]])
                tails[kind].extend(chunk, spans[kind, : added[kind]])
            seen[:3] += added
        if len(first_choice) != header.states:
            raise InputError(f"the file ends after {len(first_choice)} of its {header.states} states")
        if seen[_LAST] != _TRANSITIONS:
            raise InputError("the file ends before the last state's transitions")
        if header.choices not in (None, len(first_transition)):
            raise InputError(f"the file has {len(first_transition)} choices but declares {header.choices}")
    first_choice.extend([len(first_transition)])
    first_transition.extend([len(successor)])
    probability, upper = sides.split(numbers.table, numbers.index.array())
    model = Model(first_choice.array(), first_transition.array(), successor.array(), probability, upper=upper)
    return _annotate(header, without_zeros(model), states, actions)


def warm_up() -> None:
    """Load the reader's kernels, or compile them on a first run."""
    read(io.BytesIO(b"@type: DTMC\n@nr_states\n1\n@model\nstate 0\naction 0\n0 : 1\n"))
