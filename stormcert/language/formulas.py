"""The operators of properties, whichever language they were written in.

A property is an expression with these among its nodes. A threshold is a comparison: `P>=0.9 [F a]` is read as
`Pmin=? [F a] >= 0.9`, and `has_threshold` tells that it was written so. `direction` is `min`, `max`, or None if the
user gave none. In a game it is that of the `coalition`; in an interval model, `nature` may have its own.
Each prints in PRISM's syntax.
"""

from dataclasses import dataclass, field, replace
from typing import ClassVar

from .expressions import TRUE, Apply, Expression, Operator, render

AGGREGATES = ("min", "max", "avg", "sum")


@dataclass(frozen=True)
class Reward(Operator):
    """A reward structure by name or by position from 1, which may be a constant expression; or else an expression.

    `accumulate` holds some of JANI's `steps`, `time` and `exit`; None stands for PRISM's meaning.
    """

    structure: str | int | Expression | None = None
    expression: Expression | None = None
    accumulate: tuple[str, ...] | None = None

    def __str__(self) -> str:
        named = f'"{self.structure}"' if isinstance(self.structure, str) else self.structure
        named = named if isinstance(named, str | int | None) else render(named)
        which = named if self.expression is None else render(self.expression)
        how = "" if self.accumulate is None else f"[{','.join(self.accumulate)}]"
        return how + ("" if which is None else f"{{{which}}}")


@dataclass(frozen=True)
class Bound(Operator):
    """An interval of `step`s, `time` or `reward`, or of the model's own clock if `measure` is None."""

    measure: str | None
    lower: Expression | None = None
    upper: Expression | None = None
    lower_strict: bool = False
    upper_strict: bool = False
    reward: Reward | None = None

    def __str__(self) -> str:
        name = {None: "", "step": "steps", "time": "time", "reward": f"rew{self.reward}"}[self.measure]
        ends = (">" + "=" * (not self.lower_strict), self.lower), ("<" + "=" * (not self.upper_strict), self.upper)
        return ",".join(f"{name}{relation}{render(end)}" for relation, end in ends if end is not None)


def _bounds_text(bounds: tuple[Bound, ...]) -> str:
    return f"^{{{','.join(map(str, bounds))}}}" if bounds else ""


@dataclass(frozen=True)
class Temporal(Operator):
    """A path formula: `X`, `F` or `G` of `right`, or `U`, `W` or `R` of both, within all of its bounds."""

    operator: str
    left: Expression | None
    right: Expression
    bounds: tuple[Bound, ...] = ()

    def __str__(self) -> str:
        operator, left = self.operator, self.left
        if operator == "U" and left in (TRUE, None):
            operator, left = "F", None
        return f"{'' if left is None else f'{render(left)} '}{operator}{_bounds_text(self.bounds)} {render(self.right)}"


@dataclass(frozen=True)
class Automaton(Operator):
    """A path formula that an HOA file gives, with a state formula for each of the `names` of its propositions.

    `text` is the file's, once that has been read.
    """

    file: str
    names: tuple[str, ...]
    atoms: tuple[Expression, ...]
    text: str | None = None

    def __str__(self) -> str:
        meanings = "".join(f', "{name}" -> {render(atom)}' for name, atom in zip(self.names, self.atoms, strict=True))
        return f'HOA: {{"{self.file}"{meanings}}}'


@dataclass(frozen=True)
class Horizon(Operator):
    """What a reward is taken over, if not a path formula.

    `C` is the sum up to its bounds' upper ends, or for ever if it has none; `I` is the value at its bound's upper
    end; `S` is the long-run average. With a `discount`, `C` weighs step `i` by its `i`-th power.
    """

    operator: str
    bounds: tuple[Bound, ...] = ()
    discount: Expression | None = None

    def __str__(self) -> str:
        discount = "" if self.discount is None else f"discount={render(self.discount)}"
        return f"{self.operator}{_bounds_text(self.bounds)}{discount}"


@dataclass(frozen=True)
class _Optimised(Operator):
    """A coalition lists players by name or by number from 1, or is `("*",)`."""

    coalition: tuple[str, ...] | None = field(default=None, kw_only=True)
    nature: str | None = field(default=None, kw_only=True)

    def _head(self, letter: str, direction: str | None) -> str:
        coalition = "" if self.coalition is None else f"<<{','.join(self.coalition)}>> "
        return f"{coalition}{letter}{direction or ''}{self.nature or ''}=?"


@dataclass(frozen=True)
class Probability(_Optimised):
    path: Expression
    direction: str | None = None
    has_threshold: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return f"{self._head('P', self.direction)} [{render(self.path)}]"


@dataclass(frozen=True)
class Expectation(_Optimised):
    """`goal` is a `Horizon`, or a path formula until which the reward is summed.

    If it is `total`, as PRISM-games' `Fc` is, a path that misses the target is worth what it earns.
    """

    reward: Reward
    goal: Expression
    direction: str | None = None
    total: bool = field(default=False, kw_only=True)

    def __str__(self) -> str:
        goal = render(self.goal).replace("F", "Fc", self.total)
        return f"{self._head(f'R{self.reward}', self.direction)} [{goal}]"


@dataclass(frozen=True)
class LongRun(_Optimised):
    """The share of time spent in some states. If `may_be_number`, as in JANI, a number's average is meant."""

    operand: Expression
    direction: str | None = None
    may_be_number: bool = False
    has_threshold: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return f"{self._head('S', self.direction)} [{render(self.operand)}]"


@dataclass(frozen=True)
class Conditional(Operator):
    """A probability or an expectation among the paths that satisfy the path formula `condition`."""

    quantity: Probability | Expectation
    condition: Expression

    def __str__(self) -> str:
        return f"{render(self.quantity).removesuffix(']')} || {render(self.condition)}]"


@dataclass(frozen=True)
class Sought(Operator):
    """A quantile's variable, where it stands for the end of a bound."""

    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Quantile(Operator):
    """The least or greatest bound at which a probability meets its threshold."""

    levels: ClassVar[int] = 1
    direction: str | None
    variable: Sought
    operand: Expression

    def __str__(self) -> str:
        return f"quantile({' '.join(filter(None, (self.direction, self.variable.name)))}, {render(self.operand)})"


@dataclass(frozen=True)
class Multi(Operator):
    """Objectives for one strategy: each a quantity, or its comparison with a threshold."""

    levels: ClassVar[int] = 1
    objectives: tuple[Expression, ...]

    def __str__(self) -> str:
        return f"multi({', '.join(render(directed(objective)) for objective in self.objectives)})"


def directed(objective: Expression) -> Expression:
    """An objective as it is shown: by itself, `P>=0.9` would mean the minimum."""
    if not isinstance(objective, Apply) or objective.operator not in ("<", "<=", ">", ">="):
        return objective
    greater = 0 if ">" in objective.operator else 1
    sides = (
        replace(side, direction="max" if place == greater else "min") if isinstance(side, Quantity) else side
        for place, side in enumerate(objective.operands)
    )
    return Apply(objective.operator, tuple(sides))


@dataclass(frozen=True)
class Quantified(Operator):
    """CTL's `A` if `every`, else `E`."""

    levels: ClassVar[int] = 1
    every: bool
    path: Expression

    def __str__(self) -> str:
        return f"{'A' if self.every else 'E'} [{render(self.path)}]"


@dataclass(frozen=True)
class Filter(Operator):
    """`function` has PRISM's name for it. `state` asks for exactly one state.

    A filter over no states is an error unless it `may_be_empty`, as JANI's `forall`, `exists` and `count` may.
    """

    levels: ClassVar[int] = 1
    function: str
    operand: Expression
    states: Expression
    may_be_empty: bool = False

    def __str__(self) -> str:
        return f"filter({self.function}, {render(self.operand)}, {render(self.states)})"


@dataclass(frozen=True)
class Reference(Operator):
    """Another property, by its name. A reader writes it as a label."""

    name: str

    def __str__(self) -> str:
        return f'"{self.name}"'


Quantity = Probability | Expectation | LongRun
