"""One goal through the checker, or through the solver and the checker, as in a run."""

from typing import NamedTuple

from stormcert.checker.formulas.evaluation import evaluate
from stormcert.checker.formulas.findings import read_findings
from stormcert.checker.verdict import RejectedError
from stormcert.core.options import Options
from stormcert.core.tree import Tree
from stormcert.run.proving import Prover
from stormcert.run.solving import Task
from stormcert.solver.estimates import Estimate as Answer


class Decision(NamedTuple):
    valid: bool
    state: int | None = None
    message: str | None = None
    answer: Answer | None = None
    shortfall: str | None = None


def decide(claim, goal, options, checker, limits):
    try:
        evaluation = evaluate(claim.model, Tree.simple("", "", goal), {0: [claim]}, checker, limits)
    except RejectedError as error:
        return Decision(False, error.state, str(error))
    findings = read_findings(evaluation, options or Options())
    return Decision(
        True, answer=Answer(*findings.interval[:2], findings.holds), shortfall=options and findings.shortfall
    )


def prove(model, goal, options, watch, result):
    """Fills in the result, and returns the claim if it was accepted."""
    proved = Prover(()).prove(Task(model, options, watch, result.seconds), Tree.simple("", "", goal), result)
    return proved and proved[1][0][0]
