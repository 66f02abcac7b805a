"""The archive in which Storm hands over a floating-point model. Such a model is compared, and never certified."""

import json
import mmap
import tarfile
from typing import IO

import numpy as np

from ...core.arrays import MAX_COUNT, Indices
from ...core.errors import UnsupportedError
from ...core.explicit import ExplicitModel, RewardStructure
from ...core.model import Model, Players
from ...core.numbers import Rationals
from ...runtime.kernel import hashing

_MIXER = 0x2545F4914F6CDD1D


@hashing
def _intern(words: np.ndarray, slots: Indices, distinct: np.ndarray, index: Indices) -> int:
    """Make `words[i]` equal `distinct[index[i]]`. Returns how many are distinct, or -1 if there is no room."""
    found = 0
    for i in range(len(words)):
        slot = ((words[i] ^ words[i] >> 32) * _MIXER >> 32) & (len(slots) - 1)
        while slots[slot] and distinct[slots[slot] - 1] != words[i]:
            slot = (slot + 1) & (len(slots) - 1)
        if not slots[slot]:
            if found == len(distinct):
                return -1
            distinct[found] = words[i]
            found += 1
            slots[slot] = found
        index[i] = slots[slot] - 1
    return found


def numbers(words: np.ndarray) -> Rationals:
    """Some doubles, given by their bits. The table keeps them as floats."""
    index, room, found = np.empty(len(words), np.int32), 1 << 6, -1
    while found < 0:
        room *= 16
        found = _intern(words, np.zeros(2 * room, np.int32), distinct := np.empty(room, np.int64), index)
    if not np.isfinite(doubles := distinct[:found].view(np.float64)).all():
        raise UnsupportedError("Storm's floating-point model has a number that is not finite")
    return Rationals(tuple(doubles.tolist()), index)


def read(file: IO[bytes], model_type: str) -> ExplicitModel:
    """An uncompressed UMB archive that Storm has just written, without its labels."""
    file.seek(0)
    with tarfile.open(fileobj=file, mode="r:") as archive:
        members = {member.name: member for member in archive}
    data = np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY), np.uint8)

    def contents(name: str) -> np.ndarray:
        return data[members[name].offset_data :][: members[name].size]

    def indices(name: str, count: int) -> Indices:
        return (contents(name).view(np.int64) if name in members else np.arange(count + 1)).astype(np.int32)

    def column(name: str, count: int, end: int = 0) -> Rationals:
        """An interval has two words."""
        return numbers(np.ascontiguousarray(contents(name).view(np.int64).reshape(count, -1)[:, end]))

    def values(name: str, entity: str) -> Rationals | None:
        return column(name, sizes[f"#{entity}"]) if name in members else None

    index = json.loads(contents("index.json").tobytes())
    sizes, players = index["transition-system"], None
    has_intervals = "interval" in sizes["branch-probability-type"]["type"]
    if "state-to-player.bin" in members:
        players = Players(tuple(sizes.get("player-names", ())), contents("state-to-player.bin").view(np.int32))
    if sizes["#branches"] > MAX_COUNT:
        raise UnsupportedError(f"Storm's model is beyond the limit of {MAX_COUNT:,} transitions")
    model = Model(
        indices("state-to-choices.bin", sizes["#states"]),
        indices("choice-to-branches.bin", sizes["#choices"]),
        indices("branch-to-target.bin", 0),
        column("branch-to-probability.bin", sizes["#branches"]),
        model_type,
        values("state-to-exit-rate.bin", "states"),
        players,
        column("branch-to-probability.bin", sizes["#branches"], 1) if has_intervals else None,
    )
    rewards = {
        entry.get("alias", key): RewardStructure(
            *(values(f"annotations/rewards/{key}/{part}/values.bin", part) for part in ("states", "choices"))
        )
        for key, entry in index.get("annotations", {}).get("rewards", {}).items()
    }
    return ExplicitModel(model, {}, rewards)
