"""Where features meet: signed rewards and how much is built, and objectives inside other formulas."""

import math
from fractions import Fraction

import pytest

import stormcert

PAST_TARGET = """dtmc
module m s:[0..3];
  [] s=0 -> 0.5:(s'=1) + 0.5:(s'=2);
  [] s=1 -> (s'=3);
  [] s=2 -> true;
  [late] s=3 -> true;
endmodule
rewards "state" s=3: -1; endrewards
rewards "action" [late] true: -1; endrewards
rewards "gain" s=3: 1; endrewards
"""

REFUND = """dtmc
module m x:int init 0;
  [] true -> (x'=x+1);
endmodule
rewards "r" x<9: 1; x=5000: -9; endrewards
"""

FORK = """mdp
module m s:[0..4];
  [] s=0 -> 0.5:(s'=1) + 0.5:(s'=2);
  [] s=0 -> (s'=3);
  [] s=1 -> (s'=3);
  [] s=1 -> (s'=4);
  [] s>1 -> true;
endmodule
"""


@pytest.fixture
def ask(tmp_path):
    def certify(text, *properties, **options):
        (model := tmp_path / "model.prism").write_text(text)
        return stormcert.certify(model, list(properties), builder="explorer", **options)

    return certify


@pytest.mark.parametrize(("reward", "value"), [("state", -math.inf), ("action", -math.inf), ("gain", math.inf)])
@pytest.mark.parametrize("others", [(), ("P=? [F s=3]",)])
def test_the_sign_of_a_miss_does_not_depend_on_other_properties(ask, tmp_path, reward, value, others):
    result = ask(PAST_TARGET, f'R{{"{reward}"}}=? [F s=1]', *others)[0]
    assert (result.status, result.lower, result.upper) == ("certified", value, value)
    assert stormcert.check(result.save(tmp_path / "out")["manifest"], rebuild=True).valid


def test_a_part_does_not_bound_a_budget_that_may_be_refunded_beyond_it(ask):
    (result,) = ask(REFUND, 'P=? [F{"r"}<=3 x>6]', explore="partial")
    assert (result.status, result.upper) == ("unsupported", None)
    assert "negative" in result.message


def test_a_step_bound_keeps_a_refund_away(ask):
    (result,) = ask(REFUND, 'P=? [F{"r"}<=3,<=8 x=3]', explore="partial")
    assert (result.status, result.lower) == ("certified", 1)


def test_a_step_bound_does_not_keep_a_refund_from_a_nested_operator(ask):
    (result,) = ask(REFUND, 'P=? [F !P>0 [F{"r"}<=3,<=8 x>6]]', explore="partial")
    assert (result.status, result.upper) == ("unsupported", None)
    assert "negative" in result.message


def test_objectives_may_be_named_properties(ask, tmp_path):
    result = ask(FORK, '"a": P>=0.25 [F s=1]', '"b": Pmax=? [F s=3]', '"c": "a"', 'multi("b", "c")', epsilon=0)[-1]
    assert result.lower == result.upper == Fraction(3, 4)
    assert stormcert.check(result.save(tmp_path / "out")["manifest"], rebuild=True).valid
    assert "itself" in ask(FORK, '"a": "b"', '"b": "a"', 'multi("a")')[-1].message


def test_objectives_are_shown_with_their_own_directions_in_a_larger_formula(ask):
    (result,) = ask(FORK, "filter(printall, multi(P>=0.9 [F s=3], P<=0.1 [F s=2]))")
    assert result.listings[0]["of"] == "multi((Pmax=? [F (s = 3)] >= (9/10)), (Pmin=? [F (s = 2)] <= (1/10)))"


def test_an_impossible_condition_is_quoted(ask):
    (result,) = ask(FORK, "filter(min, Pmin=? [F s=3 || F s=2], s=1)")
    assert result.message.startswith("Pmin=? [F (s = 3) || F (s = 2)] has no value")


@pytest.mark.parametrize(
    ("asked", "value"), [('R{"loss"}=? [C<=5]', -5), ('R{"both"}=? [C<=5]', -2), ('R{"both"}=? [I=3]', -1)]
)
def test_a_step_bound_cuts_the_depth_with_negative_rewards(ask, tmp_path, asked, value):
    text = REFUND + 'rewards "loss" true: -1; endrewards rewards "both" x=0: 2; x>0: -1; endrewards'
    (result,) = ask(text, asked, epsilon=0)
    assert (result.status, result.lower, result.upper) == ("certified", value, value)
    assert result.partial["expanded"] < 10
    assert stormcert.check(result.save(tmp_path / "out")["manifest"], rebuild=True).valid


def test_negative_rewards_have_no_bounds_until_the_part_is_deep_enough(ask):
    text = REFUND + 'rewards "late" x<200: -1; x=200: 1000; x=201: -5000; endrewards'
    (result,) = ask(text, 'R{"late"}=? [C<=202]', explore="partial", epsilon=0)
    assert result.lower == result.upper == -4200


@pytest.mark.parametrize("format", ["text", "umb"])
@pytest.mark.parametrize("path", ["F s=4", "F<=2 s=4", 'F{"r"}<=1.5 s=4', "F G s=4"])
def test_a_mixture_has_a_table_that_is_checked(ask, tmp_path, format, path):
    text = FORK + 'rewards "r" true: 0.75; endrewards'
    result = ask(text, "P>0 [F s=3] | true", f"multi(P>=0.5 [F s=3], P>=0.25 [{path}])", strategy=True)[1]
    files = result.save(tmp_path / "out", format)
    heading, *lines = files["readable_strategy"].read_text().splitlines()
    rows = [line.split("\t") for line in lines]
    assert heading.split("\t") == ["state", "variables", "choice", "action", "strategy", "memory"]
    assert {(row[4], row[2]) for row in rows if row[1] == "s=0"} in ({("1", "0"), ("2", "1")}, {("1", "1"), ("2", "0")})
    assert all(stormcert.check(tmp_path / "out", rebuild=rebuild).valid for rebuild in (False, True))
    rows[0][2] = str(1 - int(rows[0][2]))
    files["readable_strategy"].write_text("\n".join([heading, *map("\t".join, rows), ""]))
    assert "does not show the strategy" in stormcert.check(files["manifest"]).message
