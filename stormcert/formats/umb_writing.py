"""Writing UMB archives. It is apart from the reader because checking a stored result does not rest on it."""

import io
import json
from collections.abc import Callable, Iterable
from typing import Any, BinaryIO

import numpy as np

from ..core.arrays import NO_RANK, Indices, Mask, Ranks
from ..core.certificate import Claim
from ..core.errors import UnsupportedError
from ..core.families import VALUE_VECTORS
from ..core.model import Model
from ..core.numbers import Rationals, Values
from . import archive, cert, pooled, sides, umb_model
from . import strategy as strategy_file
from .archive import BLOCK
from .umb import ATTACHED, BATCHES, DISTRIBUTION, FORMAT, GROUP, LINES, PART, STRATEGY, key_of, table_path
from .umb_model import annotation_path
from .umb_vectors import MAX_RATIONAL_BITS, least_bits

Encoded = tuple[int, Iterable[bytes | memoryview]]
"""A file's size and its blocks."""


def _rational_bits(numbers: Rationals) -> int:
    if (bits := max(map(least_bits, numbers.table))) > MAX_RATIONAL_BITS:
        raise UnsupportedError(f"a number needs more than the limit of {MAX_RATIONAL_BITS:,} bits")
    return bits


def _encode_words(array: np.ndarray, dtype: str = "<u8") -> Encoded:
    step = BLOCK // 8
    return 8 * len(array), (array[i : i + step].astype(dtype).tobytes() for i in range(0, len(array), step))


def _encode_ranks(ranks: Ranks) -> Encoded:
    return _encode_words(np.where(ranks == NO_RANK, -1, ranks), "<i8")


def _encode_mask(mask: Mask) -> Encoded:
    data = np.packbits(mask, bitorder="little").tobytes()
    return len(data) + -len(data) % 8, [data, bytes(-len(data) % 8)]


def _encode_rationals(numbers: Rationals) -> Encoded:
    width = _rational_bits(numbers) // 8
    table = b"".join(
        int(number.numerator).to_bytes(width // 2, "little", signed=True)
        + int(number.denominator).to_bytes(width // 2, "little")
        for number in numbers.table
    )
    rows, step = np.frombuffer(table, np.uint8).reshape(-1, width), max(BLOCK // width, 1)
    blocks = (rows.take(numbers.index[i : i + step], axis=0).tobytes() for i in range(0, len(numbers), step))
    return width * len(numbers), blocks


class _Contents:
    """The annotations and files of an archive that is about to be written."""

    def __init__(self) -> None:
        self.annotations: dict[str, dict[str, dict[str, Any]]] = {}
        self.files: dict[str, Encoded] = {}

    def annotate(self, group: str, key: str, entity: str, kind: dict[str, Any], values: Encoded) -> None:
        self.annotations.setdefault(group, {})[key] = {"applies-to": [entity], "type": kind}
        self.files[annotation_path(group, key, entity)] = values

    def add_vector(self, key: str, kind: str, values: Encoded) -> None:
        self.annotate(GROUP, key, "states", {"type": kind, "size": 64}, values)

    def add_text(self, path: str, write: Callable[[BinaryIO], None]) -> None:
        write(stream := io.BytesIO())
        self.files[path] = stream.tell(), [stream.getvalue()]

    def add_values(self, name: str, values: Values) -> None:
        if values.index is None or not values.table:
            self.add_vector(key_of(name), "double", _encode_words(values.doubles, "<f8"))
            return
        self.add_vector(key_of(name), "double", _encode_words(np.where(values.index < 0, values.doubles, 0), "<f8"))
        self.add_vector(f"{key_of(name)}-exact", "uint", _encode_words(values.index + 1))
        text = "".join(f"{number}\n" for number in values.table).encode()
        self.files[table_path(name)] = len(text), [text]


def _rational_type(numbers: Rationals) -> dict[str, Any]:
    return {"type": "rational", "size": _rational_bits(numbers)}


def _ends(model: Model) -> Rationals:
    """The probabilities; or each interval's lower end, followed by its upper one."""
    lower, upper = model.probability, model.upper
    if upper is None:
        return lower
    return Rationals(lower.table + upper.table, np.column_stack([lower.index, upper.index + len(lower.table)]).ravel())


def _probability_type(model: Model) -> dict[str, Any]:
    if model.upper is None:
        return _rational_type(model.probability)
    return {"type": "rational-interval", "size": 2 * _rational_bits(_ends(model))}


def _stored_type(claim: Claim) -> str:
    """Where time does not matter, the model is stored as its embedded one."""
    model = claim.model
    if claim.query.kind.traits.typed or sides.type_word(model):
        return model.type
    return "dtmc" if model.choices == model.states else "mdp"


def _timing(model: Model, stored: str, contents: _Contents) -> dict[str, Any]:
    """Add the exit rates, if they are stored, and return what the index says of time."""
    time, players = next(key for key, name in umb_model.TYPES.items() if name == stored)
    described = {"time": time, "#players": players}
    if model.players is not None and len(names := model.players.names) > 1:
        contents.files[umb_model.PLAYERS] = 4 * model.states, [model.players.of_state.astype("<u4").tobytes()]
        described |= {"#players": len(names), "player-names": list(names)}
    if time == "discrete" or model.exit_rate is None:
        return described
    contents.files[umb_model.RATES] = _encode_rationals(model.exit_rate)
    if stored == "ma":
        contents.files[umb_model.MARKOVIAN] = _encode_mask(model.timed)
    return described | {"exit-rate-type": _rational_type(model.exit_rate)}


def _model_contents(model: Model, stored: str) -> _Contents:
    contents = _Contents()
    if stored in ("mdp", "ma"):
        contents.files[umb_model.CHOICES] = _encode_words(model.first_choice)
    contents.files[umb_model.BRANCHES] = _encode_words(model.first_transition)
    contents.files[umb_model.TARGETS] = _encode_words(model.successor)
    contents.files[umb_model.PROBABILITIES] = _encode_rationals(_ends(model))
    return contents


def _contents(claim: Claim) -> _Contents:
    query, certificate, contents = claim.query, claim.certificate, _model_contents(claim.model, _stored_type(claim))
    for label, mask in ("target", query.target), ("left", query.left), ("opponent", query.direction.opponent):
        if mask is not None:
            contents.annotate("aps", label, "states", {"type": "bool", "size": 1}, _encode_mask(mask))
    if (reward := query.reward) is not None:
        contents.annotate("rewards", "reward", "choices", _rational_type(reward), _encode_rationals(reward))
    for name in () if query.kind.traits.lines else certificate.vectors:
        if name in VALUE_VECTORS:
            contents.add_values(name, getattr(certificate, name))
        else:
            contents.add_vector(key_of(name), "uint", _encode_ranks(getattr(certificate, name)))
    if (distribution := certificate.distribution) is not None:
        contents.add_text(DISTRIBUTION, lambda out: pooled.write(out, distribution))
    choices = certificate.strategy
    if (lines := cert.lines_of(query.kind)) is not None:
        contents.add_text(LINES, lambda out: lines.write(out, query, certificate))
        if choices is not None:
            contents.add_text(STRATEGY, lambda out: strategy_file.write(out, choices, certificate.strategy_changes))
    elif choices is not None:
        contents.add_vector("strategy", "uint", _encode_words(choices))
    return contents


def write(stream: BinaryIO, claim: Claim, initial: Indices, manifest: dict[str, Any] | None) -> None:
    """Write a claim about a valid model as a gzipped archive."""
    query, contents = claim.query, _contents(claim)
    parameters = {
        "format": FORMAT,
        "kind": query.file_name,
        "direction": sides.direction_word(query.direction),
        "annotations": contents.annotations.pop(GROUP, {}),  # umbi fails on a group that it does not know
        **({} if manifest is None else {"manifest": manifest}),
    }
    _write(stream, claim.model, _stored_type(claim), initial, contents, {"parameters": {GROUP: parameters}})


def write_model(stream: BinaryIO, model: Model, initial: Indices, attached: dict[str, bytes]) -> None:
    """Write a valid model with its type, and with the files of a formula's proof, which other tools pass over."""
    contents = _model_contents(model, model.type)
    contents.files |= {ATTACHED + name: (len(data), [data]) for name, data in attached.items()}
    if model.batch is not None:
        contents.files[BATCHES] = _encode_words(model.batch)
        contents.annotate("aps", "frontier", "states", {"type": "bool", "size": 1}, _encode_mask(model.batch == 0))
    _write(stream, model, model.type, initial, contents, {} if model.batch is None else {"parameters": PART})


def _write(
    stream: BinaryIO, model: Model, stored: str, initial: Indices, contents: _Contents, about: dict[str, Any]
) -> None:
    is_initial = np.zeros(model.states, np.bool_)
    is_initial[initial] = True
    contents.files[umb_model.INITIAL] = _encode_mask(is_initial)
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
            "branch-probability-type": _probability_type(model),
        },
        "annotations": contents.annotations,
    }
    text = json.dumps(index, allow_nan=False).encode()
    files = {"index.json": (len(text), [text]), **contents.files}
    archive.write(stream, ((path, size, blocks) for path, (size, blocks) in files.items()))
