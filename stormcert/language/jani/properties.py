"""JANI's properties, from JSON values."""

from typing import Any

from ...core.errors import InputError, StormcertError, UnsupportedError, unsupported
from ..combining import too_deep
from ..expressions import DEADLOCK, INITIAL, MIRRORED, Apply, Expression, render
from ..formulas import (
    AGGREGATES,
    Bound,
    Expectation,
    Filter,
    Horizon,
    LongRun,
    Probability,
    Quantified,
    Quantity,
    Reward,
    Temporal,
)
from ..sheet import Property
from .expressions import ExpressionReader, operand, operator_of

_FILTERS = {name: name for name in (*AGGREGATES, "count", "argmin", "argmax")}
_FILTERS |= {"∀": "forall", "∃": "exists", "values": "range"}
_QUANTITIES = ("Pmin", "Pmax", "Emin", "Emax", "Smin", "Smax")
_INTERVAL = ("lower", "upper", "lower-exclusive", "upper-exclusive")


def _only(node: Any, *keys: str) -> None:
    """A member that is not understood may change the meaning, so it is not passed over."""
    if not isinstance(node, dict):
        raise InputError(f"expected an object with some of {', '.join(keys)}")
    for key in node:
        if key not in ("op", "comment", *keys) and not key.startswith("x-"):
            owner = f"the operator '{operator_of(node)}'" if "op" in node else "a bound"
            raise UnsupportedError(f"the member '{key}' of {owner} is not supported")


class _FormulaReader(ExpressionReader):
    def other(self, name: str, node: dict[str, Any]) -> Expression:
        if name in ("initial", "deadlock"):
            return INITIAL if name == "initial" else DEADLOCK
        if name in ("U", "W", "R", "F", "G", "X"):
            return self._temporal(name, node)
        if name in ("∀", "∃", "Pmin", "Pmax"):
            _only(node, "exp")
            path = self.read(operand(node, "exp"))
            return Probability(path, name[1:]) if name[0] == "P" else Quantified(name == "∀", path)
        if name in ("Emin", "Emax"):
            return self._expectation(node)
        if name in ("Smin", "Smax"):
            _only(node, "exp", "accumulate")
            if node.get("accumulate", []) != []:
                return Expectation(self._reward(node), Horizon("S"), name[1:])
            return LongRun(self.read(operand(node, "exp")), name[1:], may_be_number=True)
        if name == "filter":
            if (function := operand(node, "fun", str)) not in _FILTERS:
                raise unsupported(f"'{function}' filters")
            _only(node, "fun", "values", "states")
            values, states = self.read(operand(node, "values")), self.read(operand(node, "states"))
            return Filter(_FILTERS[function], values, states, may_be_empty=function in ("∀", "∃", "count"))
        if name.lower() == "multi":
            raise unsupported("multi-objective properties")
        return super().other(name, node)

    def _reward(self, node: dict[str, Any]) -> Reward:
        accumulate = node.get("accumulate", [])
        if not isinstance(accumulate, list) or any(word not in ("steps", "time", "exit") for word in accumulate):
            raise InputError("'accumulate' should list some of steps, time and exit")
        return Reward(expression=self.read(operand(node, "exp")), accumulate=tuple(accumulate))

    def _interval(self, measure: str, node: Any, reward: Reward | None = None) -> Bound:
        _only(node, *_INTERVAL)
        lower, upper = (self.read(node[key]) if key in node else None for key in _INTERVAL[:2])
        lower_strict, upper_strict = (key in node and operand(node, key, bool) for key in _INTERVAL[2:])
        return Bound(measure, lower, upper, lower_strict, upper_strict, reward)

    def _temporal(self, name: str, node: dict[str, Any]) -> Temporal:
        sides = ("exp",) if name in ("F", "G", "X") else ("left", "right")
        _only(node, *sides, "step-bounds", "time-bounds", "reward-bounds")
        bounds = [self._interval(key, node[f"{key}-bounds"]) for key in ("step", "time") if f"{key}-bounds" in node]
        for entry in operand(node, "reward-bounds", list) if "reward-bounds" in node else ():
            _only(entry, "exp", "accumulate", "bounds")
            bounds.append(self._interval("reward", operand(entry, "bounds"), self._reward(entry)))
        *left, right = (self.read(operand(node, side)) for side in sides)
        return Temporal(name, left[0] if left else None, right, tuple(bounds))

    def _expectation(self, node: dict[str, Any]) -> Expectation:
        _only(node, "exp", "accumulate", "reach", "step-instant", "time-instant", "reward-instants")
        reward = self._reward(node)
        instants = [(key, self.read(node[f"{key}-instant"])) for key in ("step", "time") if f"{key}-instant" in node]
        bounds = [Bound(key, None if reward.accumulate else instant, instant) for key, instant in instants]
        for entry in operand(node, "reward-instants", list) if "reward-instants" in node else ():
            _only(entry, "exp", "accumulate", "instant")
            bounds.append(Bound("reward", upper=self.read(operand(entry, "instant")), reward=self._reward(entry)))
        goal: Expression = Horizon("C" if reward.accumulate else "I", tuple(bounds))
        if "reach" in node:
            goal = Temporal("F", None, self.read(node["reach"]), tuple(bounds))
        return Expectation(reward, goal, node["op"][1:])


def _text(formula: Expression) -> str:
    """As a PRISM user would write it."""
    if isinstance(formula, Filter):
        inner = _text(formula.operand)
        plain = formula.function == "range" and formula.states == INITIAL
        return inner if plain else f"filter({formula.function}, {inner}, {render(formula.states)})"
    if isinstance(formula, Apply) and formula.operator in MIRRORED:
        comparison, (left, right) = formula.operator, formula.operands
        if isinstance(right, Quantity | Filter):
            comparison, left, right = MIRRORED[comparison], right, left
        if isinstance(left, Filter):
            return f"{_text(left)} {comparison}{render(right)}"
        if isinstance(left, Quantity):
            return str(left).replace("=? [", f"{comparison}{render(right)} [", 1)
    return render(formula)


def _sketch(node: Any) -> str:
    """The outermost quantity of a property that cannot be read."""
    while operator_of(node) not in _QUANTITIES and isinstance(node, dict):
        node = node.get("values", node.get("left"))
    return f"{node['op'].replace('E', 'R')}=? [...]" if isinstance(node, dict) else "..."


def read_property(entry: Any) -> Property:
    """One member of a JANI file's `properties`."""
    if not isinstance(entry, dict) or not isinstance(entry.get("name", ""), str) or "expression" not in entry:
        return Property(None, "...", InputError("a JANI property needs a name and an expression"))
    name = entry.get("name") or None
    try:
        formula = _FormulaReader().read(entry["expression"])
        return Property(name, _text(formula), formula)
    except StormcertError as error:
        return Property(name, _sketch(entry["expression"]), error)
    except RecursionError:
        return Property(name, "...", too_deep())
