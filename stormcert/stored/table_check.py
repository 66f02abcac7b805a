"""Whether the table of a strategy, which is what people read, shows the strategy that was checked."""

import hashlib
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..core.arrays import Indices
from ..core.errors import InputError
from ..core.objectives import Tradeoff
from ..core.tree import Naming, Tree
from . import readable
from .reading import Stored


def _cells(line: str, names: bool, amounts: bool) -> list[object]:
    """A line's cells for comparing, without the order of the variables or the apostrophe that guards a cell."""
    cells = [cell.removeprefix("'") for cell in line.split("\t")]
    state, variables, choice, action = [*cells, *[""] * 4][:4]
    shown = [sorted(variables.split(", ")), action] if names else []
    return [len(cells), state, choice, *shown, *cells[4:] * amounts]


def _shows(found: str, wanted: str, names: bool, amounts: bool) -> bool:
    """A table may also call a command without an action by its number in the state."""
    numbered = re.sub(r"\t(\d+)\t\w+, line \d+(?=\t|$)", r"\t\1\tchoice \1", wanted)
    return _cells(found, names, amounts) in (_cells(line, names, amounts) for line in (wanted, numbered))


def _nameless(strategy: Indices, states: Indices) -> Iterator[tuple[str, str]]:
    return itertools.repeat(("", ""), len(strategy))


def _lines(path: Path) -> Iterator[str]:
    try:
        with open(path, encoding="utf-8-sig", errors="replace") as file:
            yield from (line.rstrip("\n") for line in file if line != "\n")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _expected(stored: Stored, describe: readable.Describe, rebuilt: Tree | None) -> tuple[Iterator[str], bool]:
    """The lines, and whether their amounts are known. A certificate does not store the units of its budgets."""
    if (claim := stored.claim) is None:
        nodes = (x for x in stored.tree.nodes if isinstance(x, Tradeoff))
        has_units = any(objective.query.budgets for node in nodes for objective in node.objectives)
        lines = readable.mixture_lines(stored.model, rebuilt or stored.tree, stored.proof, describe)
        return lines, rebuilt is not None or not has_units
    if rebuilt is not None and rebuilt.goal is not None:
        claim = replace(claim, query=replace(claim.query, budgets=rebuilt.goal.query.budgets))
    return readable.lines_of(claim, describe), rebuilt is not None or not claim.query.budgets


def table_fault(stored: Stored, naming: Naming | None, rebuilt: Tree | None = None) -> str | None:
    """What is wrong with the table, or None. Without the source's `naming`, only a hash checks the names."""
    path, claim, names, hashed = stored.table, stored.claim, naming is not None, hashlib.sha256()
    if path is None or (claim is not None and claim.certificate.strategy is None):
        return None
    expected, amounts = _expected(stored, naming.describe if naming else _nameless, rebuilt)
    for number, (found, wanted) in enumerate(itertools.zip_longest(_lines(path), expected, fillvalue=""), 1):
        if found != wanted and not _shows(found, wanted, names, amounts):
            return f"line {number} of {path.name} does not show the strategy that was checked"
        hashed.update(f"{found}\n".encode())
    if stored.manifest and stored.manifest.table_digest() not in (None, hashed.hexdigest()):
        return f"{path.name} is not the table of the strategy that was written: its SHA-256 differs"
    return None
