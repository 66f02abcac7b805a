"""What a certificate for a path formula has after its empty target set.

That is the formula with its atoms, the start states, the automaton, and a line for each state of the product.
"""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..core.arrays import MAX_COUNT, Indices, Mask
from ..core.certificate import Query
from ..core.errors import InputError
from ..core.families import VALUE_VECTORS, ParityCertificate, ProductCertificate, ReachCertificate, RewardCertificate
from ..core.kinds import Kind
from ..core.ltl import DUALS, MAX_PARTS, Formula, Monitor, ParityAutomaton, Part, PathFormula, require_parts
from . import parity, pooled, state_lines
from .assembly import state_set
from .numerals import quote
from .parity import keyword
from .scanning import Text


def part_text(part: Part) -> str:
    """`atom 3`, `& 0 1 2` or `U 0 1`; with a bound, `U<=5 0 1`."""
    if part.operator == "atom":
        return f"atom {part.number}"
    return " ".join([part.operator + ("" if part.number is None else f"<={part.number}"), *map(str, part.operands)])


def read_part(line: bytes) -> Part:
    head, *operands = line.split() or [b""]
    name, bounded, steps = head.partition(b"<=")
    operator, numbers = name.decode(errors="replace"), [steps] * bool(bounded) + operands
    if operator not in DUALS or not all(x.isdigit() and len(x) < 10 for x in numbers):
        raise InputError(f"expected a part of a path formula, found {quote(line)}")
    if operator == "atom" and len(operands) == 1 and not bounded:
        return Part(operator, (), int(operands[0]))
    return Part(operator, tuple(map(int, operands)), int(steps) if bounded else None)


def _read_formula(text: Text) -> Formula:
    require_parts(parts := keyword(text, "formula", "parts")[0])
    return tuple(read_part(text.line()) for _ in range(parts))


def _read_set(text: Text, states: int, name: str) -> Mask:
    return state_set(pooled.read_naturals(text, states, f"{name} states"), states, name)


def _read_matrix(text: Text, rows: int, columns: int, end: int, things: str) -> Indices:
    if len(entries := pooled.read_naturals(text, end, things)) != rows * columns:
        raise InputError(f"expected {rows * columns} {things}, found {len(entries)}")
    return entries.reshape(rows, columns)


def _read_path(text: Text, states: int) -> PathFormula:
    formula, (atoms,) = _read_formula(text), keyword(text, "atoms", "atoms")
    if atoms > MAX_PARTS or atoms * states > 1 << 33:
        raise InputError("there are too many atoms")
    sets = tuple(_read_set(text, states, "atom's") for _ in range(atoms))
    size, outputs, width = keyword(text, "monitor", "states", "outputs", "atoms")
    if not size:
        return PathFormula(formula, sets)
    table = _read_matrix(text, size, 1 << min(atoms, 32), size, "successors")
    output = _read_matrix(text, size, table.shape[1], outputs, "outputs")
    return PathFormula(formula, sets, Monitor(table, output, _read_matrix(text, outputs, width, 2, "bits") > 0))


def read(text: Text, query: Query) -> tuple[Query, ProductCertificate]:
    query = replace(query, path=_read_path(text, len(query.target)))
    keyword(text, "starts")
    starts, automaton = _read_set(text, len(query.target), "start"), None
    if query.kind is not Kind.LTL_REWARD:
        size, letters = keyword(text, "automaton", "states", "letters")
        table = _read_matrix(text, size, letters, size, "successors")
        automaton = ParityAutomaton(table, _read_matrix(text, 1, size, MAX_COUNT, "priorities")[0])
    pairs, priorities = keyword(text, "product", "states", "priorities")
    nature = None if query.kind is Kind.LTL_EXISTS else parity.read_distribution(text, query)
    if priorities:
        inner = replace(parity.read_vectors(text, pairs, priorities), distribution=nature)
        return query, ProductCertificate(starts, automaton, inner)
    family = RewardCertificate if automaton is None else ReachCertificate
    is_value = [name in VALUE_VECTORS for name in family.vectors]
    vectors = state_lines.read(text, pairs, is_value, ", ".join(family.vectors).replace("_", " "))
    parts = dict(zip(family.vectors, vectors, strict=True))
    return query, ProductCertificate(starts, automaton, family(**parts, distribution=nature))


def write(stream: BinaryIO, query: Query, certificate: ProductCertificate) -> None:
    def section(heading: str, *lines: np.ndarray) -> None:
        stream.write(f"{heading}\n".encode())
        for line in lines:
            pooled.write_naturals(stream, line.ravel())

    path, automaton, inner = query.path, certificate.automaton, certificate.inner
    assert path is not None
    section("\n".join([f"formula {len(path.formula)}", *map(part_text, path.formula)]))
    section(f"atoms {len(path.atoms)}", *map(np.flatnonzero, path.atoms))
    if (monitor := path.monitor) is None:
        section("monitor 0 0 0")
    else:
        section("monitor {} {} {}".format(len(monitor.table), *monitor.letters.shape), *vars(monitor).values())
    section("starts", certificate.listed_states)
    if automaton is not None:
        section("automaton {} {}".format(*automaton.table.shape), automaton.table, automaton.priority)
    if isinstance(inner, ParityCertificate):
        section(f"product {len(inner.lower)} {len(inner.ranks)}")
        parity.write_vectors(stream, inner)
    else:
        section(f"product {len(inner.lower)} 0")
        parity.write_distribution(stream, inner)
        state_lines.write(stream, [getattr(inner, name) for name in inner.vectors], padded=True)
