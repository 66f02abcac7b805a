"""A strategy for people: a table with the states' variables and the actions' names."""

import hashlib
import itertools
from collections.abc import Callable, Iterator
from typing import BinaryIO

from ..core.arrays import Indices
from ..core.certificate import Claim
from ..core.model import Model
from ..core.objectives import PureStrategy
from ..core.text import inert, plain
from ..core.tree import Proof, Tree
from .decisions import Decisions, Remembered, decisions_of

Describe = Callable[[Indices, Indices], Iterator[tuple[str, str]]]
"""From choices and their states to the states' variables and the choices' names."""


_HEADINGS = "state", "variables", "choice", "action"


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
    yield "\t".join([*_HEADINGS, *memory])
    yield from _lines(rows, memory, describe)


def has_mixture(proof: Proof) -> bool:
    return any(isinstance(part, PureStrategy) for parts in proof.values() for part in parts)


def mixture_lines(model: Model, tree: Tree, proof: Proof, describe: Describe) -> Iterator[str]:
    """The strategies for several objectives, numbered from 1."""
    from .mixtures import mixed_strategies

    yield "\t".join([*_HEADINGS, "strategy", "memory"])
    for number, make in enumerate(mixed_strategies(model, tree, proof), 1):
        rows = make()
        memory = (
            ", ".join(f"{column.name}={int(column.values[row]) * column.unit}" for column in rows.columns)
            for row in range(len(rows.state))
        )
        yield from _lines(
            rows, {"strategy": itertools.repeat(str(number), len(rows.state)), "memory": memory}, describe
        )


def _lines(rows: Decisions, memory: dict[str, Iterator[str]], describe: Describe) -> Iterator[str]:
    columns = rows.state.tolist(), rows.choice.tolist(), describe(rows.choice, rows.state), *memory.values()
    for state, choice, (variables, action), *remembered in zip(*columns, strict=True):
        yield "\t".join([str(state), inert(plain(variables)), str(choice), inert(plain(action)), *remembered])


def write_strategy(stream: BinaryIO, lines: Iterator[str]) -> str:
    """Returns the SHA-256 of what it wrote."""
    digest = hashlib.sha256()
    for line in lines:
        stream.write(data := f"{line}\n".encode())
        digest.update(data)
    return digest.hexdigest()
