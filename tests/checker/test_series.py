"""The iterations for one bound serve shorter ones: soundly, with claims that check alone, and at no further cost."""

import math
from dataclasses import replace

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

import stormcert
from stormcert.checker import check_claim
from stormcert.checker.bounded import doubles, iterations
from stormcert.checker.bounded.checking import completed
from stormcert.core.bounded import Effort, Window
from stormcert.core.certificate import Claim, Query
from stormcert.core.direction import MIN
from stormcert.core.families import (
    DerivedCertificate,
)
from stormcert.core.kinds import Kind
from stormcert.runtime.limits import Limits
from stormcert.solver.bounded.pacing import Pacer, Replay

from .. import bounded_truth as truth
from ..command import EXAMPLES

WALK = """const double T; const int K; {} module m x : [0..60] init 30;
    [] x>0 & x<60 -> 0.501:(x'=x+1) + 0.499:(x'=x-1); [] x=0 | x=60 -> true; endmodule rewards x>30 : 1; endrewards"""


def series_of(model, query, effort, most):
    states, found = np.arange(model.states, dtype=np.int32), []
    blank = DerivedCertificate(states=states, effort=effort)
    completed(Claim(model, query, blank), False, Replay(most, Limits()), found)
    return found


@settings(max_examples=60)
@given(st.one_of(truth.step_problems(), truth.time_problems()), st.data())
def test_a_shorter_claim_holds_and_checks_alone(problem, data):
    model, query, window = problem.model, problem.query, problem.query.window
    if window.upper == math.inf or window.delayed:
        window = Window(mpq(3), mpq(4))
    more, query = data.draw(st.sampled_from([0, 1, 7, 60])), replace(query, window=window)
    longer = replace(query, window=Window(window.lower + more * bool(window.lower), window.upper + more))
    focus = data.draw(st.sampled_from([None, None, np.arange(max(model.states - 1, 1), dtype=np.int32)]))
    effort = Effort(opposite=not query.kind.has_reward and data.draw(st.booleans()), focus=focus)
    (series,) = series_of(model, longer, effort, (data.draw(st.sampled_from([10**4, 10**4, 0, 2, 20])),) * 3)
    claim = series.claim(query, data.draw(st.sampled_from([64, None, 3])))
    assert (claim is None) == (window.upper == 0 or (window.lower == 1 and not query.kind.is_timed))
    if claim is not None:
        assert truth.encloses(claim.certificate, query, truth.values(model, query))
        assert check_claim(claim).valid
        assert max(claim.certificate.effort.iterations) > 100 or check_claim(claim, exact=True).valid


def test_no_other_query_is_answered():
    model, target = truth.ctmc([{1: 1}, {0: 2}]), np.array([False, True])
    query = Query(Kind.TIME_PROBABILITY, MIN, target, window=Window(mpq(2), mpq(3)))
    (series,) = series_of(model, query, Effort(), (99, 99))
    assert series.claim(replace(query, window=Window(mpq(1), mpq(2))), None) is not None
    windows = [Window(mpq(a), b) for a, b in ((3, mpq(4)), (1, mpq(3)), (2, mpq(5, 2)), (0, mpq(1)), (1, math.inf))]
    changes = [{"window": window} for window in windows] + [{"target": ~target}, {"negated": True}, {"left": target}]
    assert [series.claim(replace(query, **change), None) for change in changes] == [None] * len(changes)


@pytest.fixture
def iterated(monkeypatch):
    real, counts = iterations.iterate, []
    monkeypatch.setattr(iterations, "iterate", lambda *given: counts.append(len(given[3])) or real(*given))
    return counts


@pytest.mark.parametrize(
    ("type", "text"),
    [
        ("ctmc", "P=? [F<=T x=60]"),
        ("ctmc", "P=? [F[T,T] x=31]"),
        ("ctmc", "R=? [C<=T]"),
        ("ctmc", "P>0.1 [F<=T x=60]"),
        ("mdp", "Pmax=? [G<=K x<60]"),
        ("dtmc", "R=? [I=K]"),
    ],
)
def test_a_hundred_points_take_at_most_twice_the_iterations_of_the_last(iterated, tmp_path, type, text):
    (tmp_path / "m.prism").write_text(WALK.format(type))
    name = "T" if type == "ctmc" else "K"

    def certify(values):
        iterated.clear()
        return stormcert.certify(tmp_path / "m.prism", text, constants={name: values}, builder="explorer"), sum(
            iterated
        )

    certify(1000)  # Loading the kernels iterates too.
    ((alone,), work), (results, shared) = certify(1000), certify(range(10, 1001, 10))
    assert 0 < shared <= 2 * work and {result.status for result in results} == {"certified"}
    assert (results[-1].lower, results[-1].upper) == (alone.lower, alone.upper)
    for result in results[::33]:
        assert stormcert.check(result.save(tmp_path)["manifest"], rebuild=True).valid


def test_without_room_for_a_trace_each_point_is_iterated(iterated, monkeypatch):
    monkeypatch.setattr(doubles, "_MOST_TRACED", 3)
    results = stormcert.certify(
        EXAMPLES / "workshop.prism", "const T; P=? [F<=T down=5]", constants="CREW=1,T=8:9", builder="explorer"
    )
    assert [result.status for result in results] == ["certified"] * 2 and 0 < results[0].upper < results[1].lower


def test_an_interruption_keeps_the_points_that_the_iterations_had_passed(tmp_path, monkeypatch):
    (tmp_path / "m.prism").write_text(WALK.format("dtmc"))
    real = Pacer.more

    def more(pacer, stage):
        if stage.length == 1000 and stage.done >= 500:
            pacer.limits.interrupt()
        return min(real(pacer, stage), 10)

    monkeypatch.setattr(Pacer, "more", more)
    results = stormcert.certify(
        tmp_path / "m.prism", "R=? [I=K]", constants={"K": [100, 400, 700, 1000]}, builder="explorer"
    )
    assert [result.status for result in results] == ["certified", "certified", "timeout", "timeout"]
    assert all(result.lower <= 0.5 <= result.upper for result in results[2:])
