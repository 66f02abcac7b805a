"""Is this a formula about this model? A stored one may have been written by anyone."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.arrays import NO_RANK, Ranks
from ...core.errors import InputError, UnsupportedError
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Rationals
from ...core.objectives import Tradeoff
from ...core.quantile import Quantile
from ...core.tree import OPTIMA, PRINTS, Given, Measure, Node, Operation, Reduction, Until
from ..claims import rules_of
from ..wellformed import validate_model
from .filters import OF_EITHER, OF_NUMBERS, OF_TRUTHS
from .intervals import COMPARISONS, FUNCTIONS
from .operations import CONNECTIVES
from .quantiles import validate_quantile


def _require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def operation_type(name: str, types: Sequence[bool]) -> bool:
    """Whether the result is a truth value, given which of the operands are."""
    if types and all(types) and name in CONNECTIVES and CONNECTIVES[name][0] in (None, len(types)):
        return True
    if types and not any(types) and name in FUNCTIONS and FUNCTIONS[name][0] in (None, len(types)):
        return False
    if name in COMPARISONS and list(types) == [False, False]:
        return True
    found = ", ".join("a condition" if is_truth else "a number" for is_truth in types) or "nothing"
    _require(name == "?" and list(types) == [True, False, False], f"'{name}' cannot be applied to {found}")
    return False


def filter_type(function: str, operand: bool, states: bool) -> bool:
    _require(function in (*OF_NUMBERS, *OF_TRUTHS, *OF_EITHER), f"there is no filter '{function}'")
    _require(states, "the states of a filter should be a condition, not a number")
    _require(operand or function not in OF_TRUTHS, f"the filter '{function}' needs a condition, not a number")
    _require(not operand or function not in OF_NUMBERS, f"the filter '{function}' needs a number, not a condition")
    return operand if function in OF_EITHER else function in ("forall", "exists", *OPTIMA)


def _given_type(node: Given, size: int) -> bool:
    if isinstance(value := node.value, Rationals):
        fits = value.index.shape == (size,) and value.index.min() >= 0 and value.index.max() < len(value.table)
        _require(fits, "it should have a number for each state")
    if isinstance(value, np.ndarray):
        _require(value.dtype == np.bool_ and value.shape == (size,), "it should be a set of states")
    return isinstance(value, np.ndarray)


def _validate_measure(node: Measure, model: Model) -> None:
    kind = node.query.kind
    is_probability = kind.traits.left_name is not None
    _require(kind.has_values, "its query has no value")
    _require(not node.complemented or is_probability, "a reward has no complement")
    _require(node.left is None or is_probability, "only a probability can have left-hand states")
    _require(node.target is None or is_probability or kind.traits.falls, "it has no target")
    _require(node.inside is None or kind is Kind.LONG_RUN, "only a long-run average is of the time in a set")
    path = node.query.path
    _require(not node.atoms or (path and len(path.atoms) == len(node.atoms)), "its atoms are not its path formula's")
    _require(node.target is None or path is None, "it has no target")
    _require(node.affine is None or kind.has_reward, "only a reward can be negated or shifted")
    rules_of(kind).validate_query(model, node.query)


def _validate_weight(node: Measure, weight: Node) -> None:
    _require(node.query.kind is Kind.TOTAL_REWARD and len(node.operands) == 1, "only a plain total reward has weights")
    _require(isinstance(weight, Measure) and not weight.query.kind.has_reward, "its weight should be a probability")


def _validate_until(node: Until) -> None:
    lower, upper = node.window.lower, node.window.upper
    _require(0 <= lower <= upper and lower < math.inf and not node.window.delayed, "its bounds should ascend from 0")
    _require(all(end == math.inf or end == int(end) for end in (lower, upper)), "its bounds should be natural numbers")


def _validate_reduction(node: Reduction, size: int) -> None:
    _require(not node.listed or node.function in (*PRINTS, *OPTIMA), "this filter lists no states")
    _require((node.order is not None) == (node.function == "first"), "just the filter 'first' has an order")
    _require(node.order is None or np.array_equal(np.sort(node.order), np.arange(size)), "its order lacks a state")


def _node_type(node: Node, earlier: Sequence[bool], model: Model) -> bool:
    _require(all(0 <= place < len(earlier) for place in node.operands), "its operands should come before it")
    types = [earlier[place] for place in node.operands]
    if model.upper is not None and not isinstance(node, Given | Operation | Reduction | Measure | Until):
        raise UnsupportedError(
            "multi-objective, conditional and quantile queries are not supported for interval models"
        )
    if isinstance(node, Given):
        return _given_type(node, model.states)
    if isinstance(node, Operation):
        return operation_type(node.operator, types)
    if isinstance(node, Tradeoff):
        from ..objectives.node import validated_type

        return validated_type(node, model)
    if isinstance(node, Reduction):
        _validate_reduction(node, model.states)
        return filter_type(node.function, *types)
    if isinstance(node, Quantile):
        validate_quantile(node, model)
        return False
    is_weighted = isinstance(node, Measure) and node.weight is not None
    _require(all(types) or is_weighted, "its operands should be conditions")
    if isinstance(node, Measure):
        _validate_measure(node, model)
        return False
    _validate_until(node)
    return True


def validated_types(model: Model, nodes: Sequence[Node]) -> list[bool]:
    """Whether each node has truth values, not numbers. Raises InputError unless the model and the nodes are valid."""
    validate_model(model)
    last = nodes[-1] if nodes else None
    _require(isinstance(last, Reduction) and last.function not in (*PRINTS, *OPTIMA), "a formula ends in one value")
    types: list[bool] = []
    for place, node in enumerate(nodes):
        try:
            types.append(_node_type(node, types, model))
            if isinstance(node, Measure) and node.weight is not None:
                _validate_weight(node, nodes[node.weight])
            filters = (part.function for part in map(nodes.__getitem__, node.operands) if isinstance(part, Reduction))
            _require("range" not in filters, "a range cannot be a part of another formula")
        except InputError as error:
            raise InputError(f"node {place} of the formula: {error}") from None
    return types


def validate_ranks(rank: Ranks, size: int) -> None:
    fits = isinstance(rank, np.ndarray) and rank.dtype == np.int64 and rank.shape == (size,)
    _require(fits and rank.min() >= 0 and rank.max() <= NO_RANK, f"there should be {size} ranks, each at least 0")
