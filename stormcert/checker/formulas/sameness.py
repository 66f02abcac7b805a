"""Whether two formulas are the same, node by node."""

from dataclasses import replace

import numpy as np

from ...core.certificate import Query
from ...core.numbers import Rationals
from ...core.objectives import Objective
from ...core.tree import Node, Reduction, Tree
from ..sameness import differing_goal_part, differing_part, same_numbers


def _same(a: object, b: object) -> bool:
    if isinstance(a, Query) and isinstance(b, Query):
        return a.kind is b.kind and differing_part(a, b) is None
    if isinstance(a, Rationals) and isinstance(b, Rationals):
        return same_numbers(a, b)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, Objective) and isinstance(b, Objective):
        return _same_node(a, b)
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return isinstance(a, np.ndarray) and isinstance(b, np.ndarray) and np.array_equal(a, b)
    return bool(a == b)


def _same_node(a: Node | Objective, b: Node | Objective) -> bool:
    if isinstance(a, Reduction) and isinstance(b, Reduction) and b.may_be_empty:
        a = replace(a, may_be_empty=True)  # A value that was proved without this permission holds with it too.
    return type(a) is type(b) and all(_same(part, vars(b)[key]) for key, part in vars(a).items() if key != "text")


def differing_node(a: Tree, b: Tree) -> str | None:
    """The first part in which they differ; None if a proof of the first is a proof of the second."""
    if (a.name, a.text, a.goal is None) != (b.name, b.text, b.goal is None):
        return "property"
    if a.goal and b.goal and (part := differing_goal_part(a.goal, b.goal)):
        return part
    for place, (one, other) in enumerate(zip(a.nodes, b.nodes, strict=False)):
        if not _same_node(one, other):
            return f"node {place}"
    return None if len(a.nodes) == len(b.nodes) else "number of nodes"
