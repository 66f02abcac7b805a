"""Signed and discounted rewards, quantiles and conditions: known values, refusals, and stored files."""

import math
from fractions import Fraction
from pathlib import Path

import pytest

import stormcert

from .truth import agrees, answers

STORED = Path(__file__).parents[1] / "stored/format-1-signed"
STALL = (STORED / "stall.prism").read_text()
VALUES = {
    "discounted": Fraction(-4, 13),
    "signed": 1,
    "costs": -6,
    "shifted": Fraction(1, 4),
    "formula": Fraction(-27, 13),
    "quantile": 1,
    "given": Fraction(1, 4),
    "reward": Fraction(23, 12),
}
FLIP = """{} module m s:[0..1]; [a] s=0 -> {}:(s'=1); [b] s=1 -> 1:(s'=0); endmodule
rewards "r" s=0 : 1; s=1 : -1; endrewards rewards "fee" [a] true : -1; [b] true : 3; endrewards"""
GAME = """smg player a [x], [y] endplayer player b [u], [v], [e] endplayer module m s:[0..2];
[x] s=0 -> (s'=1); [y] s=0 -> 1/2:(s'=2) + 1/2:true; [u] s=1 -> (s'=2); [v] s=1 -> 1/2:(s'=2) + 1/2:true;
[e] s=2 -> true; endmodule rewards s<2 : -1; [y] true : -1; endrewards"""
INTERVALS = """dtmc module m s:[0..2]; [] s=0 -> [0.2,0.5]:(s'=1) + [0.2,0.4]:(s'=2) + [0.1,0.5]:true; [] s>0 -> true;
endmodule rewards s=0 : -1; endrewards rewards "mixed" s=0 : -1; s=1 : 1; endrewards"""
DISCRETE, CONTINUOUS = FLIP.format("dtmc", 1), FLIP.format("ctmc", 2)


@pytest.mark.parametrize("path", ["text/{}.json", "umb/{}.umb"])
@pytest.mark.parametrize("name", VALUES)
def test_stored_files(name, path):
    verdict = stormcert.check(STORED / path.format(name), rebuild=True, checker="exact")
    assert verdict.valid and verdict.lower <= VALUES[name] <= verdict.upper


def test_exact_values():
    results = stormcert.certify(STORED / "stall.prism", STORED / "stall.pctl", epsilon=0, builder="explorer")
    assert {x.name: (x.lower, x.upper) for x in results} == {name: (x, x) for name, x in VALUES.items()}


def test_the_verified_checker_takes_what_it_covers(verified_checker):
    results = stormcert.certify(STORED / "stall.prism", STORED / "stall.pctl", checker="verified", builder="explorer")
    assert [x.name for x in results if x.status == "certified"] == ["costs", "shifted", "quantile", "given", "reward"]
    assert all("does not cover" in x.message for x in results if x.status != "certified")
    verdict = stormcert.check(STORED / "text/costs.json", rebuild=True, checker="verified")
    assert verdict.valid and verdict.construction == "trusted"


@pytest.mark.parametrize(
    ("text", "asked", "value"),
    [
        (DISCRETE, "R=? [I=3]", -1),
        (DISCRETE, "R=? [C<5]", 0),
        (DISCRETE, 'R{"fee"}=? [S]', 1),
        (DISCRETE, "R=? [Cdiscount=0.999999]", Fraction(1000000, 1999999)),
        (DISCRETE, "filter(sum, R=? [Cdiscount=0.9])", 0),
        (DISCRETE, "filter(min, R=? [Cdiscount=0.5])", Fraction(-2, 3)),
        (DISCRETE, "filter(count, R>0 [Cdiscount=0.5])", 1),
        (CONTINUOUS, "R=? [S]", Fraction(-1, 3)),
        (CONTINUOUS, 'R{"fee"}=? [S]', Fraction(4, 3)),
        (CONTINUOUS, "R=? [I=1]", -1 / 3 + 4 / 3 * math.exp(-3)),
        (CONTINUOUS, "R=? [C<=2]", -2 / 3 - 4 / 9 * math.expm1(-6)),
        (STALL, 'R{"profit"}=? [F s=1 | s=2]', Fraction(-4, 3)),
        (STALL, 'filter(avg, R{"loss"}=? [F s=3])', -math.inf),
        (STALL, 'R{"loss"}=? [F P>=1 [X s>1]]', -6),
        (STALL, 'R{"hours"}=? [F s=3 || F s=1]', math.inf),
        (GAME, "<<a>> Rmax=? [F s=2]", -3),
        (INTERVALS, "Rmax=? [F s>0]", Fraction(-10, 9)),
        (INTERVALS, 'R{"mixed"}max=? [C<=2]', Fraction(-3, 5)),
        (STALL, "P=? [X s=1 || G s!=2]", Fraction(3, 4)),
        (STALL, "quantile(max b, P>=0.5 [G<=b s<2])", 1),
        (STALL, "quantile(min b, P>=1 [F<=b s>1])", math.inf),
        (STALL, "quantile(min b, P>=0.5 [F<=b s=2])", math.inf),
        (STALL, 'quantile(min b, P>0.25 [F{"hours"}<=b,<=3 s=3])', 1.5),
        (STALL, "filter(sum, quantile(min b, P>=0.5 [F<=b s>1]))", 3),
    ],
)
def test_known_values(text, asked, value):
    agrees(answers(text, asked)[0], value)


def test_a_width_is_absolute_only_near_zero():
    text = DISCRETE.replace("[a] s=0 -> 1:(s'=1)", "[a] s=0 -> 1/3:(s'=1) + 2/3:true").replace(": -1;", ": -3;")
    zero, small = answers(text, "R=? [S]")[0], answers(text.replace(": -3;", ": -3.0001;"), "R=? [S]")[0]
    agrees(zero, 0)
    agrees(small, Fraction(-1, 40000))
    assert any("absolute" in note for note in zero.notes) == (zero.lower != zero.upper) and not small.notes


@pytest.mark.parametrize(
    ("text", "asked", "status", "words"),
    [
        (DISCRETE, "R=? [C]", "unsupported", "both signs"),
        (STALL, 'R{"profit"}=? [F s=3]', "unsupported", "can become unreachable"),
        (STALL, 'R{"profit"}=? [F P>=1 [X s>1]]', "unsupported", "has an operator"),
        (STALL, 'P=? [F{"loss"}<=3 s=3]', "unsupported", "negative rewards"),
        (STALL, 'R{"loss"}=? [F s=3 || F s=3]', "unsupported", "negative rewards"),
        (STALL, 'R{"hours"}=? [C<=2 || F s=3]', "unsupported", "conditional rewards"),
        (STALL, "P=? [F s=1 || F false]", "error", "condition is impossible"),
        (STALL, "P>0.5 [F s=1 || F false]", "error", "condition is impossible"),
        (STALL, "P>2 [F s=1 || F s=2]", "error", "not a probability"),
        (STALL.replace("dtmc", "mdp"), "Rmax=? [F s=1 || F s=2]", "unsupported", "conditional rewards"),
        (INTERVALS, "Pmax=? [F s=1 || F s>0]", "unsupported", "interval models"),
        (INTERVALS, "quantile(b, Pmax>0.5 [F<=b s>0])", "unsupported", "interval models"),
        (INTERVALS, 'R{"mixed"}max=? [F s=2]', "unsupported", "interval models"),
        (GAME, "<<a>> Rmax=? [Cdiscount=0.5]", "unsupported", "discounted rewards are not supported for games"),
        (STALL, "R=? [Cdiscount=1]", "error", "between 0 and 1"),
        (STALL, "R=? [C<=3 discount=0.5]", "unsupported", "within a bound"),
        (CONTINUOUS, "R=? [Cdiscount=0.5]", "unsupported", "CTMCs"),
        (CONTINUOUS, "quantile(b, P>0.5 [F<=b s=1])", "unsupported", "continuous time"),
        (STALL, "quantile(max b, P>0.5 [F<=b s=1])", "error", "ask for min"),
        (STALL, "quantile(b, P>0.5 [F<=b+1 s=1])", "error", "end of just one bound"),
        (STALL, "quantile(b, P=? [F<=b s=1])", "error", "has the form"),
        (STALL, "quantile(b, P>0.5 [F<=b s=b])", "unsupported", "nested"),
        (STALL, "quantile(a, b, P>0.5 [F<=a s=1])", "unsupported", "several open bounds"),
    ],
)
def test_a_refusal_says_why(text, asked, status, words):
    (result,) = answers(text, asked)
    assert (result.status, result.lower) == (status, None) and words in result.message


def test_a_step_whose_outcomes_differ_in_sign_earns_their_mean(tmp_path):
    (tmp_path / "m.tra").write_text("3 4\n0 1 0.5\n0 2 0.5\n1 1 1\n2 2 1\n")
    (tmp_path / "m.lab").write_text('0="init" 1="deadlock"\n0: 0\n')
    (tmp_path / "m.trew").write_text("3 2\n0 1 -1\n0 2 4\n")
    agrees(stormcert.certify(tmp_path / "m.tra", ["R=? [C]"], type="dtmc")[0], Fraction(3, 2))


@pytest.mark.parametrize(("name", "mean"), [("CliffWalking-v1", -13), ("Taxi-v4", Fraction(793, 100))])
def test_gymnasium(name, mean):
    model = stormcert.Model.from_gymnasium(env := pytest.importorskip("gymnasium").make(name))
    asked = [f'filter(avg, Rmax=? [{goal}], "init")' for goal in ('F "done"', "C", "C<=30")]
    for result in stormcert.certify(model, asked):
        agrees(result, mean)
    for result in stormcert.certify(model, ['Rmax=? [F "done"]', "Rmax=? [Cdiscount=0.99]"], strategy=True):
        state, factor, total = env.reset(seed=1)[0], Fraction(99, 100) if "discount" in result.property else 1, 0
        value = result.values.at(state)
        for step in range(30):
            state, reward, has_ended, *_ = env.step(result.strategy.at(state).action)
            total += reward * factor**step
            if has_ended:
                break
        assert has_ended and value.lower <= total <= value.upper
