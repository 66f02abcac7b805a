"""Checking stored files: a model with its certificate, a manifest, or an archive."""

import math
import os
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from ..checker import check_claim
from ..checker.judge import decide
from ..checker.reported import misreport
from ..checker.verdict import Answer
from ..core.arrays import NO_RANK, Indices
from ..core.bounded import Window
from ..core.certificate import Certificate, Claim, Query
from ..core.decimals import exact_text, interval_text
from ..core.errors import InputError
from ..core.kinds import Kind
from ..core.model import Model
from ..core.numbers import Rationals, Values, public_number
from ..core.options import CHECKERS, require_one_of
from ..core.question import Question
from ..core.text import shortened
from ..formats.load import load_claim, opened
from ..runtime.kernel import python_only
from ..runtime.limits import Limits
from ..runtime.supervision import supervised
from . import manifest
from .basis import basis_of, changed_source
from .formula_recheck import StoredFormula, from_archive, from_manifest, recheck_formula
from .manifest import Manifest
from .refiltering import answer_stands
from .result import CheckResult
from .table_check import table_fault


@dataclass(frozen=True)
class _Stored:
    claim: Claim
    files: tuple[Path, ...] = ()
    manifest: Manifest | None = None
    initial: Indices | None = None
    table: Path | None = None


def _load_checker() -> None:
    """Load its kernels by checking a model of one state, so that doing so is not timed as checking."""
    one, first = Values(np.ones(1)), np.arange(2, dtype=np.int32)
    model = Model(first, first, np.zeros(1, np.int32), Rationals.constant(1, 1))
    query = Query(Kind.PROBABILITY, False, np.ones(1, np.bool_))
    check_claim(Claim(model, query, Certificate(np.zeros(1, np.int64), one, one)))


def _load_files(model: Path, certificate: Path, strategy: Path | None) -> _Stored | StoredFormula:
    if model == certificate and strategy is None:
        return _load_one(model, archive=True)
    return _Stored(load_claim(model, certificate, strategy), (model, certificate, *filter(None, [strategy])))


def _load_one(path: Path, archive: bool = False) -> _Stored | StoredFormula:
    with opened(path) as source:
        if source.is_archive or archive:
            from ..formats import umb

            bundle = umb.read(cast(BinaryIO, source))
            if bundle.attached:
                return from_archive(bundle, path.parent)
            if bundle.claim is None:
                raise InputError("the archive holds a model but no certificate")
            inside = None if bundle.manifest is None else Manifest(bundle.manifest, path.parent)
            return _Stored(bundle.claim, (), inside, bundle.initial, path.with_suffix(".strategy-tsv"))
        if b"{" not in source.head[:16]:
            raise InputError("expected a manifest or an archive; a model needs its certificate after it")
        stated = Manifest(manifest.read(cast(BinaryIO, source)), path.parent)
        model, certificate, strategy = map(stated.file, ("model", "certificate", "strategy"))
        table = stated.file("readable_strategy") or path.with_suffix(".strategy-tsv")
        if stated.formula is None and (model is None or certificate is None):
            raise InputError("the manifest does not name a model and a certificate")
    if stated.formula is not None or model is None or certificate is None:
        return from_manifest(stated)
    if isinstance(stored := _load_files(model, certificate, strategy), StoredFormula):
        raise InputError(f"{model} holds a formula, but {path} is the manifest of a single operator")
    return _Stored(stored.claim, stored.files, stated, stored.initial, table)


def _window(window: Window) -> str:
    opening, closing = "(" if window.delayed else "[", ")" if window.upper == math.inf else "]"
    return f"{opening}{exact_text(window.lower)}, {exact_text(window.upper)}{closing}"


def _bounded(query: Query, quantity: str) -> str:
    if query.window is None:
        return f"{quantity} with its own costs within {' and '.join(_window(b.window) for b in query.budgets)}"
    measure = "time" if query.kind.is_timed else "step"
    if query.kind.has_reward:
        return f"{quantity} at {measure} {exact_text(query.window.upper)}"
    return f"{quantity} with the {measure} in {_window(query.window)}"


def _stored_question(question: Question) -> str:
    """What is read off the certificate, without the property's text: nothing ties that to it but a rebuild."""
    value, states, threshold = "1 minus it" if question.complemented else "it", question.states, question.threshold
    if len(states) == 1:
        subject = f"at state {states[0]}, {value}"
    elif question.filter in ("min", "max", "avg", "sum"):
        subject = f"over {len(states)} listed states, the {question.filter} of {value}"
    else:
        subject = f"at {'some' if question.filter == 'exists' else 'each'} of {len(states)} listed states, {value}"
    if threshold is None:
        return subject.capitalize()
    return f'The statement "{subject} is {threshold.comparison} {shortened(exact_text(threshold.value))}"'


def _in_words(claim: Claim, question: Question, answer: Answer, rebuilt: bool) -> str:
    query = claim.query
    path = "left U target" if query.left is not None else "F target"
    quantity = query.kind.traits.quantity.format(
        "max" if query.maximize else "min", f"!({path})" if query.negated else path
    )
    scope = f"With the certificate's own target set ({np.count_nonzero(query.target)} of {claim.model.states} states), "
    if query.kind.has_reward and query.kind.traits.local:
        scope = "With the stored model's own rewards, "
    if (states := claim.certificate.states) is not None:
        where = f"state {states[0]}" if len(states) == 1 else f"{len(states)} states"
        scope += f"{_bounded(query, quantity)} lies within its bounds at {where}."
    elif query.kind.has_values:
        scope += f"{quantity} lies within its bounds at every state."
    else:
        ranked = np.count_nonzero(claim.certificate.rank != NO_RANK)
        scope += f"{quantity} {query.kind.traits.strictly} at its {ranked} states of finite rank."
    scope += " The strategy attains that." * (claim.certificate.strategy is not None)
    if answer.holds is not None:
        return f"{scope} {question.text if rebuilt else _stored_question(question)} is {str(answer.holds).lower()}."
    subject = question.text if rebuilt else _stored_question(replace(question, threshold=None))
    bounds = interval_text(answer.lower, answer.upper)
    return f"{scope} {subject} {'lies in' if '[' in bounds else 'is'} {bounds}." if query.kind.has_values else scope


def _first_state(claim: Claim) -> Question:
    listed = claim.certificate.states
    state = 0 if listed is None or not len(listed) else listed[0]
    return Question("", "", claim.query, np.array([state], np.int32))


def _trusted(stored: _Stored, question: Question, rebuilt: bool) -> list[str]:
    trusted, has_table = [], stored.table is not None and os.path.isfile(stored.table)
    if stored.manifest is None:
        trusted.append("that the model, the target set and the rewards are those that you mean")
    elif not rebuilt:
        trusted.append(
            "that the model, the target set, the rewards and the question are those of the manifest's source and its"
            f" property {question.text}; --rebuild checks it"
        )
    if stored.table and has_table and stored.claim.certificate.strategy is None:
        trusted.append(f"all of {stored.table.name}: this certificate has no strategy")
    elif stored.table and has_table and not rebuilt:
        trusted.append(f"the variables, actions and amounts named in {stored.table.name}; --rebuild checks them")
    return trusted


def recheck(
    first: Path,
    certificate: Path | None,
    strategy: Path | None,
    checker: str,
    rebuild: bool,
    limits: Limits,
    verbose: bool = False,
) -> CheckResult:
    with python_only(checker == "exact"):
        return supervised(
            lambda: _recheck(first, certificate, strategy, checker, rebuild, limits, verbose), limits, None
        )


def _recheck(
    first: Path,
    certificate: Path | None,
    strategy: Path | None,
    checker: str,
    rebuild: bool,
    limits: Limits,
    verbose: bool,
) -> CheckResult:
    require_one_of("the checker", checker, CHECKERS)
    if certificate is None and strategy is not None:
        raise InputError("a strategy goes with a model and a certificate; a manifest or an archive names its own")
    loading = time.perf_counter()
    _load_checker()
    start = time.perf_counter()
    stored = _load_one(first) if certificate is None else _load_files(first, certificate, strategy)
    if isinstance(stored, StoredFormula):
        seconds = {"startup": start - loading, "read": time.perf_counter() - start}
        return recheck_formula(stored, checker, rebuild, limits, verbose, seconds)
    claim, stated, read = stored.claim, stored.manifest, time.perf_counter()
    if rebuild and stated is None:
        raise InputError("rebuilding needs a manifest, which names the source")
    if stated and rebuild and (fault := changed_source(stated.origin())):
        return CheckResult(valid=False, message=fault)
    question = stated.question(claim) if stated else _first_state(claim)
    verdict = decide(claim, question, stated.precision() if stated else None, checker, limits, stored.files)
    seconds = {"startup": start - loading, "read": read - start, "check": time.perf_counter() - read}
    if (answer := verdict.answer) is None:
        return CheckResult(valid=False, message=verdict.message, state=verdict.state, seconds=seconds)
    fault = misreport(stated.report(), claim.model, verdict) if stated else None
    if stated and not fault and stored.initial is not None and stored.initial.tolist() != stated.initial():
        fault = "the manifest's initial states are not the archive's"
    table, basis = None, None
    if stored.table is not None and claim.certificate.strategy is not None and os.path.isfile(stored.table):
        table = stored.table
    words, digest = _in_words(claim, question, answer, rebuild), stated.table_digest() if stated and table else None
    if stated and rebuild and not fault:
        from ..builders.interface import Watch
        from ..builders.names import Names
        from .rebuild import Rebuilt, built_otherwise, difference

        start, origin, kept = time.perf_counter(), stated.origin(), Rebuilt(describe=table is not None)
        fault = difference(origin, claim.model, question, limits, verbose, kept)
        if (
            fault
            and isinstance(own := kept.explicit, Question)
            and answer_stands(claim, question, answer, own, checker, limits)
        ):
            fault = None
        if not fault:
            assert kept.built is not None
            rebuilt = cast(Question, kept.built.questions[0])
            basis = basis_of(origin, kept.built)
            claim = replace(claim, query=replace(claim.query, budgets=rebuilt.query.budgets))  # with their units
            if table and (fault := table_fault(table, claim, kept.built.describe, digest)) and kept.explicit:
                fault = table_fault(table, claim, Names(claim.model).describe, digest) and fault  # by numbers alone
            elif table and fault:
                other = built_otherwise(origin, claim.model, question, Watch(limits, verbose), kept)
                fault = table_fault(table, claim, other.describe, digest) and fault if other else fault
        seconds["rebuild"] = time.perf_counter() - start
        words += " The model and the question are those of the source."
    elif table and not fault:
        fault = table_fault(table, claim, None, digest)
    if fault:
        return CheckResult(valid=False, message=fault, seconds=seconds)
    lower, upper = public_number(answer.lower), public_number(answer.upper)
    result = CheckResult(valid=True, claim=words, lower=lower, upper=upper, holds=answer.holds, seconds=seconds)
    return replace(result, trusted=_trusted(stored, question, rebuild), basis=basis)
