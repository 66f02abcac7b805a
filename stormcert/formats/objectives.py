"""The evidence for several objectives. A part's heading goes into the formula's file, and its vectors into its own."""

from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np

from ..core.arrays import MAX_COUNT, Indices
from ..core.decimals import exact_text
from ..core.errors import InputError
from ..core.families import SIGNED_VECTORS, VALUE_VECTORS, Certificate, ParityCertificate
from ..core.kinds import Kind
from ..core.ltl import MAX_PRIORITY, ParityAutomaton
from ..core.numbers import Number
from ..core.objectives import HalfSpace, Moves, PureStrategy, TradeoffPart
from . import state_lines
from .documents import entry
from .numerals import count, rational
from .scanning import Text

SUFFIXES = {ParityAutomaton: "automaton", PureStrategy: "chain", HalfSpace: "sum"}

_KINDS = Kind.PROBABILITY, Kind.REWARD, Kind.TOTAL_REWARD, Kind.LONG_RUN
_FAMILIES = {kind.traits.file_name: kind.traits.certificate for kind in _KINDS}
_NAMES = {family: name for name, family in _FAMILIES.items()}
_MOST_COLUMNS = 1 << 12

Json = dict[str, Any]


def heading(part: TradeoffPart) -> Json:
    """A parity certificate's kind is its number of priorities."""
    if isinstance(part, ParityAutomaton):
        return {"letters": part.table.shape[1]}
    if isinstance(part, HalfSpace):
        weights = [None if weight is None else exact_text(weight) for weight in part.weights]
        return {"state": part.state, "weights": weights, "profiles": len(part.profile_ranks)}
    kinds = [len(x.ranks) if isinstance(x, ParityCertificate) else _NAMES[type(x)] for x in part.certificates]
    limit = {"limit_share": exact_text(part.limit_share)} if part.limit_share else {}
    return {"state": part.state, "share": exact_text(part.share), **limit, "kinds": kinds}


def _vectors(certificate: Certificate) -> list[Any]:
    if isinstance(certificate, ParityCertificate):
        return [certificate.lower, certificate.upper, *certificate.ranks]
    return [getattr(certificate, name) for name in certificate.vectors]


def write(stream: BinaryIO, part: TradeoffPart) -> None:
    columns: list[Any]
    if isinstance(part, ParityAutomaton):
        title = "Automaton: each state, its priority, and its successor for each letter"
        columns = [column.astype(np.int64) for column in (part.priority, *part.table.T)]
    elif isinstance(part, HalfSpace):
        title = "Half-space: each pair, its value, bias, rank and doom rank, and its rank for each profile"
        columns = [part.value, part.bias, part.rank, part.doom_rank, *part.profile_ranks]
    else:
        title = "Strategy: each state of its chain, its pair, turn, choice and next turn, and each objective's vectors"
        columns = [column.astype(np.int64) for column in part.moves]
        columns += [vector for certificate in part.certificates for vector in _vectors(certificate)]
    stream.write(f"# {title}\n{len(columns[0])}\n".encode())
    state_lines.write(stream, columns, padded=False)


def _number(text: object) -> Number:
    if not isinstance(text, str):
        raise InputError("a weight should be given as a string")
    return rational(text.encode(errors="replace"))


def _repeated(listed: Json, key: str) -> list[str]:
    """The names of as many further columns as the heading says."""
    if not 0 <= (number := entry(listed, key, int)) <= _MOST_COLUMNS:
        raise InputError(f"there should be from 0 to {_MOST_COLUMNS:,} {key}")
    return [key] * number


def _columns(stream: BinaryIO, names: Sequence[str]) -> list[Any]:
    is_value = [name in (*VALUE_VECTORS, "value", "bias") for name in names]
    signed = [place for place, name in enumerate(names) if name in (*SIGNED_VECTORS, "value", "bias")]
    with (text := Text(stream)).located():
        return state_lines.read(text, count(text.line(b"#"), "rows"), is_value, f"{len(names)} numbers", signed)


def _indices(column: np.ndarray) -> Indices:
    if column.max(initial=0) > MAX_COUNT:
        raise InputError("an index is too large")
    return column.astype(np.int32)


def _layout(kind: object) -> Sequence[str]:
    if type(kind) is int and 0 < kind <= MAX_PRIORITY + 1:
        return "lower", "upper", *["rank"] * kind
    if not isinstance(kind, str) or kind not in _FAMILIES:
        raise InputError(f"the kind of a strategy's certificate is {', '.join(_FAMILIES)} or a number of priorities")
    return _FAMILIES[kind].vectors


def _strategy(stream: BinaryIO, listed: Json, objectives: int) -> PureStrategy:
    if len(kinds := entry(listed, "kinds", list)) != objectives:
        raise InputError("a strategy needs a certificate for each objective")
    columns = iter(_columns(stream, [*Moves._fields, *(name for kind in kinds for name in _layout(kind))]))
    moves, certificates = Moves(*(_indices(next(columns)) for _ in Moves._fields)), list[Certificate]()
    for kind in kinds:
        own = [next(columns) for _ in _layout(kind)]
        if isinstance(kind, int):
            certificates.append(ParityCertificate(own[0], own[1], tuple(own[2:])))
        else:
            certificates.append(_FAMILIES[kind](**dict(zip(_layout(kind), own, strict=True))))
    share, limit_share = _number(listed.get("share")), _number(listed.get("limit_share", "0"))
    return PureStrategy(entry(listed, "state", int), share, moves, tuple(certificates), limit_share)


def read(stream: BinaryIO, listed: Json, objectives: int) -> TradeoffPart:
    """`listed` is its heading."""
    if "letters" in listed:
        rows = _indices(np.column_stack(_columns(stream, ["priority", *_repeated(listed, "letters")])))
        return ParityAutomaton(rows[:, 1:].copy(), rows[:, 0].copy())
    if "weights" not in listed:
        return _strategy(stream, listed, objectives)
    weights = tuple(None if weight is None else _number(weight) for weight in entry(listed, "weights", list))
    value, bias, rank, doom, *more = _columns(stream, ["value", "bias", "rank", "doom", *_repeated(listed, "profiles")])
    return HalfSpace(entry(listed, "state", int), weights, value, bias, rank, doom, tuple(more))
