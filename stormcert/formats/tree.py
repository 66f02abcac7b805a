"""A whole formula as JSON: its nodes, each with the numbers of the parts that hold its certificates."""

import io
import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..core.arrays import MAX_COUNT, Indices, Mask, Ranks
from ..core.bounded import Budget, Outcomes, Window
from ..core.certificate import Claim, Query
from ..core.decimals import exact_text
from ..core.direction import Direction
from ..core.errors import InputError, StormcertError, UnsupportedError, located
from ..core.goal import Threshold
from ..core.kinds import KINDS
from ..core.ltl import Monitor, PathFormula
from ..core.model import Model
from ..core.numbers import Number, Rationals
from ..core.objectives import Objective, Tradeoff, TradeoffPart
from ..core.quantile import Quantile
from ..core.tree import Given, Measure, Node, Operation, Proof, Reduction, Until
from . import cert, documents, ltl, objectives, sides, state_lines
from .affine import affine_json, read_affine
from .assembly import state_set
from .documents import entry
from .numerals import count, quote, rational
from .scanning import Text

FORMAT = 1
MAX_BYTES = 1 << 31
MAX_ITEMS = 200_000_000
MAX_NODE_STATES = 1 << 31
"""The most that the nodes times the states may be, since each node is held as vectors."""

_FACTORS = ("discount", "charge")

Json = dict[str, Any]
Piece = Claim | Ranks | TradeoffPart


class Part(NamedTuple):
    """A certificate or a vector of ranks, which has a file of its own."""

    suffix: str
    write: Callable[[BinaryIO], None]


def _set_json(mask: Mask | None) -> list[int] | None:
    return None if mask is None else np.flatnonzero(mask).tolist()


def _numbers_json(numbers: Rationals | None) -> Json | None:
    return None if numbers is None else {"table": list(map(exact_text, numbers.table)), "index": numbers.index.tolist()}


def _window_json(window: Window) -> Json:
    return {"lower": exact_text(window.lower), "upper": exact_text(window.upper), "delayed": window.delayed}


def _outcomes_json(outcomes: Outcomes | None) -> Json:
    if outcomes is None:
        return {}
    return {"outcomes": {"transition": outcomes.transition.tolist(), "share": _numbers_json(outcomes.share)}}


def _direction_json(direction: Direction) -> Json:
    """Without `maximize`, a reader that knows of no other direction refuses the query."""
    if direction.is_constant:
        return {"maximize": direction.maximize}
    return {"direction": sides.direction_word(direction), "opponent": _set_json(direction.opponent)}


def _path_json(path: PathFormula | None) -> Json:
    if path is None:
        return {}
    monitor = path.monitor and {name: x.astype(np.int32).ravel().tolist() for name, x in vars(path.monitor).items()}
    atoms = [{"states": _set_json(atom)} for atom in path.atoms]
    sizes = {} if path.monitor is None else {"outputs": len(path.monitor.letters)}
    return {"path": {"formula": list(map(ltl.part_text, path.formula)), "atoms": atoms, "monitor": monitor, **sizes}}


def _factors_json(query: Query) -> Json:
    return {key: exact_text(x) for key in _FACTORS if (x := getattr(query, key)) is not None}


def _query_json(query: Query) -> Json:
    return (
        {
            "kind": query.kind.traits.file_name,
            **_direction_json(query.direction),
            "negated": query.negated,
            "window": None if query.window is None else _window_json(query.window),
            "budgets": [{"window": _window_json(x.window), "cost": _numbers_json(x.cost)} for x in query.budgets],
            "target": _set_json(query.target),
            "left": _set_json(query.left),
            "reward": _numbers_json(query.reward),
            **_factors_json(query),
        }
        | _outcomes_json(query.outcomes)
        | _path_json(query.path)
    )


def _objective_json(objective: Objective) -> Json:
    threshold = objective.threshold
    return {
        "text": objective.text,
        "maximize": objective.maximize,
        "complemented": objective.complemented,
        "threshold": threshold and {"comparison": threshold.comparison, "value": exact_text(threshold.value)},
        "query": _query_json(objective.query),
    }


def _node_json(node: Node) -> Json:
    if isinstance(node, Given):
        if isinstance(node.value, np.ndarray):
            return {"node": "set", "states": _set_json(node.value)}
        if isinstance(node.value, Rationals):
            return {"node": "numbers", "values": _numbers_json(node.value)}
        return {"node": "number", "value": exact_text(node.value)}
    if isinstance(node, Operation):
        return {"node": "operation", "operator": node.operator, "operands": list(node.operands)}
    if isinstance(node, Quantile):
        bound = {"budget": node.budget, "upper": node.upper, "unit": exact_text(node.unit)}
        threshold = {"comparison": node.threshold.comparison, "value": exact_text(node.threshold.value)}
        return {"node": "quantile", **bound, **threshold, "query": _query_json(node.query)}
    if isinstance(node, Measure) and node.weight is not None:
        return {"node": "weighted", "weight": node.weight, "query": _query_json(node.query)}
    if isinstance(node, Measure):
        sets: Json = {"target": node.target, "left": node.left, "inside": node.inside}
        sets |= {"atoms": list(node.atoms)} if node.atoms else {}
        ceiling = {} if node.ceiling is None else {"ceiling": exact_text(node.ceiling)}
        return {
            "node": "measure",
            **ceiling,
            **affine_json(node.complemented, node.affine),
            **sets,
            "query": _query_json(node.query),
        }
    if isinstance(node, Tradeoff):
        return {
            "node": "objectives",
            "conditional": node.conditional,
            "objectives": list(map(_objective_json, node.objectives)),
        }
    if isinstance(node, Until):
        sets = {"left": node.left, "target": node.target}
        return {"node": "until", "every": node.every, **sets, "window": _window_json(node.window)}
    order = None if node.order is None else node.order.tolist()
    operands = {"operand": node.operand, "states": node.states}
    empty = {"may_be_empty": True} if node.may_be_empty else {}
    return {"node": "filter", "function": node.function, **operands, "listed": node.listed, "order": order, **empty}


def _write_ranks(stream: BinaryIO, rank: Ranks) -> None:
    stream.write(b"# Ranks: each state, and the steps to the target\n%d\n" % len(rank))
    state_lines.write(stream, [rank], padded=False)


def title(node: Node) -> str:
    """What a node's certificate is said to be for."""
    return f"the complement of {node.text}" if isinstance(node, Measure) and node.complemented else node.text


def _part(node: Node, evidence: Piece) -> Part:
    if isinstance(evidence, TradeoffPart):
        return Part(objectives.SUFFIXES[type(evidence)], lambda out: objectives.write(out, evidence))
    if isinstance(evidence, Claim):
        return Part("cert", lambda out: cert.write(out, evidence.query, evidence.certificate, title(node)))
    return Part("ranks", lambda out: _write_ranks(out, evidence))


def encode(nodes: Sequence[Node], proof: Proof) -> tuple[bytes, list[Part]]:
    """The formula's file, with a line a node, and its parts, which are numbered from 1."""
    parts: list[Part] = []
    lines = []
    for place, node in enumerate(nodes):
        listed = []
        for evidence in proof.get(place, ()):
            parts.append(_part(node, evidence))
            listed.append({"part": len(parts)} | _heading(node, evidence))
        lines.append(json.dumps({"text": node.text} | ({"proof": listed} if listed else {}) | _node_json(node)))
    return (f'{{"format": {FORMAT}, "nodes": [\n' + ",\n".join(lines) + "\n]}\n").encode(), parts


def _heading(node: Node, evidence: Piece) -> Json:
    """What a part's file lacks. A certificate's reward is the node's, unless another node or a frontier changes it."""
    if isinstance(evidence, TradeoffPart):
        return objectives.heading(evidence)
    if not isinstance(node, Measure) or not isinstance(evidence, Claim) or evidence.query.reward is None:
        return {}
    is_own = node.inside is not None or node.weight is not None or evidence.model.frontier is not None
    return {"reward": _numbers_json(evidence.query.reward)} if is_own else {}


def _objects(document: Json, key: str) -> list[Json]:
    if not all(isinstance(member, dict) for member in entry(document, key, list, [])):
        raise InputError(f"{quote(key)} should list objects")
    return entry(document, key, list, [])


def _flag(document: Json, key: str) -> bool:
    if not isinstance(value := document.get(key), bool):
        raise InputError(f"{quote(key)} should be true or false")
    return value


def _naturals(document: Json, key: str, end: int) -> Indices:
    listed = entry(document, key, list)
    if set(map(type, listed)) - {int} or (listed and not 0 <= min(listed) <= max(listed) < end):
        raise InputError(f"{quote(key)} should list natural numbers below {end}")
    return np.array(listed, np.int32)


def _number(text: object) -> Number:
    if not isinstance(text, str):
        raise InputError("a number should be given as a string")
    return rational(text.encode(errors="replace"))


def _numbers(document: Json, key: str) -> Rationals:
    table = tuple(map(_number, entry(pooled := entry(document, key, dict), "table", list)))
    return Rationals(table, _naturals(pooled, "index", len(table)))


def _set(document: Json, key: str, states: int) -> Mask:
    return state_set(_naturals(document, key, states), states, key)


def _window(document: Json) -> Window:
    window = entry(document, "window", dict)
    upper = math.inf if window.get("upper") == "inf" else _number(window.get("upper"))
    return Window(_number(window.get("lower")), upper, _flag(window, "delayed"))


def _outcomes(outcomes: Json) -> Outcomes:
    return Outcomes(_naturals(outcomes, "transition", MAX_COUNT), _numbers(outcomes, "share"))


def _matrix(document: Json, key: str, rows: int, end: int) -> Indices:
    if rows < 1 or len(entries := _naturals(document, key, end)) % rows:
        raise InputError(f"{quote(key)} should have {rows} rows of one length")
    return entries.reshape(rows, len(entries) // rows)


def _path(path: Json, states: int) -> PathFormula:
    parts, listed = entry(path, "formula", list), _objects(path, "atoms")
    if not all(isinstance(part, str) for part in parts) or len(listed) * states > MAX_NODE_STATES:
        raise InputError("a path formula should list its parts as strings, and not have too many atoms")
    formula = tuple(ltl.read_part(part.encode(errors="replace")) for part in parts)
    atoms = tuple(_set(atom, "states", states) for atom in listed)
    if path.get("monitor") is None:
        return PathFormula(formula, atoms)
    monitor, outputs = entry(path, "monitor", dict), entry(path, "outputs", int)
    size = len(entry(monitor, "table", list)) >> len(atoms)
    table, output = (_matrix(monitor, key, size, MAX_COUNT) for key in ("table", "output"))
    return PathFormula(formula, atoms, Monitor(table, output, _matrix(monitor, "letters", outputs, 2) > 0))


def _direction(query: Json, states: int) -> Direction:
    if "direction" not in query:
        return Direction.of(_flag(query, "maximize"))
    opponent = None if query.get("opponent") is None else _set(query, "opponent", states)
    return sides.direction_of(entry(query, "direction", str), opponent)


def _query(query: Json, states: int) -> Query:
    factors: Json = {key: _number(query[key]) for key in _FACTORS if key in query}
    if (kind := entry(query, "kind", str)) not in KINDS:
        raise InputError(f"{quote(kind)} is not a kind of query")
    return Query(
        KINDS[kind],
        _direction(query, states),
        _set(query, "target", states),
        None if query.get("left") is None else _set(query, "left", states),
        None if query.get("reward") is None else _numbers(query, "reward"),
        None if query.get("window") is None else _window(query),
        tuple(Budget(_numbers(budget, "cost"), _window(budget)) for budget in _objects(query, "budgets")),
        _flag(query, "negated"),
        None if query.get("outcomes") is None else _outcomes(entry(query, "outcomes", dict)),
        path=None if query.get("path") is None else _path(entry(query, "path", dict), states),
        **factors,
    )


def _objective(objective: Json, states: int) -> Objective:
    threshold = None
    if objective.get("threshold") is not None:
        bound = entry(objective, "threshold", dict)
        threshold = Threshold(entry(bound, "comparison", str), _number(bound.get("value")))
    flags = _flag(objective, "maximize"), _flag(objective, "complemented")
    return Objective(_query(entry(objective, "query", dict), states), *flags, threshold, entry(objective, "text", str))


def _node(node: Json, place: int, states: int) -> Node:
    kind, text = entry(node, "node", str), entry(node, "text", str)
    if kind == "set":
        return Given(_set(node, "states", states), text)
    if kind in ("numbers", "number"):
        return Given(_numbers(node, "values") if kind == "numbers" else _number(node.get("value")), text)
    if kind == "operation":
        return Operation(entry(node, "operator", str), tuple(_naturals(node, "operands", place).tolist()), text)
    if kind == "quantile":
        threshold = Threshold(entry(node, "comparison", str), _number(node.get("value")))
        bound = entry(node, "budget", int), _flag(node, "upper"), _number(node.get("unit"))
        return Quantile(_query(entry(node, "query", dict), states), *bound, threshold, text)
    if kind == "weighted":
        return Measure(_query(entry(node, "query", dict), states), text=text, weight=entry(node, "weight", int))
    if kind == "measure":
        complemented, affine = read_affine(node)
        target, left, inside = (
            None if node.get(k) is None else entry(node, k, int) for k in ("target", "left", "inside")
        )
        query = _query(entry(node, "query", dict), states)
        if not all(atom is None or type(atom) is int for atom in entry(node, "atoms", list, [])):
            raise InputError("'atoms' should list nodes, or null")
        ceiling = math.inf if node.get("ceiling") == "inf" else _number(node["ceiling"]) if "ceiling" in node else None
        return Measure(query, complemented, target, left, inside, text, ceiling, tuple(node.get("atoms", ())), affine)
    if kind == "objectives":
        listed = tuple(_objective(objective, states) for objective in _objects(node, "objectives"))
        return Tradeoff(listed, text, _flag(node, "conditional"))
    if kind == "until":
        return Until(_flag(node, "every"), entry(node, "left", int), entry(node, "target", int), _window(node), text)
    if kind != "filter":
        raise InputError(f"{quote(kind)} is not a kind of node")
    order = None if node.get("order") is None else _naturals(node, "order", states)
    operands = entry(node, "operand", int), entry(node, "states", int)
    may_be_empty = "may_be_empty" in node and _flag(node, "may_be_empty")
    return Reduction(entry(node, "function", str), *operands, _flag(node, "listed"), order, text, may_be_empty)


def _read_part(stream: BinaryIO, model: Model, node: Node, listed: Json) -> Piece:
    def confirm(states: int) -> None:
        if states != model.states:
            raise InputError(f"it is for {states} states, but the model has {model.states}")

    if isinstance(node, Tradeoff):
        return objectives.read(stream, listed, len(node.objectives))
    if not isinstance(node, Measure | Quantile):
        with (text := Text(stream)).located():
            confirm(count(text.line(b"#"), "states"))
            return state_lines.read(text, model.states, [False], "a rank (below 2^62, or inf)")[0]
    query, certificate = cert.read(stream, confirm)
    confirm(len(query.target))
    reward = _numbers(listed, "reward") if "reward" in listed else node.query.reward
    return Claim(model, replace(query, reward=reward if query.kind.has_reward else None), certificate)


def _blocks(data: bytes) -> Iterator[bytes]:
    stream = io.BytesIO(data)
    return iter(lambda: stream.read(1 << 20), b"")


PartReader = Callable[[int, Callable[[BinaryIO], Any]], Any]
"""Applies a reader to the part with some number."""


def decode(data: bytes, model: Model, read_part: PartReader) -> tuple[tuple[Node, ...], Proof]:
    """The nodes and their evidence. Whether they make sense is for the checker to say."""
    document = documents.parse(_blocks(data), MAX_BYTES, MAX_ITEMS)
    if entry(document, "format", int) != FORMAT:
        raise UnsupportedError(f"the formula is not in format {FORMAT}; a newer stormcert may read it")
    written = _objects(document, "nodes")
    numbers = [entry(listed, "part", int) for member in written for listed in _objects(member, "proof")]
    if numbers != list(range(1, len(numbers) + 1)):
        raise InputError("the parts of the proof should be numbered from 1, in order")
    if len(written) * model.states > MAX_NODE_STATES:
        raise UnsupportedError(f"the formula's nodes times the states are beyond the limit of {MAX_NODE_STATES:,}")
    nodes, proof = [], dict[int, Any]()
    for place, member in enumerate(written):
        try:
            nodes.append(node := _node(member, place, model.states))
        except StormcertError as error:
            raise located(error, f"node {place} of the formula") from None
        for listed in _objects(member, "proof"):
            reader = partial(_read_part, model=model, node=node, listed=listed)
            proof.setdefault(place, []).append(read_part(listed["part"], reader))
    return tuple(nodes), proof
