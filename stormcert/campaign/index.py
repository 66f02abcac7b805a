"""The queries of a QVBS checkout, or of the paper's own set, as their index files list them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from .reference import Reference

UNBOUNDED_TYPES = ("prob-reach", "exp-reward", "exp-steps", "exp-time")
BOUNDED_TYPES = (
    "prob-reach-step-bounded",
    "prob-reach-reward-bounded",
    "prob-reach-time-bounded",
    "exp-reward-step-bounded",
    "exp-reward-step-instant",
    "exp-reward-time-bounded",
    "exp-reward-time-instant",
)
LONG_RUN_TYPES = ("steady-state-prob", "steady-state-reward")
PROPERTY_TYPES = (*UNBOUNDED_TYPES, *BOUNDED_TYPES, *LONG_RUN_TYPES)
FAMILIES_OF_TYPES = {"unbounded": UNBOUNDED_TYPES, "bounded": BOUNDED_TYPES, "long-run": LONG_RUN_TYPES}

_PAPER_NAMES, _PAPER_REFERENCES = "scripts/data/all-jani.json", "scripts/internal/reference_results.json"


@dataclass(frozen=True)
class Benchmark:
    """A property of a model instance. `path` starts at the benchmarks folder; `states` is the index's least count."""

    family: str
    model_type: str
    path: str
    constants: str
    name: str
    type: str
    states: int | None = None
    reference: Reference | None = None
    infinite: bool = False

    @property
    def file(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def key(self) -> tuple[str, str, str]:
        return self.path, self.constants, self.name

    def __str__(self) -> str:
        return " ".join(filter(None, (self.file, self.constants, self.name)))


@dataclass
class Index:
    """The queries in scope whose JANI file is present, smallest first, and what had to be left out.

    `named` has them by the names `family.parameters.property` that the paper's set goes by.
    """

    folder: Path
    queries: list[Benchmark] = field(default_factory=list)
    absent_families: list[str] = field(default_factory=list)
    absent_files: list[str] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)
    named: dict[str, Benchmark] = field(default_factory=dict)


def is_paper_set(root: Path) -> bool:
    return (root / _PAPER_NAMES).is_file()


def _paper_index(root: Path) -> Index:
    """A QVBS checkout of its own, with a list of the queries that count, and exact values for most of those."""
    index = read_index(root / "qcomp")
    try:
        names, values = dict.fromkeys(_load(root / _PAPER_NAMES)), _load(root / _PAPER_REFERENCES)
        exact = {name: Reference.exact(values[name]["value"], "mdpmc") for name in names if name in values}
    except _MALFORMED as error:
        raise InputError(f"{root / 'scripts'} does not list the paper's queries and their values: {error!r}") from error
    found = {name: index.named[name] for name in names if name in index.named}
    queries = (replace(query, reference=exact.get(name, query.reference)) for name, query in found.items())
    absent = [name for name in names if name not in found]
    return Index(index.folder, sorted(queries, key=by_size), [], absent, index.unreadable, found)


def read_index(root: Path) -> Index:
    """Read a checkout, its benchmarks folder, or some of its families. A broken one does not hide the others."""
    if is_paper_set(root):
        return _paper_index(root)
    folder = next((place for place in (root / "benchmarks", root) if (place / "index.json").is_file()), None)
    loose = sorted(path.parent.relative_to(root / "benchmarks") for path in root.glob("benchmarks/*/*/index.json"))
    if folder is None and loose:
        return _families_index(root / "benchmarks", [family.as_posix() for family in loose])
    if folder is None:
        raise InputError(f"{root} is not a QVBS checkout: it has no benchmarks/index.json (try `stormcert qvbs fetch`)")
    try:
        families = [str(entry["path"]) for entry in _load(folder / "index.json")]
    except _MALFORMED as error:
        raise InputError(f"{folder / 'index.json'} is not QVBS's list of families: {error!r}") from error
    return _families_index(folder, families)


def _families_index(folder: Path, families: list[str]) -> Index:
    index = Index(folder.resolve())
    for family in families:
        try:
            named = list(_family_queries(index, family))
            index.queries += (query for _, query in named)
            index.named |= named
        except FileNotFoundError:
            index.absent_families.append(family)
        except _MALFORMED as error:
            index.unreadable.append(f"{family}/index.json: {error!r}")
    index.queries = sorted({query.key: query for query in index.queries}.values(), key=by_size)
    return index


def by_size(query: Benchmark) -> tuple[bool, int, tuple[str, str, str]]:
    """The sorting key that puts small queries first and those of unknown size last."""
    return query.states is None, query.states or 0, query.key


_MALFORMED = (OSError, ValueError, LookupError, TypeError, AttributeError, ZeroDivisionError)


def _load(path: Path) -> Any:
    """Numbers stay text: floats would round them, and Python refuses integers of over 4,300 digits."""
    return json.loads(path.read_text(encoding="utf-8-sig"), parse_int=str, parse_float=str, parse_constant=str)


def _is_in_scope(property_type: str, model_type: str) -> bool:
    """Of the models with continuous time, only a CTMC's can be bounded."""
    return property_type in PROPERTY_TYPES and ("-time-" not in property_type or model_type == "ctmc")


def _family_queries(index: Index, family: str) -> Iterator[tuple[str, Benchmark]]:
    data = _load(index.folder / family / "index.json")
    properties = [entry for entry in data["properties"] if _is_in_scope(entry["type"], data["type"])]
    for file in data["files"]:
        path = f"{family}/{file['file']}"
        if not (index.folder / path).is_file():
            index.absent_files.append(path)
            continue
        for instance in file.get("open-parameter-values") or [{}]:
            constants = ",".join(f"{entry['name']}={_literal(entry['value'])}" for entry in instance.get("values", []))
            counts = [str(entry.get("number")) for entry in instance.get("states", [])]
            states = min((int(count) for count in counts if count.isdigit()), default=None)
            results = {result["property"]: result for result in instance.get("results", [])}
            given = (*file.get("file-parameter-values", []), *instance.get("values", []))
            values = {entry["name"]: _literal(entry["value"]) for entry in given}
            parameters = "-".join(values[p["name"]] for p in data.get("parameters", []) if p["name"] in values)
            model = data["type"], path, constants
            # The paper's set has each timed automaton as an MDP too, with its constants filled in.
            converted = f"{family}/converted_{file['file'].removesuffix('.jani')}.{constants}.jani"
            if data["type"] == "pta" and (index.folder / converted).is_file():
                model = "mdp", converted, ""
            for entry in properties:
                result = results.get(entry["name"])
                reference = Reference.parse(result["value"], result.get("note", "")) if result else None
                query = Benchmark(data["short"], *model, entry["name"], entry["type"], states, reference, "∞" in counts)
                yield f"{query.family}.{parameters}.{query.name}", query


def _literal(value: str | bool) -> str:
    return str(value).lower() if isinstance(value, bool) else value
