"""Expressions as trees, with PRISM's names for the operators.

A reader writes `Name`s. A `Scope` replaces them, and only then do the nodes have a `type`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeAlias

from gmpy2 import mpq

Value: TypeAlias = Any
"""A `bool`, an `int` or a `gmpy2.mpq`; within an expression, also an `Irrational` or an infinity."""

BOOL, INT, REAL = "bool", "int", "real"
"""The types. `INT` promises an integer, and `REAL` any number. An array's is that of its elements followed by `[]`."""


class _Leaf:
    __slots__ = ()
    size: ClassVar[int] = 1
    depth: ClassVar[int] = 0


@dataclass(frozen=True, slots=True)
class Literal(_Leaf):
    """`type` takes part in comparisons, which keeps `true` apart from 1."""

    value: Value
    type: str


@dataclass(frozen=True, slots=True)
class Name(_Leaf):
    """A variable, a constant or a formula."""

    name: str
    type: ClassVar[None] = None


@dataclass(frozen=True, slots=True)
class Label(_Leaf):
    name: str
    type: ClassVar[None] = None


@dataclass(frozen=True, slots=True)
class Variable(_Leaf):
    """Entry `index` of a valuation. A bound that is None is absent; `words` are the names of a location's values."""

    index: int
    name: str = field(compare=False)
    type: str = field(compare=False)
    lower: Value = field(default=None, compare=False)
    upper: Value = field(default=None, compare=False)
    transient: bool = field(default=False, compare=False)
    words: tuple[str, ...] = field(default=(), compare=False)


@dataclass(slots=True)
class Apply:
    """`&`, `|`, `+`, `*`, `min` and `max` take two or more operands; `call` takes a `Name` and its arguments.

    `array` lists elements, and `[]` takes an array and an index. Never change one: nodes are shared and hashed.
    """

    operator: str
    operands: tuple["Expression", ...]
    type: str | None = field(default=None, compare=False)
    size: int = field(default=1, compare=False)
    depth: int = field(default=0, compare=False)
    _hash: int | None = field(default=None, init=False, compare=False, repr=False)

    def __hash__(self) -> int:
        """It is kept, or else hashing each part of a deep expression would take quadratic time."""
        if self._hash is None:
            self._hash = hash((self.operator, self.operands))
        return self._hash


@dataclass(frozen=True)
class Operator(_Leaf):
    """A node that only properties have; `formulas.py` lists them."""

    type: ClassVar[None] = None
    levels: ClassVar[int] = 0
    """What it adds to the depth. The one level of `P>0 [F a]` is that of its comparison."""

    def __init_subclass__(cls) -> None:
        cls.__hash__ = Operator.__hash__  # type: ignore[method-assign]  # Otherwise `dataclass` would replace it.

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(getattr(self, part.name) for part in fields(self) if part.compare))

    @cached_property
    def depth(self) -> int:  # type: ignore[override]
        parts = [getattr(self, part.name) for part in fields(self)]
        return self.levels + max([part.depth for part in parts if isinstance(part, _Leaf | Apply)], default=0)

    def mapped(self, function: Callable[[Any], Any]) -> Self:
        """The same node with a function applied to each expression or operator directly below it."""

        def visit(part: object) -> object:
            if isinstance(part, tuple):
                return tuple(map(visit, part))
            return function(part) if isinstance(part, _Leaf | Apply) else part

        changes: dict[str, Any] = {part.name: visit(getattr(self, part.name)) for part in fields(self)}
        return replace(self, **changes)


Expression: TypeAlias = Literal | Name | Label | Variable | Apply | Operator

TRUE, FALSE = Literal(True, BOOL), Literal(False, BOOL)
ZERO, ONE = Literal(0, INT), Literal(1, INT)
INITIAL = Label("init")
DEADLOCK = Label("deadlock")

ASSOCIATIVE = ("&", "|", "+", "*")
CONNECTIVES = ("!", "&", "|", "=>", "<=>", "=", "!=", "?")
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}
"""Each comparison, and the one that says the same with the operands swapped."""

_INFIX = (*ASSOCIATIVE, *MIRRORED, "-", "/", "=>", "<=>")


def literal(value: Value) -> Literal:
    if isinstance(value, bool):
        return TRUE if value else FALSE
    return Literal(int(value), INT) if value.denominator == 1 else Literal(mpq(value), REAL)


def apply(name: str, *operands: Expression) -> Apply:
    """An operator applied. Chains such as `a & b & c` are kept flat, so that long ones need no deep recursion."""
    if name in ASSOCIATIVE and isinstance(first := operands[0], Apply) and first.operator == name:
        return Apply(name, first.operands + operands[1:])
    return Apply(name, operands)


def negate(expression: Expression) -> Expression:
    if isinstance(expression, Apply) and expression.operator == "!":
        inner = expression.operands[0]
        if isinstance(inner, Label | Operator):
            return inner
    return Apply("!", (expression,))


def leaves(expression: Expression) -> Iterator[Literal | Name | Label | Variable | Operator]:
    """What is left when every `Apply` is taken apart."""
    pending = [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, Apply):
            pending.extend(reversed(node.operands))
        else:
            yield node


def alternatives(expression: Expression) -> Iterator[Expression]:
    """Everything that an expression's `?` and `[]` may come down to."""
    if not isinstance(expression, Apply) or expression.operator not in ("?", "[]"):
        yield expression
    elif expression.operator == "?":
        for branch in expression.operands[1:]:
            yield from alternatives(branch)
    else:
        for array in alternatives(expression.operands[0]):
            assert isinstance(array, Apply)
            for element in array.operands:
                yield from alternatives(element)


def is_closed(expression: Expression) -> bool:
    return all(isinstance(leaf, Literal) for leaf in leaves(expression))


def spell(value: Value) -> str:
    """`true`, `false`, an integer or `p/q`, however many digits it has."""
    return str(value).lower() if isinstance(value, bool) else str(mpq(value))


def plain_leaf(leaf: Literal | Name | Label | Variable) -> str:
    if isinstance(leaf, Literal):
        text = spell(leaf.value)
        return f"({text})" if "/" in text or "-" in text else text
    return f'"{leaf.name}"' if isinstance(leaf, Label) else leaf.name


def render(expression: Expression, leaf: Callable[[Literal | Name | Label | Variable], str] = plain_leaf) -> str:
    """PRISM syntax, with so many parentheses that no parser's idea of precedence matters."""
    if isinstance(expression, Operator):
        return str(expression)
    if not isinstance(expression, Apply):
        return leaf(expression)
    name, parts = expression.operator, [render(operand, leaf) for operand in expression.operands]
    if name in _INFIX:
        return "(" + f" {'=' if name == '<=>' else name} ".join(parts) + ")"
    if name in ("!", "neg"):
        return f"({'!' if name == '!' else '-'}{parts[0]})"
    if name == "?":
        return "({} ? {} : {})".format(*parts)
    if name == "[]":
        return "{}[{}]".format(*parts)
    if name == "array":
        return array_name(expression) or f"[{', '.join(parts)}]"
    if name == "call":
        name = parts.pop(0)
    return f"{name}({', '.join(parts)})" if parts else name


def array_name(array: Apply) -> str | None:
    """The name of an array of variables, whose elements are called `name[0]`, `name[1]` and so on."""
    first = array.operands[0] if array.operands else None
    name = first.name if isinstance(first, Variable) else array_name(first) if isinstance(first, Apply) else None
    return name[:-3] if name and name.endswith("[0]") else None
