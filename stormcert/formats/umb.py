"""Archives in the Unified Markov Binary format: a model, and with it a certificate as state annotations.

The claim is about the archive's own model, its labels `target` and `left`, and its only reward structure.
"""

import io
import itertools
import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, BinaryIO, cast

import numpy as np

from ..core.arrays import Indices
from ..core.certificate import Claim, Query
from ..core.direction import Direction
from ..core.errors import InputError, StormcertError, UnsupportedError, located
from ..core.explicit import ExplicitModel
from ..core.families import (
    SIGNED_VECTORS,
    VALUE_VECTORS,
    Certificate,
)
from ..core.kinds import KINDS
from ..core.model import Model
from ..core.numbers import Number, Rationals, Values
from . import archive, cert, documents, umb_model, umb_valuations
from . import strategy as strategy_file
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

_GROUP = "stormcert"
_LINES, _STRATEGY = f"{_GROUP}/certificate.txt", f"{_GROUP}/strategy.txt"
_ATTACHED = f"{_GROUP}/formula/"


@dataclass(frozen=True, eq=False)
class Bundle:
    """An archive's contents. `claim` is None for a plain model, to which a formula's proof may be `attached`."""

    explicit: ExplicitModel
    claim: Claim | None
    initial: Indices
    manifest: dict[str, Any] | None
    attached: dict[str, bytes] = field(default_factory=dict)


def _key(vector: str) -> str:
    return vector.replace("_", "-")


def _table_path(vector: str) -> str:
    """Values that are not doubles have a file of their own, because Storm refuses annotations of strings."""
    return f"{_GROUP}/{_key(vector)}-exact.txt"


def _read_table(member: archive.Member, signed: bool) -> tuple[Number, ...]:
    text = Text(cast(BinaryIO, member))
    with text.located():
        numbers = Tokens(text, rational if signed else nonnegative)
        for chunk in text.chunks():
            ends = np.flatnonzero(chunk == NEWLINE)
            numbers.extend(chunk, np.column_stack([np.r_[0, ends[:-1] + 1], ends]).astype(np.int32))
    return tuple(map(numbers.table.__getitem__, numbers.index.array().tolist()))


def _read_lines(lines: cert.Lines, query: Query, files: dict[str, Any]) -> tuple[Query, Certificate]:
    text, path = Text(required(files, _LINES)), _LINES
    try:
        with text.located():
            query, certificate = lines.read(text, query)
        path = _STRATEGY
        return query, cert.with_strategy(certificate, files[path]) if path in files else certificate
    except StormcertError as error:
        raise located(error, path) from None


def _is_certified(index: dict[str, Any]) -> bool:
    data = index.get("file-data")
    parameters = data.get("parameters") if isinstance(data, dict) else None
    return _GROUP in index.get("annotations", {}) or (isinstance(parameters, dict) and _GROUP in parameters)


class _Certified:
    """Our part of a checked index: the query, and the annotations that hold the certificate."""

    def __init__(self, index: dict[str, Any], states: int) -> None:
        parameters = entry(entry(entry(index, "file-data", dict), "parameters", dict), _GROUP, dict)
        if entry(parameters, "format", int) != FORMAT:
            raise UnsupportedError(f"the certificate is not in format {FORMAT}; a newer stormcert may read it")
        self._kind, self._direction = entry(parameters, "kind", str), entry(parameters, "direction", str)
        if self._kind not in KINDS or self._direction not in ("min", "max"):
            raise InputError(f"{quote(self._kind)} and {quote(self._direction)} are not a kind and a direction")
        self.manifest = entry(parameters, "manifest", dict) if "manifest" in parameters else None
        self.decoders: Decoders = {}
        self._described = {}
        if KINDS[self._kind].traits.lines:
            self.decoders = dict.fromkeys((_LINES, _STRATEGY), lambda member: io.BytesIO(b"".join(member.blocks())))
        elif "annotations" in parameters:
            self._described = entry(parameters, "annotations", dict)
        else:
            self._described = entry(entry(index, "annotations", dict), _GROUP, dict)
        for name in KINDS[self._kind].traits.certificate.vectors:
            signed = name in SIGNED_VECTORS
            decoder: Callable[..., Any] = (
                partial(vectors.read_doubles, signed=signed) if name in VALUE_VECTORS else vectors.read_ranks
            )
            self.decoders[self._path(_key(name), "double" if name in VALUE_VECTORS else "uint")] = partial(
                decoder, count=states
            )
            if f"{_key(name)}-exact" in self._described and name in VALUE_VECTORS:
                self.decoders[self._path(f"{_key(name)}-exact", "uint")] = partial(vectors.read_indices, count=states)
                self.decoders[_table_path(name)] = partial(_read_table, signed=signed)
        if "strategy" in self._described:
            self.decoders[self._path("strategy", "uint")] = partial(vectors.read_indices, count=states)

    def _path(self, key: str, expected: str) -> str:
        described = entry(entry(self._described, key, dict), "type", dict)
        if described.get("type") != expected or described.get("size", 64) != 64:
            raise InputError(f"the annotation {key} should have the type {expected} of 64 bits")
        return annotation_path(_GROUP, key)

    def _vector(self, files: dict[str, Any], name: str) -> Any:
        vector = required(files, annotation_path(_GROUP, _key(name)))
        if name not in VALUE_VECTORS or f"{_key(name)}-exact" not in self._described:
            return Values(vector) if name in VALUE_VECTORS else vector
        index = required(files, annotation_path(_GROUP, f"{_key(name)}-exact"))
        table = required(files, _table_path(name))
        if index.max() > len(table):
            raise InputError(f"state {index.argmax()} refers to a line that {_table_path(name)} does not have")
        return Values(vector, index - np.int32(1), table)

    def claim(self, explicit: ExplicitModel, files: dict[str, Any]) -> Claim:
        kind = KINDS[self._kind]
        if "target" not in explicit.labels or ("left" in explicit.labels) != (self._kind == kind.traits.left_name):
            raise InputError("the model should have the label `target`, and `left` just if the kind is until")
        reward = only_reward(explicit) if kind.has_reward else None
        query = Query(
            kind, Direction.of(self._direction == "max"), explicit.labels["target"], explicit.labels.get("left"), reward
        )
        if (lines := cert.lines_of(kind)) is not None:
            return Claim(explicit.model, *_read_lines(lines, query, files))
        strategy = required(files, annotation_path(_GROUP, "strategy")) if "strategy" in self._described else None
        certificate = kind.traits.certificate(
            **{name: self._vector(files, name) for name in kind.traits.certificate.vectors}, strategy=strategy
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
        certified = _Certified(index, layout.states) if _is_certified(index) else None
    except StormcertError as error:
        raise type(error)(f"index.json: {error}") from None
    valuations = dict.fromkeys((umb_valuations.RECORDS, umb_valuations.CLASSES), umb_valuations.read_bytes)
    decoders: Decoders = layout.decoders | (certified.decoders if certified else valuations)
    files, attached = {}, {}
    for member in itertools.chain(early, members):
        try:
            if member.path in decoders:
                files[member.path] = decoders[member.path](member)
            elif certified is None and member.path.startswith(_ATTACHED):
                attached[member.path.removeprefix(_ATTACHED)] = b"".join(member.blocks())
        except StormcertError as error:
            raise type(error)(f"{member.path}: {error}") from None
    explicit = layout.assemble(files, complete=certified is not None)
    initial = np.flatnonzero(explicit.labels["init"]).astype(np.int32)
    if certified is None:
        explicit = replace(explicit, variables=umb_valuations.variables(index, files, layout.states))
        return Bundle(explicit, None, initial, None, attached)
    return Bundle(explicit, certified.claim(explicit, files), initial, certified.manifest)


class _Contents:
    """The annotations and files of an archive that is about to be written."""

    def __init__(self) -> None:
        self.annotations: dict[str, dict[str, dict[str, Any]]] = {}
        self.files: dict[str, vectors.Encoded] = {}

    def annotate(self, group: str, key: str, entity: str, kind: dict[str, Any], values: vectors.Encoded) -> None:
        self.annotations.setdefault(group, {})[key] = {"applies-to": [entity], "type": kind}
        self.files[annotation_path(group, key, entity)] = values

    def add_vector(self, key: str, kind: str, values: vectors.Encoded) -> None:
        self.annotate(_GROUP, key, "states", {"type": kind, "size": 64}, values)

    def add_text(self, path: str, write: Callable[[BinaryIO], None]) -> None:
        write(stream := io.BytesIO())
        self.files[path] = stream.tell(), [stream.getvalue()]

    def add_values(self, name: str, values: Values) -> None:
        if values.index is None or not values.table:
            self.add_vector(_key(name), "double", vectors.encode_words(values.doubles, "<f8"))
            return
        self.add_vector(
            _key(name), "double", vectors.encode_words(np.where(values.index < 0, values.doubles, 0), "<f8")
        )
        self.add_vector(f"{_key(name)}-exact", "uint", vectors.encode_words(values.index + 1))
        text = "".join(f"{number}\n" for number in values.table).encode()
        self.files[_table_path(name)] = len(text), [text]


def _rational_type(numbers: Rationals) -> dict[str, Any]:
    return {"type": "rational", "size": vectors.rational_bits(numbers)}


def _stored_type(claim: Claim) -> str:
    """Where time does not matter, the model is stored as its embedded one."""
    model = claim.model
    return model.type if claim.query.kind.traits.typed else "dtmc" if model.choices == model.states else "mdp"


def _timing(model: Model, stored: str, contents: _Contents) -> dict[str, Any]:
    """Add the exit rates, if they are stored, and return what the index says of time."""
    time, players = next(key for key, name in umb_model.TYPES.items() if name == stored)
    described = {"time": time, "#players": players}
    if time == "discrete" or model.exit_rate is None:
        return described
    contents.files[umb_model.RATES] = vectors.encode_rationals(model.exit_rate)
    if stored == "ma":
        contents.files[umb_model.MARKOVIAN] = vectors.encode_mask(model.timed)
    return described | {"exit-rate-type": _rational_type(model.exit_rate)}


def _model_contents(model: Model, stored: str) -> _Contents:
    contents = _Contents()
    if stored in ("mdp", "ma"):
        contents.files[umb_model.CHOICES] = vectors.encode_words(model.first_choice)
    contents.files[umb_model.BRANCHES] = vectors.encode_words(model.first_transition)
    contents.files[umb_model.TARGETS] = vectors.encode_words(model.successor)
    contents.files[umb_model.PROBABILITIES] = vectors.encode_rationals(model.probability)
    return contents


def _contents(claim: Claim) -> _Contents:
    query, certificate, contents = claim.query, claim.certificate, _model_contents(claim.model, _stored_type(claim))
    for label, mask in ("target", query.target), ("left", query.left):
        if mask is not None:
            contents.annotate("aps", label, "states", {"type": "bool", "size": 1}, vectors.encode_mask(mask))
    if (reward := query.reward) is not None:
        contents.annotate("rewards", "reward", "choices", _rational_type(reward), vectors.encode_rationals(reward))
    for name in certificate.vectors:
        if name in VALUE_VECTORS:
            contents.add_values(name, getattr(certificate, name))
        else:
            contents.add_vector(_key(name), "uint", vectors.encode_ranks(getattr(certificate, name)))
    choices = certificate.strategy
    if (lines := cert.lines_of(query.kind)) is not None:
        contents.add_text(_LINES, lambda out: lines.write(out, query, certificate))
        if choices is not None:
            contents.add_text(_STRATEGY, lambda out: strategy_file.write(out, choices, certificate.strategy_changes))
    elif choices is not None:
        contents.add_vector("strategy", "uint", vectors.encode_words(choices))
    return contents


def write(stream: BinaryIO, claim: Claim, initial: Indices, manifest: dict[str, Any] | None) -> None:
    """Write a claim about a valid model as a gzipped archive."""
    query, contents = claim.query, _contents(claim)
    parameters = {
        "format": FORMAT,
        "kind": query.file_name,
        "direction": query.direction.word,
        "annotations": contents.annotations.pop(_GROUP, {}),  # umbi fails on a group that it does not know
        **({} if manifest is None else {"manifest": manifest}),
    }
    _write(stream, claim.model, _stored_type(claim), initial, contents, {"parameters": {_GROUP: parameters}})


def write_model(stream: BinaryIO, model: Model, initial: Indices, attached: dict[str, bytes]) -> None:
    """Write a valid model with its type, and with the files of a formula's proof, which other tools pass over."""
    contents = _model_contents(model, model.type)
    contents.files |= {_ATTACHED + name: (len(data), [data]) for name, data in attached.items()}
    _write(stream, model, model.type, initial, contents, {})


def _write(
    stream: BinaryIO, model: Model, stored: str, initial: Indices, contents: _Contents, about: dict[str, Any]
) -> None:
    is_initial = np.zeros(model.states, np.bool_)
    is_initial[initial] = True
    contents.files[umb_model.INITIAL] = vectors.encode_mask(is_initial)
    index = {
        "format-version": 1,
        "format-revision": 0,
        "file-data": {"tool": "stormcert", **about},
        "transition-system": {
            **_timing(model, stored, contents),
            "#states": model.states,
            "#initial-states": int(is_initial.sum()),
            "#choices": model.choices,
            "#choice-actions": 0,
            "#branches": model.transitions,
            "#branch-actions": 0,
            "#observations": 0,
            "branch-probability-type": _rational_type(model.probability),
        },
        "annotations": contents.annotations,
    }
    text = json.dumps(index, allow_nan=False).encode()
    files = {"index.json": (len(text), [text]), **contents.files}
    archive.write(stream, ((path, size, blocks) for path, (size, blocks) in files.items()))
