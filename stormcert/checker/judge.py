"""The one way to an answer: the named checker accepts the claim, and only then is anything read off it."""

import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..core.certificate import Claim
from ..core.errors import UnsupportedError
from ..core.kinds import Kind
from ..core.options import Options
from ..core.question import Question
from ..runtime.limits import Limits
from . import verified
from .answer import read_answer, shortfall
from .claims import check_claim
from .sameness import differing_part
from .verdict import Verdict

if TYPE_CHECKING:
    from .bounded.derivation import Guide
    from .bounded.series import Series

_accepted: weakref.WeakKeyDictionary[Claim, str] = weakref.WeakKeyDictionary()
"""The claims that have been found valid here, with the checker's name. Several formulas may rest on one."""


def is_accepted(claim: Claim, checker: str) -> bool:
    return _accepted.get(claim) == checker


def _is_plain_text(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(1) == b"#"


def require_covered(kind: Kind, checker: str) -> None:
    if checker == "verified" and not kind.is_verified:
        bounded = "time" if kind.is_timed else "rewards"
        raise UnsupportedError(f"the verified checker does not cover bounds on {bounded}; use --checker fast or exact")


def judge(claim: Claim, checker: str, limits: Limits, files: Sequence[Path] = ()) -> Verdict:
    """The verdict of the named checker. The verified one reads the claim's own files, if they are in its format."""
    if checker != "verified":
        return check_claim(claim, exact=checker == "exact")
    require_covered(claim.query.kind, checker)
    if files and all(map(_is_plain_text, files)):
        verdict = verified.check_files(claim, files, limits)
    else:
        verdict = verified.check_claim(claim, limits)
    if verdict.valid:
        return verdict
    explained = check_claim(claim)  # names the failing state
    return verdict if explained.valid else explained


def decide(
    claim: Claim,
    question: Question,
    precision: Options | None,
    checker: str,
    limits: Limits,
    files: Sequence[Path] = (),
) -> Verdict:
    """The verdict on a claim and, if it is valid, its answer to the question."""
    if (part := differing_part(claim.query, question.query)) is not None:
        return Verdict(False, message=f"the certificate's {part} is not the question's")
    verdict = judge(claim, checker, limits, files)
    return _answered(claim, question, precision, checker) if verdict.valid else verdict


def recall(claim: Claim, question: Question, options: Options) -> Verdict | None:
    """The same without checking again; None unless the claim has been accepted, and is about the question's query."""
    known = is_accepted(claim, options.checker) and differing_part(claim.query, question.query) is None
    return _answered(claim, question, options, options.checker) if known else None


def derive(
    claim: Claim, question: Question, options: Options, guide: "Guide", series: "list[Series] | None" = None
) -> tuple[Claim, Verdict]:
    """For a derived kind: the claim with the bounds that the checker finds itself, and their answer to the question."""
    from .bounded.checking import completed

    if options.checker == "verified":
        raise UnsupportedError("the verified checker checks bounds, and does not find them")
    if (part := differing_part(claim.query, question.query)) is not None:
        return claim, Verdict(False, message=f"the certificate's {part} is not the question's")
    claim, verdict = completed(claim, options.checker == "exact", guide, series)
    return claim, _answered(claim, question, options, options.checker) if verdict.valid else verdict


def derive_from(series: "Series", depth: int | None, question: Question, options: Options) -> tuple[Claim, Verdict]:
    """The same from the sweeps for a longer query. `depth` says how many Poisson weights to count."""
    claim = series.claim(question.query, depth)
    if claim is None or options.checker != "fast" or not np.array_equal(series.states, question.states):
        raise UnsupportedError("the sweeps for another query do not answer this one")
    return claim, _answered(claim, question, options, options.checker)


def _answered(claim: Claim, question: Question, precision: Options | None, checker: str) -> Verdict:
    _accepted[claim] = checker
    kind, certificate = claim.query.kind, claim.certificate
    lack = None if precision is None else shortfall(question, kind, certificate, precision)
    return Verdict(True, answer=read_answer(question, kind, certificate), shortfall=lack)
