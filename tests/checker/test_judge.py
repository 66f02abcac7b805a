"""The named checker has the last word, and nothing is read off a certificate that it has not accepted."""

import gzip
from dataclasses import replace

import numpy as np
import pytest
from gmpy2 import mpq

from stormcert.checker import check_claim, verified
from stormcert.checker.arithmetic import Comparison
from stormcert.checker.judge import judge
from stormcert.checker.verdict import Verdict
from stormcert.core.direction import MAX
from stormcert.core.errors import UnsupportedError
from stormcert.core.goal import Goal, Threshold
from stormcert.core.numbers import Values
from stormcert.core.options import Options
from stormcert.runtime.limits import Limits

from ..deciding import Answer, Decision, decide
from ..formats.samples import CEM, CERT, CLAIM

GOAL = Goal(CLAIM.query, np.array([1], np.int32))
HALF = mpq(1, 2)


def with_bounds(**bounds):
    values = {side: Values.of(numbers) for side, numbers in bounds.items()}
    return replace(CLAIM, certificate=replace(CLAIM.certificate, **values))


FALSE, WIDE = with_bounds(lower=[0, mpq(2, 3), 1]), with_bounds(upper=[0, 1, 1])


def test_a_valid_claim_gives_its_answer(checker):
    assert decide(CLAIM, GOAL, Options(), checker, Limits()) == Decision(True, answer=Answer(HALF, HALF, None))


def test_a_rejected_claim_gives_the_failing_state_and_no_answer(checker):
    verdict = decide(FALSE, GOAL, Options(), checker, Limits())
    assert (verdict.valid, verdict.state, verdict.answer) == (False, 1, None)
    assert "below the lower bound 2/3" in verdict.message


def test_a_valid_claim_for_another_query_gives_no_answer(checker):
    other = replace(GOAL, query=replace(CLAIM.query, direction=MAX))
    verdict = decide(CLAIM, other, Options(), checker, Limits())
    assert verdict == Decision(False, message="the certificate's direction is not the one that the formula gives")


def test_a_shortfall_is_relative_to_what_was_asked():
    def lack(question, precision):
        verdict = decide(WIDE, question, precision, "fast", Limits())
        assert verdict.valid and (verdict.answer.lower, verdict.answer.upper) == (HALF, 1)
        return verdict.shortfall

    assert lack(GOAL, Options()) == "the bounds are wider than asked at state 1"
    assert lack(GOAL, Options(epsilon=mpq(1))) is None
    assert lack(GOAL, None) is None
    above = replace(GOAL, filter="forall", threshold=Threshold(">", HALF))
    assert lack(above, Options()) == "the bounds do not settle the threshold"


def test_the_exact_checker_believes_no_double(monkeypatch):
    monkeypatch.setattr(Comparison, "proved", lambda self: np.ones(CLAIM.model.choices, np.bool_))
    assert judge(FALSE, "fast", Limits()).valid
    assert not judge(FALSE, "exact", Limits()).valid


def test_a_rejection_by_the_verified_checker_stands_though_ours_accepts(monkeypatch):
    rejection = Verdict(False, message="the verified checker says INVALID")
    monkeypatch.setattr(verified, "check_claim", lambda claim, limits: rejection)
    assert check_claim(CLAIM).valid
    assert decide(replace(CLAIM), GOAL, Options(), "verified", Limits()) == Decision(False, None, rejection.message)


def test_no_other_checker_stands_in_for_a_missing_one(monkeypatch, tmp_path):
    monkeypatch.setenv("STORMCERT_VERIFIED", str(tmp_path / "absent"))
    with pytest.raises(UnsupportedError, match="the verified checker is not at"):
        judge(CLAIM, "verified", Limits())


@pytest.mark.parametrize(("pack", "valid"), [(bytes, False), (gzip.compress, True)])
def test_the_verified_checker_reads_the_files_themselves_if_they_are_text(verified_checker, tmp_path, pack, valid):
    """The files hold a false claim and the memory a true one, so the verdict shows which was read."""
    files = [tmp_path / "model", tmp_path / "certificate"]
    files[0].write_bytes(CEM)
    files[1].write_bytes(pack(CERT.replace(b"1 1/2 1", b"1 2/3 1")))
    assert judge(CLAIM, "verified", Limits(), files).valid is valid
