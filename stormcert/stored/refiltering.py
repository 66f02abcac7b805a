"""Stored results of explicit files whose filters chose other states than the source's property does.

Earlier releases took in unreachable states, and ordered states by their variables. Such a result stands if its
certificates, checked against the source's own property, prove it as well.
"""

from dataclasses import replace
from typing import Any

from ..checker.formulas.evaluation import Rejected, evaluate
from ..checker.formulas.findings import Findings, read_findings
from ..checker.judge import decide
from ..checker.sameness import differing_question_part
from ..checker.verdict import Answer
from ..core.certificate import Claim
from ..core.errors import InputError
from ..core.model import Model
from ..core.options import Options
from ..core.question import Question
from ..core.tree import Measure, Proof, Tree, Until
from ..runtime.limits import Limits


def _within(inner: Any, outer: Any) -> bool:
    return bool(outer.lower <= inner.lower and inner.upper <= outer.upper)


def answer_stands(
    claim: Claim, stored: Question, answer: Answer, rebuilt: Question, checker: str, limits: Limits
) -> bool:
    """`answer` is that of the `stored` question."""
    question = replace(stored, states=rebuilt.states)
    if differing_question_part(question, rebuilt) is not None:
        return False
    try:
        own = decide(claim, question, None, checker, limits).answer
    except InputError:
        return False
    return own is not None and own.holds is answer.holds and (own.holds is not None or _within(own, answer))


def _operators(tree: Tree) -> list[int]:
    return [place for place, node in enumerate(tree.nodes) if isinstance(node, Measure | Until)]


def findings_for(
    model: Model, stored: Tree, proof: Proof, rebuilt: Tree, precision: Options, checker: str, limits: Limits
) -> Findings | None:
    """What a stored proof shows of the `rebuilt` formula, operator by operator; None if it is no proof of that."""
    old, new = _operators(stored), _operators(rebuilt)
    if (stored.name, stored.text, len(old)) != (rebuilt.name, rebuilt.text, len(new)):
        return None
    if any(type(stored.nodes[a]) is not type(rebuilt.nodes[b]) for a, b in zip(old, new, strict=True)):
        return None
    moved = {b: proof[a] for a, b in zip(old, new, strict=True) if a in proof}
    try:
        return read_findings(evaluate(model, rebuilt, moved, checker, limits), precision)
    except (Rejected, InputError):
        return None


def findings_stand(own: Findings, stored: Findings) -> bool:
    """Whether the verdict is the same, or the value lies within the stored bounds."""
    if own.interval is None or stored.interval is None:
        return own.holds is stored.holds and own.interval is stored.interval
    return _within(own.interval, stored.interval)
