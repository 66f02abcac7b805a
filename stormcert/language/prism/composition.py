"""`system ... endsystem`: its operators, and the synchronisations that they stand for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import groupby
from typing import NamedTuple, TypeAlias

from ...core.errors import InputError, UnsupportedError
from ..network import Automaton, Port, Synchronisation
from ..scope import unknown
from .parser import Parser

MAX_VECTORS = 1_000_000


class Reference(NamedTuple):
    name: str
    is_system: bool = False


class Parallel(NamedTuple):
    """Synchronises on `actions`, or on those that both sides have if that is None."""

    parts: "list[Process]"
    actions: frozenset[str] | None


class Relabelled(NamedTuple):
    """An action that becomes None is hidden."""

    part: "Process"
    actions: dict[str, str | None]


Process: TypeAlias = Reference | Parallel | Relabelled

Vectors: TypeAlias = dict[str | None, list[tuple[Port, ...]]]
"""Each action of a process, with the combinations of ports that can take it; there may be none."""


class ProcessParser(Parser):
    """As in PRISM's grammar, `|[...]|` binds tighter than `||`, and that tighter than `|||`."""

    def _interleaves(self) -> bool:
        return (self.peek().text, self.peek(1).text) == ("||", "|")

    def process(self) -> Process:
        parts = [self._alphabetised()]
        while self._interleaves():
            self.at += 2
            parts.append(self._alphabetised())
        return Parallel(parts, frozenset())

    def _alphabetised(self) -> Process:
        parts = [self._restricted()]
        while not self._interleaves() and self.accept("||"):
            parts.append(self._restricted())
        return Parallel(parts, None)

    def _restricted(self) -> Process:
        left = self._relabelled()
        if not self.accept("|"):
            return left
        self.expect("[")
        actions = self._actions()
        self.expect("]")
        self.expect("|")
        return Parallel([left, self._relabelled()], frozenset(actions))

    def _actions(self) -> list[str]:
        actions = [self.word("an action")]
        while self.accept(","):
            actions.append(self.word("an action"))
        return actions

    def _relabelled(self) -> Process:
        process: Process
        if self.accept("("):
            process = self.process()
            self.expect(")")
        elif self.peek().kind == "string":
            process = Reference(self.take().text[1:-1], is_system=True)
        else:
            process = Reference(self.word("a module's name"))
        while opening := self.accept("/", "{"):
            if opening == "/":
                self.expect("{")
            process = Relabelled(process, dict.fromkeys(self._actions()) if opening == "/" else self._new_names())
            self.expect("}")
        return process

    def _new_names(self) -> dict[str, str | None]:
        names: dict[str, str | None] = {}
        while not names or self.accept(","):
            if (old := self.word("an action")) in names:
                raise InputError(f"the action {old} is renamed twice")
            self.expect("<")
            self.expect("-")
            names[old] = self.word("an action")
        return names


def _beside(left: Vectors, right: Vectors, actions: frozenset[str] | None) -> Vectors:
    shared = (left.keys() & right.keys()) - {None} if actions is None else actions
    for action in [*right, *(shared & left.keys() - right.keys())]:
        ours, theirs = left.get(action, []), right.get(action, [])
        if action in shared and len(ours) * len(theirs) > MAX_VECTORS:
            raise UnsupportedError(f"the ways to synchronise on {action} are beyond the limit of {MAX_VECTORS:,}")
        left[action] = [a + b for a in ours for b in theirs] if action in shared else ours + theirs
    return left


class _Composer:
    def __init__(self, alphabets: Mapping[str, Sequence[str]], systems: Mapping[str, Process]) -> None:
        self._alphabets, self._systems = alphabets, dict(systems)
        self._numbers = {name: number for number, name in enumerate(alphabets)}
        self.unused = dict.fromkeys(alphabets)

    def vectors(self, process: Process) -> Vectors:
        if isinstance(process, Reference):
            return self._system(process.name) if process.is_system else self._module(process.name)
        if isinstance(process, Parallel):
            return reduce(lambda a, b: _beside(a, b, process.actions), map(self.vectors, process.parts))
        result: Vectors = {}
        for action, vectors in self.vectors(process.part).items():
            result.setdefault(action and process.actions.get(action, action), []).extend(vectors)
        return result

    def _system(self, name: str) -> Vectors:
        if name not in self._systems:
            raise InputError(f'the system "{name}" is not defined, or is used twice')
        return self.vectors(self._systems.pop(name))

    def _module(self, name: str) -> Vectors:
        if name not in self._alphabets:
            raise unknown("module", name, self._alphabets)
        if name not in self.unused:
            raise InputError(f"the module {name} appears twice")
        del self.unused[name]
        return {action: [((self._numbers[name], action),)] for action in (None, *self._alphabets[name])}


def _mentioned(process: Process) -> tuple[set[str], set[str]]:
    """The actions that a process's operators speak of, and those that its renamings bring in."""
    if isinstance(process, Reference):
        return set(), set()
    if isinstance(process, Relabelled):
        named, new = _mentioned(process.part)
        return named | process.actions.keys(), new | set(filter(None, process.actions.values()))
    named, new = set(process.actions or ()), set()
    for more_named, more_new in map(_mentioned, process.parts):
        named, new = named | more_named, new | more_new
    return named, new


def synchronisations(alphabets: Mapping[str, Sequence[str]], systems: Mapping[str, Process]) -> list[Synchronisation]:
    """`alphabets` has the modules' actions. The first system is the model; by default it is `M1 || M2 || ...`."""
    systems = systems or {"": Parallel(list(map(Reference, alphabets)), None)}
    named, new = _mentioned(Parallel(list(systems.values()), None))
    known = new.union(*alphabets.values())
    if strangers := named - known:
        raise unknown("action", min(strangers), sorted(known))
    composer = _Composer(alphabets, systems)
    vectors = composer.vectors(Reference(next(iter(systems)), is_system=True))
    if composer.unused:
        raise InputError(f"the module {next(iter(composer.unused))} does not appear in the system")
    return [Synchronisation(action, ports) for action, combinations in vectors.items() for ports in combinations]


def in_written_order(
    automata: Sequence[Automaton], vectors: Sequence[Synchronisation]
) -> tuple[tuple[Automaton, ...], tuple[Synchronisation, ...]]:
    """The same moves, with the commands that move alone first, as they are written. Each run of them gets a port."""
    uses = Counter(port for vector in vectors for port in vector.ports)
    alone = {ports[0]: action for action, ports in vectors if len(ports) == 1 and uses[ports[0]] == 1}
    arranged, first = [], []
    for number, automaton in enumerate(automata):
        edges = [edge for edge in automaton.edges if (number, edge.action) not in alone]
        lone = (edge for edge in automaton.edges if (number, edge.action) in alone)
        for run, (action, members) in enumerate(groupby(lone, lambda edge: edge.action)):
            edges += [replace(edge, action=str(run)) for edge in members]
            first.append(Synchronisation(alone[number, action], ((number, str(run)),)))
        arranged.append(Automaton(automaton.name, tuple(edges)))
    return tuple(arranged), (*first, *(vector for vector in vectors if vector.ports[0] not in alone))
