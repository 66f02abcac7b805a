"""The model in a UMB archive: what the index says about it, and the files that hold it."""

import operator
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..core.arrays import MAX_COUNT, Indices, Mask
from ..core.errors import InputError, UnsupportedError
from ..core.explicit import Branches, ExplicitModel, RewardStructure
from ..core.model import Model, Players
from ..core.numbers import Rationals
from . import branches, sides
from . import umb_vectors as vectors
from .archive import Member
from .assembly import MAX_ANNOTATIONS, check_shape, limit_annotations, without_zeros
from .documents import entry
from .numerals import quote

Decoders = dict[str, Callable[[Member], Any]]
"""For each file that matters, the function that reads it."""

CHOICES, BRANCHES = "state-to-choices.bin", "choice-to-branches.bin"
TARGETS, PROBABILITIES = "branch-to-target.bin", "branch-to-probability.bin"
INITIAL, MARKOVIAN, RATES = "state-is-initial.bin", "state-is-markovian.bin", "state-to-exit-rate.bin"
PLAYERS = "state-to-player.bin"

TYPES = {("discrete", 0): "dtmc", ("discrete", 1): "mdp", ("stochastic", 0): "ctmc", ("urgent-stochastic", 1): "ma"}


def annotation_path(group: str, key: str, entity: str = "states") -> str:
    return f"annotations/{group}/{key}/{entity}/values.bin"


def required(files: dict[str, Any], path: str) -> Any:
    if path not in files:
        raise InputError(f"the archive lacks {path}")
    return files[path]


def _count(system: dict[str, Any], key: str, least: int) -> int:
    if (count := entry(system, key, int)) < least:
        raise InputError(f"{key} should be at least {least}")
    if count > MAX_COUNT:
        raise UnsupportedError(f"{key} is beyond the limit of {MAX_COUNT:,}")
    return count


def _has_intervals(description: dict[str, Any]) -> bool:
    return entry(description, "type", str).endswith("-interval")


def _rewards(parent: dict[str, Any], count: int) -> Callable[[Member], Rationals]:
    """Storm gives an interval model's rewards as intervals of one point."""
    read = _numbers(parent, "type", count)

    def points(member: Member) -> Rationals:
        lower, upper = _apart(read(member))
        if lower.combine(upper, operator.sub).where(bool).any():
            raise UnsupportedError("intervals as rewards are not supported")
        return lower

    return points if _has_intervals(parent["type"]) else read


def _apart(ends: Rationals) -> tuple[Rationals, Rationals]:
    return Rationals(ends.table, ends.index[::2].copy()), Rationals(ends.table, ends.index[1::2].copy())


def _numbers(parent: dict[str, Any], key: str, count: int) -> Callable[[Member], Rationals]:
    """An interval is read as two numbers."""
    description = entry(parent, key, dict)
    if _has_intervals(description) and key != "exit-rate-type":
        name = description["type"].removesuffix("-interval")
        bits = entry(description, "size", int, 256 if name == "rational" else 128)
        description, count = {"type": name, "size": bits // 2 if bits % 2 == 0 else 0}, 2 * count
    if (name := entry(description, "type", str)) not in ("double", "rational", "int", "uint"):
        raise UnsupportedError(f"numbers of type {quote(name)} are not supported")
    bits = entry(description, "size", int, 128 if name == "rational" else 64)
    if not (bits > 0 and bits % 128 == 0 if name == "rational" else bits == 64):
        raise InputError(f"the size of the type {name} is wrong")
    if bits > vectors.MAX_RATIONAL_BITS:
        raise UnsupportedError(f"the size of the rationals is beyond the limit of {vectors.MAX_RATIONAL_BITS:,} bits")
    return partial(vectors.read_numbers, count=count, bits=bits, kind=name)


def _annotations(index: dict[str, Any], group: str) -> dict[str, tuple[str, dict[str, Any]]]:
    """The key and description of each annotation in a group, by name. As in Storm, an alias is the name."""
    descriptions = entry(entry(index, "annotations", dict, {}), group, dict, {})
    named = {}
    for key in descriptions:
        description = entry(descriptions, key, dict)
        if not re.fullmatch(r"[\w-]{1,200}", key, re.ASCII):
            raise InputError(f"{quote(key)} cannot identify an annotation")
        if "probability-type" in description:
            raise UnsupportedError(f"the annotation {quote(key)} holds distributions, which are not supported")
        if (name := entry(description, "alias", str, key)) in named:
            raise InputError(f"the name {quote(name)} is used twice")
        named[name] = key, description
    return named


class Layout:
    """A checked index. `decoders` read the model's files, and `assemble` puts their contents together."""

    def __init__(self, index: dict[str, Any]) -> None:
        if (version := entry(index, "format-version", int)) not in (0, 1):  # umbi writes version 1 as 0
            raise UnsupportedError(f"version {version} of UMB is not supported, only version 1")
        system = entry(index, "transition-system", dict)
        players = entry(system, "#players", int)
        is_game = 1 < players <= MAX_ANNOTATIONS and entry(system, "time", str) == "discrete"
        self._players = sides.player_names(system.get("player-names"), players) if is_game else ()
        self.type = TYPES.get((entry(system, "time", str), 1 if is_game else players), "")
        if not self.type or entry(system, "#observations", int, 0) or "branch-probability-type" not in system:
            raise UnsupportedError("the model is not a DTMC, an MDP, a turn-based game, a CTMC or a Markov automaton")
        self.states = _count(system, "#states", 1)
        self.choices = _count(system, "#choices", 1)
        self.branches = _count(system, "#branches", 1)
        self._initial_states = _count(system, "#initial-states", 0)
        mask = partial(vectors.read_mask, count=self.states)
        self.decoders: Decoders = {
            CHOICES: partial(vectors.read_offsets, rows=self.states, total=self.choices),
            BRANCHES: partial(vectors.read_offsets, rows=self.choices, total=self.branches),
            TARGETS: partial(vectors.read_indices, count=self.branches, end=self.states),
            PROBABILITIES: _numbers(system, "branch-probability-type", self.branches),
            INITIAL: mask,
        }
        self._has_intervals = _has_intervals(system["branch-probability-type"])
        if self._has_intervals and (is_game or self.type not in ("dtmc", "mdp")):
            raise UnsupportedError("intervals in games, CTMCs and Markov automata are not supported")
        if is_game:
            self.decoders[PLAYERS] = partial(vectors.read_players, count=self.states, players=players)
        if self.type == "ctmc" or (self.type == "ma" and "exit-rate-type" in system):
            self.decoders[RATES] = _numbers(system, "exit-rate-type", self.states)
        if self.type == "ma":
            self.decoders[MARKOVIAN] = mask
        counts = {"states": self.states, "choices": self.choices, "branches": self.branches}
        self._labels, self._rewards = _annotations(index, "aps"), _annotations(index, "rewards")
        limit_annotations(self.states, self.choices, len(self._labels), len(self._rewards))
        for key, label in self._labels.values():
            if entry(label, "applies-to", list) != ["states"] or entry(label, "type", dict).get("type") != "bool":
                raise InputError(f"the label {quote(key)} should be a truth value for each state")
            self.decoders[annotation_path("aps", key)] = mask
        for key, reward in self._rewards.values():
            for entity in entry(reward, "applies-to", list):
                if entity not in tuple(counts):
                    raise UnsupportedError(f"the rewards {quote(key)} are not on states, choices or branches")
                self.decoders[annotation_path("rewards", key, entity)] = _rewards(reward, counts[entity])

    def _exit_rate(self, files: dict[str, Any], model: Model) -> Rationals | None:
        if self.type not in ("ctmc", "ma"):
            return None
        rate: Rationals = files.get(RATES) or Rationals.constant(0, self.states)
        timed: Mask = files.get(MARKOVIAN, np.zeros(self.states, np.bool_)) | (self.type == "ctmc")
        if (bad := timed & ~rate.where(bool) & (np.diff(model.first_transition[model.first_choice]) > 0)).any():
            raise InputError(f"state {bad.argmax()} is Markovian but has the exit rate 0")
        return rate.combine(Rationals((0, 1), timed.astype(np.int32)), lambda rate, kept: rate * kept)

    def _structures(self, files: dict[str, Any], model: Model) -> tuple[dict[str, RewardStructure], Branches | None]:
        structures = {}
        uneven: dict[str, Rationals] = {}
        for name, (key, _) in self._rewards.items():
            state, action, branch = (
                files.get(annotation_path("rewards", key, entity)) for entity in ("states", "choices", "branches")
            )
            if branch is not None:
                mean, varies = branches.expected(model, branch)
                action = mean if action is None else action.combine(mean, operator.add)
                uneven |= {name: branch} if varies else {}
            structures[name] = RewardStructure(state, action)
        return structures, branches.listed(model, uneven)

    def assemble(self, files: dict[str, Any], complete: bool) -> ExplicitModel:
        """A vector that is left out is all 0, unless the archive has to be `complete`."""
        for path in self.decoders if complete else ():
            if path not in (CHOICES, BRANCHES, INITIAL, MARKOVIAN):
                required(files, path)
        # Once the probabilities and the offsets are there, the data has backed every count.
        probability = required(files, PROBABILITIES)
        first_transition = _offsets(files, BRANCHES, self.choices, self.branches)
        first_choice = _offsets(files, CHOICES, self.states, self.choices)
        successor = files[TARGETS] if TARGETS in files else np.zeros(self.branches, np.int32)
        model, nowhere = Model(first_choice, first_transition, successor, probability), np.zeros(self.states, np.bool_)
        if self._has_intervals:
            lower, upper = _apart(probability)
            model = replace(model, probability=lower, upper=upper)
        if self._players:
            model = replace(model, players=Players(self._players, files.get(PLAYERS, np.zeros(self.states, np.int32))))
        labels = {"init": files.get(INITIAL, nowhere)}
        if np.count_nonzero(labels["init"]) != self._initial_states:
            raise InputError(f"the index declares {self._initial_states} initial states, not {labels['init'].sum()}")
        own = {name: files.get(annotation_path("aps", key), nowhere) for name, (key, _) in self._labels.items()}
        if "init" in own and (differs := own["init"] != labels["init"]).any():
            raise InputError(f'the label "init" and {INITIAL} disagree on state {differs.argmax()}')
        labels |= own
        rewards, listed = self._structures(files, model)
        model = replace(branches.merged(model), type=self.type, exit_rate=self._exit_rate(files, model))
        explicit = ExplicitModel(model, labels, rewards, listed)
        explicit = explicit if complete else branches.with_loops(explicit)
        check_shape(explicit.model)
        return replace(explicit, model=without_zeros(explicit.model))


def _offsets(files: dict[str, Any], path: str, rows: int, total: int) -> Indices:
    return np.arange(rows + 1, dtype=np.int32) if rows == total and path not in files else required(files, path)
