"""`nondet-selection`: an edge that picks an integer from a constant range is one edge for each value."""

import math
from dataclasses import replace

from ...core.errors import UnsupportedError
from ..expressions import BOOL, MIRRORED, Apply, Expression, Literal, Name, literal
from ..network import Edge
from ..scope import Scope

MAX_SELECTIONS = 10_000


def selected_range(variable: Name, condition: Expression, scope: Scope) -> range:
    """The values of `trc(nondet x: a <= x & x <= b)` for constants `0 <= a <= b`."""
    condition, ends = scope.expand(condition), {}
    if isinstance(condition, Apply) and condition.operator == "&" and len(condition.operands) == 2:
        for side in condition.operands:
            if isinstance(side, Apply) and side.operator in ("<=", ">=") and variable in side.operands:
                left, right = side.operands
                relation, end = (side.operator, right) if left == variable else (MIRRORED[side.operator], left)
                if isinstance(end, Literal) and end.type != BOOL:
                    ends[relation] = end.value
    if len(ends) != 2 or not 0 <= ends[">="] <= ends["<="] <= ends[">="] + MAX_SELECTIONS:
        raise _refusal()
    return range(math.floor(ends[">="]), math.floor(ends["<="]) + 1)


def _refusal() -> UnsupportedError:
    return UnsupportedError(
        "nondet-selection is supported only for one integer from a constant range, "
        "on an edge with one destination and no rate"
    )


def _selections(node: Expression) -> list[Apply]:
    """Each `trc` of a `nondet`."""
    if not isinstance(node, Apply):
        return []
    if node.operator == "trc" and isinstance(node.operands[0], Apply) and node.operands[0].operator == "nondet":
        return [node]
    # Within an array constructor, one selection would stand for many.
    return [] if node.operator == "ac" else [found for operand in node.operands for found in _selections(operand)]


def _replaced(node: Expression, old: Expression, new: Expression) -> Expression:
    if node is old or not isinstance(node, Apply):
        return new if node is old else node
    return Apply(node.operator, tuple(_replaced(operand, old, new) for operand in node.operands))


def alternatives(edge: Edge, model_type: str, scope: Scope) -> list[Edge]:
    """The edges that an edge with names in it stands for."""
    found = [node for d in edge.destinations for assignment in d.assignments for node in _selections(assignment.value)]
    if not found:
        return [edge]
    if model_type not in ("mdp", "ma") or len(found) > 1 or len(edge.destinations) > 1 or edge.rate is not None:
        raise _refusal()
    (destination,), selection = edge.destinations, found[0].operands[0]
    assert isinstance(selection, Apply)
    variable = selection.operands[0]
    assert isinstance(variable, Name)
    edges = []
    for value in map(literal, selected_range(variable, selection.operands[1], scope)):
        assignments = tuple(a._replace(value=_replaced(a.value, found[0], value)) for a in destination.assignments)
        edges.append(replace(edge, destinations=(destination._replace(assignments=assignments),)))
    return edges
