"""Goals whose value is a query's under an affine map, and what a result says about signed values."""

from collections.abc import Callable
from dataclasses import replace

from ..checker.formulas.findings import Findings
from ..checker.formulas.intervals import is_narrow
from ..core.goal import Goal, Threshold
from ..core.kinds import Kind
from ..core.options import Options
from ..core.tree import Measure, Tree
from ..language.expressions import MIRRORED
from ..solver import Proposal
from ..solver.estimates import ever_narrower, shortfall

_SWAPPED = {"min": "max", "max": "min"}


def _unmapped(goal: Goal) -> Goal:
    assert goal.affine is not None
    (negated, offset), threshold = goal.affine, goal.threshold
    if threshold is not None:
        rest = threshold.value - offset * (len(goal.states) if goal.filter == "sum" else 1)
        threshold = Threshold(MIRRORED[threshold.comparison], -rest) if negated else replace(threshold, value=rest)
    return Goal(goal.query, goal.states, _SWAPPED.get(goal.filter, goal.filter) if negated else goal.filter, threshold)


def solve_mapped(goal: Goal, options: Options, solve: Callable[[Goal, Options], Proposal]) -> Proposal:
    """A width is relative to the value that is shown, so after a shift the query may need a far smaller one."""
    plain = _unmapped(goal)
    if goal.threshold is not None or options.absolute or not (goal.affine and goal.affine.offset):
        return solve(plain, options)
    for narrower in ever_narrower(options, goal):
        proposal = solve(plain, narrower)
        if proposal.failure or not shortfall(goal, goal.query.kind, proposal.claim.certificate.bounds, options):
            break
    return proposal


def remarks(tree: Tree, findings: Findings, options: Options) -> list[str]:
    notes = []
    measures = [node for node in tree.nodes if isinstance(node, Measure)] if tree.shared is None else []
    if any(node.affine and node.query.kind is Kind.REWARD for node in measures):
        notes.append("no reward is positive, so they count as costs: a path that misses the target is worth -inf")
    shown, goal = findings.interval, tree.goal
    is_wide = shown and not findings.shortfall and not is_narrow(shown, options.epsilon, options.absolute)
    if goal and goal.is_signed and not goal.threshold and shown and shown.has_zero and is_wide:
        notes.append("a value that may be 0 has bounds of an absolute width, not a relative one")
    return notes
