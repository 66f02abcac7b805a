"""JANI's variables in a network: an array is a variable for each element."""

from collections.abc import Iterator

from ...core.errors import InputError, UnsupportedError
from ..combining import combine
from ..expressions import BOOL, INT, REAL, Apply, Expression, Value, Variable, alternatives, literal, spell
from ..network import admitted, at, typed
from ..operations import excerpt, rational
from ..scope import Scope
from .syntax import Declaration, Type


def is_array(expression: Expression) -> bool:
    return (expression.type or "").endswith("[]")


def _lengths(array: Expression) -> set[int]:
    return {len(option.operands) for option in alternatives(array) if isinstance(option, Apply)}


def elementwise(target: Expression, value: Expression) -> Iterator[tuple[Expression, Expression]]:
    """An assignment as assignments of single values."""
    if not is_array(target):
        if not all(isinstance(option, Variable) for option in alternatives(target)):
            raise InputError(f"{excerpt(target)} cannot be assigned to")
        yield target, typed(value, target.type or "", f"for {excerpt(target)}, the value")
        return
    if not is_array(value):
        raise InputError(f"the array {excerpt(target)} is assigned {excerpt(value)}")
    if len(lengths := _lengths(target) | _lengths(value)) != 1:
        raise UnsupportedError(f"an assignment that may change the length of {excerpt(target)} is not supported")
    for index in map(literal, range(lengths.pop())):
        yield from elementwise(combine("[]", target, index), combine("[]", value, index))


def bounds(kind: Type, scope: Scope) -> tuple[Value | None, Value | None]:
    lower, upper = (None if end is None else scope.value(end) for end in (kind.lower, kind.upper))
    for end in (lower, upper):
        if end is not None and (isinstance(end, bool) or (kind.base == INT and end.denominator != 1)):
            raise InputError(f"the bound {spell(end)} is not of the type that it bounds")
    return lower, upper


class Variables:
    """The network's variables and their initial values, in the order in which they are declared here."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.start: list[Value | None] = []

    def location(self, name: str, locations: tuple[str, ...], start: int | None) -> Variable:
        return self._add(Variable(len(self.variables), name, INT, 0, len(locations) - 1, words=locations), start)

    def declare(self, declaration: Declaration, name: str, scope: Scope) -> Expression:
        """The variable, or the array of them."""
        kind = declaration.type
        with at(declaration.place):
            if kind.base == REAL and not declaration.transient:
                raise UnsupportedError(f"{name} is a real variable that is not transient, which is not supported")
            if kind.dimensions and declaration.initial is None:
                raise UnsupportedError(f"the array {name} has no initial value, and so no length")
            lower, upper = bounds(kind, scope)

            def declare(name: str, dimensions: int, initial: Expression | None) -> Expression:
                if not dimensions:
                    variable = Variable(len(self.variables), name, kind.base, lower, upper, declaration.transient)
                    if initial is None:
                        return self._add(variable, None)
                    typed(initial, BOOL if kind.base == BOOL else REAL, "the initial value")
                    return self._add(variable, admitted(variable, rational(initial)))
                if not isinstance(initial, Apply) or initial.operator != "array":
                    raise InputError(f"the initial value of {name} is not a constant array")
                elements = enumerate(initial.operands)
                return combine("array", *(declare(f"{name}[{i}]", dimensions - 1, value) for i, value in elements))

            return declare(name, kind.dimensions, declaration.initial and scope.within({}).expand(declaration.initial))

    def _add(self, variable: Variable, start: Value | None) -> Variable:
        self.variables.append(variable)
        self.start.append(start)
        return variable
