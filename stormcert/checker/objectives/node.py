"""A formula's node for several objectives: whether it is well formed, and what its evidence shows at each state."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.arrays import freeze
from ...core.errors import UnsupportedError
from ...core.kinds import Kind
from ...core.ltl import ParityAutomaton
from ...core.model import Model
from ...core.objectives import HalfSpace, PureStrategy, Tradeoff, TradeoffPart
from ...runtime.limits import Limits
from ..claims import rules_of
from ..formulas.vectors import Fault, Known, Numbers, Truth
from ..ltl.language import check_automaton
from ..ltl.rules import validate_automaton
from ..ltl.unfolding import formula_letters
from ..verdict import require_valid
from ..wellformed import require
from .chains import achieved
from .conclusions import Achieved, Conclusions
from .conditional import Conditional
from .unfolding import Unfolding, require_supported, unfold
from .weighted import weighted_bound


def validated_type(node: Tradeoff, model: Model) -> bool:
    """Whether it has truth values. Raises InputError if it is malformed."""
    require(node.objectives, "it has no objective")
    require(len(node.asked) in (0, 1, len(node.objectives)), "a Pareto query has no thresholds")
    is_plain = [objective.query.reward is None and objective.threshold is None for objective in node.objectives]
    require(not node.conditional or is_plain == [True, True], "a conditional is of two probabilities")
    require_supported(model, node)
    for objective in node.objectives:
        query, threshold = objective.query, objective.threshold
        rules_of(query.kind).validate_query(model, query)
        query.direction.require_constant("a query with several objectives")
        require(not objective.complemented or query.kind is Kind.PROBABILITY, "it has no complement")
        fitting = (">", ">=") if objective.maximize else ("<", "<=")
        fits = threshold is None or (threshold.comparison in fitting and abs(threshold.value) < math.inf)
        require(fits, "a threshold should be finite, and from below just if its objective is maximised")
    return not node.asked


class Judge:
    """Checks the evidence for one node, each piece once. `conclusions` are those of the latest evidence."""

    def __init__(self, model: Model, node: Tradeoff, checker: str) -> None:
        if checker == "verified":
            raise UnsupportedError(f"the verified checker does not cover {node.subject}; use --checker fast or exact")
        self._model, self.node, self._checker = model, node, checker
        self.automata: list[ParityAutomaton] = []
        self._unfoldings: dict[int, Unfolding] = {}
        self._accepted: dict[PureStrategy | HalfSpace, Any] = {}
        self.conclusions: list[Conclusions] = []

    def adopt(self, automata: Sequence[ParityAutomaton], limits: Limits) -> None:
        """Raises RejectedError unless they are right for the LTL objectives."""
        paths = [objective.query.path for objective in self.node.objectives if objective.query.path is not None]
        require(len(automata) == len(paths), "each LTL objective needs one automaton")
        if list(automata) != self.automata:
            for path, automaton in zip(paths, automata, strict=True):
                validate_automaton(automaton, len(letters := formula_letters(path, self._model.states)))
                freeze(automaton)
                require_valid(check_automaton(path.formula, letters, automaton, limits.check))
            self.automata, self._unfoldings, self._accepted = list(automata), {}, {}

    def unfolding(self, state: int, limits: Limits) -> Unfolding:
        """With the automata that were adopted. It is read-only, so a solver may use it too."""
        require(0 <= state < self._model.states, "its evidence is for a state that the model does not have")
        if state not in self._unfoldings:
            self._unfoldings[state] = unfold(self._model, self.node, state, self.automata, limits.check)
        return self._unfoldings[state]

    def _shown(self, part: PureStrategy | HalfSpace, limits: Limits) -> Any:
        if part not in self._accepted:
            unfolding = self.unfolding(part.state, limits)
            if isinstance(part, PureStrategy):
                shares = part.share, part.limit_share
                require(all(0 <= x <= 1 for x in shares), "a strategy's weight should be a probability")
                self._accepted[part] = Achieved(achieved(unfolding, part, self._checker, limits), *shares)
            else:
                self._accepted[part] = part.weights, weighted_bound(unfolding, part, self._checker == "exact")
        return self._accepted[part]

    def value(self, evidence: Sequence[TradeoffPart], limits: Limits) -> tuple[Known, Fault | None]:
        """Nothing is known at a state without evidence. A Pareto query has no value anywhere."""
        node, size, self.conclusions = self.node, self._model.states, []
        if parts := [part for part in evidence if not isinstance(part, ParityAutomaton)]:
            self.adopt([part for part in evidence if isinstance(part, ParityAutomaton)], limits)
        for state in sorted({part.state for part in parts}):
            own = [part for part in parts if part.state == state]
            strategies = [self._shown(part, limits) for part in own if isinstance(part, PureStrategy)]
            half_spaces = [self._shown(part, limits) for part in own if isinstance(part, HalfSpace)]
            self.conclusions.append(
                (Conditional if node.conditional else Conclusions)(node.objectives, state, strategies, half_spaces)
            )
        if len(node.asked) > 1:
            return Numbers.everywhere(None, size), None
        truth, index = Truth.everywhere(None, size), np.zeros(size, np.int32)
        for number, shown in enumerate(self.conclusions, 1):
            truth.sure[shown.state], truth.possible[shown.state] = (x := shown.achievable()) is True, x is not False
            index[shown.state] = number
        if not node.asked:
            return truth, None
        reason = "its condition is impossible" if node.conditional else "no strategy meets the thresholds"
        fault = None if truth.possible.all() else Fault(reason, ~truth.possible)
        return Numbers.pooled([None, *(shown.optimum() for shown in self.conclusions)], index), fault
