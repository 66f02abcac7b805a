"""Answering one question: propose a certificate, have it checked, and read the answer off it."""

import time
from dataclasses import dataclass

from . import storm
from .answer import Answer, read_answer, shortfall
from .core.certificate import Certificate, Claim
from .core.errors import StormcertError
from .core.limits import Limits
from .core.model import Model
from .core.options import Options
from .core.question import Question
from .judge import judge
from .solver import Solver


@dataclass(frozen=True)
class Proof:
    """`claim` and `answer` are present only if the checker accepted the claim."""

    status: str
    message: str | None
    claim: Claim | None = None
    answer: Answer | None = None


def _propose(
    model: Model, question: Question, options: Options, limits: Limits, verbose: bool
) -> tuple[Claim, StormcertError | None]:
    """The first certificate that would answer the question; or else the last one, and what ended the search."""
    query = question.query
    solver = Solver(model, query, options, limits.stop)
    if question.threshold is not None:
        for rank_query, certificate in solver.rank_certificates():
            if shortfall(question, rank_query.kind, certificate, options) is None:
                return Claim(model, rank_query, certificate), None
    bounds, failure = None, None
    attempts = solver.attempts(
        question.threshold is not None,
        question.complemented,
        lambda: storm.exact_values(model, query, limits, verbose=verbose),
    )
    try:
        for bounds in attempts:
            if shortfall(question, query.kind, Certificate.unranked(*bounds), options) is None:
                break
            limits.check()
    except StormcertError as error:
        if bounds is None:
            raise
        failure = error
    assert bounds is not None
    return Claim(model, query, solver.certificate(bounds)), failure


def prove(
    model: Model, question: Question, options: Options, limits: Limits, seconds: dict[str, float], verbose: bool = False
) -> Proof:
    """Answer a question about a valid model, and add the time taken to `seconds`."""
    start = time.perf_counter()
    claim, failure = _propose(model, question, options, limits, verbose)
    proposed = time.perf_counter()
    seconds["solve"] += proposed - start
    # Bounds that were reached before a limit still get their check.
    verdict = judge(claim, options.checker, limits if failure is None else Limits())
    if not verdict.valid:
        proof = Proof("invalid", f"the checker rejected the certificate: {verdict.message}")
    else:
        answer = read_answer(question, claim.query.kind, claim.certificate)
        if (lack := shortfall(question, claim.query.kind, claim.certificate, options)) is None:
            proof = Proof("certified", None, claim, answer)
        elif failure is not None:
            status = failure.status if failure.status in ("timeout", "memout") else "imprecise"
            proof = Proof(status, f"{failure}; {lack}", claim, answer)
        else:
            proof = Proof("imprecise", f"interval iteration stalled, and {lack}; try --method auto", claim, answer)
    seconds["check"] += time.perf_counter() - proposed
    return proof
