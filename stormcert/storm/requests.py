"""Properties that have passed every test that needs no built model, and what they need of one."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Protocol

from ..core.errors import InputError, StormcertError, UnsupportedError
from ..core.question import Refusal
from ..properties.expressions import DEADLOCK, INITIAL, Apply, Expression, Label, Literal, leaves, render
from ..properties.forms import Formula, Property, Reward, located, too_deep
from ..properties.scope import Scope, unknown

CONTINUOUS = ("ctmc", "ma")
CONNECTIVES = ("!", "&", "|", "=>", "<=>", "=", "!=", "?")


@dataclass(frozen=True)
class Earning:
    """A reward: the model's `structure` under some key, or else a `constant`, accumulated as JANI says."""

    accumulate: frozenset[str]
    structure: Hashable = None
    constant: int | Fraction = 0


@dataclass(frozen=True, eq=False)
class Request:
    """`atoms` are the parts of the formula's state sets that the model has to evaluate."""

    name: str
    text: str
    where: str
    formula: Formula
    earning: Earning | None
    atoms: tuple[Expression, ...]

    def refused(self, error: StormcertError) -> Refusal:
        return Refusal(self.name, self.text, error)


class Vocabulary(Protocol):
    """What a model offers to properties. Each method raises if the model does not have what is asked for."""

    @property
    def type(self) -> str: ...

    def is_atom(self, expression: Expression) -> bool:
        """Whether the model evaluates this state set as a whole; if not, it is a connective over others."""

    def structure(self, reward: Reward, accumulate: frozenset[str]) -> Hashable:
        """A key for the reward structure."""


def is_builtin(expression: Expression) -> bool:
    return expression in (INITIAL, DEADLOCK)


def has_builtin(expression: Expression) -> bool:
    return any(map(is_builtin, leaves(expression)))


def pick_structure(wanted: str | int | None, names: Sequence[str], ordered: bool) -> int:
    """The place of a reward structure. Without a name it is the first, if their order means anything."""
    if isinstance(wanted, str):
        if wanted not in names:
            raise unknown("reward structure", wanted, [name for name in names if name])
        return names.index(wanted)
    if not names:
        raise InputError("the model has no reward structure")
    if not ordered and len(names) > 1:
        raise InputError(f'name the reward structure, as in R{{"{names[0]}"}}: the model has {", ".join(names)}')
    if wanted is not None and not 1 <= wanted <= len(names):
        raise InputError(f"there is no reward structure {wanted}: the model has {len(names)}")
    return (wanted or 1) - 1


def check_names(expression: Expression, variables: Collection[str], labels: Collection[str]) -> None:
    for leaf in leaves(expression):
        if isinstance(leaf, Label):
            if leaf.name not in labels and not is_builtin(leaf):
                raise unknown("label", leaf.name, labels)
        elif not isinstance(leaf, Literal) and leaf.name not in variables:
            raise unknown("variable or constant", leaf.name, variables)


def _atoms(expression: Expression, model: Vocabulary) -> Iterator[Expression]:
    if isinstance(expression, Literal):
        if not expression.is_truth:
            raise InputError(f"expected a condition on states but found the number {render(expression)}")
    elif is_builtin(expression):
        pass
    elif model.is_atom(expression):
        yield expression
    elif isinstance(expression, Apply) and expression.operator in CONNECTIVES:
        for operand in expression.operands:
            yield from _atoms(operand, model)
    else:
        raise UnsupportedError(f"the labels in {render(expression)} can only be combined by logical operators")


def _earning(reward: Reward, model: Vocabulary) -> Earning:
    continuous = model.type in CONTINUOUS
    accumulate = reward.accumulate
    if accumulate is None:
        accumulate = frozenset(["time" if continuous else "exit"] + ["steps"] * (reward.expression is None))
    if not continuous:
        accumulate -= {"time"}  # JANI: no time passes in a discrete-time model
    if not isinstance(reward.expression, Literal):
        return Earning(accumulate, model.structure(reward, accumulate))
    if reward.expression.is_truth:
        raise InputError("a reward should be a number")
    return Earning(accumulate, constant=reward.expression.value)


def select(properties: list[Property], names: Sequence[str]) -> list[Property]:
    """The properties asked for, in their own order. One without a name is called by its position."""
    named = [replace(entry, name=entry.name or str(place)) for place, entry in enumerate(properties, 1)]
    if not named:
        raise InputError("there is no property to certify; give a property file or --prop")
    known = [str(entry.name) for entry in named]
    for name in names:
        if name not in known:
            raise InputError(f'there is no property named "{name}" (known: {", ".join(known)})')
    return [entry for entry in named if not names or entry.name in names]


def request(entry: Property, scope: Scope, model: Vocabulary) -> Request | Refusal:
    name = str(entry.name)
    if isinstance(entry.formula, StormcertError):
        return Refusal(name, entry.text, entry.formula)
    try:
        formula = scope.resolve(entry.formula)
        earning = None if formula.reward is None else _earning(formula.reward, model)
        sets = [states for states in (formula.target, formula.left, formula.states) if states is not None]
        atoms = tuple(dict.fromkeys(atom for states in sets for atom in _atoms(states, model)))
    except StormcertError as error:
        return Refusal(name, entry.text, located(error, entry.where))
    except RecursionError:
        return Refusal(name, entry.text, too_deep())
    return Request(name, entry.text, entry.where, formula, earning, atoms)


@dataclass(frozen=True)
class Needs:
    """The state sets and reward structures to build.

    `stop` is present if exploration may end where the only property is decided: the places of its target and,
    unless that is None, its left-hand side among the atoms. `names_only` asks for a build whose only use is to
    name the states.
    """

    atoms: list[Expression]
    structures: list[Hashable]
    stop: tuple[int, int | None] | None
    names_only: bool = False

    @staticmethod
    def of(requests: list[Request]) -> "Needs":
        atoms = list(dict.fromkeys(atom for entry in requests for atom in entry.atoms))
        keys = [entry.earning.structure for entry in requests if entry.earning is not None]
        structures = [key for key in dict.fromkeys(keys) if key is not None]
        formula, stop = requests[0].formula, None
        sides = [side for side in (formula.target, formula.left) if side is not None]
        if len(requests) == 1 and formula.states == INITIAL and sides and set(sides) == set(atoms):
            stop = atoms.index(sides[0]), None if formula.left is None else atoms.index(formula.left)
        return Needs(atoms, structures, stop)
