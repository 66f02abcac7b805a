"""Which operators of a formula to solve more precisely, at which states, and what to ask of each."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ..checker.formulas.evaluation import Evaluation
from ..checker.formulas.filters import selected
from ..checker.formulas.intervals import COMPARISONS
from ..checker.formulas.vectors import Numbers, Truth
from ..core.arrays import Mask, mask_of, members
from ..core.families import DerivedCertificate
from ..core.goal import Threshold
from ..core.kinds import Kind
from ..core.numbers import Number, Rationals
from ..core.options import Options
from ..core.tree import OPTIMA, PRINTS, Given, Measure, Node, Operation, Reduction

_USUAL = mpq(1, 10**6)
_SMALL_MODEL = 2000
"""Up to so many states, it is worth exact values to tell apart the states that `argmin` and `argmax` list."""


class Aim(NamedTuple):
    """A width, of which 0 asks for exact values; or else a threshold to settle."""

    width: Number = 0
    absolute: bool = False
    threshold: Threshold | None = None

    def options(self, base: Options) -> Options:
        return replace(base, epsilon=mpq(self.width), absolute=self.absolute, only_initial=True, strategy=False)


def _inexact(value: Truth | Numbers, among: Mask) -> Mask:
    if isinstance(value, Truth):
        return value.open & among
    with np.errstate(invalid="ignore", over="ignore"):
        wide = value.high - value.low > 4 * np.spacing(np.maximum(np.abs(value.high), 1.0))
    return (among & wide) | mask_of(value.failing(lambda x: x.is_point, members(among & ~wide)), len(among))


def _causes(evaluation: Evaluation, place: int, states: Mask) -> Iterator[tuple[int, Mask]]:
    """The operands that a node's doubt at some states may come from, and where."""
    node, known, everywhere = evaluation.nodes[place], evaluation.known, np.ones_like(states)
    if isinstance(node, Operation) and node.operator == "?":
        condition = known[node.operands[0]]
        yield from zip(node.operands, (states, states & condition.possible, states & ~condition.sure), strict=True)
    elif isinstance(node, Reduction) and node.function in PRINTS:
        yield node.operand, states
    elif isinstance(node, Reduction):
        yield node.states, everywhere
        read = known[place] if node.function in OPTIMA else selected(node, known[node.states])
        yield node.operand, read.possible & known[node.states].possible
    else:
        yield from ((operand, states if isinstance(node, Operation) else everywhere) for operand in node.operands)


def doubts(evaluation: Evaluation, lacks: Sequence[tuple[int, Mask]]) -> tuple[dict[int, Mask], list[int]]:
    """The nodes whose doubt may be to blame for these lacks, with the states; and those that lack a value."""
    blamed: dict[int, Mask] = {}
    faulty = []
    waiting: list[int] = []  # A heap of negated places, so that each node comes before its operands.

    def blame(place: int, states: Mask) -> None:
        if place not in blamed:
            heapq.heappush(waiting, -place)
        blamed[place] = blamed[place] | states if place in blamed else states

    for lack in lacks:
        blame(*lack)
    while waiting:
        place = -heapq.heappop(waiting)
        states = _inexact(evaluation.known[place], blamed.pop(place))
        if (fault := evaluation.faults[place]) is not None and (states & fault.states).any():
            faulty.append(place)
            states = states & ~fault.states
        if states.any():
            blamed[place] = states
            for cause in _causes(evaluation, place, states):
                blame(*cause)
    return blamed, faulty


def ties(evaluation: Evaluation) -> list[tuple[int, Mask]]:
    """The listed states that may or may not be optimal, where it is cheap to find out."""
    optima = [place for place, node in evaluation.listed if node.function in OPTIMA]
    if not optima or evaluation.model.states > _SMALL_MODEL:
        return []
    is_timed = any(isinstance(node, Measure) and node.query.kind.is_timed for node in evaluation.nodes)
    return [] if is_timed else [(place, evaluation.known[place].open) for place in optima]


def users(nodes: Sequence[Node]) -> list[list[Node]]:
    """For each node, those that have it as an operand."""
    found: list[list[Node]] = [[] for _ in nodes]
    for node in nodes:
        for operand in node.operands:
            found[operand].append(node)
    return found


def _threshold(nodes: Sequence[Node], place: int, used_by: Sequence[Node]) -> Threshold | None:
    """If nothing is done with a node but to compare it with constants: one of those, such that a tie satisfies it."""
    found = None
    for node in used_by:
        if not isinstance(node, Operation) or node.operator not in COMPARISONS:
            return None
        is_left = node.operands[0] == place
        if not isinstance(other := nodes[node.operands[is_left]], Given) or isinstance(other.value, Rationals):
            return None
        found = Threshold(">=" if (node.operator in (">=", "<")) == is_left else "<=", other.value)
        found = replace(found, comparison="=") if node.operator in ("=", "!=") else found
    return found


def aims(evaluation: Evaluation, place: int, used_by: Sequence[Node], options: Options) -> list[Aim]:
    """What to ask of a measure, from the cheapest on. Each is asked only at the states that are still in doubt."""
    nodes, node = evaluation.nodes, evaluation.nodes[place]
    assert isinstance(node, Measure)
    kind, width = node.query.kind, min(options.epsilon, _USUAL) or _USUAL
    if (threshold := _threshold(nodes, place, used_by)) is not None:
        by_graph = kind in (Kind.PROBABILITY, Kind.LTL, Kind.LTL_EXISTS) and threshold.value in (0, 1)
        # Under a bound, far states have tiny probabilities, whose digits a threshold seldom needs.
        first = (
            Aim(threshold=threshold)
            if by_graph
            else Aim(_USUAL, kind.traits.certificate is DerivedCertificate and not kind.has_reward)
        )
        early = [first, Aim(threshold=threshold), Aim(_USUAL**2)]
    elif options.epsilon == 0 and not evaluation.is_truth[evaluation.root]:
        early = [Aim(), Aim(width)]
    else:
        first = Aim(min(options.epsilon or width, mpq(1, 100)) / 4, options.absolute)
        early = [first, Aim(width / 10**4), Aim(width / 10**12)]
    late = [Aim(width / 10**30), Aim(width / 10**60)] * kind.is_timed
    return early[:1] if options.method == "exact" and not kind.is_timed and not threshold else [*early, *late, Aim()]
