"""What names stand for: constants, formulas, functions, labels and variables."""

import copy
from collections.abc import Collection, Mapping
from functools import partial

from ..core.errors import InputError, StormcertError, UnsupportedError
from .combining import MAX_DEPTH, MAX_SIZE, combine, too_deep, too_many_parts
from .expressions import (
    BOOL,
    DEADLOCK,
    INITIAL,
    INT,
    REAL,
    Apply,
    Expression,
    Label,
    Literal,
    Name,
    Operator,
    Value,
    is_closed,
    literal,
    spell,
)
from .operations import rational
from .prism.parser import FUNCTIONS, parse_expression
from .sheet import Definition, Sheet

Arguments = Mapping[str, Expression]


def unknown(kind: str, name: str, known: Collection[str]) -> InputError:
    """The error for a name that does not exist, with the ones that do."""
    if len(known) > 12:
        import difflib

        close = difflib.get_close_matches(name, known)
        hint = f"; did you mean {' or '.join(close)}?" if close else ""
    else:
        hint = f" (known: {', '.join(known)})" if known else " (there are none)"
    return InputError(f'unknown {kind} "{name}"{hint}')


class MissingConstantError(InputError):
    """An open constant is needed, and was given no value."""


def missing(names: Collection[str]) -> InputError:
    example = ",".join(f"{name}=..." for name in names)
    return MissingConstantError(
        f"no value for the constant{'s' * (len(names) > 1)} {', '.join(names)}; use --constants {example}"
    )


def _typed(name: str, kind: str | None, value: Value) -> Value:
    if kind not in (BOOL, INT, REAL):
        raise InputError(f"the constant {name} should be an array, not {spell(value)}")
    if isinstance(value, bool) != (kind == BOOL) or (kind == INT and value.denominator != 1):
        wanted = {BOOL: "true or false", INT: "an integer"}.get(kind or "", "a number")
        raise InputError(f"the constant {name} should be {wanted}, not {spell(value)}")
    return value


def _declared_twice(name: str) -> Definition:
    return Definition(InputError(f"{name} is declared in both the model and the properties"))


class Scope:
    """`model` has the model's constants and formulas, `sheet` those of the properties, `given` the user's values.

    A name or a label that it does not know stays as it is, unless the scope was made by `within`.
    """

    def __init__(self, model: Mapping[str, Definition], sheet: Sheet, given: Mapping[str, str]) -> None:
        self._labels = sheet.labels
        self._declared = {**sheet.names, **model}
        self._names = dict(self._declared)
        self._own = sheet.names.keys() - model.keys()
        self._variables: Arguments | None = None
        self._renaming: Mapping[str, str] = {}
        self._outer = self._root = self
        self._expanded: dict[object, Expression] = {}
        self._expanding: set[object] = set()
        self._budget = MAX_SIZE
        self.given: dict[str, Value] = {}
        self.give(given)
        for name in sheet.names.keys() & model.keys():
            if sheet.names[name] != model[name]:
                self._names[name] = _declared_twice(name)

    def give(self, given: Mapping[str, str]) -> None:
        """Set some open constants, perhaps anew. It is not for a scope that others were made from."""
        declared, self._expanded = self._declared, {}
        for name, text in given.items():
            if name not in declared or declared[name].type is None:
                raise unknown("constant", name, [key for key, entry in declared.items() if entry.body is None])
            if declared[name].body is not None:
                raise InputError(f"the constant {name} already has a value, which cannot be overridden")
            try:
                value = self.value(parse_expression(text.lower()), names=False)
            except (InputError, RecursionError):
                raise InputError(f"the value '{text}' of the constant {name} is not a number, true or false") from None
            self.given[name] = _typed(name, declared[name].type, value)

    def own_meaning(self, node: Name | Label) -> Expression | None:
        """What a name or label stands for, if the properties declare it and the model does not."""
        if isinstance(node, Name) and node.name not in self._own:
            return None
        definition = (self._names if isinstance(node, Name) else self._labels).get(node.name)
        if definition is None or isinstance(definition.body, StormcertError):
            return None
        return literal(self.given[node.name]) if isinstance(node, Name) and node.name in self.given else definition.body

    def forbid(self, variables: Collection[str], labels: Collection[str]) -> None:
        """Make it an error to use a name that the properties declare and the model has too."""
        self._names |= {name: _declared_twice(name) for name in self._own & set(variables)}
        twice = self._labels.keys() & {*labels, INITIAL.name, DEADLOCK.name}
        self._labels = self._labels | {n: Definition(InputError(f'the label "{n}" already exists')) for n in twice}

    def within(
        self,
        variables: Arguments,
        definitions: Mapping[str, Definition] | None = None,
        labels: Mapping[str, Definition] | None = None,
    ) -> "Scope":
        """A scope in which these variables and labels exist too, and no others."""
        inner = copy.copy(self)
        inner._names = self._names | dict(definitions or {})
        inner._variables, inner._labels = variables, dict(labels or {})
        inner._outer, inner._expanded, inner._expanding = inner, {}, set()
        return inner

    def renamed(self, renaming: Mapping[str, str]) -> "Scope":
        """The scope of a renamed module. The renaming reaches into formulas, but not into constants."""
        inner = copy.copy(self)
        inner._renaming, inner._expanded, inner._expanding = renaming, {}, set()
        return inner

    def value(self, expression: Expression, names: bool = True) -> Value:
        """The exact value of a constant expression."""
        return rational((self if names else Scope({}, Sheet(), {})).expand(expression))

    def expand(self, expression: Expression) -> Expression:
        """The same expression with its names replaced."""
        self._budget = MAX_SIZE
        try:
            return self._expand(expression, {})
        except RecursionError:
            raise too_deep() from None

    def _expand(self, node: Expression, arguments: Arguments) -> Expression:
        if isinstance(node, Name):
            return arguments[node.name] if node.name in arguments else self._name(node)
        if isinstance(node, Apply):
            return self._apply(node, arguments)
        if isinstance(node, Label):
            if node.name in self._labels:
                return self._definition(node, self._labels[node.name], ())
            if self._variables is not None:
                raise unknown("label", node.name, self._labels)
        if isinstance(node, Operator):
            node = node.mapped(partial(self._expand, arguments=arguments))
            if node.depth > MAX_DEPTH:
                raise too_deep()
        return node

    def _apply(self, node: Apply, arguments: Arguments) -> Expression:
        name, operands = node.operator, node.operands
        if arguments:  # Only functions and array constructors expand the same text again.
            self._budget -= len(operands)
            if self._budget < 0:
                raise too_many_parts()
        if name == "?":
            condition = self._expand(operands[0], arguments)
            if isinstance(condition, Literal) and condition.type == BOOL:
                return self._expand(operands[1 if condition.value else 2], arguments)
            return combine(name, condition, self._expand(operands[1], arguments), self._expand(operands[2], arguments))
        if name in ("call", "ac"):
            assert isinstance(operands[0], Name)
            return (self._call if name == "call" else self._construct)(operands[0], operands[1:], arguments)
        if name == "nondet":
            raise UnsupportedError("nondet-selection is not supported here")
        if name in self._renaming and self._renaming[name] in FUNCTIONS:
            if FUNCTIONS.get(name) != FUNCTIONS[self._renaming[name]]:
                raise InputError(f"{name} cannot be renamed to {self._renaming[name]}")
            name = self._renaming[name]
        return combine(name, *[self._expand(operand, arguments) for operand in operands])

    def _call(self, function: Name, operands: tuple[Expression, ...], arguments: Arguments) -> Expression:
        if function.name not in self._names or self._names[function.name].type is not None:
            raise InputError(f"unknown function {function.name}")
        values = tuple(self._expand(operand, arguments) for operand in operands)
        return self._definition(function, self._names[function.name], values)

    def _construct(self, index: Name, operands: tuple[Expression, ...], arguments: Arguments) -> Expression:
        """JANI's array constructor."""
        length = self._expand(operands[0], arguments)
        if not isinstance(length, Literal):
            raise UnsupportedError("an array whose length is not constant is not supported")
        if length.type != INT or length.value < 0:
            raise InputError(f"an array cannot have the length {spell(length.value)}")
        self._budget -= length.value
        if self._budget < 0:
            raise too_many_parts()
        elements = [self._expand(operands[1], {**arguments, index.name: literal(i)}) for i in range(length.value)]
        return combine("array", *elements)

    def _name(self, node: Name) -> Expression:
        name = node.name
        if name in self._renaming:
            return self._outer._name(Name(self._renaming[name]))
        if self._variables is not None and name in self._variables:
            return self._variables[name]
        definition = self._names.get(name)
        if definition is None:
            if self._variables is not None:
                raise unknown("variable or constant", name, self._variables)
            return node
        if definition.type is None:
            return self._definition(node, definition, ())
        return literal(self.given[name]) if name in self.given else self._root._constant(node, definition)

    def _constant(self, node: Name, definition: Definition) -> Expression:
        known = (node, ()) in self._expanded
        body = self._definition(node, definition, ())
        if isinstance(body, Literal):
            _typed(node.name, definition.type, body.value)
        elif not known and not is_closed(body):
            del self._expanded[node, ()]
            raise InputError(f"the constant {node.name} depends on something that is not a constant")
        elif not known and body.type in (BOOL, INT, REAL):
            try:  # A part may have no rational value though the whole has one, as in floor(log(10, 2)).
                value = rational(body)
            except StormcertError:
                return body
            body = self._expanded[node, ()] = literal(_typed(node.name, definition.type, value))
        return body

    def _definition(self, node: Name | Label, definition: Definition, values: tuple[Expression, ...]) -> Expression:
        """A definition without parameters is expanded once, and shared."""
        key = (node, values if all(isinstance(value, Literal) for value in values) else None)
        if key in self._expanded:
            return self._expanded[key]
        if definition.body is None:
            raise missing([node.name])
        if isinstance(definition.body, StormcertError):
            raise definition.body
        if len(values) != len(definition.parameters):
            raise InputError(f"{node.name} takes {len(definition.parameters)} argument(s)")
        if key in self._expanding:
            if key[1] is None:
                raise UnsupportedError(f"the function {node.name} calls itself with arguments that are not constant")
            raise InputError(f"{node.name} is defined in terms of itself")
        self._expanding.add(key)
        try:
            body = self._expand(definition.body, dict(zip(definition.parameters, values, strict=True)))
        finally:
            self._expanding.discard(key)
        if key[1] is not None:
            self._expanded[key] = body
        return body
