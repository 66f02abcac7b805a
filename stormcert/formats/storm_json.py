"""The certificates that Storm 2.0 writes as JSON.

Storm's ranks and conditions are ours. A JSON number stands for the double nearest to it, since Storm prints
doubles with just enough digits to get them back; a string stands for exactly what it says.
"""

import math
from typing import Any, BinaryIO

import numpy as np
from gmpy2 import mpq

from ..core.arrays import NO_RANK, Mask, Ranks
from ..core.certificate import Claim, Query
from ..core.direction import Direction
from ..core.errors import InputError, StormcertError, UnsupportedError
from ..core.explicit import ExplicitModel
from ..core.families import (
    ReachCertificate,
    RewardCertificate,
)
from ..core.kinds import Kind
from ..core.numbers import Number, Rationals, Values
from . import documents
from .assembly import state_set
from .documents import entry
from .numerals import nonnegative, quote

MAX_BYTES = 1 << 32

_SPARE_ITEMS = 1_000_000
_KINDS = {"reachability-probability": Kind.PROBABILITY, "reachability-reward": Kind.REWARD}


def _vector(parent: dict[str, Any], key: str, size: int, name: str) -> list:
    items = entry(parent, key, list)
    if len(items) != size:
        raise InputError(f"there are {len(items)} {name}, but the model needs {size}")
    return items


def _numbers(items: list, name: str) -> Values:
    doubles, index = np.zeros(len(items)), np.full(len(items), -1, np.int32)
    places: dict[str | int, int] = {}
    table: list[Number] = []
    for position, item in enumerate(items):
        try:
            if item == "inf" or (type(item) is float and item >= 0):
                doubles[position] = float(item)
            elif type(item) in (str, int):
                if item not in places:
                    places[item] = len(table)
                    table.append(nonnegative(str(item).encode(errors="replace")))
                index[position] = places[item]
            else:
                raise InputError("expected a number of at least 0")
        except StormcertError as error:
            raise type(error)(f"entry {position} of the {name}: {error}") from None
    return Values(doubles, index, tuple(table)) if table else Values(doubles)


def _naturals(items: list, end: int, name: str, infinity: str | None = None) -> Ranks:
    for position, item in enumerate(items):
        if not (0 <= item < end if type(item) is int else type(item) is str and item == infinity):
            raise InputError(f"entry {position} of the {name} should be a natural number below {end}")
    return np.array([NO_RANK if item == infinity else item for item in items], np.int64)


def _states(document: dict[str, Any], key: str, states: int) -> Mask:
    return state_set(_naturals(entry(entry(document, key, dict), "states", list), states, f"{key} states"), states, key)


def _side(document: dict[str, Any], side: str, states: int, trivial: float, ranked: bool) -> tuple[Values, Ranks]:
    """The values and ranks of one bound; if it is absent, those of the bound that always holds."""
    values, ranks = Values(np.full(states, trivial)), np.full(states, NO_RANK, np.int64)
    if side in document:
        part = entry(document, side, dict)
        values = _numbers(_vector(part, "values", states, f"{side} values"), f"{side} values")
        if ranked:
            ranks = _naturals(_vector(part, "ranks", states, f"{side} ranks"), NO_RANK, f"{side} ranks", "inf")
    return values, ranks


def _at_most_one(values: Values) -> Values:
    """Storm lets an upper bound on a probability exceed 1. Capping it keeps it inductive and claims no less."""
    return Values(np.minimum(values.doubles, 1), values.index, tuple(min(value, mpq(1)) for value in values.table))


def _reward(document: dict[str, Any], explicit: ExplicitModel) -> Rationals:
    """The model's rewards under the certificate's name for them, which must be the ones that it lists."""
    name, names = entry(document, "reward-model", str, ""), list(explicit.rewards)
    if name not in names:
        if len(names) != 1 or (name and names[0] not in ("", "default")):
            raise InputError(f"the model has no reward structure {quote(name)}")
        name = names[0]
    reward = explicit.rewards[name].per_choice(explicit.model)
    listed = _numbers(_vector(document, "choice-rewards", len(reward), "choice rewards"), "choice rewards")
    for choice in range(len(reward)):
        if (theirs := listed[choice]) != reward[choice]:
            raise InputError(
                f"choice {choice} has the reward {quote(str(theirs))} in the certificate, "
                f"but {quote(str(reward[choice]))} in the model"
            )
    return reward


def read(stream: BinaryIO, explicit: ExplicitModel) -> Claim:
    """The claim that a certificate makes about a model."""
    model = explicit.model
    max_items = 6 * model.states + model.choices + _SPARE_ITEMS
    document = documents.parse(iter(lambda: stream.read(1 << 20), b""), MAX_BYTES, max_items)
    if (name := entry(document, "kind", str)) not in _KINDS:
        raise UnsupportedError(f"certificates of the kind {quote(name)} are not supported")
    kind = _KINDS[name]
    if "direction" not in document and model.choices != model.states:
        raise InputError("the certificate has no direction, but the model has states with several choices")
    if (direction := entry(document, "direction", str, "min")) not in ("min", "max"):
        raise InputError(f"the direction should be min or max, not {quote(direction)}")
    if kind.has_reward and "constraint" in document:
        raise InputError("only a probability can have a constraint")
    query = Query(
        kind,
        Direction.of(direction == "max"),
        _states(document, "target", model.states),
        _states(document, "constraint", model.states) if "constraint" in document else None,
        _reward(document, explicit) if kind.has_reward else None,
    )
    lower, rank = _side(document, "lower", model.states, 0.0, ranked=True)
    upper, upper_rank = _side(document, "upper", model.states, math.inf, ranked=kind.has_reward)
    if kind.has_reward:
        return Claim(model, query, RewardCertificate(rank, lower, upper, upper_rank))
    return Claim(model, query, ReachCertificate(rank, lower, _at_most_one(upper)))
