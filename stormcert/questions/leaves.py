"""The leaves of a property's tree in PRISM's language, for a checker that reads the model's text itself."""

import contextlib
from collections.abc import Iterable
from typing import Any

from ..builders.interface import Builder
from ..core.errors import StormcertError, UnsupportedError
from ..core.model import CONTINUOUS
from ..core.problem import Leaf
from ..core.tree import Given, Measure, Node
from ..language.expressions import INITIAL, ONE, Apply, Expression, Label, Literal, Name, Operator, render
from ..language.formulas import Bound, Expectation, LongRun, Quantity, Reward
from .fragment import path_of
from .needs import accumulated, observed
from .references import Library
from .spans import spans_of


class Wording:
    """Puts expanded expressions as the user wrote them, so that the model's constants and formulas keep their names."""

    def __init__(self, formulas: Iterable[Any], builder: Builder, library: Library) -> None:
        self._builder, self._library = builder, library
        self._written: dict[Expression, Expression] = {}
        for formula in formulas:
            self._collect(formula)

    def _collect(self, part: Any) -> Any:
        if isinstance(part, Operator):
            return part if isinstance(part, Bound | Reward) else part.mapped(self._collect)
        with contextlib.suppress(StormcertError):  # A branch that is not taken may have a fault.
            if not self._library.parts.has_operator(part):
                expanded = self._library.expand(part)
                if not self._library.parts.has_operator(expanded) and not isinstance(expanded, Literal):
                    self._written[expanded] = part
                    return part
        for operand in part.operands if isinstance(part, Apply) else ():
            self._collect(operand)
        return part

    def _spelt(self, leaf: Any) -> str:
        """The declarations beside the properties are no part of the model's text, so they are filled in."""
        own = self._builder.scope.own_meaning(leaf) if isinstance(leaf, Name | Label) else None
        return render(leaf) if own is None else render(own, self._spelt)

    def _restored(self, expanded: Expression) -> Expression:
        if expanded not in self._written and isinstance(expanded, Apply):
            return Apply(expanded.operator, tuple(map(self._restored, expanded.operands)))
        return self._written.get(expanded, expanded)

    def _text(self, expanded: Expression) -> str:
        return render(self._restored(expanded), self._spelt)

    def _reward(self, quantity: Quantity) -> str | None:
        if isinstance(quantity, LongRun):
            return f"time {self._text(quantity.operand)}"
        if not isinstance(quantity, Expectation):
            return None
        reward = accumulated(observed(quantity, self._builder.type), self._builder.type)
        words = {"time" if self._builder.type in CONTINUOUS else "exit": "states", "steps": "steps"}
        counted = [word for accumulation, word in words.items() if accumulation in (reward.accumulate or ())]
        if set(reward.accumulate or ()) <= words.keys():
            if reward.expression is None:
                which = f'"{reward.structure}"' if isinstance(reward.structure, str) else reward.structure or 1
                return f"structure {which} {' '.join(counted)}"
            if reward.expression == ONE and counted == ["states"]:
                return "time true"
        raise UnsupportedError("PRISM's language does not have this way to accumulate a reward")

    def leaf(self, place: int, node: Node, meaning: Any) -> Leaf:
        """`meaning` is the expression of a `Given`, or the operator of a `Measure`. May raise UnsupportedError."""
        if isinstance(node, Given):
            return Leaf(place, node, shown=None if meaning == INITIAL else self._text(meaning))
        if not isinstance(node, Measure) or node.affine or node.weight is not None:
            raise UnsupportedError(
                "the verified construction does not cover negative rewards, conditions and quantiles"
            )
        until = path_of(meaning)[0]
        if any(span.window() is None for span in spans_of(meaning, self._builder.type) if span.reward is None):
            raise UnsupportedError("no path lies within the property's bounds")
        return Leaf(
            place,
            node,
            target=self._text(until.right) if until and node.target is None else None,
            allowed=self._text(until.left) if until and until.left and node.left is None else None,
            reward=self._reward(meaning) if node.inside is None else None,
        )
