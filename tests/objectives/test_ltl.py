"""LTL objectives, against single LTL properties and against the same objectives without automata."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import stormcert
from stormcert.checker.verdict import RejectedError
from stormcert.core.numbers import Values

from . import truth
from .test_forgery import _export, _findings

# From the hub, a strategy has to alternate to see both rooms for ever.
ROOMS = """mdp
module m
  s : [0..4];
  [in] s=0 -> 3/4:(s'=1) + 1/4:(s'=4);
  [out] s=0 -> (s'=4);
  [left] s=1 -> (s'=2);
  [right] s=1 -> (s'=3);
  [] s=2 | s=3 -> (s'=1);
  [] s=4 -> true;
endmodule
rewards [in] true : 4; endrewards
"""
PATHS = ("G F s={}", "F G s!={}", "F (s={} & X s!={})", "(G F s={}) | (F G s={})", "G (s={} => F s={})", "X X s={}")


@pytest.fixture
def rooms(tmp_path):
    (path := tmp_path / "rooms.prism").write_text(ROOMS)
    return path


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("multi(P>=0.75 [G F s=2], P>=0.75 [G F s=3])", True),
        ("multi(P>=0.75 [G F s=2], P>0.75 [G F s=3])", False),
        ("multi(Pmax=? [G F s=2], P>=0.5 [F G s!=2], P>=0.75 [G F s=3])", Fraction(1, 2)),
        ("multi(Pmin=? [F G s!=2], R<=2 [C], P>=0.25 [F<=2 s=3])", Fraction(5, 8)),
    ],
)
@pytest.mark.parametrize("format", ["text", "umb"])
def test_answers_are_stored_and_rebuilt(rooms, tmp_path, text, expected, format):
    (result,) = stormcert.certify(rooms, text, builder="explorer", strategy=True)
    assert result.holds is expected if isinstance(expected, bool) else result.lower <= expected <= result.upper
    assert all(len(strategy.to_pandas()) for strategy in result.strategies)
    assert stormcert.check(result.save(tmp_path / "out", format)["manifest"], rebuild=True, checker="exact").valid


def test_forged_automata_and_profiles(rooms):
    export = _export(rooms, "multi(P>=0.8 [G F s=2], P>=0.8 [G F s=3])")
    a, b, half_space = export.proof[0]
    assert _findings(export, [a, b, half_space]).holds is False
    with pytest.raises(RejectedError):
        _findings(export, [replace(a, priority=np.ones_like(a.priority)), b, half_space])
    size = len(half_space.rank)
    for rank in np.zeros(size, np.int64), np.arange(size), np.arange(size)[::-1].copy():
        ranks = (rank,) * len(half_space.profile_ranks)
        with pytest.raises(RejectedError):
            _findings(export, [a, b, replace(half_space, value=Values(np.zeros(size)), profile_ranks=ranks)])


@pytest.mark.parametrize("seed", range(20))
def test_random_formulas(seed, tmp_path):
    """Both hold surely just if their conjunction does, and an automaton for `F` changes nothing."""
    random = Random(seed)
    states = truth.random_states(random)
    (path := tmp_path / "m.prism").write_text(truth.prism(states, []))
    a, b = (random.choice(PATHS).format(*random.choices(range(len(states)), k=2)) for _ in "ab")
    last = len(states) - 1
    texts = [
        *(f"multi(Pmax=? [{a}], P>=0 [{b}])", f"Pmax=? [{a}]", f"multi(Pmin=? [{a}], P<=1 [{b}])", f"Pmin=? [{a}]"),
        *(f"multi(P>=1 [{a}], P<=0 [{b}])", f"Pmax>=1 [({a}) & !({b})]"),
        *(f"multi(Pmax=? [{a}], P<=1/2 [F F s={last}])", f"multi(Pmin=? [!({a})], P<=1/2 [F s={last}])"),
    ]
    results = stormcert.certify(path, texts, builder="explorer")
    assert {result.status for result in results} == {"certified"}
    for ours, single in zip(results[:4:2], results[1:4:2], strict=True):
        assert ours.lower <= single.upper and single.lower <= ours.upper
    assert (results[4].holds, results[6].holds) == (results[5].holds, results[7].holds)
    assert results[6].holds is False or results[6].lower + results[7].lower <= 1 <= results[6].upper + results[7].upper
