"""From a JANI model to its network."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ...core.errors import InputError, UnsupportedError
from ..combining import all_of, any_of, combine, fault
from ..expressions import (
    BOOL,
    ONE,
    REAL,
    TRUE,
    ZERO,
    Apply,
    Expression,
    Name,
    Variable,
    leaves,
    literal,
)
from ..network import (
    Assignment,
    Automaton,
    Destination,
    Edge,
    Network,
    RewardKey,
    Rewards,
    Synchronisation,
    admitted,
    at,
    typed,
)
from ..operations import excerpt
from ..scope import Scope
from ..sheet import Definition
from . import selection, syntax
from .document import Node
from .text import strings
from .variables import Variables, bounds, elementwise

_MOST_NOTES = 5


@dataclass
class _Instance:
    """One element of the system. An automaton that is listed twice gives two, each with variables of its own."""

    name: str
    automaton: syntax.Automaton
    input_enabled: list[str]
    variables: dict[str, Expression] = field(default_factory=dict)
    location: Variable | None = None

    def number(self, location: str) -> Expression:
        return literal(self._numbers[location])

    def is_in(self, location: str) -> Expression:
        return TRUE if self.location is None else combine("=", self.location, self.number(location))

    def by_location(self, locations: Sequence[str], values: Sequence[Expression]) -> Expression:
        """The value for whichever of some locations, in their order, the automaton is in. It is found by halving."""
        if self.location is None or len(locations) == 1:
            return values[0]
        half = len(locations) // 2
        early, late = (self.by_location(locations[part], values[part]) for part in (slice(half), slice(half, None)))
        return combine("?", combine("<", self.location, self.number(locations[half])), early, late)

    def __post_init__(self) -> None:
        self._numbers = {name: number for number, name in enumerate(self.automaton.locations)}


def _is_transient(variable: Expression) -> bool:
    return any(isinstance(leaf, Variable) and leaf.transient for leaf in leaves(variable))


class _Translation:
    def __init__(self, model: syntax.Model, scope: Scope) -> None:
        self._model, self._scope = model, scope
        self._table = Variables()
        self._globals: dict[str, Expression] = {}
        copies, seen = Counter(element.automaton for element in model.elements), Counter[str]()
        self._instances = []
        for name, input_enabled in model.elements:
            seen[name] += 1
            own_name = name if copies[name] == 1 else f"{name}#{seen[name]}"
            self._instances.append(_Instance(own_name, model.automata[name], input_enabled))
        self._declare(transient=False)
        self._declare_locations()
        self._declare(transient=True)
        self._in_states = self._location_values()

    def _declare(self, transient: bool) -> None:
        """A local variable's name is qualified if it is not the only one so called."""
        uses = Counter(name for instance in self._instances for name in instance.automaton.variables)
        uses.update(self._model.variables.keys())
        holders = [(self._globals, "", self._model.variables)]
        holders += [(instance.variables, instance.name, instance.automaton.variables) for instance in self._instances]
        for variables, owner, declarations in holders:
            for name, declaration in declarations.items():
                if declaration.transient == transient:
                    shown = f"{owner}.{name}" if owner and uses[name] > 1 else name
                    variables[name] = self._table.declare(declaration, shown, self._scope)

    def _declare_locations(self) -> None:
        for instance in self._instances:
            locations, initial = tuple(instance.automaton.locations), instance.automaton.initial_locations
            if len(locations) > 1:
                start = locations.index(initial[0]) if len(initial) == 1 else None
                instance.location = self._table.location(instance.name, locations, start)

    def _within(self, instance: _Instance | None, unreadable: str | None = None, every: bool = True) -> Scope:
        """If `unreadable` says why, transient variables cannot be read: every one, or those that locations set."""
        variables = self._globals | (instance.variables if instance else {})
        definitions = dict(instance.automaton.functions) if instance else {}
        for name, variable in list(variables.items()):
            if unreadable and _is_transient(variable) and (every or self._in_states.keys() & set(leaves(variable))):
                del variables[name]
                reason = f"{unreadable} reads the transient variable {name}, and JANI leaves open what it is there"
                definitions[name] = Definition(UnsupportedError(reason))
        return self._scope.within(variables, definitions)

    def _assignments(self, written: tuple[Assignment, ...], targets: Scope, values: Scope) -> Iterator[Assignment]:
        for target, value, level in written:
            for pair in elementwise(targets.expand(target), values.expand(value)):
                yield Assignment(*pair, level)

    def _location_values(self) -> dict[Expression, Expression]:
        """The value in a state of each transient variable that some location sets."""
        settings: dict[Variable, list[tuple[_Instance, str, Expression]]] = {}
        for instance in self._instances:
            targets, values = self._within(instance), self._within(instance, "a location")
            for name, location in instance.automaton.locations.items():
                with at(location.place):
                    pairs = [pair[:2] for pair in self._assignments(tuple(location.values), targets, values)]
                    for target, value in pairs:
                        if not isinstance(target, Variable) or not target.transient:
                            raise InputError(f"a location sets {excerpt(target)}, which is not a transient variable")
                        settings.setdefault(target, []).append((instance, name, _fitted(target, value)))
                    if len(dict(pairs)) < len(pairs):
                        raise InputError("a location sets a variable twice")
        return {variable: self._setting(variable, cases) for variable, cases in settings.items()}

    def _setting(self, variable: Variable, cases: list[tuple[_Instance, str, Expression]]) -> Expression:
        setters = []
        for _, group in itertools.groupby(cases, lambda case: id(case[0])):
            instances, names, values = zip(*group, strict=True)
            setters.append((any_of(*map(instances[0].is_in, names)), instances[0].by_location(names, values)))
        result: Expression = literal(self._table.start[variable.index])
        for condition, value in reversed(setters):
            result = combine("?", condition, value, result)
        clashes = [
            all_of(here, there, combine("!=", ours, theirs))
            for (here, ours), (there, theirs) in itertools.combinations(setters, 2)
        ]
        clash = fault(f"two locations give {variable.name} different values", variable.type)
        return combine("?", any_of(*clashes), clash, result)

    def _in_state(self, variable: Expression) -> Expression:
        if isinstance(variable, Apply):
            return combine("array", *map(self._in_state, variable.operands))
        assert isinstance(variable, Variable)
        return (
            self._in_states.get(variable, literal(self._table.start[variable.index]))
            if variable.transient
            else variable
        )

    def _edges(self, instance: _Instance) -> Iterator[Edge]:
        guards, targets = self._within(instance, "a guard, a probability or a rate"), self._within(instance)
        values = self._within(instance, "an assignment", every=False)
        for source, places, written in instance.automaton.edges:
            with at(written.place):
                self._check_rate(written)
                guard = all_of(instance.is_in(source), typed(guards.expand(written.guard), BOOL, "the guard"))
                rate = written.rate and typed(guards.expand(written.rate), REAL, "the rate")
                edges = []
                for edge in selection.alternatives(written, self._model.type, self._scope):
                    destinations = []
                    for (weight, assignments, _), place in zip(edge.destinations, places, strict=True):
                        updates = list(self._assignments(assignments, targets, values))
                        if instance.location is not None and place != source:
                            updates.append(Assignment(instance.location, instance.number(place)))
                        probability = typed(guards.expand(weight), REAL, "the probability")
                        destinations.append(Destination(probability, tuple(updates)))
                    edges.append(replace(edge, guard=guard, rate=rate, destinations=tuple(destinations)))
            yield from edges

    def _check_rate(self, edge: Edge) -> None:
        if self._model.type in ("dtmc", "mdp") and edge.rate is not None:
            raise InputError("an edge of a discrete-time model has a rate")
        if self._model.type == "ctmc" and edge.rate is None and edge.action is None:
            raise InputError("an edge of a CTMC has no rate")

    def _automaton(self, instance: _Instance) -> Automaton:
        """An input-enabled action is a self-loop wherever no edge has it."""
        edges = list(self._edges(instance))
        for action in dict.fromkeys(instance.input_enabled):
            disabled = combine("!", any_of(*(edge.guard for edge in edges if edge.action == action)))
            edges.append(Edge(action, disabled, (Destination(ONE, ()),), instance.automaton.place))
        return Automaton(instance.name, tuple(edges))

    def _synchronisations(self, automata: list[Automaton]) -> tuple[list[Synchronisation], tuple[str, ...]]:
        """An edge with an action moves only as a vector says, unless its automaton is alone and has none."""
        vectors = [Synchronisation(None, ((number, None),)) for number in range(len(automata))]
        for actions, result in self._model.vectors or ():
            vectors.append(Synchronisation(result, tuple(port for port in enumerate(actions) if port[1] is not None)))
        if self._model.vectors is not None or len(automata) > 1:
            return vectors, ()
        own = [Synchronisation(a, ((0, a),)) for a in dict.fromkeys(edge.action for edge in automata[0].edges) if a]
        return vectors + own, ("the system has no syncs, so the edges with actions move alone",) * bool(own)

    def _restriction(self) -> Expression:
        with at(self._model.place):
            parts = [self._within(None, "restrict-initial").expand(self._model.restriction)]
            for instance in self._instances:
                parts.append(self._within(instance, "restrict-initial").expand(instance.automaton.restriction))
                parts.append(any_of(*map(instance.is_in, instance.automaton.initial_locations)))
            return all_of(*(typed(part, BOOL, "restrict-initial") for part in parts))

    def network(self, labels: list[str]) -> Network:
        automata = list(map(self._automaton, self._instances))
        vectors, notes = self._synchronisations(automata)
        in_states = self._scope.within(
            {name: self._in_state(variable) for name, variable in self._globals.items()},
            labels={name: Definition(Name(name)) for name in labels},
        )
        return Network(
            self._model.type,
            tuple(self._table.variables),
            tuple(self._table.start),
            self._restriction(),
            tuple(automata),
            tuple(vectors),
            in_states,
            partial(_rewards, in_states, self._within(None)),
            notes,
        )


def _fitted(variable: Variable, value: Expression) -> Expression:
    """A location's value for a variable, or a fault where the variable cannot hold it."""
    fits = [combine("=", combine("floor", value), value)] if variable.type != REAL and value.type == REAL else []
    fits += [combine("<=", literal(variable.lower), value)] if variable.lower is not None else []
    fits += [combine("<=", value, literal(variable.upper))] if variable.upper is not None else []
    misfit = fault(f"a location gives {variable.name} a value that is not of its type", variable.type)
    return combine("?", all_of(*fits), value, misfit)


def _rewards(in_states: Scope, after_steps: Scope, key: RewardKey) -> Rewards:
    reward = key.which
    assert not isinstance(reward, int)
    state, after = (
        typed(scope.expand(reward), REAL, "the reward") if counted else ZERO
        for scope, counted in ((in_states, key.in_states), (after_steps, key.on_steps))
    )
    return Rewards(lambda: f"the reward {excerpt(reward)}", state, after=after)


class JaniSpecification:
    """A label is a transient Boolean variable, and a reward structure a transient numeric one."""

    orders_rewards = False
    sides = None

    def __init__(self, document: Node) -> None:
        self.document = document
        self.model = model = syntax.parse_model(document)
        self.type = model.type
        self.definitions: Mapping[str, Definition] = model.definitions
        self.variables = model.variables
        self.booleans = {name for name, v in model.variables.items() if v.type.base == BOOL}
        transient = {name: v.type.base for name, v in model.variables.items() if v.transient and not v.type.dimensions}
        self.labels = [name for name, base in transient.items() if base == BOOL]
        self.reward_names = [name for name, base in transient.items() if base != BOOL]

    def mentions(self, name: str) -> bool:
        members = {key: value for key, value in self.document.members.items() if key != "properties"}
        return sum(text == name for text in strings(members)) > 1

    def network(self, scope: Scope) -> Network:
        for name, value in scope.given.items():
            kind = self.model.constant_types[name]
            admitted(Variable(0, name, kind.base, *bounds(kind, scope)), value)
        network, strangers = _Translation(self.model, scope).network(self.labels), self.document.strangers.items()
        notes = [f"{node.place()}: JANI has no member '{key}' here, so it was ignored" for key, node in strangers]
        return replace(network, notes=(*notes[:_MOST_NOTES], *network.notes))
