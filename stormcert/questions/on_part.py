"""What a property needs beyond its nodes if only a part of the model is built, and how deep that has to be."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gmpy2 import mpq

from ..checker.formulas.frontier import distance, refusal
from ..core.model import CONTINUOUS
from ..core.numbers import Number
from ..core.tree import Measure, Node, Until
from ..language.expressions import INITIAL, Expression, Literal, Operator, leaves
from ..language.formulas import Expectation, Filter, LongRun, Probability, Reference, Reward
from ..language.reward_ranges import Range
from .fragment import normal_quantity, sides_of
from .needs import accumulated, observed
from .queries import Resolver
from .references import Library
from .spans import spans_of


def _counted(reward: Reward, resolver: Resolver) -> dict[str, Range]:
    """The range of each thing that a reward accumulates."""
    reward = accumulated(reward, resolver.built.model.type)
    if isinstance(reward.expression, Literal):
        state = step = Range(reward.expression.value, reward.expression.value)
    else:
        state, step = resolver.built.reward_ranges[resolver.builder.structure(reward)]
    return {word: step if word == "steps" else state for word in reward.accumulate or ()}


def _require_no_refund(quantity: Probability, resolver: Resolver, is_nested: bool) -> None:
    """A path that has spent too much is lost, unless a negative reward beyond the frontier can make up for it.

    A step bound can keep the frontier away from the initial states, but a nested operator is asked elsewhere too.
    """
    spans = spans_of(normal_quantity(quantity), (model := resolver.built.model).type)
    counted = (_counted(span.reward, resolver).values() for span in spans if span.reward is not None)
    if model.frontier is None or all(least >= 0 for ranges in counted for least, _ in ranges):
        return
    steps = min((span.upper for span in spans if span.measure == "step"), default=math.inf)
    if is_nested or int(distance(model, model.frontier)[resolver.built.sets[INITIAL]].min()) < steps:
        raise refusal("a reward that the variables' ranges allow to be negative")


def _ceiling(quantity: Any, resolver: Resolver) -> Number | None:
    """The most that any state earns in a step, or in a unit of time. None unless it never earns less than 0."""
    if not isinstance(quantity, Expectation):
        return mpq(1) if isinstance(quantity, LongRun) else None
    model_type = resolver.built.model.type
    counted = _counted(observed(quantity, model_type), resolver)
    if any(least < 0 for least, _ in counted.values()):
        return None
    at_any_rate = model_type in CONTINUOUS and any(most > 0 for word, (_, most) in counted.items() if word != "time")
    tops = [most for _, most in counted.values()]
    return math.inf if at_any_rate or math.inf in tops else mpq(sum(tops))


def with_ceilings(nodes: Sequence[Node], meanings: Sequence[Any], resolver: Resolver) -> tuple[Node, ...]:
    """`meanings` has the operator of each measure."""
    if resolver.built.part is None:
        return tuple(nodes)
    nested: set[int] = set()
    for place, node in reversed(list(enumerate(nodes))):
        if isinstance(node, Measure) and isinstance(meaning := meanings[place], Probability):
            _require_no_refund(meaning, resolver, place in nested)
        if place in nested or isinstance(node, Measure | Until):
            nested.update(node.operands)
    return tuple(
        replace(node, ceiling=_ceiling(meaning, resolver)) if isinstance(node, Measure) else node
        for node, meaning in zip(nodes, meanings, strict=True)
    )


class Depths:
    """How many steps from the initial states a property looks. It is infinite unless every operator has a bound."""

    def __init__(self, library: Library, model_type: str) -> None:
        self._library, self._type = library, model_type
        self._known: dict[Expression, Number] = {}

    def of(self, expanded: Expression) -> Number:
        return max((self._operator(leaf) for leaf in leaves(expanded) if isinstance(leaf, Operator)), default=0)

    def _operator(self, operator: Operator) -> Number:
        if operator not in self._known:
            self._known[operator] = self._new(operator)
        return self._known[operator]

    def _new(self, operator: Operator) -> Number:
        if isinstance(operator, Reference):
            return self.of(self._library.body(operator))
        if isinstance(operator, Filter) and operator.states == INITIAL:
            return self.of(operator.operand)
        if not isinstance(operator, Probability | Expectation):
            return math.inf
        normal = normal_quantity(operator)
        steps = [span.upper for span in spans_of(normal, self._type) if span.measure == "step"]
        return min(steps, default=math.inf) + max(map(self.of, sides_of(normal)), default=0)
