"""Reading the answer off a formula that has been evaluated. What is shown comes from here."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from ...core.arrays import Mask, Ranks, mask_of
from ...core.certificate import Claim
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.objectives import Tradeoff
from ...core.options import Options
from ...core.tree import OPTIMA, PRINTS, Measure, Operation, Reduction, Until
from ..sameness import differing_part
from . import ctl, measures
from .ctl import Path
from .evaluation import Evaluation
from .filters import aggregate, selected
from .intervals import Interval, is_narrow
from .vectors import Numbers, Truth

if TYPE_CHECKING:
    from ..objectives.conclusions import Conclusions

UNSETTLED, _WIDE = "the bounds do not settle the threshold", "the bounds are wider than asked"


class Entry(NamedTuple):
    """A state with its number or its truth value. In a list of optimal states, `holds` is None for a tie."""

    state: int
    interval: Interval | None
    holds: bool | None


@dataclass(frozen=True)
class Findings:
    """The bounds on a number, or the verdict on a condition; neither if too little is known.

    A simple property with a threshold has both: the bounds are those that were compared.
    """

    interval: Interval | None
    holds: bool | None
    listings: list[tuple[Reduction, list[Entry]]]
    path: Path | None
    shortfall: str | None
    tradeoffs: list[tuple[Tradeoff, "Conclusions"]] = field(default_factory=list)


def _shown(evaluation: Evaluation, place: int, node: Reduction) -> Mask:
    """The states whose values a filter shows."""
    return cast(Mask, evaluation.known[place if node.function in OPTIMA else node.states].possible)


def unsettled(evaluation: Evaluation, options: Options) -> list[tuple[int, Mask]]:
    """The nodes that are shown, each with the states at which it is not as sharp as asked, if there are any."""
    known, last, root = evaluation.known, evaluation.root, cast(Reduction, evaluation.nodes[evaluation.root])
    everywhere = np.ones(evaluation.model.states, np.bool_)
    shown, filters = [(last, np.arange(len(everywhere)) == 0)], evaluation.listed
    if root.function == "range" and known[last].at(0) is not None:
        shown, filters = [], [(last, root), *filters]
    for place, node in filters:
        shown += [(node.operand, _shown(evaluation, place, node)), (node.states, everywhere)]
        shown += [(place, everywhere)] * (evaluation.faults[place] is not None)

    def lacking(value: Truth | Numbers, among: Mask) -> Mask:
        if isinstance(value, Truth):
            return value.open & among
        return mask_of(np.fromiter(value.wider(options.epsilon, options.absolute, among), np.int32), len(among))

    return [(place, states) for place, among in shown if (states := lacking(known[place], among)).any()]


def _entries(evaluation: Evaluation, place: int, node: Reduction) -> list[Entry]:
    operand, states = evaluation.known[node.operand], np.flatnonzero(_shown(evaluation, place, node)).tolist()
    if node.function in OPTIMA:
        return [Entry(s, operand.at(s), evaluation.known[place].at(s)) for s in states]
    if isinstance(operand, Truth):
        return [Entry(s, None, operand.at(s)) for s in states if node.function == "printall" or operand.possible[s]]
    entries = (Entry(s, operand.at(s), None) for s in states)
    return [e for e in entries if node.function == "printall" or e.interval is None or e.interval[:2] != (0, 0)]


def _lasso(evaluation: Evaluation, place: int, states: Mask) -> Path | None:
    """If the node is an `E` over LTL that is shown to hold at one of these states."""
    if not isinstance(node := evaluation.nodes[place], Measure) or node.query.kind is not Kind.LTL_EXISTS:
        return None
    if evaluation.model.frontier is not None:  # A loop on the frontier is no path of the whole model.
        return None
    from ..ltl.lasso import lasso

    sure = measures.extremes(evaluation.model, node, evaluation.known)[0]
    for claim in cast(list[Claim], evaluation.proof.get(place, [])):
        starts = np.flatnonzero(states & (claim.certificate.bounds.lower.enclosure[1] > 0))
        if len(starts) and differing_part(claim.query, sure) is None:
            return lasso(claim, int(starts[0]))
    return None


def _path(evaluation: Evaluation, holds: bool) -> Path | None:
    """Where the verdict rests on an `E` that holds, with only `!` and filters above it."""
    place, states = evaluation.root, np.zeros(evaluation.model.states, np.bool_)
    while not isinstance(node := evaluation.nodes[place], Until):
        if isinstance(node, Operation) and node.operator == "!":
            place, holds = node.operands[0], not holds
        elif isinstance(node, Operation) and node.operator == (">" if holds else "<="):
            return _lasso(evaluation, node.operands[0], states)
        elif isinstance(node, Reduction) and node.function not in OPTIMA:
            states = states if node.function in PRINTS else selected(node, evaluation.known[node.states]).sure
            place = node.operand
        else:
            return None
    rank = cast(Ranks, evaluation.proof[place][0])
    starts = np.flatnonzero(states & ctl.within(node, rank))
    if not holds or node.every or node.window.lower > 0 or not len(starts):
        return None
    return Path(*ctl.shortest_path(evaluation.model, rank, int(starts[rank[starts].argmin()])))


def _will_do(bounds: Interval | None, goal: Goal, options: Options) -> bool:
    """Where terms of both signs may cancel to 0, a width is absolute."""
    return bounds is not None and is_narrow(
        bounds, options.epsilon, options.absolute or (goal.is_signed and bounds.has_zero)
    )


def too_wide(goal: Goal, values: Numbers, options: Options) -> str | None:
    """Where a simple property's operator has wider bounds than asked; None if nowhere."""
    asked = mask_of(goal.states, len(values.low))
    among = asked if options.only_initial or goal.query.kind.traits.local else np.broadcast_to(True, len(asked))
    wide = values.wider(options.epsilon, options.absolute, among)
    if (state := next((s for s in wide if not _will_do(values.at(s), goal, options)), None)) is not None:
        return f"{_WIDE} at state {state}"
    is_summed = (options.absolute and goal.filter == "sum") or (goal.is_signed and goal.filter in ("sum", "avg"))
    if is_summed and not _will_do(aggregate(goal.filter, values, Truth(asked, asked), True), goal, options):
        return f"{_WIDE} in the sum"
    return None


def _shortfall(evaluation: Evaluation, options: Options) -> str | None:
    if (goal := evaluation.goal) is not None:
        if goal.threshold is None:
            return too_wide(goal, evaluation.known[0], options)
        return UNSETTLED if evaluation.known[-1].at(0) is None else None
    if not (lacks := unsettled(evaluation, options)):
        return None
    place, states = lacks[0]
    value, state = evaluation.known[place], int(states.argmax())
    where = "" if place == evaluation.root else f" at state {state}"
    if isinstance(value, Truth):
        return f"the bounds do not settle the formula{where}"
    if value.at(state) is None:
        return f"the bounds do not show that the formula has a value{where}"
    return f"{_WIDE}{where}"


def _compared(evaluation: Evaluation) -> Interval:
    """The bounds on what a simple property compares with its threshold."""
    number, states = evaluation.known[evaluation.nodes[-2].operands[0]], evaluation.known[1]
    return aggregate("range", number, states, exact=True)


def _without_value(evaluation: Evaluation, options: Options) -> Findings | None:
    """For a whole property that is a Pareto query, or an optimum over no strategy, which is false."""
    root = cast(Reduction, evaluation.nodes[evaluation.root])
    if root.function != "range" or (judge := evaluation.judges.get(root.operand)) is None or judge.node.conditional:
        return None
    states = np.flatnonzero(evaluation.known[root.states].possible).tolist()
    if not states or [shown.state for shown in judge.conclusions] != states:
        return None
    if len(judge.node.asked) > 1:
        is_close = all(shown.is_close(options, evaluation.limits.check) for shown in judge.conclusions)
        return Findings(None, None, [], None, None if is_close else "the polytopes are further apart than asked")
    is_impossible = all(shown.achievable() is False for shown in judge.conclusions)
    return Findings(None, False, [], None, None) if is_impossible else None


def read_findings(evaluation: Evaluation, options: Options) -> Findings:
    findings = _without_value(evaluation, options) or _with_value(evaluation, options)
    findings.tradeoffs.extend((judge.node, x) for judge in evaluation.judges.values() for x in judge.conclusions)
    return findings


def _with_value(evaluation: Evaluation, options: Options) -> Findings:
    value, lack = evaluation.known[evaluation.root], _shortfall(evaluation, options)
    listings = [(node, _entries(evaluation, place, node)) for place, node in evaluation.listed]
    if isinstance(value, Numbers):
        return Findings(value.at(0), None, listings, None, lack)
    holds = value.at(0)
    path = None if holds is None else _path(evaluation, holds)
    return Findings(_compared(evaluation) if evaluation.goal else None, holds, listings, path, lack)
