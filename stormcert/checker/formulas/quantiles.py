"""A quantile from verdicts at some bounds, as in docs/reference/signed.md.

A probability rises with an upper bound and falls with a lower one, so its verdict changes once at most. The *turn* is
the least bound that has the verdict of large bounds, and is infinite if there is none.
"""

import math

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Mask
from ...core.certificate import Claim
from ...core.kinds import Kind
from ...core.model import Model
from ...core.quantile import Quantile
from ...runtime.limits import Limits
from ..claims import rules_of
from ..judge import accept
from ..sameness import differing_part
from ..verdict import RejectedError
from ..wellformed import require
from . import measures
from .intervals import Interval, point
from .operations import operate
from .vectors import Numbers, Truth, distinct

MAX_BOUND = 2**52
"""Bounds are held as doubles, which are exact so far."""


def validate_quantile(node: Quantile, model: Model) -> None:
    query = node.query
    require(query.kind in (Kind.STEP_PROBABILITY, Kind.BUDGET) and not query.negated, "it needs a bounded probability")
    rules_of(query.kind).validate_query(model, query)
    query.direction.require_constant("a quantile")
    require(0 <= node.budget < max(len(query.budgets), 1) and 0 < node.unit < math.inf, "it has no such bound")
    require(node.threshold.comparison in ("<", "<=", ">", ">="), "its comparison should be an ordering")


def horizon(model: Model, node: Quantile) -> int:
    """With one bound, a set of states that the sets for smaller bounds determine changes no more from here on.

    Such a set only grows or only shrinks. It stays for ever once it has stayed for the greatest cost of one step.
    """
    cost = max((int(max(budget.cost.used())) for budget in node.query.budgets), default=1)
    return (model.states + 1) * (cost * (1 if node.query.outcomes is None else 2) + 1)


class Turn:
    """At each state, the turn is at least `least` and at most `most`, by the claims so far."""

    def __init__(self, model: Model, node: Quantile, wanted: Mask) -> None:
        self._model, self._node, self._wanted = model, node, wanted
        self._least, self.most = np.zeros(model.states), np.full(model.states, math.inf)
        self._horizon = horizon(model, node)
        self._limit_ties = np.zeros(model.states, np.bool_)

    def _compared(self, comparison: str, values: Numbers) -> Truth:
        threshold = Numbers.everywhere(point(self._node.threshold.value), self._model.states)
        truth = operate(comparison, [values, threshold], self._wanted, True)[0]
        assert isinstance(truth, Truth)
        return truth

    def add(self, claim: Claim, checker: str, limits: Limits) -> None:
        node, bound = self._node, self._node.bound_of(claim.query)
        fits = (bound == math.inf and node.upper) or (0 <= bound <= MAX_BOUND and bound == int(bound))
        if not fits or claim.model is not self._model or differing_part(claim.query, node.at(bound)):
            raise RejectedError("the certificate is not about the quantile's probability")
        accept(claim, checker, limits)
        bounds = [claim.certificate.bounds]
        values = measures.bounded(Kind.PROBABILITY, False, bounds, bounds, self._model.states)
        holds = self._compared(node.threshold.comparison, values)
        turned = holds if node.is_least else ~holds
        self._least[~turned.possible] = np.maximum(self._least[~turned.possible], float(bound) + 1)
        self.most[turned.sure] = np.minimum(self.most[turned.sure], float(bound))
        if bound == math.inf:
            self._limit_ties |= self._compared("<=", values).sure

    @property
    def least(self) -> np.ndarray:
        """Past the horizon, the states with probability 0 stay the same, and so do those with probability 1.

        So do those that have attained the probability without a bound, unless a choice minimises it.
        """
        node, model = self._node, self._model
        attains = node.query.direction.maximize or model.choices == model.states
        is_final = (self._limit_ties & attains) | (node.threshold.value in (0, 1))
        return np.where(is_final & (len(node.query.budgets) < 2) & (self._least > self._horizon), math.inf, self._least)

    def _quantile(self, turn: float) -> mpq | float:
        bound = turn if self._node.is_least else turn - 1
        return math.inf if bound == math.inf else -math.inf if bound < 0 else mpq(int(bound)) * self._node.unit

    def values(self) -> Numbers:
        least = self.least
        examples, groups = distinct([least, self.most], np.arange(len(least)))
        table = [Interval(self._quantile(least[s]), self._quantile(self.most[s])) for s in examples]
        return Numbers.pooled(table, groups)
