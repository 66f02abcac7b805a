"""The manifest: where a certificate came from, which question it answers, and what was reported."""

import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..core.certificate import Query
from ..core.decimals import exact_text
from ..core.errors import InputError, UnsupportedError
from ..core.goal import AGGREGATES, Goal, Threshold
from ..core.numbers import Number
from ..core.options import BUILDERS, Options, require_one_of
from ..core.problem import Source
from ..formats import documents
from ..formats.affine import affine_json, read_affine
from ..formats.documents import entry
from ..formats.numerals import quote, rational

FORMAT = 1
TABLE_DIGEST = "readable_strategy_sha256"

_AUTOMATON = "automaton "
_MAX_BYTES = 1 << 30
_MAX_ITEMS = 50_000_000
_COMPARISONS = ("<", "<=", ">", ">=", "=", "!=")
_SOURCE_OPTIONS = ("reward_semantics", "normalize", "builder", "type", "encoding")


@dataclass(frozen=True)
class Origin:
    """The input of a run, and one property's place in its results. A model built by the caller has no source.

    `stem` is what the property's files are called.
    """

    source: Source | None
    digests: dict[Path, str]
    position: int
    initial: list[int]
    stem: str = ""


def part_role(number: int) -> str:
    return f"part-{number}"


def source_files(source: Source) -> dict[str, Path]:
    """The files that the user named, by their roles."""
    files = {"model": source.model} | ({"properties": source.property_file} if source.property_file else {})
    return files | {_AUTOMATON + name: path for name, path in source.automata.items()}


def companions_of(source: Source, digests: dict[Path, str]) -> list[Path]:
    return [path for path in digests if path not in source_files(source).values()]


def _sources(source: Source, digests: dict[Path, str], directory: Path) -> dict[str, Any]:
    """The manifest's sources. A link to a model with companion files is kept, as they are looked for beside it."""
    files, companions = source_files(source), companions_of(source, digests)

    def described(path: Path) -> dict[str, str]:
        place = path.parent.resolve() / path.name if companions and path == source.model else path.resolve()
        return {
            "path": os.path.relpath(place, directory.resolve()),
            "absolute_path": str(place),
            "sha256": digests[path],
        }

    sources: dict[str, Any] = {role: described(path) for role, path in files.items()}
    return sources | ({"companions": {path.name: digests[path] for path in companions}} if companions else {})


def _question(goal: Goal) -> dict[str, Any]:
    threshold = goal.threshold
    return {
        **affine_json(goal.complemented, goal.affine),
        "filter": goal.filter,
        "states": goal.states.tolist(),
        "threshold": threshold and {"comparison": threshold.comparison, "value": exact_text(threshold.value)},
    }


def compose(
    origin: Origin, goal: Goal | None, options: Options, result: dict[str, Any], directory: Path
) -> dict[str, Any]:
    """The manifest of a result that is to be stored in a directory. Only a simple property has a `goal`."""
    source = origin.source
    manifest: dict[str, Any] = {"format": FORMAT, "sources": None}
    if source is not None:
        manifest |= {
            "sources": _sources(source, origin.digests, directory),
            "constants": source.constants,
            "properties": {"texts": list(source.properties), "names": list(source.names), "position": origin.position},
        }
    return manifest | {
        "initial_states": origin.initial,
        "question": goal and _question(goal),
        "options": {
            **vars(options),
            "epsilon": exact_text(options.epsilon),
            **{name: getattr(source, name) for name in _SOURCE_OPTIONS if source},
        },
        "result": result,
    }


def write(stream: BinaryIO, manifest: dict[str, Any]) -> None:
    stream.write(json.dumps(manifest, indent=2).encode() + b"\n")


def read(stream: BinaryIO) -> dict[str, Any]:
    return documents.parse(iter(lambda: stream.read(1 << 20), b""), _MAX_BYTES, _MAX_ITEMS)


def _flag(document: dict[str, Any], key: str) -> bool:
    if not isinstance(value := document.get(key), bool):
        raise InputError(f"{quote(key)} should be true or false")
    return value


def _texts(values: Any, name: str) -> tuple[str, ...]:
    if not all(isinstance(value, str) for value in values):
        raise InputError(f"the {name} should be strings")
    return tuple(values)


def _number(document: dict[str, Any], key: str) -> Number:
    text = entry(document, key, str)
    return math.inf if text == "inf" else rational(text.encode(errors="replace"))


def _path(text: str) -> Path:
    try:
        if b"\0" not in os.fsencode(text):
            return Path(text)
    except UnicodeError:
        pass
    raise InputError(f"{quote(text)} is not a path")


def _name(text: str) -> str:
    if _path(text).name != text:
        raise InputError(f"{quote(text)} is not the name of a file beside the manifest or the model")
    return text


class Manifest:
    """A manifest as read, which is not trusted: each part is validated when it is asked for."""

    def __init__(self, document: dict[str, Any], directory: Path) -> None:
        if "format" not in document or "result" not in document:
            raise InputError("this is not a manifest; to check a certificate, give its model first")
        if (version := entry(document, "format", int)) != FORMAT:
            raise UnsupportedError(f"the manifest has the format {version}, and this release reads {FORMAT}")
        self._document, self._directory = document, directory
        self.result = entry(document, "result", dict)
        self.sources = {} if document.get("sources") is None else entry(document, "sources", dict)
        self.formula = entry(document, "formula", dict) if "formula" in document else None
        if self.formula is not None and document.get("question") is not None:
            raise InputError("a manifest has a question or a formula, not both")

    def file(self, role: str) -> Path | None:
        """One of the result's files, which all lie beside the manifest."""
        files = entry(self._document, "files", dict)
        if role not in files:
            return None
        return self._directory / _name(entry(files, role, str))

    def files(self) -> list[Path]:
        return list(filter(None, map(self.file, entry(self._document, "files", dict, {}))))

    def table_digest(self) -> str | None:
        return entry(self._document, TABLE_DIGEST, str) if TABLE_DIGEST in self._document else None

    def heading(self) -> tuple[str, str]:
        """The property's name and text."""
        return entry(self.result, "name", str), entry(self.result, "property", str)

    def precision(self) -> Options:
        options = entry(self._document, "options", dict)
        absolute, only_initial = _flag(options, "absolute"), _flag(options, "only_initial")
        return Options(epsilon=_number(options, "epsilon"), absolute=absolute, only_initial=only_initial)

    def initial(self) -> list[int]:
        return entry(self._document, "initial_states", list)

    def goal(self, query: Query) -> Goal:
        """What the manifest of a simple property asks of its certificate's query."""
        stated = entry(self._document, "question", dict)
        states = entry(stated, "states", list)
        if not states or not all(type(s) is int and 0 <= s < len(query.target) for s in states):
            raise InputError("the question's states are not states of the model")
        threshold = None
        if stated.get("threshold") is not None:
            bound = entry(stated, "threshold", dict)
            require_one_of("the comparison", bound.get("comparison"), _COMPARISONS)
            threshold = Threshold(bound["comparison"], _number(bound, "value"))
        filters = ("range", *AGGREGATES) if threshold is None else ("forall", "exists", *AGGREGATES)
        require_one_of("the filter", stated.get("filter"), filters)
        complemented, affine = read_affine(stated)
        if complemented and query.kind.has_reward:
            raise InputError("a reward has no complement")
        return Goal(query, np.array(states, np.int32), stated["filter"], threshold, complemented, affine)

    def places(self, file: dict[str, Any]) -> tuple[Path | None, Path, Path]:
        """Where a source may be: its copy, beside the manifest as it was when written, and in its old place."""
        copy = self._directory / _path(entry(file, "copy", str)) if "copy" in file else None
        return copy, self._directory / _path(entry(file, "path", str)), _path(entry(file, "absolute_path", str))

    def _located(self, file: dict[str, Any]) -> Path:
        for place in (places := list(filter(None, self.places(file)))):
            if os.path.isfile(place):
                return place
        raise InputError(f"the source {places[0]} is missing")

    def source_roles(self) -> list[str]:
        return [role for role in self.sources if role in ("model", "properties") or role.startswith(_AUTOMATON)]

    def companions(self) -> dict[str, str]:
        """The SHA-256 of each file that goes with the model, by its name."""
        companions = entry(self.sources, "companions", dict, {})
        return {_name(name): entry(companions, name, str) for name in companions}

    def constants(self) -> dict[str, str]:
        constants = entry(self._document, "constants", dict, None if self.sources else {})
        return dict(zip(constants, _texts(constants.values(), "constants"), strict=True))

    def origin(self) -> Origin:
        if self._document.get("sources") is None:
            raise InputError("the model was handed over in Python, so there is no source to rebuild")
        sources, options = self.sources, entry(self._document, "options", dict)
        properties = entry(self._document, "properties", dict)
        files = {role: entry(sources, role, dict) for role in ("model", *self.source_roles())}
        paths = {role: self._located(file) for role, file in files.items()}
        require_one_of("the reward semantics", options.get("reward_semantics"), ("inf", "rho"))
        require_one_of("the builder", builder := options.get("builder", "storm"), BUILDERS)
        source = Source(
            paths["model"],
            paths.get("properties"),
            _texts(entry(properties, "texts", list), "properties"),
            _texts(entry(properties, "names", list), "names"),
            self.constants(),
            options["reward_semantics"],
            _flag(options, "normalize"),
            builder,
            None if options.get("type") is None else entry(options, "type", str),
            None if options.get("encoding", "") is None else entry(options, "encoding", str, "latin-1"),
            automata={role.removeprefix(_AUTOMATON): paths[role] for role in paths if role.startswith(_AUTOMATON)},
        )
        digests = {paths[role]: entry(file, "sha256", str) for role, file in files.items()}
        digests |= {paths["model"].parent / name: digest for name, digest in self.companions().items()}
        return Origin(source, digests, entry(properties, "position", int), self.initial())
