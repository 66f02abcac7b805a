"""Archives in the Unified Markov Binary format: a model, and with it a certificate as state annotations.

The claim is about the archive's own model, its labels `target` and `left`, and its only reward structure.
"""

import io
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, BinaryIO, cast

import numpy as np

from ..core.arrays import Indices
from ..core.certificate import Claim, Query
from ..core.errors import InputError, StormcertError, UnsupportedError, located
from ..core.explicit import ExplicitModel
from ..core.families import (
    SIGNED_VECTORS,
    VALUE_VECTORS,
    Certificate,
)
from ..core.kinds import KINDS
from ..core.numbers import Number, Rationals, Values
from . import archive, cert, documents, pooled, sides, umb_model, umb_valuations
from . import umb_vectors as vectors
from .assembly import only_reward
from .documents import entry
from .numerals import nonnegative, quote, rational
from .scanning import NEWLINE, Text, Tokens
from .umb_model import Decoders, annotation_path, required
from .unpacking import Unpacked

FORMAT = 1
MAX_INDEX_BYTES = 1 << 26
MAX_INDEX_ITEMS = 5_000_000

GROUP = "stormcert"
LINES, STRATEGY = f"{GROUP}/certificate.txt", f"{GROUP}/strategy.txt"
DISTRIBUTION = f"{GROUP}/distribution.txt"
ATTACHED = f"{GROUP}/formula/"
BATCHES = f"{GROUP}/batches.bin"
PART = {GROUP: {"format": 2, "partial": True}}
"""The parameters of a part of a model. A release that knows no parts refuses this format."""


@dataclass(frozen=True, eq=False)
class Bundle:
    """An archive's contents. `claim` is None for a plain model, to which a formula's proof may be `attached`."""

    explicit: ExplicitModel
    claim: Claim | None
    initial: Indices
    manifest: dict[str, Any] | None
    attached: dict[str, bytes] = field(default_factory=dict)


def key_of(vector: str) -> str:
    return vector.replace("_", "-")


def table_path(vector: str) -> str:
    """Values that are not doubles have a file of their own, because Storm refuses annotations of strings."""
    return f"{GROUP}/{key_of(vector)}-exact.txt"


def _read_table(member: archive.Member, signed: bool) -> tuple[Number, ...]:
    text = Text(cast(BinaryIO, member))
    with text.located():
        numbers = Tokens(text, rational if signed else nonnegative)
        for chunk in text.chunks():
            ends = np.flatnonzero(chunk == NEWLINE)
            numbers.extend(chunk, np.column_stack([np.r_[0, ends[:-1] + 1], ends]).astype(np.int32))
    return tuple(map(numbers.table.__getitem__, numbers.index.array().tolist()))


def _read_lines(lines: cert.Lines, query: Query, files: dict[str, Any]) -> tuple[Query, Certificate]:
    text, path = Text(required(files, LINES)), LINES
    try:
        with text.located():
            query, certificate = lines.read(text, query)
        path = STRATEGY
        return query, cert.with_strategy(certificate, files[path]) if path in files else certificate
    except StormcertError as error:
        raise located(error, path) from None


def _is_part(index: dict[str, Any]) -> bool:
    data = index.get("file-data")
    return isinstance(data, dict) and data.get("parameters") == PART


def _read_distribution(member: archive.Member) -> Rationals:
    with (text := Text(cast(BinaryIO, member))).located():
        return pooled.read(text, "probabilities")


def _is_certified(index: dict[str, Any]) -> bool:
    data = index.get("file-data")
    parameters = data.get("parameters") if isinstance(data, dict) else None
    return GROUP in index.get("annotations", {}) or (isinstance(parameters, dict) and GROUP in parameters)


class _Certified:
    """Our part of a checked index: the query, and the annotations that hold the certificate."""

    def __init__(self, index: dict[str, Any], states: int) -> None:
        parameters = entry(entry(entry(index, "file-data", dict), "parameters", dict), GROUP, dict)
        if entry(parameters, "format", int) != FORMAT:
            raise UnsupportedError(f"the certificate is not in format {FORMAT}; a newer stormcert may read it")
        self._kind, self._direction = entry(parameters, "kind", str), entry(parameters, "direction", str)
        if self._kind not in KINDS or not sides.is_direction(self._direction):
            raise InputError(f"{quote(self._kind)} and {quote(self._direction)} are not a kind and a direction")
        self.manifest = entry(parameters, "manifest", dict) if "manifest" in parameters else None
        self.decoders: Decoders = {}
        self._described = {}
        if KINDS[self._kind].traits.lines:
            self.decoders = dict.fromkeys((LINES, STRATEGY), lambda member: io.BytesIO(b"".join(member.blocks())))
        elif "annotations" in parameters:
            self._described = entry(parameters, "annotations", dict)
        else:
            self._described = entry(entry(index, "annotations", dict), GROUP, dict)
        for name in () if KINDS[self._kind].traits.lines else KINDS[self._kind].traits.certificate.vectors:
            signed = name in SIGNED_VECTORS
            decoder: Callable[..., Any] = (
                partial(vectors.read_doubles, signed=signed) if name in VALUE_VECTORS else vectors.read_ranks
            )
            self.decoders[self._path(key_of(name), "double" if name in VALUE_VECTORS else "uint")] = partial(
                decoder, count=states
            )
            if f"{key_of(name)}-exact" in self._described and name in VALUE_VECTORS:
                self.decoders[self._path(f"{key_of(name)}-exact", "uint")] = partial(vectors.read_indices, count=states)
                self.decoders[table_path(name)] = partial(_read_table, signed=signed)
        self.decoders[DISTRIBUTION] = _read_distribution
        if "strategy" in self._described:
            self.decoders[self._path("strategy", "uint")] = partial(vectors.read_indices, count=states)

    def _path(self, key: str, expected: str) -> str:
        described = entry(entry(self._described, key, dict), "type", dict)
        if described.get("type") != expected or described.get("size", 64) != 64:
            raise InputError(f"the annotation {key} should have the type {expected} of 64 bits")
        return annotation_path(GROUP, key)

    def _vector(self, files: dict[str, Any], name: str) -> Any:
        vector = required(files, annotation_path(GROUP, key_of(name)))
        if name not in VALUE_VECTORS or f"{key_of(name)}-exact" not in self._described:
            return Values(vector) if name in VALUE_VECTORS else vector
        index = required(files, annotation_path(GROUP, f"{key_of(name)}-exact"))
        table = required(files, table_path(name))
        if index.max() > len(table):
            raise InputError(f"state {index.argmax()} refers to a line that {table_path(name)} does not have")
        return Values(vector, index - np.int32(1), table)

    def claim(self, explicit: ExplicitModel, files: dict[str, Any]) -> Claim:
        kind = KINDS[self._kind]
        if "target" not in explicit.labels or ("left" in explicit.labels) != (self._kind == kind.traits.left_name):
            raise InputError("the model should have the label `target`, and `left` just if the kind is until")
        reward = only_reward(explicit) if kind.has_reward else None
        query = Query(
            kind,
            sides.direction_of(self._direction, explicit.labels.get("opponent")),
            explicit.labels["target"],
            explicit.labels.get("left"),
            reward,
        )
        if (lines := cert.lines_of(kind)) is not None:
            return Claim(explicit.model, *_read_lines(lines, query, files))
        strategy = required(files, annotation_path(GROUP, "strategy")) if "strategy" in self._described else None
        certificate = kind.traits.certificate(
            **{name: self._vector(files, name) for name in kind.traits.certificate.vectors},
            strategy=strategy,
            distribution=files.get(DISTRIBUTION),
        )
        return Claim(explicit.model, query, certificate)


def read(stream: BinaryIO) -> Bundle:
    """Read a plain, gzipped or xz archive, ours or another tool's."""
    source = stream if isinstance(stream, Unpacked) else Unpacked(stream)
    if not source.is_archive:
        raise InputError("the file is not a UMB archive")
    members, early = archive.members(source), []
    while (first := next(members, None)) is not None and first.path != "index.json":
        early.append(first.held())
    if first is None:
        raise InputError("the archive lacks index.json")
    try:
        index = documents.parse(first.blocks(), MAX_INDEX_BYTES, MAX_INDEX_ITEMS)
        layout = umb_model.Layout(index)
        certified = _Certified(index, layout.states) if _is_certified(index) and not _is_part(index) else None
    except StormcertError as error:
        raise type(error)(f"index.json: {error}") from None
    valuations = dict.fromkeys((umb_valuations.RECORDS, umb_valuations.CLASSES), umb_valuations.read_bytes)
    decoders: Decoders = layout.decoders | (certified.decoders if certified else valuations)
    if _is_part(index):
        decoders[BATCHES] = partial(vectors.read_indices, count=layout.states)
    files, attached = {}, {}
    for member in itertools.chain(early, members):
        try:
            if member.path in decoders:
                files[member.path] = decoders[member.path](member)
            elif certified is None and member.path.startswith(ATTACHED):
                attached[member.path.removeprefix(ATTACHED)] = b"".join(member.blocks())
        except StormcertError as error:
            raise type(error)(f"{member.path}: {error}") from None
    explicit = layout.assemble(files, complete=certified is not None)
    if _is_part(index):
        explicit = replace(explicit, model=replace(explicit.model, batch=required(files, BATCHES)))
    initial = np.flatnonzero(explicit.labels["init"]).astype(np.int32)
    if certified is None:
        explicit = replace(explicit, variables=umb_valuations.variables(index, files, layout.states))
        return Bundle(explicit, None, initial, None, attached)
    return Bundle(explicit, certified.claim(explicit, files), initial, certified.manifest)
