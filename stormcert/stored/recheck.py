"""Checking stored files: a model with its certificate, a manifest, or an archive."""

import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..checker import check_claim
from ..checker.formulas.evaluation import evaluate
from ..checker.formulas.findings import Findings, read_findings
from ..checker.formulas.reported import misreport
from ..checker.judge import accept
from ..checker.verdict import RejectedError
from ..core.certificate import Claim, Query
from ..core.direction import MIN
from ..core.errors import InputError
from ..core.families import (
    ReachCertificate,
)
from ..core.kinds import Kind
from ..core.model import Model
from ..core.numbers import Rationals, Values, public_number
from ..core.options import CHECKERS, Options, require_one_of
from ..runtime.kernel import python_only
from ..runtime.limits import Limits
from ..runtime.supervision import supervised
from . import wording
from .product import product_fault
from .reading import Stored, load
from .result import CheckResult
from .table_check import table_fault


@dataclass(frozen=True)
class Recheck:
    """How stored files are to be checked."""

    checker: str
    rebuild: bool
    limits: Limits
    verbose: bool = False


def _load_checker() -> None:
    """Load its kernels by checking a model of one state, so that doing so is not timed as checking."""
    one, first = Values(np.ones(1)), np.arange(2, dtype=np.int32)
    model = Model(first, first, np.zeros(1, np.int32), Rationals.constant(1, 1))
    query = Query(Kind.PROBABILITY, MIN, np.ones(1, np.bool_))
    check_claim(Claim(model, query, ReachCertificate(np.zeros(1, np.int64), one, one)))


def _findings(stored: Stored, how: Recheck) -> Findings:
    """Raises RejectedError unless the proof is valid, and gives what its manifest reports."""
    stated = stored.manifest
    if stored.claim is not None:
        accept(stored.claim, how.checker, how.limits, stored.files)
    evaluation = evaluate(stored.model, stored.tree, stored.proof, how.checker, how.limits)
    findings = read_findings(evaluation, stated.precision() if stated else Options())
    if not stored.is_listed:
        raise RejectedError("the formula is not the one that the manifest was written with: its SHA-256 differs")
    if stated and stored.initial is not None and stored.initial.tolist() != stated.initial():
        raise RejectedError("the manifest's initial states are not the archive's")
    if stated and (fault := misreport(stated.result, stored.model, findings)):
        raise RejectedError(fault)
    if stated and stored.claim and stored.files and (fault := product_fault(stored.claim, stated.file)):
        raise RejectedError(fault)
    return findings


def _recheck(first: Path, certificate: Path | None, strategy: Path | None, how: Recheck) -> CheckResult:
    require_one_of("the checker", how.checker, CHECKERS)
    seconds, start, basis, reason = dict[str, float](), time.perf_counter(), None, None

    def lap(phase: str) -> None:
        seconds[phase] = time.perf_counter() - start - sum(seconds.values())

    _load_checker()
    lap("startup")
    stored = load(first, certificate, strategy)
    lap("read")
    try:
        if how.rebuild:
            from . import rebuild

            if stored.manifest is None:
                raise InputError("rebuilding needs a manifest, which names the source")
            rebuild.require_unchanged(stored.manifest.origin())
        findings = _findings(stored, how)
        lap("check")
        if how.rebuild:
            basis, reason = rebuild.confirm(stored, findings, how.checker, how.limits, how.verbose)
            lap("rebuild")
        elif fault := table_fault(stored, None):
            raise RejectedError(fault)
    except RejectedError as error:
        lap("rebuild" if "check" in seconds and how.rebuild else "check")
        return CheckResult(valid=False, message=str(error), state=error.state, seconds=seconds)
    lower, upper = (None, None) if findings.interval is None else map(public_number, findings.interval[:2])
    return CheckResult(
        valid=True,
        claim=wording.proved(stored, findings, how.rebuild),
        lower=lower,
        upper=upper,
        holds=findings.holds,
        seconds=seconds,
        trusted=wording.trusted(stored, how.rebuild),
        basis=basis,
        construction=("trusted" if reason else "verified") if how.rebuild and how.checker == "verified" else None,
        construction_reason=reason,
    )


def recheck(first: Path, certificate: Path | None, strategy: Path | None, how: Recheck) -> CheckResult:
    with python_only(how.checker == "exact"):
        return supervised(lambda: _recheck(first, certificate, strategy, how), how.limits, None)
