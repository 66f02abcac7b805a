"""Stored results of explicit files whose filters chose other states than the source's property does.

Earlier releases took in unreachable states, and ordered states by their variables. Such a result stands if its
certificates, checked against the source's own property, prove it as well.
"""

from dataclasses import replace

from ..checker.formulas.evaluation import evaluate
from ..checker.formulas.findings import Findings, read_findings
from ..checker.sameness import differing_goal_part
from ..checker.verdict import RejectedError
from ..core.errors import InputError
from ..core.options import Options
from ..core.quantile import Quantile
from ..core.tree import Measure, Tree, Until
from ..runtime.limits import Limits
from .reading import Stored


def _operators(tree: Tree) -> list[int]:
    return [place for place, node in enumerate(tree.nodes) if isinstance(node, Measure | Quantile | Until)]


def _outline(tree: Tree) -> tuple:
    return tree.name, tree.text, tree.goal is None, [type(tree.nodes[place]) for place in _operators(tree)]


def _implies(own: Findings, stored: Findings) -> bool:
    """Whether the verdict is the same, or else the value lies within the stored bounds."""
    if own.holds is not stored.holds or own.holds is not None:
        return own.holds is stored.holds
    if own.interval is None or stored.interval is None:
        return own.interval is stored.interval
    return bool(stored.interval.lower <= own.interval.lower and own.interval.upper <= stored.interval.upper)


def refiltered(stored: Stored, findings: Findings, rebuilt: Tree, checker: str, limits: Limits) -> Findings | None:
    """What the stored proof shows of the `rebuilt` property; None unless that implies the stored `findings`."""
    old, new = stored.tree, rebuilt
    if _outline(old) != _outline(new):
        return None
    if old.goal and new.goal and differing_goal_part(replace(old.goal, states=new.goal.states), new.goal):
        return None
    moved = {b: stored.proof[a] for a, b in zip(_operators(old), _operators(new), strict=True) if a in stored.proof}
    try:
        own = read_findings(evaluate(stored.model, new, moved, checker, limits), Options())
    except (RejectedError, InputError):
        return None
    return own if _implies(own, findings) else None
