"""A strategy for people: a table with the states' variables and the actions' names."""

import hashlib
import itertools
from collections.abc import Callable, Iterator
from typing import BinaryIO

from ..core.arrays import Indices
from ..core.certificate import Claim
from ..core.text import inert, plain
from .decisions import Remembered, decisions_of

Describe = Callable[[Indices, Indices], Iterator[tuple[str, str]]]
"""From choices and their states to the states' variables and the choices' names."""


def _cells(columns: list[Remembered]) -> Iterator[str]:
    for counts in zip(*(column.values.tolist() for column in columns), strict=True):
        yield ",".join(str(count * column.unit) for count, column in zip(counts, columns, strict=True))


def lines_of(claim: Claim, describe: Describe) -> Iterator[str]:
    rows = decisions_of(claim)
    memory = {heading: _cells(list(group)) for heading, group in itertools.groupby(rows.columns, lambda c: c.heading)}
    if (players := claim.model.players) is not None and len(players.names) > 1:
        memory["player"] = (inert(plain(players.names[player])) for player in players.of_state[rows.state].tolist())
    if rows.nature is not None:
        distributions = map(rows.nature, range(len(rows.state)))
        memory["nature"] = (" ".join(f"{state}:{p}" for state, p in row.items()) for row in distributions)
    yield "\t".join(["state", "variables", "choice", "action", *memory])
    columns = rows.state.tolist(), rows.choice.tolist(), describe(rows.choice, rows.state), *memory.values()
    for state, choice, (variables, action), *remembered in zip(*columns, strict=True):
        yield "\t".join([str(state), inert(plain(variables)), str(choice), inert(plain(action)), *remembered])


def write_strategy(stream: BinaryIO, claim: Claim, describe: Describe) -> str:
    """Returns the SHA-256 of what it wrote."""
    digest = hashlib.sha256()
    for line in lines_of(claim, describe):
        stream.write(data := f"{line}\n".encode())
        digest.update(data)
    return digest.hexdigest()
