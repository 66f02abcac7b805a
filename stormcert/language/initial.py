"""The initial states of a network."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError, UnsupportedError
from .combining import substitute
from .expressions import BOOL, FALSE, MIRRORED, Apply, Expression, Literal, Value, Variable, leaves, literal
from .network import Network, at
from .operations import evaluate, operate

MAX_INTEGER = 2**62
"""A variable's value lies strictly between minus this and this."""

MAX_ENTRIES = 2**29
"""The most values that the initial states may have together."""

MAX_TRIES = 1_000_000
"""The most values that are tried for one variable, to find the initial states."""

Table = NDArray[np.int64]


def storable(variable: Variable, value: Value) -> int:
    if not -MAX_INTEGER < value < MAX_INTEGER:
        raise UnsupportedError(f"the value of {variable.name} is beyond the limit of 2^62")
    return int(value)


def _ends(variable: Variable, condition: Expression) -> tuple[Value, Value]:
    """Bounds on the values at which the condition can hold, as far as comparisons with constants show."""
    if not isinstance(condition, Apply):
        return -math.inf, math.inf
    if condition.operator in ("&", "|"):
        lowers, uppers = zip(*(_ends(variable, operand) for operand in condition.operands), strict=True)
        return (max(lowers), min(uppers)) if condition.operator == "&" else (min(lowers), max(uppers))
    if condition.operator in MIRRORED and variable in condition.operands:
        left, right = condition.operands
        relation, other = (condition.operator, right) if left == variable else (MIRRORED[condition.operator], left)
        if isinstance(other, Literal):
            lower = operate("ceil", other.value) if relation in ("=", ">", ">=") else -math.inf
            return lower, operate("floor", other.value) if relation in ("=", "<", "<=") else math.inf
    return -math.inf, math.inf


def _candidates(variable: Variable, start: Value | None, condition: Expression) -> range:
    if start is not None or variable.type == BOOL:
        return range(2) if start is None else range(storable(variable, start), int(start) + 1)
    lower, upper = _ends(variable, condition)
    lower = lower if variable.lower is None else max(lower, variable.lower)
    upper = upper if variable.upper is None else min(upper, variable.upper)
    if lower == -math.inf or upper == math.inf:
        raise UnsupportedError(f"{variable.name} has no initial value, and nothing limits it to finitely many")
    return range(storable(variable, lower), storable(variable, upper) + 1)


def _too_many() -> UnsupportedError:
    return UnsupportedError("the initial states, or the values to try for them, are beyond the limit")


def _extended(prefixes: Table, values: range) -> Table:
    if len(prefixes) * len(values) * (prefixes.shape[1] + 1) > MAX_ENTRIES:
        raise _too_many()
    column = np.tile(np.arange(values.start, values.stop, dtype=np.int64), len(prefixes))
    return np.column_stack([np.repeat(prefixes, len(values), axis=0), column])


def initial_states(network: Network, spend: Callable[[int], None]) -> Table:
    """A row for each, in the order of their values.

    The variables are fixed one by one. Partial valuations that leave the same condition to be met stay together,
    so the work grows with the number of such conditions, not with the product of the ranges.
    """
    condition, free = network.restriction, []
    for variable, start in zip(network.state_variables, network.start, strict=False):
        if start is None:
            free.append(variable)
        else:
            condition = substitute(condition, variable, literal(start))
    groups: dict[Expression, Table] = {condition: np.zeros((1, 0), np.int64)}
    with at(lambda: "the initial states"):
        for variable in free:
            parts: dict[Expression, list[Table]] = defaultdict(list)
            tries = 0
            for condition, prefixes in groups.items():
                values = _candidates(variable, None, condition)
                if variable not in leaves(condition):
                    parts[condition].append(_extended(prefixes, values))
                    continue
                if (tries := tries + len(values)) > MAX_TRIES:
                    raise _too_many()
                for value in values:
                    spend(1)
                    rest = substitute(condition, variable, literal(bool(value) if variable.type == BOOL else value))
                    if rest != FALSE:
                        parts[rest].append(_extended(prefixes, range(value, value + 1)))
            if sum(table.size for tables in parts.values() for table in tables) > MAX_ENTRIES:
                raise _too_many()
            groups = {rest: np.concatenate(tables) for rest, tables in parts.items()}
        found = [prefixes for rest, prefixes in groups.items() if len(prefixes) and evaluate(rest)]
    if not found:
        raise InputError("the model has no initial state")
    chosen = np.concatenate(found)
    if len(chosen) * len(network.state_variables) > MAX_ENTRIES:
        raise _too_many()
    fixed = zip(network.state_variables, network.start, strict=False)
    table = np.tile(np.array([storable(v, start or 0) for v, start in fixed], np.int64), (len(chosen), 1))
    if free:
        table[:, [variable.index for variable in free]] = chosen[np.lexsort(chosen.T[::-1])]
    return table
