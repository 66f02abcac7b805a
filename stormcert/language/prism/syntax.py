"""A PRISM model file, parsed. Its expressions still have names in them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.errors import InputError, StormcertError, UnsupportedError, located, unsupported
from ...core.text import shortened
from ..combining import too_deep
from ..expressions import BOOL, INT, ONE, Expression, apply
from ..model_types import TYPE_WORDS, model_type
from ..network import Place
from ..sheet import Definition
from .composition import Process, ProcessParser
from .players import Player
from .properties import CONSTANT_TYPES
from .tokens import Token, one_line

_IMPLIED_TYPES = {"observables": "pomdp", "observable": "pomdp"}


class Declaration(NamedTuple):
    name: str
    type: str
    lower: Expression | None
    upper: Expression | None
    initial: Expression | None
    place: Place


class Update(NamedTuple):
    weight: Expression
    assignments: list[tuple[str, Expression]]
    upper: Expression | None = None


class Command(NamedTuple):
    """`markovian` is Storm's `<> guard -> ...`."""

    action: str | None
    markovian: bool
    guard: Expression
    updates: list[Update]
    place: Place
    line: int


class Module(NamedTuple):
    """One with a `base` is that module under a renaming."""

    place: Place
    variables: list[Declaration]
    commands: list[Command]
    base: str | None
    renaming: dict[str, str]


class RewardItem(NamedTuple):
    """A guard whose operator is `->` is Storm's for single transitions."""

    on_steps: bool
    action: str | None
    guard: Expression
    value: Expression
    place: Place


class RewardStructure(NamedTuple):
    name: str
    items: list[RewardItem]
    place: Place


@dataclass
class Program:
    """`type_token`, `label_spans` and `reward_spans` say which tokens the type and each declaration are."""

    type: str = "mdp"
    definitions: dict[str, Definition] = field(default_factory=dict)
    labels: dict[str, Definition] = field(default_factory=dict)
    globals: list[Declaration] = field(default_factory=list)
    modules: dict[str, Module] = field(default_factory=dict)
    rewards: list[RewardStructure] = field(default_factory=list)
    initial: tuple[Expression, Place] | None = None
    systems: dict[str, tuple[Process, Place]] = field(default_factory=dict)
    players: list[Player] = field(default_factory=list)
    is_game: bool = False
    has_intervals: bool = False
    type_token: int | None = None
    label_spans: dict[str, range] = field(default_factory=dict)
    reward_spans: list[range] = field(default_factory=list)


class _ModelParser(ProcessParser):
    """No word is reserved: each is a keyword only where one can stand."""

    def __init__(self, tokens: list[Token], origin: str) -> None:
        super().__init__(tokens)
        self._origin = origin
        self._program = Program()

    def _place(self, start: int, quoted: bool = True) -> Place:
        """That of the tokens from `start` up to here."""
        tokens, origin, end = self.tokens, self._origin, self.at
        return lambda: f"{origin}, line {tokens[start].line}" + quoted * f", `{shortened(one_line(tokens[start:end]))}`"

    def program(self) -> Program:
        declarations = {
            "const": self._constant,
            "rate": self._constant,
            "prob": self._constant,
            "formula": self._formula,
            "label": self._label,
            "global": self._global,
            "module": self._module,
            "rewards": self._rewards,
            "init": self._initial,
            "system": self._system,
            "player": self._player,
        }
        while self.at < len(self.tokens):
            word = self.peek().text
            if word in declarations:
                self.at += 1
                declarations[word](self.at - 1)
            elif word in TYPE_WORDS or word in _IMPLIED_TYPES:
                self._type(_IMPLIED_TYPES.get(word, word))
            else:
                raise self.expected("a declaration such as 'module', 'const' or 'label'")
        self._require_fitting_type()
        return self._program

    def _require_fitting_type(self) -> None:
        program = self._program
        if program.players and program.type_token is not None and not program.is_game:
            raise InputError("only a model of the type smg has players")
        if program.is_game and not program.players:
            raise InputError("a model of the type smg needs a player")
        if program.has_intervals and (program.players or program.type not in ("dtmc", "mdp")):
            raise unsupported("intervals in games, CTMCs and Markov automata")

    def _player(self, start: int) -> None:
        name, modules, actions = self.word("the player's name"), list[str](), list[str]()
        self._fresh(name, {player.name: player for player in self._program.players}, "player")
        while not self.accept("endplayer"):
            if (modules or actions) and not self.accept(","):
                raise self.expected("',' or 'endplayer'")
            if self.accept("["):
                actions.append(self.word("an action"))
                self.expect("]")
            else:
                modules.append(self.word("a module, an action in brackets, or 'endplayer'"))
        self._program.players.append(Player(name, modules, actions, self._place(start)))

    def _type(self, word: str) -> None:
        self._program.type = model_type(word)
        if self._program.type_token is not None:
            raise InputError("the model's type is given twice")
        self._program.type_token, self._program.is_game = self.at, word == "smg"
        self._program.has_intervals |= word in ("idtmc", "imdp")
        self.at += 1

    def _fresh(self, name: str, table: dict, kind: str) -> str:
        if name in table:
            raise InputError(f"the {kind} {name} is declared twice")
        return name

    def _constant(self, start: int) -> None:
        word = self.tokens[start].text
        if word == "const":
            word = (self.peek(1).kind == "word" and self.accept(*CONSTANT_TYPES)) or "int"
        name = self._fresh(self.word("the constant's name"), self._program.definitions, "name")
        self._program.definitions[name] = Definition(self._optional("="), CONSTANT_TYPES[word])
        self.expect(";")

    def _optional(self, keyword: str) -> Expression | None:
        return self.expression() if self.accept(keyword) else None

    def _body(self) -> Definition:
        self.expect("=")
        body = self.expression()
        self.expect(";")
        return Definition(body)

    def _formula(self, start: int) -> None:
        name = self._fresh(self.word("the formula's name"), self._program.definitions, "name")
        self._program.definitions[name] = self._body()

    def _label(self, start: int) -> None:
        name = self.expect_kind("word" if self.peek().kind == "word" else "string", "the label's name in quotes")
        if name in (*self._program.labels, "init", "deadlock"):
            raise InputError(f'the label "{name}" already exists')
        self._program.labels[name] = self._body()
        self._program.label_spans[name] = range(start, self.at)

    def _global(self, start: int) -> None:
        self._program.globals.append(self._declaration())

    def _declaration(self) -> Declaration:
        start, name, lower, upper = self.at, self.word("a variable's name"), None, None
        self.expect(":")
        if self.accept("clock"):
            model_type("pta")
        if not (kind := self.accept("bool", "int")):
            if not self.accept("["):
                raise self.expected("a range such as '[0..3]', 'bool' or 'int'")
            lower = self.expression()
            self.expect("..")
            upper = self.expression()
            self.expect("]")
        initial = self._optional("init")
        self.expect(";")
        return Declaration(name, BOOL if kind == "bool" else INT, lower, upper, initial, self._place(start))

    def _module(self, start: int) -> None:
        name = self._fresh(self.word("the module's name"), self._program.modules, "module")
        module = Module(self._place(start), [], [], None, {})
        if self.accept("="):
            module = module._replace(base=self.word("the name of the module to rename"), renaming=self._renaming())
        while module.base is None and self.peek().text != "endmodule":
            if self.peek().text in ("[", "<"):
                module.commands.append(self._command())
            elif self.peek(1).text == ":":
                module.variables.append(self._declaration())
            else:
                raise self.expected("a variable, a command or 'endmodule'")
        self.expect("endmodule")
        self._program.modules[name] = module

    def _renaming(self) -> dict[str, str]:
        renaming: dict[str, str] = {}
        self.expect("[")
        while not renaming or self.accept(","):
            if (old := self.word("a name to rename")) in renaming:
                raise InputError(f"{old} is renamed twice")
            self.expect("=")
            renaming[old] = self.word("the new name")
        self.expect("]")
        return renaming

    def _action(self, closing: str) -> str | None:
        action = self.take().text if self.peek().kind == "word" else None
        self.expect(closing)
        return action

    def _command(self) -> Command:
        start, markovian = self.at, self.take().text == "<"
        action, guard = self._action(">" if markovian else "]"), self.expression()
        self.expect("->")
        updates = [self._update()]
        while self.accept("+"):
            updates.append(self._update())
        self.expect(";")
        return Command(action, markovian, guard, updates, self._place(start), self.tokens[start].line)

    def _update(self) -> Update:
        first, weight, upper = self.peek().text, ONE, None
        if self.accept("["):
            weight = self.expression()  # type: ignore[assignment]
            self.expect(",")
            upper, self._program.has_intervals = self.expression(), True
            self.expect("]")
            self.expect(":")
        elif not (first == "(" and self.peek(2).text == "'") and not (first == "true" and self.peek(1).text != "?"):
            weight = self.expression()  # type: ignore[assignment]
            self.expect(":")
        update = Update(weight, [], upper)
        if self.accept("true"):
            return update
        while not update.assignments or self.accept("&"):
            self.expect("(")
            name = self.word("the variable to update")
            self.expect("'")
            self.expect("=")
            update.assignments.append((name, self.expression()))
            self.expect(")")
        return update

    def _rewards(self, start: int) -> None:
        name = self.take().text[1:-1] if self.peek().kind == "string" else ""
        if name and any(other.name == name for other in self._program.rewards):
            raise InputError(f'the reward structure "{name}" is declared twice')
        structure = RewardStructure(name, [], self._place(start))
        while not self.accept("endrewards"):
            first, on_steps = self.at, bool(self.accept("["))
            action, guard = self._action("]") if on_steps else None, self.expression()
            if self.accept("->"):
                guard = apply("->", guard, self.expression())
            self.expect(":")
            value = self.expression()
            self.expect(";")
            structure.items.append(RewardItem(on_steps, action, guard, value, self._place(first)))
        self._program.rewards.append(structure)
        self._program.reward_spans.append(range(start, self.at))

    def _initial(self, start: int) -> None:
        if self._program.initial is not None:
            raise InputError("there are two init ... endinit")
        self._program.initial = self.expression(), self._place(start, quoted=False)
        self.expect("endinit")

    def _system(self, start: int) -> None:
        named = self.peek().kind == "string" and (self.peek(1).kind != "symbol" or self.peek(1).text == "(")
        name = self.take().text[1:-1] if named and self.peek(1).text != "endsystem" else ""
        if name in self._program.systems:
            raise InputError("there are two system ... endsystem of one name")
        self._program.systems[name] = self.process(), self._place(start, quoted=False)
        self.expect("endsystem")


def require_module(tokens: list[Token], origin: str) -> None:
    """A text of no other format is taken for PRISM, so this is where it shows to be no model at all."""
    if not any(token.text == "module" for token in tokens):
        reason = "it has no module, and does not start as a JSON object does" if tokens else "it is empty"
        raise InputError(f"{origin} is not a PRISM, JANI, DRN or UMB model: {reason}")


def parse_program(tokens: list[Token], origin: str) -> Program:
    require_module(tokens, origin)
    parser = _ModelParser(tokens, origin)
    fault: StormcertError
    try:
        return parser.program()
    except (InputError, UnsupportedError) as error:
        fault = error
    except RecursionError:
        fault = too_deep()
    raise located(fault, f"{origin}, line {parser.line}")
