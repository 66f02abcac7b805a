"""A formula's nodes, from its leaves up. Evidence counts only for the sets that have been derived below it."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np

from ...core.arrays import Mask, Ranks, freeze
from ...core.certificate import Claim
from ...core.errors import InputError
from ...core.families import Bounds
from ...core.model import Model
from ...core.numbers import Rationals
from ...core.objectives import Tradeoff, TradeoffPart
from ...core.quantile import Quantile
from ...core.tree import PRINTS, Evidence, Given, Measure, Node, Operation, Proof, Reduction, Tree, Until
from ...runtime.limits import Limits
from ..judge import accept
from ..sameness import differing_part
from ..verdict import RejectedError, require_valid
from . import ctl, frontier, measures
from .filters import filtered
from .intervals import COMPARISONS, point
from .operations import operate
from .quantiles import Turn
from .vectors import Fault, Known, Numbers, Truth
from .wellformed import validate_ranks, validated_types

_EVIDENCE: dict[type, Any] = {Measure: Claim, Quantile: Claim, Until: np.ndarray, Tradeoff: TradeoffPart}


def _wanted(nodes: Sequence[Node], size: int) -> list[Mask]:
    """The states at which each node can matter. This only spares work: elsewhere, less is known."""
    wanted = [np.zeros(size, np.bool_) for _ in nodes]
    for node, own in zip(reversed(nodes), reversed(wanted), strict=True):
        if isinstance(node, Reduction):
            states = nodes[node.states]
            wanted[node.states][:] = True
            wanted[node.operand] |= cast(Mask, states.value) if isinstance(states, Given) else True
            wanted[node.operand] |= own & (node.function in PRINTS)
        else:
            for operand in node.operands:
                wanted[operand] |= own if isinstance(node, Operation) else True
    return wanted


def _only_compared(nodes: Sequence[Node]) -> list[bool]:
    """For each node, whether nothing but comparisons, `min` and `max` see its value, perhaps through a `?`."""
    only = [True] * len(nodes)
    for place, node in reversed(list(enumerate(nodes))):
        name = node.operator if isinstance(node, Operation) else None
        for operand in node.operands:
            only[operand] &= name in (*COMPARISONS, "min", "max") or (name == "?" and only[place])
    return only


def _given(node: Given, size: int) -> Known:
    if isinstance(node.value, np.ndarray):
        return Truth(node.value, node.value)
    if isinstance(node.value, Rationals):
        return Numbers.pooled(list(map(point, node.value.table)), node.value.index)
    return Numbers.everywhere(point(node.value), size)


class Evaluation:
    """`known` has a `Truth` or `Numbers` for each node so far, and `proof` the evidence that it rests on.

    The answer is read at the node `root`, and lists of states at those in `listed`.
    """

    def __init__(self, model: Model, tree: Tree, checker: str, limits: Limits) -> None:
        self.model, self.nodes, self.limits, self._checker = model, tree.nodes, limits, checker
        self.goal, self.is_truth = tree.goal, validated_types(model, tree.nodes)
        if model.frontier is not None:
            frontier.validate_part(model, tree)
        for node in tree.nodes:
            freeze(node)
        if checker == "verified":
            from ..verified import require_covered

            for query in None, *(node.query for node in tree.nodes if isinstance(node, Measure | Quantile)):
                require_covered(model, query)
        self.root = tree.root
        self.judges = {}
        if tradeoffs := {at: node for at, node in enumerate(tree.nodes) if isinstance(node, Tradeoff)}:
            from ..objectives.node import Judge

            self.judges = {at: Judge(model, node, checker) for at, node in tradeoffs.items()}
        self.listed = [(at, node) for at, node in enumerate(tree.nodes) if isinstance(node, Reduction) and node.listed]
        self.wanted = _wanted(tree.nodes, model.states)
        self._only_compared = _only_compared(tree.nodes)
        self.known: list[Any] = []
        self.faults: list[Fault | None] = []
        self._evidence: list[Any] = []

    @property
    def proof(self) -> Proof:
        return {place: evidence for place, evidence in enumerate(self._evidence) if len(evidence)}

    def rewind(self, place: int) -> None:
        """Forget this node and all later ones."""
        del self.known[place:], self.faults[place:], self._evidence[place:]

    def sides(self, node: Until) -> list[tuple[Mask, Mask]]:
        """The left-hand and target states for which it needs ranks."""
        left, target = (frontier.opened(self.model, self.known[place]) for place in node.operands)
        return [(left.sure, target.sure), (left.possible, target.possible)][: 1 + bool((left.open | target.open).any())]

    @contextlib.contextmanager
    def blaming(self, place: int) -> Iterator[None]:
        """Name this node in a rejection, unless it is the only operator."""
        try:
            yield
        except RejectedError as error:
            where = "" if self.goal else f"node {place}, {self.nodes[place].text}: "
            raise RejectedError(f"{where}{error}", error.state) from None

    def extend(self, evidence: Evidence = ()) -> None:
        """Evaluate the next node. May raise RejectedError."""
        with self.blaming(place := len(self.known)):
            value, fault = self._value(place, parts := list(evidence))
        self.known.append(value)
        self.faults.append(fault)
        self._evidence.append(parts)

    def _value(self, place: int, parts: list[Any]) -> tuple[Known, Fault | None]:
        node, known = self.nodes[place], self.known
        if not all(isinstance(part, _EVIDENCE.get(type(node), ())) for part in parts):
            raise RejectedError("it takes no certificate of this kind")
        if isinstance(node, Given):
            return frontier.given(self.model, self.nodes, place, _given(node, self.model.states)), None
        if isinstance(node, Operation):
            operands = [known[operand] for operand in node.operands]
            return operate(node.operator, operands, self.wanted[place], self._only_compared[place])
        if isinstance(node, Tradeoff):
            return self.judges[place].value(parts, self.limits)
        if isinstance(node, Quantile):
            turn = Turn(self.model, node, self.wanted[place])
            for claim in parts:
                turn.add(claim, self._checker, self.limits)
            return turn.values(), None
        if isinstance(node, Reduction):
            return filtered(node, known[node.operand], known[node.states], self.is_truth[place], self.goal is not None)
        return self._measure(node, parts) if isinstance(node, Measure) else self._until(node, parts), None

    def _measure(self, node: Measure, claims: Sequence[Claim]) -> Numbers:
        queries = measures.extremes(self.model, node, self.known)
        least, most = list[Bounds](), list[Bounds]()
        for claim in claims:
            differing = {query: differing_part(claim.query, query) for query in set(queries)}
            parts = [differing[query] if claim.model is self.model else "model" for query in queries]
            if all(parts):
                raise RejectedError(f"the certificate's {parts[0]} is not the one that the formula gives")
            accept(claim, self._checker, self.limits)
            least += [claim.certificate.bounds] * (parts[0] is None)
            most += [claim.certificate.bounds] * (parts[1] is None)
        numbers = measures.bounded(node.query.kind, node.complemented, least, most, self.model.states)
        return measures.mapped(frontier.bounded(self.model, node, numbers), node.affine)

    def _until(self, node: Until, ranks: Sequence[Ranks]) -> Truth:
        if len(ranks) != len(sides := self.sides(node)):
            raise RejectedError(f"it needs {len(sides)} vector(s) of ranks")
        holds = []
        for (left, target), rank in zip(sides, ranks, strict=True):
            validate_ranks(rank, self.model.states)
            require_valid(ctl.check_ranks(self.model, node.every, left, target, rank))
            holds.append(ctl.satisfying(self.model, node, left, rank, self.limits.check))
            if self._checker == "verified":
                from ..verified import check_until

                require_valid(check_until(self.model, node, (left, target), rank, holds[-1], self.limits))
        return Truth(holds[0], holds[-1])


def evaluate(model: Model, tree: Tree, proof: Proof, checker: str, limits: Limits) -> Evaluation:
    """Check a whole proof. Raises RejectedError if it is not valid, and InputError if it is malformed."""
    evaluation = Evaluation(model, tree, checker, limits)
    if not all(0 <= place < len(tree.nodes) for place in proof):
        raise InputError("a certificate is for a node that the formula does not have")
    for place in range(len(tree.nodes)):
        evaluation.extend(proof.get(place, ()))
    return evaluation
