"""What the names in a property stand for: constants, formulas, functions and labels, the model's and its own."""

import contextlib
import difflib
from collections.abc import Collection, Mapping
from dataclasses import replace

from ..core.errors import InputError, StormcertError, UnsupportedError
from .expressions import (
    DEADLOCK,
    INITIAL,
    Apply,
    Expression,
    Label,
    Literal,
    Name,
    Value,
    apply,
    evaluate,
    is_closed,
    leaves,
    literal,
    render,
    spell,
)
from .forms import Definition, Formula, Sheet, too_deep
from .parser import parse_expression

_MAX_NODES = 1_000_000


def unknown(kind: str, name: str, known: Collection[str]) -> InputError:
    """The error for a name that does not exist, with the ones that do."""
    if len(known) > 12:
        close = difflib.get_close_matches(name, known)
        hint = f"; did you mean {' or '.join(close)}?" if close else ""
    else:
        hint = f" (known: {', '.join(known)})" if known else " (there are none)"
    return InputError(f'unknown {kind} "{name}"{hint}')


def missing(names: Collection[str]) -> InputError:
    example = ",".join(f"{name}=..." for name in names)
    return InputError(
        f"no value for the constant{'s' * (len(names) > 1)} {', '.join(names)}; use --constants {example}"
    )


def _typed(name: str, kind: str | None, value: Value) -> Value:
    if isinstance(value, bool) != (kind == "bool") or (kind == "int" and value.denominator != 1):
        wanted = {"bool": "true or false", "int": "an integer"}.get(kind or "", "a number")
        raise InputError(f"the constant {name} should be {wanted}, not {spell(value)}")
    return int(value) if kind == "int" else value


def _folded(node: Expression) -> Expression:
    """Constant parts are computed here, exactly, and not by Storm in floating point."""
    if isinstance(node, Apply) and node.operator in ("/", "mod") and node.operands[1] == literal(0):
        raise InputError(f"division by zero in {render(node)}")
    if isinstance(node, Apply) and all(isinstance(operand, Literal) for operand in node.operands):
        with contextlib.suppress(UnsupportedError):
            return literal(evaluate(node))
    return node


class Scope:
    """`model` has the model's constants and formulas, `sheet` those of the properties, `given` the user's values."""

    def __init__(self, model: Mapping[str, Definition], sheet: Sheet, given: Mapping[str, str]) -> None:
        self._labels = sheet.labels
        self._names = {**sheet.names, **model}
        for name in sheet.names.keys() & model.keys():
            if sheet.names[name] != model[name]:
                self._names[name] = Definition(InputError(f"{name} is declared in both the model and the properties"))
        self._values: dict[str, Value] = {}
        self._budget = _MAX_NODES
        declared = {**sheet.names, **model}
        for name, text in given.items():
            if name not in declared or declared[name].type is None:
                raise unknown("constant", name, [key for key, entry in declared.items() if entry.body is None])
            if declared[name].body is not None:
                raise InputError(f"the constant {name} already has a value, which cannot be overridden")
            try:
                value = evaluate(parse_expression(text.lower()))
            except (InputError, RecursionError):
                raise InputError(f"the value '{text}' of the constant {name} is not a number, true or false") from None
            self._values[name] = _typed(name, declared[name].type, value)
        self.given = dict(self._values)
        self._own = sheet.names.keys() - model.keys()

    def forbid(self, variables: Collection[str], labels: Collection[str]) -> None:
        """Make it an error to use a name that the properties declare and the model has too."""
        for name in self._own & set(variables):
            self._names[name] = Definition(InputError(f"{name} is declared in both the model and the properties"))
            self._values.pop(name, None)
        twice = self._labels.keys() & {*labels, INITIAL.name, DEADLOCK.name}
        self._labels = self._labels | {n: Definition(InputError(f'the label "{n}" already exists')) for n in twice}

    def value(self, expression: Expression) -> Value:
        """The exact value of a constant expression."""
        return evaluate(self.expand(expression))

    def expand(self, expression: Expression) -> Expression:
        """The same expression over the model's variables and labels alone."""
        self._budget = _MAX_NODES
        try:
            return self._expand(expression, {}, ())
        except RecursionError:
            raise too_deep() from None

    def _expand(self, node: Expression, arguments: Mapping[str, Expression], path: tuple[object, ...]) -> Expression:
        self._spend(1)
        if isinstance(node, Literal):
            return node
        if isinstance(node, Label):
            return self._body(node, self._labels[node.name], (), path) if node.name in self._labels else node
        if isinstance(node, Name):
            if node.name in arguments:
                self._spend(sum(1 for _ in leaves(arguments[node.name])))
                return arguments[node.name]
            return self._name(node, (), path) if node.name in self._names else node
        if node.operator == "?":
            condition = self._expand(node.operands[0], arguments, path)
            if isinstance(condition, Literal) and condition.is_truth:
                return self._expand(node.operands[1 if condition.value else 2], arguments, path)
            return Apply("?", (condition, *(self._expand(branch, arguments, path) for branch in node.operands[1:])))
        if node.operator != "call":
            return _folded(apply(node.operator, *(self._expand(operand, arguments, path) for operand in node.operands)))
        function, *operands = node.operands
        assert isinstance(function, Name)
        if function.name not in self._names:
            raise InputError(f"unknown function {function.name}")
        return self._name(function, tuple(self._expand(operand, arguments, path) for operand in operands), path)

    def _spend(self, nodes: int) -> None:
        self._budget -= nodes
        if self._budget < 0:
            raise UnsupportedError(f"an expression has over {_MAX_NODES} parts once its formulas are expanded")

    def _name(self, node: Name, arguments: tuple[Expression, ...], path: tuple[object, ...]) -> Expression:
        definition = self._names[node.name]
        if definition.type is None:
            return self._body(node, definition, arguments, path)
        if node.name not in self._values:
            body = self._body(node, definition, arguments, path)
            if not isinstance(body, Literal):
                if not is_closed(body):
                    raise InputError(f"the constant {node.name} depends on something that is not a constant")
                return body
            self._values[node.name] = _typed(node.name, definition.type, body.value)
        return literal(self._values[node.name])

    def _body(
        self, node: Name | Label, definition: Definition, arguments: tuple[Expression, ...], path: tuple[object, ...]
    ) -> Expression:
        if definition.body is None:
            raise missing([node.name])
        if isinstance(definition.body, StormcertError):
            raise definition.body
        if node in path:
            raise InputError(f"{node.name} is defined in terms of itself")
        if len(arguments) != len(definition.parameters):
            raise InputError(f"{node.name} takes {len(definition.parameters)} argument(s)")
        body = definition.body() if callable(definition.body) else definition.body
        return self._expand(body, dict(zip(definition.parameters, arguments, strict=True)), (*path, node))

    def resolve(self, formula: Formula) -> Formula:
        """A formula with every expression expanded, and its bound a literal."""
        bound, reward = formula.bound, formula.reward
        if bound is not None:
            value = self.value(bound)
            if isinstance(value, bool):
                raise InputError("a threshold should be a number")
            if reward is None and not 0 <= value <= 1:
                raise InputError(f"the threshold {spell(value)} is not a probability")
            bound = literal(value)
        if reward is not None and reward.expression is not None:
            reward = replace(reward, expression=self.expand(reward.expression))
        return replace(
            formula,
            target=formula.target and self.expand(formula.target),
            left=formula.left and self.expand(formula.left),
            states=self.expand(formula.states),
            reward=reward,
            bound=bound,
        )
