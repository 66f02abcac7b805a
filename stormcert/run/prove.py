"""Answering one question: a solver proposes a claim, and the checker decides."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ..builders.interface import Watch
from ..builders.storm.exact import exact_values
from ..checker.judge import decide, derive, recall, require_covered
from ..checker.verdict import Verdict
from ..core.certificate import Claim
from ..core.errors import StormcertError
from ..core.model import Model
from ..core.numbers import public_number
from ..core.options import Options
from ..core.question import Question
from ..runtime.limits import Limits
from ..solver import ExactValues, proposer_of, search_of
from .result import Result

if TYPE_CHECKING:
    from ..checker.bounded.series import Series

Outcome = tuple[Claim, Verdict, StormcertError | None]
"""A claim, the checker's verdict on it, and what ended the search for a better one."""


@contextlib.contextmanager
def timed(result: Result, phase: str) -> Iterator[None]:
    start = time.perf_counter()
    try:
        yield
    finally:
        result.seconds[phase] += time.perf_counter() - start


def _means(question: Question, watch: Watch) -> tuple[Limits, ExactValues, Callable[[str], None]]:
    """What a solver is given besides its problem."""
    outside = partial(exact_values, limits=watch.limits, verbose=watch.verbose)
    return watch.limits, outside, lambda text: watch.progress(f"certifying {question.name}: {text}")


def _proposed(model: Model, question: Question, options: Options, watch: Watch, result: Result) -> Outcome:
    with timed(result, "solve"):
        claim, failure = proposer_of(question.query.kind)(model, question, options, *_means(question, watch))
    with timed(result, "check"):
        # Bounds that were reached before a limit still get their check.
        verdict = decide(claim, question, options, options.checker, watch.limits if failure is None else Limits())
    return claim, verdict, failure


def _derived(
    model: Model, question: Question, options: Options, watch: Watch, result: Result, series: "list[Series] | None"
) -> Outcome:
    """The solver says how bounds might be found, the checker finds them, and the solver picks among its verdicts."""
    from ..checker.bounded.arithmetic import OutOfRangeError

    search = search_of(question.query.kind)(model, question, options, *_means(question, watch))
    attempts, best = iter(search), None
    failure: StormcertError | None = None
    try:
        while True:
            with timed(result, "solve"):
                if (attempt := next(attempts, None)) is None:
                    break
            try:
                with timed(result, "check"):
                    claim, verdict = derive(attempt.claim, question, options, attempt.guide, series)
            except OutOfRangeError as error:
                failure = failure if best else error
                continue
            if not verdict.valid:
                return claim, verdict, None
            if search.learn(claim, verdict):
                best, failure = (claim, verdict), None
    except StormcertError as error:
        failure = error
    failure = watch.limits.error or failure or search.failure
    if best is None:
        assert failure is not None
        raise failure
    return *best, failure


def _verified(model: Model, question: Question, options: Options, watch: Watch, result: Result) -> Outcome:
    """The fast checker's bounds are only a proposal. Deriving them again takes far longer, so limits still apply."""
    require_covered(question.query.kind, options.checker)
    claim, verdict, failure = _derived(model, question, replace(options, checker="fast"), watch, result, None)
    if verdict.valid:
        watch.limits.check()
        watch.progress(f"certifying {question.name}: the verified checker derives the bounds again")
        with timed(result, "check"):
            verdict = decide(claim, question, options, options.checker, watch.limits)
    return claim, verdict, failure


def recalled(earlier: Sequence[Claim], question: Question, options: Options) -> Outcome | None:
    """The first of some earlier claims about the model that answers the question."""
    for claim in () if options.strategy else earlier:
        if (verdict := recall(claim, question, options)) is not None and verdict.shortfall is None:
            return claim, verdict, None
    return None


def attempt(
    model: Model,
    question: Question,
    options: Options,
    watch: Watch,
    result: Result,
    series: "list[Series] | None" = None,
) -> Outcome:
    """Of the result, only the times are filled in. Sweeps that can serve shorter bounds are added to `series`."""
    if not question.query.kind.traits.derived:
        return _proposed(model, question, options, watch, result)
    if options.checker == "verified":
        return _verified(model, question, options, watch, result)
    return _derived(model, question, options, watch, result, series)


def prove(model: Model, question: Question, options: Options, watch: Watch, result: Result) -> Claim | None:
    """Fill in the result for a question about a valid model. Returns the claim if the checker accepted it."""
    return report(attempt(model, question, options, watch, result), question, options, result)


def report(outcome: Outcome, question: Question, options: Options, result: Result) -> Claim | None:
    """The same, given the checker's verdict on the question."""
    traits, (claim, verdict, failure) = question.query.kind.traits, outcome
    if (answer := verdict.answer) is None:
        result.status, result.message = "invalid", f"the checker rejected the certificate: {verdict.message}"
        return None
    result.lower, result.upper, result.holds = public_number(answer.lower), public_number(answer.upper), answer.holds
    lack = verdict.shortfall
    if traits.derived and options.strategy and claim.certificate.strategy is None:
        lack = lack or "no strategy was shown to attain the bounds"
    if lack is None:
        result.status = "certified"
    elif failure is not None:
        result.status = failure.status if failure.status in ("timeout", "memout") else "imprecise"
        result.message = f"{failure}; {lack}"
    else:
        result.status = "imprecise"
        result.message = lack if traits.local else f"interval iteration stalled, and {lack}; try --method auto"
    return claim
