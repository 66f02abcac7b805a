"""A claim is valid only if the verified checker read the very one that the answer is read off."""

import math
from dataclasses import replace

import numpy as np
import pytest
from gmpy2 import mpq

from stormcert.checker import verified
from stormcert.checker.judge import judge
from stormcert.core.arrays import NO_RANK
from stormcert.core.bounded import Changes, Effort, Window
from stormcert.core.certificate import Claim, Query
from stormcert.core.direction import MAX, MIN
from stormcert.core.families import (
    DerivedCertificate,
    LongRunCertificate,
    PositiveCertificate,
    ReachCertificate,
)
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals, Values
from stormcert.core.tree import Until
from stormcert.formats import cem, cert, ctl, strategy
from stormcert.formats.load import load_claim
from stormcert.runtime.limits import Limits

from ..brute import make_model, mask

THIRD, HALF, TINY = mpq(1, 3), mpq(1, 2), mpq(1, 10**30)


def coin(heads=THIRD):
    return make_model([[{1: heads, 2: 1 - heads}] * 2, [{1: 1}], [{2: 1}]])


def indices(*numbers):
    return np.array(numbers, np.int32)


def at_first(value, *others):
    return Values.of([value, *others])


RANK, TARGET = np.array([1, 0, NO_RANK]), mask(3, [1])
REACH = Claim(
    coin(),
    Query(Kind.PROBABILITY, MAX, TARGET),
    ReachCertificate(RANK, at_first(THIRD, 1, 0), at_first(HALF, 1, 0), strategy=indices(0, 0, 0)),
)
POSITIVE = Claim(coin(), Query(Kind.POSITIVE, MAX, TARGET), PositiveCertificate(RANK))
STEPS = Claim(
    coin(),
    Query(Kind.STEP_PROBABILITY, MAX, TARGET, window=Window(mpq(0), mpq(2))),
    DerivedCertificate(
        lower=at_first(0, 0, 0),
        upper=at_first(1, 1, 1),
        states=indices(0),
        effort=Effort(0, (2,)),
        strategy=indices(0, 0, 0),
    ),
)
ZEROS, LEVEL = Values.of([0]), np.zeros(1, np.int64)
AVERAGE = Claim(
    replace(make_model([[{0: 1}]]), type="ctmc", exit_rate=Rationals.of([2])),
    Query(Kind.LONG_RUN, MAX, mask(1, []), reward=Rationals.of([1])),
    LongRunCertificate(
        LEVEL, Values.of([2]), Values.of([2]), LEVEL, lower_bias=ZEROS, upper_bias=ZEROS, time_rank=LEVEL
    ),
)
CHANGE = Changes(np.array([1]), indices(0), indices(1))

MISTAKES = [
    (REACH, "model", {"probability": coin(THIRD + TINY).probability}, "probabilities"),
    (REACH, "model", {"successor": indices(1, 2, 1, 0, 1, 2)}, "successors"),
    (REACH, "query", {"direction": MIN}, "kind"),
    (REACH, "query", {"target": mask(3, [1, 2])}, "target"),
    (REACH, "certificate", {"lower": at_first(THIRD + TINY, 1, 0)}, "lower"),
    (REACH, "certificate", {"upper": at_first(HALF - TINY, 1, 0)}, "upper"),
    (REACH, "certificate", {"upper": Values(np.array([0.25, 1, 0]))}, "upper"),
    (REACH, "certificate", {"strategy": indices(1, 0, 0)}, "strategy"),
    (POSITIVE, "certificate", {"rank": np.array([1, 0, 1])}, "ranks"),
    (STEPS, "query", {"window": Window(mpq(1), mpq(2))}, "window"),
    (STEPS, "query", {"negated": True}, "negation"),
    (STEPS, "certificate", {"states": indices(1)}, "states"),
    (STEPS, "certificate", {"lower": at_first(HALF, 0, 0)}, "lower"),
    (STEPS, "certificate", {"changes": CHANGE}, "changes"),
    (AVERAGE, "model", {"exit_rate": Rationals.of([3])}, "exit_rates"),
    (AVERAGE, "model", {"type": "ma"}, "type"),
    (AVERAGE, "query", {"reward": Rationals.of([2])}, "rewards"),
    (AVERAGE, "certificate", {"lower": Values.of([3])}, "lower"),
]
every_mistake = pytest.mark.parametrize(("true", "field", "change", "part"), MISTAKES)


def mistaken(claim, field, change):
    return replace(claim, **{field: replace(getattr(claim, field), **change)})


def assert_differs(verdict, part):
    assert not verdict.valid and f"`{part}` differs" in verdict.message


@every_mistake
def test_a_reader_that_misreads_one_entry(verified_checker, tmp_path, true, field, change, part):
    paths = [tmp_path / name for name in ("m.cem", "m.cert", "m.strategy")]
    with paths[0].open("wb") as model, paths[1].open("wb") as certificate, paths[2].open("wb") as choices:
        cem.write(model, true.model, true.query.reward, true.query.kind.traits.typed)
        cert.write(certificate, true.query, true.certificate, "")
        if true.certificate.strategy is None:
            paths.pop()
        else:
            strategy.write(choices, true.certificate.strategy)
    assert judge(load_claim(*paths), "verified", Limits(), paths).valid
    misread = mistaken(true, field, change)
    assert_differs(verified.check_files(misread, paths, Limits()), part)
    assert not judge(misread, "verified", Limits(), paths).valid


@every_mistake
def test_a_writer_that_miswrites_one_entry(verified_checker, monkeypatch, true, field, change, part):
    for module, arguments in {
        cem: (true.model, true.query.reward, true.query.kind.traits.typed),
        cert: (true.query, true.certificate, ""),
        strategy: (true.certificate.strategy,),
    }.items():
        write = getattr(module, name := "write_rows" if module is cem else "write")
        monkeypatch.setattr(module, name, lambda out, *_, write=write, given=arguments: write(out, *given))
    assert verified.check_claim(true, Limits()).valid
    assert_differs(verified.check_claim(mistaken(true, field, change), Limits()), part)


@pytest.mark.parametrize("part", ["kind", "window", "left", "target", "ranks", "holds"])
def test_a_writer_that_miswrites_a_ctl_operator(verified_checker, monkeypatch, part):
    node = Until(text="", every=False, left=0, target=1, window=Window(mpq(0), math.inf))
    true = [node, mask(3, [0, 1, 2]), TARGET, RANK, mask(3, [0, 1])]
    place, wrong = {
        "kind": (0, replace(node, every=True)),
        "window": (0, replace(node, window=Window(mpq(0), mpq(0)))),
        "left": (1, mask(3, [1, 2])),
        "target": (2, mask(3, [2])),
        "ranks": (3, RANK[::-1]),
        "holds": (4, mask(3, [1])),
    }[part]
    monkeypatch.setattr(ctl, "write", lambda out, *_, write=ctl.write: write(out, *true))

    def check(node, left, target, rank, holds):
        return verified.check_until(coin(), node, (left, target), rank, holds, Limits())

    assert check(*true).valid
    assert_differs(check(*true[:place], wrong, *true[place + 1 :]), part)
