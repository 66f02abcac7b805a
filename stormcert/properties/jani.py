"""JANI's expressions and properties, from and to JSON values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..core.errors import InputError, StormcertError, UnsupportedError
from .expressions import (
    DEADLOCK,
    INITIAL,
    Apply,
    Expression,
    Label,
    Literal,
    Name,
    apply,
    literal,
    negate,
    numeral,
    render,
    spell,
)
from .forms import AGGREGATES, MIRRORED, Formula, Property, Reward, too_deep, unsupported
from .prism import binary_path, filtered


@dataclass(frozen=True)
class Numeral:
    """A JSON number that is not an integer, as it was written."""

    text: str


_BINARY = {name: name for name in ("=", "<", ">", "+", "-", "*", "/", "pow", "log", "min", "max")}
_BINARY |= {"∧": "&", "\N{LOGICAL OR}": "|", "⇒": "=>", "≠": "!=", "≤": "<=", "≥": ">=", "%": "mod"}
_UNARY = {name: name for name in ("floor", "ceil", "abs", "sgn", "trc")} | {"¬": "!"}
_JANI_NAMES = {ours: theirs for theirs, ours in (_BINARY | _UNARY).items()} | {"<=>": "="}
_FILTERS = {name: name for name in AGGREGATES} | {"∀": "forall", "∃": "exists", "values": "range"}
_QUANTITIES = ("Pmin", "Pmax", "Emin", "Emax", "Smin", "Smax")
_BOUNDS = {"step-bounds": "step", "time-bounds": "time", "reward-bounds": "reward"}
_INSTANTS = {"step-instant": "step", "time-instant": "time", "reward-instants": "reward"}


def _operator(node: Any) -> str:
    name = node.get("op") if isinstance(node, dict) else None
    return name if isinstance(name, str) else ""


def _field(node: Any, key: str) -> Any:
    if key not in node:
        raise InputError(f"the operator '{_operator(node)}' lacks its '{key}'")
    return node[key]


def _only(node: dict[str, Any], *keys: str) -> None:
    """A member that is not understood may change the meaning, so it is not passed over."""
    for key in node:
        if key not in ("op", "comment", *keys) and not key.startswith("x-"):
            raise UnsupportedError(f"the member '{key}' of the operator '{_operator(node)}' is not supported")


def read_expression(node: Any) -> Expression:
    if isinstance(node, int):
        return literal(node)
    if isinstance(node, Numeral):
        return literal(numeral(node.text))
    if isinstance(node, str):
        return Name(node)
    name = _operator(node)
    if name in _BINARY:
        return apply(_BINARY[name], read_expression(_field(node, "left")), read_expression(_field(node, "right")))
    if name in _UNARY:
        return apply(_UNARY[name], read_expression(_field(node, "exp")))
    if name in ("ite", "aa"):
        ours, keys = ("?", ("if", "then", "else")) if name == "ite" else ("[]", ("exp", "index"))
        return apply(ours, *(read_expression(_field(node, key)) for key in keys))
    if name == "call" and isinstance(_field(node, "function"), str) and isinstance(_field(node, "args"), list):
        return apply("call", Name(node["function"]), *map(read_expression, node["args"]))
    if name in ("initial", "deadlock"):
        return INITIAL if name == "initial" else DEADLOCK
    if name in (*_QUANTITIES, "filter"):
        raise unsupported("nested properties (an operator inside another, or inside an expression)")
    if name in ("U", "W", "R", "F", "G", "X", "∀", "∃"):
        raise unsupported("LTL and CTL properties")
    if name.lower() == "multi":
        raise unsupported("multi-objective properties")
    if isinstance(node, dict) and "constant" in node:
        raise UnsupportedError(f"the constant {node['constant']} is not rational")
    if name:
        raise UnsupportedError(f"the JANI operator '{name}' is not supported here")
    raise InputError("expected an expression")


def write_expression(expression: Expression, aliases: Mapping[str, str] | None = None) -> Any:
    """The JSON value of an expression. A label is written as the variable of its name, or as its alias."""
    if isinstance(expression, Name | Label):
        return (aliases or {}).get(expression.name, expression.name)
    if isinstance(expression, Literal):
        value = expression.value
        if isinstance(value, int) and abs(value) < 2**53:
            return value
        return {
            "op": "/",
            "left": Numeral(f"{spell(value.numerator)}.0"),
            "right": Numeral(f"{spell(value.denominator)}.0"),
        }
    name, operands = expression.operator, expression.operands
    if name == "neg":
        return write_expression(Apply("-", (literal(0), *operands)), aliases)
    if name == "round":
        return write_expression(apply("floor", apply("+", *operands, literal(Fraction(1, 2)))), aliases)
    parts = [write_expression(operand, aliases) for operand in operands]
    if name == "?":
        return {"op": "ite", "if": parts[0], "then": parts[1], "else": parts[2]}
    if name == "[]":
        return {"op": "aa", "exp": parts[0], "index": parts[1]}
    if len(parts) == 1:
        return {"op": _JANI_NAMES[name], "exp": parts[0]}
    result = parts[0]
    for part in parts[1:]:
        result = {"op": _JANI_NAMES[name], "left": result, "right": part}
    return result


def _path(node: Any) -> tuple[Formula, str]:
    name = _operator(node)
    if name not in ("U", "W", "R", "F", "G"):
        raise unsupported("LTL properties (anything but one U, W, R, F or G)")
    for key, kind in _BOUNDS.items():
        if key in node:
            raise unsupported(f"{kind}-bounded properties")
    if name in ("F", "G"):
        _only(node, "exp")
        operand = read_expression(_field(node, "exp"))
        formula = Formula(operand) if name == "F" else Formula(negate(operand), complemented=True)
        return formula, f"{name} {render(operand)}"
    _only(node, "left", "right")
    left, right = read_expression(_field(node, "left")), read_expression(_field(node, "right"))
    formula = binary_path(name, left, right)
    return formula, f"{render(left)} {name} {render(right)}" if formula.left else f"F {render(right)}"


def _expectation(node: dict[str, Any]) -> tuple[Formula, str]:
    accumulate = node.get("accumulate", [])
    if not isinstance(accumulate, list) or any(word not in ("steps", "time", "exit") for word in accumulate):
        raise InputError("'accumulate' should list some of steps, time and exit")
    if not accumulate:
        raise unsupported("instantaneous rewards (an expectation without accumulation)")
    for key, kind in _INSTANTS.items():
        if key in node:
            raise unsupported(f"{kind}-bounded cumulative rewards")
    _only(node, "exp", "accumulate", "reach")
    value = read_expression(_field(node, "exp"))
    target = read_expression(node["reach"]) if "reach" in node else None
    formula = Formula(target, reward=Reward(expression=value, accumulate=frozenset(accumulate)))
    head = f"R[{','.join(accumulate)}]{{{render(value)}}}"
    return formula, f"{head}{node['op'][1:]}=? [{'C' if target is None else f'F {render(target)}'}]"


def _quantity(node: dict[str, Any]) -> tuple[Formula, str]:
    name = node["op"]
    if name[0] == "S":
        raise unsupported("long-run (steady-state) properties")
    if name[0] == "E":
        formula, text = _expectation(node)
    else:
        _only(node, "exp")
        formula, path = _path(_field(node, "exp"))
        text = f"{name}=? [{path}]"
    return replace(formula, direction=name[1:]), text


def _formula(node: Any) -> tuple[Formula, str]:
    name = _operator(node)
    if name in _QUANTITIES:
        return _quantity(node)
    if name == "filter":
        function = _field(node, "fun")
        if not isinstance(function, str) or function not in _FILTERS:
            raise unsupported(f"'{function}' filters")
        _only(node, "fun", "values", "states")
        formula, text = _formula(_field(node, "values"))
        states = read_expression(_field(node, "states"))
        if function != "values" or states != INITIAL:
            text = f"filter({_FILTERS[function]}, {text}, {render(states)})"
        return filtered(formula, _FILTERS[function], states), text
    if _BINARY.get(name) in MIRRORED:
        comparison, left, right = _BINARY[name], _field(node, "left"), _field(node, "right")
        if _operator(right) in (*_QUANTITIES, "filter"):
            comparison, left, right = MIRRORED[comparison], right, left
        if _operator(left) in (*_QUANTITIES, "filter"):
            formula, text = _formula(left)
            if formula.comparison is not None:
                raise unsupported("nested properties (a comparison of verdicts)")
            bound = read_expression(right)
            compared = f"{comparison}{render(bound)}"
            text = text.replace("=? [", f"{compared} [", 1) if _operator(left) != "filter" else f"{text} {compared}"
            return replace(formula, comparison=comparison, bound=bound), text
    read_expression(node)
    raise unsupported("properties without a probability or an expectation")


def _sketch(node: Any) -> str:
    """The outermost quantity of a property that is refused."""
    while _operator(node) not in _QUANTITIES and isinstance(node, dict):
        node = node.get("values", node.get("left"))
    return f"{node['op'].replace('E', 'R')}=? [...]" if isinstance(node, dict) else "..."


def read_property(entry: Any) -> Property:
    """One member of a JANI file's `properties`."""
    if not isinstance(entry, dict) or not isinstance(entry.get("name", ""), str) or "expression" not in entry:
        return Property(None, "...", InputError("a JANI property needs a name and an expression"))
    name = entry.get("name") or None
    try:
        formula, text = _formula(entry["expression"])
    except StormcertError as error:
        return Property(name, _sketch(entry["expression"]), error)
    except RecursionError:
        return Property(name, "...", too_deep())
    return Property(name, text, formula)
