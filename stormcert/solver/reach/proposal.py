"""Trying ever more costly certificates until one would answer the question."""

from collections.abc import Callable

from ...checker.answer import shortfall
from ...core.certificate import Certificate, Claim
from ...core.errors import StormcertError
from ...core.model import Model
from ...core.options import Options
from ...core.question import Question
from ...runtime.limits import Limits
from .. import ExactValues, Proposal
from .search import Solver


def propose(
    model: Model,
    question: Question,
    options: Options,
    limits: Limits,
    exact_values: ExactValues,
    progress: Callable[[str], None] = lambda text: None,
) -> Proposal:
    query = question.query
    solver = Solver(model, query, options, limits.stop)
    if question.threshold is not None:
        for rank_query, certificate in solver.rank_certificates():
            if shortfall(question, rank_query.kind, certificate, options) is None:
                return Proposal(Claim(model, rank_query, certificate))
    bounds, failure = None, None
    attempts = solver.attempts(
        question.threshold is not None, question.complemented, lambda: exact_values(model, query)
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
    return Proposal(Claim(model, query, solver.certificate(bounds)), failure)
