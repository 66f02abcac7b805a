"""What `multi(...)` means at the edges, what it refuses, and how it is shown."""

import csv
import math
from fractions import Fraction

import pytest

import stormcert

from ..command import CASES, run

DOORS = CASES / "two-doors.prism"
FRONT = 'multi(Pmax=? [F "gold"], R{"cost"}min=? [C])'

# The gamble wins more often, but may end where fees are due for ever. Waiting is free, and gets nowhere.
GAMBLE = """mdp
module m
  s : [0..3];
  [wait] s=0 -> true;
  [safe] s=0 -> 0.5:(s'=1) + 0.5:(s'=2);
  [gamble] s=0 -> 0.9:(s'=1) + 0.1:(s'=3);
  [] s>0 -> true;
endmodule
rewards "fees" s=3 : 1; [safe] true : 2; endrewards
rewards "debt" [safe] true : -1; endrewards
rewards "fun" [wait] true : 1; endrewards
"""


def _answer(model, text, **options):
    (result,) = stormcert.certify(model, text, builder="explorer", **options)
    return result


@pytest.fixture
def gamble(tmp_path):
    (path := tmp_path / "gamble.prism").write_text(GAMBLE)
    return path


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('multi(P>=0.6 [F s=1], R{"fees"}<=1000000 [C])', False),
        ('multi(P>=0.5 [F s=1], R{"fees"}<=2 [C])', True),
        ('multi(P>=0.5 [F s=1], R{"fees"}<2 [C])', False),
        ('multi(R{"fees"}min=? [C], P>=0.25 [F s=1])', 1),
        ('multi(R{"fees"}min=? [C], P>=0.6 [F s=1])', math.inf),
        ('multi(R{"fees"}min=? [C], P>0 [F s=1])', 0),
        ("multi(Pmax=? [F s=1], P<0.05 [F s=3]) >= 0.7", True),
        ('multi(R{"fees"}min=? [C], P>0.9 [F s=1])', False),
        ('multi(R{"fees"}min=? [F s>0], P<=0 [F s=3])', 2),
        ('multi(R{"fees"}<=1 [F s=1])', False),
        ("multi(Tmin=? [F s>0], P>=0.7 [F s=1])", 1),
        ('multi(R{"fun"}max=? [C<=3], P>=0.9 [F<=3 s=1])', 2),
        ('multi(Pmax=? [F{"fees"}<=1 s=1], P>=0.95 [G s!=3])', Fraction(9, 20)),
        ("multi(Pmax=? [X s=1], S>=0.5 [s=0])", Fraction(9, 20)),
        ("multi(Pmax=? [F s=1], P<=0.05 [F s=3]) >= 0.7", True),
        ("!multi(P>0.7 [F s=1], P<=0.05 [F s=3]) & Pmax=? [F s=1] > 0.7", True),
        ('filter(count, multi(P>=0.5 [F s=1], R{"fees"}<=2 [C]))', 2),
    ],
)
@pytest.mark.parametrize("checker", ["fast", "exact"])
def test_answers_are_stored_and_rebuilt(gamble, tmp_path, text, expected, checker):
    result = _answer(gamble, text, checker=checker)
    assert result.status == "certified"
    assert result.holds is expected if isinstance(expected, bool) else result.lower <= expected <= result.upper
    files = result.save(tmp_path / "out", "umb" if checker == "fast" else "text")
    checked = stormcert.check(files["manifest"], rebuild=True, checker=checker)
    assert (checked.valid, checked.holds, checked.lower) == (True, result.holds, result.lower)


@pytest.mark.parametrize(
    ("text", "status", "says"),
    [
        ('multi(R{"fun"}>=5 [C], P>=0.5 [F s=1])', "unsupported", "can be infinite"),
        ('multi(R{"fees"}>=5 [F s=1], P>=0.5 [F s=1])', "unsupported", "can be infinite"),
        ('multi(R{"fees"}<=5 [I=2], P>=0.5 [F s=1])', "unsupported", "instantaneous"),
        ("multi(Pmax=? [F s=1], Pmax=? [F s=2], P<=0 [F s=3])", "unsupported", "Pareto queries with thresholds"),
        ("multi(P>=0.5 [F P>0 [X s=1]], P<=0 [F s=3])", "unsupported", "other operators inside"),
        ('multi(R{"fees"}<=5 [Cdiscount=0.5], P>=0.5 [F s=1])', "unsupported", "discounted"),
        ('multi(R{"debt"}<=5 [C], P>=0.5 [F s=1])', "unsupported", "negative"),
        ("multi(P>=0.5 [F s=1 || F s>0], P>=0.5 [F s=1])", "error", "an objective is"),
        ("multi(P=? [F s=1], P<=0 [F s=3])", "error", "needs min or max"),
        ("multi(s=1, P<=0 [F s=3])", "error", "an objective is"),
        ("multi(P>=2 [F s=1], P<=0 [F s=3])", "error", "not a probability"),
        ("1 + multi(Pmax=? [F s=1], Pmax=? [F s=2])", "error", "no single value"),
        ("1 + multi(Pmax=? [F s=1], P>=1 [F s=2])", "error", "no strategy meets"),
        ("multi()", "error", "expected"),
    ],
)
def test_refusals(gamble, text, status, says):
    result = _answer(gamble, text)
    assert (result.status, says in result.message) == (status, True), result.message


def test_the_verified_checker_does_not_cover_it():
    result = _answer(DOORS, FRONT, checker="verified")
    assert (result.status, "does not cover multi-objective" in result.message) == ("unsupported", True)


@pytest.mark.parametrize(
    ("text", "options", "says"),
    [
        ("smg player a [go] endplayer module m s : [0..1]; [go] true -> (s'=1); endmodule", {}, "games"),
        ("mdp module m s : [0..1]; [] true -> [0.4,0.6]:(s'=1) + [0.4,0.6]:(s'=0); endmodule", {}, "interval models"),
        ("mdp module m s : int init 0; [] true -> (s'=s+1); endmodule", {"explore": "partial"}, "a part of a model"),
    ],
)
def test_other_models_are_refused(tmp_path, text, options, says):
    (path := tmp_path / "m.prism").write_text(text)
    result = _answer(path, "multi(P>=0.5 [F s=1], P>=0.5 [G s>=0])", timeout=20, **options)
    assert (result.status, says in result.message) == ("unsupported", True), result.message


def test_each_initial_state_has_its_own_strategy(tmp_path):
    (path := tmp_path / "m.prism").write_text(GAMBLE + "init s<=1 endinit")
    assert _answer(path, 'multi(P>=0.5 [F s=1], R{"fees"}<=2 [C])').holds is True
    assert _answer(path, "multi(P>=0.5 [F s=1], P>=0.1 [F s=2])").holds is False
    result = _answer(path, 'multi(Pmax=? [F s=1], R{"fees"}<=2 [C])', method="exact")
    assert (result.lower, result.upper) == (Fraction(1, 2), 1)
    assert "one initial state" in _answer(path, "multi(Pmax=? [F s=1], Pmax=? [F s=2])").message


def test_interval_iteration_leaves_a_tie_open():
    result = _answer(DOORS, 'multi(P>=0.4 [F "gold"], P>=0.3 [F "gem"])', method="ii")
    assert (result.status, result.holds) == ("imprecise", None)


def test_a_mixture_shows_its_strategies():
    result = _answer(DOORS, 'multi(P>=0.4 [F "gold"], P>=0.3 [F "gem"])', strategy=True)
    assert [strategy["weight"] for strategy in result.tradeoffs[0]["strategies"]] == ["1/2", "1/2"]
    assert {x.at(s=0, outcome_1=0, outcome_2=0).action for x in result.strategies} == {"left", "right"}
    golds = [stormcert.certify(x.induced(), 'P=? [F "gold"]', method="exact")[0].lower for x in result.strategies]
    assert sorted(golds) == [0, Fraction(4, 5)]


def test_a_front_in_a_spreadsheet_and_a_plot(tmp_path):
    files = "--csv", tmp_path / "f.csv", "--plot", tmp_path / "f.svg"
    assert run(DOORS, "--prop", FRONT, "--method", "exact", "--builder", "explorer", *files).returncode == 0
    with (tmp_path / "f.csv").open() as file:
        rows = [(r["polytope"], r["bound"], r["objective 1"], r["objective 2"]) for r in csv.DictReader(file)]
    assert rows[:3] == [("", "", "", ""), ("inner", "", "0", "1"), ("inner", "", "0.8", "3")]
    assert {("outer", "0.8", "1", "0"), ("outer", "-1", "0", "-1")} < set(rows[3:])
    assert "not achievable" in (tmp_path / "f.svg").read_text()
