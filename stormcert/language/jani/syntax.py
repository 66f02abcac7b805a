"""A JANI model, parsed. Its expressions still have names in them."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from ...core.errors import UnsupportedError, unsupported
from ..expressions import BOOL, INT, ONE, REAL, TRUE, Expression
from ..model_types import model_type
from ..network import Assignment, Destination, Edge, Place
from ..sheet import Definition
from .document import Node

_BASES = {"bool": BOOL, "int": INT, "real": REAL}

T = TypeVar("T")


class Type(NamedTuple):
    """An array's `dimensions` are above 0, and the rest is then about its elements."""

    base: str
    lower: Expression | None = None
    upper: Expression | None = None
    dimensions: int = 0


class Declaration(NamedTuple):
    name: str
    type: Type
    initial: Expression | None
    transient: bool
    place: Place


class Location(NamedTuple):
    values: list[Assignment]
    place: Place


class LocatedEdge(NamedTuple):
    """`targets` has the location of each destination."""

    source: str
    targets: list[str]
    edge: Edge


class Automaton(NamedTuple):
    variables: dict[str, Declaration]
    functions: dict[str, Definition]
    locations: dict[str, Location]
    initial_locations: list[str]
    restriction: Expression
    edges: list[LocatedEdge]
    place: Place


class Element(NamedTuple):
    automaton: str
    input_enabled: list[str]


class Vector(NamedTuple):
    actions: list[str | None]
    result: str | None


class Model(NamedTuple):
    """`vectors` is None if the system has no `syncs`. `constant_types` has the bounds of the constants."""

    type: str
    definitions: dict[str, Definition]
    constant_types: dict[str, Type]
    variables: dict[str, Declaration]
    restriction: Expression
    automata: dict[str, Automaton]
    elements: list[Element]
    vectors: list[Vector] | None
    place: Place


def _named(nodes: Iterable[Node], taken: Iterable[str] = ()) -> dict[str, Node]:
    named: dict[str, Node] = {}
    others = set(taken)
    for node in nodes:
        if (name := node.get("name", str)) in named or name in others:
            raise node.invalid(f"the name {name} is declared twice")
        named[name] = node
    return named


def _type(node: Node, key: str = "type") -> Type:
    if isinstance(word := node.get(key), str):
        if word in ("clock", "continuous"):
            raise UnsupportedError(f"{node.place()}: {word} variables are not supported")
        if word not in _BASES:
            raise node.invalid(f"unknown type '{word}'")
        return Type(_BASES[word])
    inner = node.child(key)
    if (kind := inner.get("kind", str)) not in ("array", "bounded"):
        raise UnsupportedError(f"{node.place()}: types of the kind '{kind}' are not supported")
    base = _type(inner, "base")
    if kind == "array":
        return base._replace(dimensions=base.dimensions + 1)
    if base not in (Type(INT), Type(REAL)):
        raise node.invalid("a bounded type is based on int or real")
    inner.only("kind", "base", "lower-bound", "upper-bound")
    return Type(base.base, inner.optional("lower-bound"), inner.optional("upper-bound"))


def _variables(holder: Node, taken: Iterable[str]) -> dict[str, Declaration]:
    variables = {}
    for name, node in _named(holder.children("variables"), taken).items():
        node.only("name", "type", "transient", "initial-value")
        transient = node.get("transient", bool, False)
        initial = (
            node.expression("initial-value") if transient or node.members.get("initial-value") is not None else None
        )
        variables[name] = Declaration(name, _type(node), initial, transient, node.place)
    return variables


def _functions(holder: Node, taken: Iterable[str]) -> dict[str, Definition]:
    return {
        name: Definition(node.expression("body"), None, tuple(_named(node.children("parameters", required=True))))
        for name, node in _named(holder.children("functions"), taken).items()
    }


def _assignments(holder: Node, key: str = "assignments") -> list[Assignment]:
    return [
        Assignment(
            node.only("ref", "value", "index").expression("ref"), node.expression("value"), node.get("index", int, 0)
        )
        for node in holder.children(key)
    ]


def _one_of(node: Node, name: T, known: Iterable[T], kind: str) -> T:
    if name not in known:
        raise node.invalid(f"the {kind} {name} is not declared")
    return name


def _edge(node: Node, title: str, locations: dict[str, Location], actions: set[str | None]) -> LocatedEdge:
    """Storm writes assignments that all destinations share on the edge itself."""
    node.only("location", "action", "rate", "guard", "destinations", "assignments")
    shared, destinations, targets = _assignments(node), [], []
    for destination in node.children("destinations", required=True):
        destination.only("location", "probability", "assignments")
        targets.append(_one_of(destination, destination.get("location", str), locations, "location"))
        destinations.append(
            Destination(destination.wrapped("probability") or ONE, (*shared, *_assignments(destination)))
        )
    if not destinations:
        raise node.invalid("an edge has no destination")
    action, guard = _one_of(node, node.get("action", str, None), actions, "action"), node.wrapped("guard") or TRUE
    edge = Edge(action, guard, tuple(destinations), lambda: f"{node.place()}, {title}", node.wrapped("rate"))
    return LocatedEdge(_one_of(node, node.get("location", str), locations, "location"), targets, edge)


def _automaton(name: str, node: Node, taken: list[str], actions: set[str | None]) -> Automaton:
    node.only("name", "variables", "functions", "restrict-initial", "locations", "initial-locations", "edges")
    locations = {
        place: Location(_assignments(location.only("name", "transient-values"), "transient-values"), location.place)
        for place, location in _named(node.children("locations", required=True)).items()
    }
    initial = [_one_of(node, place, locations, "location") for place in node.strings("initial-locations")]
    if not initial:
        raise node.invalid(f"the automaton {name} has no initial location")
    edges = [
        _edge(edge, f"edge {number} of automaton {name}", locations, actions)
        for number, edge in enumerate(node.children("edges", required=True), 1)
    ]
    variables = _variables(node, taken)
    functions, restriction = _functions(node, [*taken, *variables]), node.wrapped("restrict-initial") or TRUE
    return Automaton(variables, functions, locations, initial, restriction, edges, node.place)


def _vector(node: Node, size: int, actions: set[str | None]) -> Vector:
    parts = node.only("synchronise", "result").get("synchronise", list)
    if len(parts) != size or not all(part is None or isinstance(part, str) for part in parts) or not any(parts):
        raise node.invalid(f"a synchronisation has an action or null for each of the {size} elements, and some action")
    result = None if node.members.get("result") is None else node.get("result", str)
    return Vector([_one_of(node, part, actions, "action") for part in parts], result)


def parse_model(document: Node) -> Model:
    if (word := document.get("type", str)) in ("smg", "idtmc", "imdp"):
        raise unsupported("stochastic games and interval models in JANI")
    kind = model_type(word)
    actions: set[str | None] = {None, *_named(document.children("actions"))}
    constants = _named(document.children("constants"))
    types = {name: _type(node.only("name", "type", "value")) for name, node in constants.items()}
    definitions = {
        name: Definition(node.optional("value"), types[name].base + "[]" * types[name].dimensions)
        for name, node in constants.items()
    }
    variables = _variables(document, definitions)
    definitions |= _functions(document, [*definitions, *variables])
    # A local name may hide a global variable, as in Storm, where no function could mean either.
    taken = [*definitions, *(variables if len(definitions) > len(constants) else ())]
    automata = {
        name: _automaton(name, node, taken, actions)
        for name, node in _named(document.children("automata", required=True)).items()
    }
    system, elements = document.child("system").only("elements", "syncs"), []
    for node in system.children("elements", required=True):
        name = _one_of(node, node.only("automaton", "input-enable").get("automaton", str), automata, "automaton")
        elements.append(Element(name, [str(_one_of(node, a, actions, "action")) for a in node.strings("input-enable")]))
    if not elements:
        raise system.invalid("the system has no element")
    vectors = [_vector(node, len(elements), actions) for node in system.children("syncs")]
    restriction, synced = document.wrapped("restrict-initial") or TRUE, vectors if "syncs" in system else None
    return Model(kind, definitions, types, variables, restriction, automata, elements, synced, document.place)
