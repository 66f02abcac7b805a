"""From a PRISM program to its network."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...core.errors import InputError, unsupported
from ..combining import combine
from ..expressions import BOOL, INT, REAL, TRUE, ZERO, Apply, Expression, Value, Variable, spell
from ..network import (
    Assignment,
    Automaton,
    Destination,
    Edge,
    Network,
    Place,
    RewardKey,
    Rewards,
    admitted,
    at,
    typed,
    unlabelled,
)
from ..operations import operate
from ..scope import Scope, unknown
from .composition import in_written_order, synchronisations
from .players import assigned
from .syntax import Command, Declaration, Module, parse_program
from .tokens import tokenize


class _Instance(NamedTuple):
    """A module's text, and the renaming under which it is read."""

    name: str
    text: Module
    renaming: dict[str, str]

    def renamed(self, name: str) -> str:
        return self.renaming.get(name, name)

    def place(self, place: Place) -> Place:
        return (lambda: f"{place()} as renamed in {self.name}") if self.renaming else place


def _bound(scope: Scope, expression: Expression | None, truncated: Callable[[], None]) -> Value | None:
    if expression is None:
        return None
    if isinstance(value := scope.value(expression), bool):
        raise InputError(f"the bound {spell(value)} is not an integer")
    if value.denominator != 1:
        truncated()
    return operate("trc", value)


class PrismSpecification:
    orders_rewards = True

    def __init__(self, text: str, origin: str) -> None:
        self.tokens, self._origin = tokenize(text), origin
        self.program = program = parse_program(self.tokens, origin)
        if not program.modules:
            raise InputError(f"{origin} has no module")
        self.type, self.definitions, self.labels = program.type, program.definitions, program.labels
        self.sides = "players" if program.players else "nature" if program.has_intervals else None
        self.reward_names = [structure.name for structure in program.rewards]
        self._instances = [self._instance(name) for name in program.modules]
        # PRISM orders the variables so: the global ones, then module by module.
        shared = _Instance("", Module(str, program.globals, [], None, {}), {})
        self.variables: dict[str, tuple[Declaration, _Instance]] = {}
        for instance in (shared, *self._instances):
            for declaration in instance.text.variables:
                name = instance.renamed(declaration.name)
                if name in self.variables or name in self.definitions:
                    raise InputError(f"{instance.place(declaration.place)()}: the name {name} is declared twice")
                self.variables[name] = declaration, instance
        self.booleans = {name for name, (declaration, _) in self.variables.items() if declaration.type == BOOL}

    def _instance(self, name: str) -> _Instance:
        modules, seen = self.program.modules, {name}
        renaming: dict[str, str] = {}
        module = modules[name]
        while module.base is not None:
            later = renaming
            renaming = later | {old: later.get(new, new) for old, new in module.renaming.items()}
            with at(module.place):
                if module.base not in modules:
                    raise unknown("module", module.base, modules)
                if module.base in seen:
                    raise InputError(f"the module {module.base} is a renaming of itself")
            seen.add(module.base)
            module = modules[module.base]
        return _Instance(name, module, renaming)

    def mentions(self, name: str) -> bool:
        return sum(token.text == name for token in self.tokens) > 1

    def network(self, scope: Scope) -> Network:
        notes: list[str] = []
        declared = [self._variable(index, name, scope, notes) for index, name in enumerate(self.variables)]
        variables = {variable.name: variable for variable, _ in declared}
        inner, restriction = scope.within(variables), TRUE
        if self.program.initial is not None:
            with at(self.program.initial[1]):
                restriction = typed(inner.expand(self.program.initial[0]), BOOL, "the condition")  # type: ignore[assignment]
        automata = []
        for instance in self._instances:
            edge = partial(self._edge, instance, inner.renamed(instance.renaming), variables)
            automata.append(Automaton(instance.name, tuple(map(edge, instance.text.commands))))
        alphabets = {a.name: list(dict.fromkeys(edge.action for edge in a.edges if edge.action)) for a in automata}
        systems = self.program.systems
        with at(next(iter(systems.values()))[1] if systems else lambda: self._origin):
            vectors = synchronisations(alphabets, {name: process for name, (process, _) in systems.items()})
        actions = {None, *(vector.action for vector in vectors)}.union(*alphabets.values())
        (arranged, moves), ownership = in_written_order(automata, vectors), None
        if self.program.players:
            ownership, moves = assigned(self.program.players, arranged, moves, sorted(filter(None, actions)))
        return Network(
            self.type,
            tuple(variables.values()),
            tuple(start for _, start in declared),
            restriction,
            arranged,
            moves,
            scope.within(variables, labels=self.labels),
            partial(self._rewards, inner, actions),
            tuple(notes[:1]),
            ownership,
            self.program.has_intervals,
        )

    def _variable(self, index: int, name: str, scope: Scope, notes: list[str]) -> tuple[Variable, Value | None]:
        """A variable and its initial value, which by default is its least."""
        declaration, instance = self.variables[name]
        scope = scope.renamed(instance.renaming)
        place = instance.place(declaration.place)

        def truncated() -> None:
            notes.append(f"{place()}: a fraction was truncated when it was taken as a bound")

        with at(place):
            lower, upper = (_bound(scope, end, truncated) for end in (declaration.lower, declaration.upper))
            variable = Variable(index, name, declaration.type, lower, upper)
            if lower is not None and lower > upper:
                raise InputError(f"the range [{spell(lower)}..{spell(upper)}] of {name} is empty")
            if self.program.initial is not None:
                if declaration.initial is not None:
                    raise InputError("a variable cannot have an initial value beside init ... endinit")
                return variable, None
            if declaration.initial is None:
                return variable, (lower or 0) if declaration.type == INT else False
            return variable, admitted(variable, scope.value(declaration.initial))

    def _edge(self, instance: _Instance, scope: Scope, variables: dict[str, Variable], command: Command) -> Edge:
        place = instance.place(command.place)
        with at(place):
            if command.markovian and self.type not in ("ctmc", "ma"):
                raise InputError("a discrete-time model cannot have a Markovian command")
            guard = typed(scope.expand(command.guard), BOOL, "the guard")
            destinations = []
            for weight, assignments, upper in command.updates:
                targets = [self._target(instance, instance.renamed(name), variables) for name, _ in assignments]
                if len(set(targets)) < len(targets):
                    raise InputError(f"{Counter(targets).most_common(1)[0][0].name} is updated twice")
                updates = tuple(
                    Assignment(target, typed(scope.expand(value), target.type, f"for {target.name}, the value"))
                    for target, (_, value) in zip(targets, assignments, strict=True)
                )
                weight = typed(scope.expand(weight), REAL, "the probability or rate")
                upper = None if upper is None else typed(scope.expand(upper), REAL, "the probability")
                destinations.append(Destination(weight, updates, upper))
        action, timed = command.action and instance.renamed(command.action), command.markovian or self.type == "ctmc"
        title = f"{instance.name}, line {command.line}"
        return Edge(action, guard, tuple(destinations), place, weights_are_rates=timed, title=title)

    def _target(self, instance: _Instance, name: str, variables: dict[str, Variable]) -> Variable:
        if name not in variables:
            raise unknown("updated variable", name, variables)
        if (owner := self.variables[name][1].name) not in ("", instance.name):
            raise InputError(f"the module {instance.name} cannot update {name}, which belongs to {owner}")
        return variables[name]

    def _rewards(self, scope: Scope, actions: set[str | None], key: RewardKey) -> Rewards:
        """The items whose guards hold add up. An expression is a reward in states."""
        if not isinstance(key.which, int):
            return Rewards(lambda: self._origin, typed(scope.expand(key.which), REAL, "the value"), {})
        structure = self.program.rewards[key.which]
        in_states: list[Expression] = []
        on_steps: dict[str | None, list[Expression]] = {}
        for item in structure.items:
            if key.on_steps if item.on_steps else key.in_states:
                with at(item.place):
                    if isinstance(item.guard, Apply) and item.guard.operator == "->":
                        raise unsupported("rewards on single transitions")
                    if item.action not in actions:
                        raise unknown("action", str(item.action), sorted(filter(None, actions)))
                    guard = typed(scope.expand(item.guard), BOOL, "the guard")
                    term = combine("?", guard, typed(scope.expand(item.value), REAL, "the reward"), ZERO)
                (on_steps.setdefault(item.action, []) if item.on_steps else in_states).append(term)
        sums = {action: _sum(terms) for action, terms in on_steps.items()}
        if None in sums:
            sums |= {unlabelled(player): sums[None] for player in range(len(self.program.players))}
        return Rewards(structure.place, _sum(in_states), sums)


def _sum(terms: list[Expression]) -> Expression:
    return combine("+", *terms) if len(terms) > 1 else terms[0] if terms else ZERO
