"""Games and interval models from their sources to stored results."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import stormpy

import stormcert
from stormcert import Model

EXAMPLES = Path(__file__).parents[2] / "examples"
GAME, INTERVALS = EXAMPLES / "yard.prism", EXAMPLES / "links.prism"

ANSWERS = {
    GAME: {
        '<<courier>> Pmax=? [F "delivered"]': "3/5",
        '<<2>> Pmin=? [F "delivered"]': "3/5",
        '<<*>> Pmax=? [F "delivered"]': "9/10",
        'Pmax=? [F "delivered"]': "9/10",
        '<<>> Pmin=? [F "delivered"]': "9/10",
        '<<guard>> Pmax=? [G !"delivered"]': "2/5",
        '<<courier>> P>=0.6 [F "delivered"]': True,
        '<<courier>> P>0.6 [F "delivered"]': False,
        '<<courier>> P<=0 [F "over"]': True,
        "<<courier>> Pmax=? [X s=2]": "1",
        '<<courier>> Pmax=? [F<=4 "delivered"]': "9/20",
        '<<courier>> Pmax=? [F>=3 "delivered"]': "3/5",
        '<<courier>> Pmax=? [F<=100000 "delivered"]': "3/5",
        '<<courier>> Rmin=? [F "over"]': "1",
        '<<guard>> Rmin=? [F "over"]': "inf",
        '<<guard>> Rmax=? [Fc "delivered"]': "1",
        "<<guard>> Rmax=? [C]": "1",
        "<<courier>> Rmax=? [C<=3]": "3",
        "<<guard>> Rmax=? [I=2]": "0",
        '<<courier>> Smax=? [ "delivered" ]': "3/5",
        "<<courier>> Rmax=? [S]": "1",
        '<<courier>> Pmax=? [F G "delivered"]': "3/5",
        '<<courier>> Pmax=? [(F s=1) & (F "delivered")]': "1/5",
        "<<courier>> Rmin=? [X X true]": "1",
        "<<courier>> Pmax=? [F <<guard>> P>=0.8 [F s=4]]": "1",
        'filter(min, <<courier>> Pmax=? [F "delivered"], s<3)': "1/5",
        'E [F "delivered"] & !A [F "over"] & E [G F s=2]': True,
        '<<*>> Pmax=? [F{"moves"}<=1 "delivered"]': "9/10",
    },
    INTERVALS: {
        'Pmaxmin=? [F "received"]': "22/25",
        'Pmax=? [F "received"]': "1",
        'Pmin=? [F "received"]': "6/7",
        'Pminmax=? [F "received"]': "23/25",
        'Pmaxmin=? [G !"received"]': "2/25",
        'P>=6/7 [F "received"]': True,
        'P>0.86 [F "received"]': False,
        'Pmaxmin=? [X "received"]': "22/25",
        'Pminmin=? [F<=2 "received"]': "39/50",
        'Pminmin=? [F>=2 "received"]': "6/7",
        'Pminmin=? [F<=100000 "received"]': "6/7",
        'R{"attempts"}maxmax=? [F s>0]': "10/7",
        "Rmaxmin=? [F s>0]": "10/9",
        'Rminmin=? [F "received"]': "10/9",
        'Rminmax=? [F "received"]': "inf",
        'Rmaxmax=? [Fc "received"]': "10/7",
        "Rmaxmax=? [C<=2]": "13/10",
        "Rmaxmin=? [I=1]": "1/10",
        'Pmaxmin=? [G F "received"]': "22/25",
        'Pmaxmin=? [(X s=0) & (F "received")]': "11/125",
        "Rmaxmax=? [X X true]": "13/10",
        'Pmaxmin=? [F P>=1 [G "received"]]': "22/25",
        "E [F s=2] & !A [F s>0] & E [G F s=0]": True,
    },
}


def assert_answer(result, expected):
    assert result.status == "certified", (result.property, result.message)
    if isinstance(expected, bool):
        assert result.holds is expected, result.property
    else:
        value = float("inf") if expected == "inf" else Fraction(expected)
        assert result.lower <= value <= result.upper or 0 < value - result.upper < 1e-100, result.property


def answer(text, formula, **options):
    (result,) = stormcert.certify(Model.from_text(text), formula, builder="explorer", **options)
    return result


@pytest.mark.parametrize("model", ANSWERS, ids=lambda path: path.stem)
@pytest.mark.parametrize("layout", ["text", "umb"])
def test_answers_are_stored_checked_and_rebuilt(model, layout, tmp_path):
    options = {"builder": "both" if layout == "umb" else "explorer", "strategy": layout == "text"}
    results = stormcert.certify(model, list(ANSWERS[model]), **options)
    for number, (result, expected) in enumerate(zip(results, ANSWERS[model].values(), strict=True)):
        assert_answer(result, expected)
        assert result.cross_check == ("agreed" if layout == "umb" else "skipped")
        result.save(tmp_path, layout)
        rebuild = layout == "text" or number % 9 == 0
        checked = stormcert.check(result.files["manifest"], rebuild=rebuild, checker="fast" if rebuild else "exact")
        assert checked.valid, (result.property, checked.message)
        assert (checked.lower, checked.upper, checked.holds) == (result.lower, result.upper, result.holds)


@pytest.mark.parametrize(
    ("model", "formula", "options", "status", "words"),
    [
        (GAME, '<<courier>> Pmax=? [F{"moves"}<=1 "delivered"]', {}, "unsupported", "bounds on rewards"),
        (GAME, '<<courier>> Rmax=? [F0 "delivered"]', {}, "unsupported", "F0"),
        (GAME, "<<courier:guard>> max=? (P [F s=3] + P [F s=4])", {}, "unsupported", "equilibria"),
        (GAME, "<<courier>> Pmax=? [F s=3 || F s=2]", {}, "unsupported", "conditional"),
        (GAME, "multi(<<courier>> Pmax=? [F s=3], P>=0.1 [F s=2])", {}, "unsupported", "multi-objective"),
        (GAME, "<<courier>> Pmax=? [F s=3]", {"builder": "storm"}, "unsupported", "--builder storm"),
        (GAME, "<<courier>> Pmax=? [F s=3]", {"rounding": "safe"}, "unsupported", "--rounding"),
        (GAME, "<<thief>> Pmax=? [F s=3]", {}, "error", "thief"),
        (GAME, "<<3>> Pmax=? [F s=3]", {}, "error", "no player 3"),
        (INTERVALS, "<<1>> Pmax=? [F s=1]", {}, "error", "no players"),
        (INTERVALS, "Smax=? [s=1]", {}, "unsupported", "long-run averages"),
        (INTERVALS, 'Pmax=? [F{"attempts"}<=2 s=1]', {}, "unsupported", "bounds on rewards"),
        (INTERVALS, "Pmax=? [F s=1 || F s>0]", {}, "unsupported", "conditional"),
        (INTERVALS, "multi(Pmax=? [F s=1], P>=0.1 [F s=2])", {}, "unsupported", "several objectives"),
        (INTERVALS, "Pmax=? [F s=1]", {"builder": "storm"}, "unsupported", "--builder storm"),
    ],
)
def test_refusals(model, formula, options, status, words):
    (result,) = stormcert.certify(model, formula, **{"builder": "explorer"} | options)
    assert (result.status, result.lower) == (status, None)
    assert words in result.message


def test_the_verified_checker_says_that_it_does_not_cover_intervals(verified_checker):
    (result,) = stormcert.certify(INTERVALS, "Pmax=? [F s=1]", checker="verified", builder="explorer")
    assert result.status == "unsupported" and "does not cover" in result.message


@pytest.mark.parametrize(
    ("model", "old", "new", "status", "words"),
    [
        (GAME, "[wait]   s=0", "[wait]   s<2", "error", "(s=1) has choices of two players: [wait] of courier, [watch]"),
        (GAME, "[wait], ", "", "error", "line 12, `[wait] s=0 -> true;`: this command belongs to no player"),
        (GAME, "endmodule", "[] false -> true; endmodule", "error", "none lists the module yard"),
        (GAME, "[watch], ", "[watch], [gate], ", "error", "already belongs to courier"),
        (GAME, "[watch], ", "[watch], yrad, ", "error", "yrad"),
        (GAME, "[gate], [garden], [wait],", "yard,", "error", "(s=0) has several choices but no player"),
        (GAME, "\nsmg", "\nmdp", "error", "smg"),
        (GAME, "\nsmg", "\ncsg", "unsupported", "concurrent"),
        (GAME, "0.2:(s'=3)", "[0.1,0.2]:(s'=3)", "unsupported", "intervals in games"),
        (INTERVALS, "[0.88,0.92]", "[0.93,0.99]", "error", "(s=0), the intervals hold no distribution: their lower"),
        (INTERVALS, "[0.88,0.92]", "[0.1,0.2]", "error", "line 8"),
        (INTERVALS, "[0.88,0.92]", "[0.92,0.88]", "error", "is empty"),
        (INTERVALS, "[0,0.1]", "[-0.1,0.1]", "error", "negative"),
        (INTERVALS, "\nmdp", "\nctmc", "unsupported", "intervals in"),
    ],
)
def test_faulty_models(model, old, new, status, words):
    result = answer(model.read_text().replace(old, new), "Pmax=? [F s=1]")
    assert result.status == status and words in result.message


def test_a_module_gives_its_player_the_commands_without_an_action():
    text = """smg player a one endplayer player b two, [go] endplayer global s : [0..3];
        module one [] s=0 -> (s'=1); [] s=0 -> 1/2:(s'=2) + 1/2:(s'=3); endmodule
        module two [] s=1 -> (s'=2); [] s=1 -> (s'=3); [go] s=2 -> true; endmodule
        rewards [] true : 1; endrewards"""
    assert_answer(answer(text, "<<a>> Pmax=? [F s=2]"), "1/2")
    assert_answer(result := answer(text, "<<a>> Rmax=? [F s>1]", strategy=True), "2")
    assert [result.strategy.at(s=s).player for s in (0, 1)] == ["a", "b"]


@pytest.mark.parametrize("small", [0, 10**9], ids=["compiled", "interpreted"])
def test_intervals_are_computed_added_and_multiplied(small, monkeypatch):
    monkeypatch.setattr("stormcert.builders.explorer.exploring.SMALL", small)
    monkeypatch.setattr("stormcert.builders.explorer.exploring._UNCOMPILED_STATES", small)
    text = """dtmc module a x : [0..3];
          [go] x<2 -> [x/4,1/2]:(x'=x+1) + [0.1,0.2]:(x'=3) + [0.1,0.4]:(x'=3);
          [] x=2 -> [1,1]:true + [0,1]:(x'=9); [] x=3 -> (x'=2); [] x=3 -> [0.5,1]:true + [0,0.5]:(x'=2);
        endmodule
        module b y : bool; [go] true -> 1/2:(y'=true) + 1/2:(y'=false); endmodule"""
    assert_answer(answer(text, "Pmin=? [X x=1]"), "2/5")
    assert_answer(answer(text, "Pmax=? [X x=1 & y]"), "1/4")
    assert_answer(answer(text, "filter(max, Pmax=? [X x=2], x=3)"), "3/4")


def test_both_sides_have_a_strategy(tmp_path):
    (result,) = stormcert.certify(GAME, '<<courier>> Pmax=? [F "delivered"]', strategy=True, builder="explorer")
    decisions = [result.strategy.at(s=s) for s in range(3)]
    assert [(x.player, x.action) for x in decisions] == [("courier", "garden"), ("guard", "watch"), ("guard", "patrol")]
    assert_answer(stormcert.certify(result.strategy.induced(), 'P=? [F "delivered"]')[0], "3/5")
    result.save(tmp_path)
    assert "2\ts=2\t1\tpatrol\tguard\n" in Path(result.files["readable_strategy"]).read_text()


def test_natures_choices_are_part_of_the_strategy(tmp_path):
    (result,) = stormcert.certify(INTERVALS, 'Pmin=? [F "received"]', strategy=True, builder="explorer")
    decision = result.strategy.at(s=0)
    assert (decision.action, decision.nature) == ("radio", {0: Fraction(3, 10), 1: Fraction(3, 5), 2: Fraction(1, 10)})
    assert_answer(stormcert.certify(result.strategy.induced(), 'Pmax=? [F "received"]')[0], "1")
    result.save(tmp_path)
    assert "radio\t0:3/10 1:3/5 2:1/10\n" in Path(result.files["readable_strategy"]).read_text()


def test_intervals_from_arrays():
    lower = np.array([[[0.1, 0.6, 0], [0, 1, 0], [0, 0, 1]]])
    upper = np.array([[[0.3, 0.9, 0.1], [0, 1, 0.5], [0, 0, 1]]])
    results = stormcert.certify(
        Model.from_arrays(lower, upper=upper, rewards=[1, 0, 0]), ["Pmin=? [F s=1]", "Rmax=? [C]"]
    )
    for result, expected in zip(results, ["6/7", "10/7"], strict=True):
        assert_answer(result, expected)
    with pytest.raises(stormcert.StormcertError, match="is empty"):
        Model.from_arrays(lower, upper=upper / 2)
    with pytest.raises(stormcert.StormcertError, match="not 0 where"):
        Model.from_arrays(upper, upper=lower * 10)


def storms(path, numbers):
    return stormpy.build_model[numbers](stormpy.parse_prism_program(str(path)))


@pytest.mark.parametrize("numbers", [stormpy.Interval, stormpy.RationalInterval, float, stormpy.Rational])
def test_models_from_stormpy(numbers):
    if numbers in (float, stormpy.Rational):
        assert_answer(stormcert.certify(storms(GAME, numbers), '<<1>> Pmax=? [F "delivered"]')[0], "3/5")
    else:
        results = stormcert.certify(storms(INTERVALS, numbers), ['Pmaxmin=? [F "received"]', "Rmaxmax=? [C]"])
        assert_answer(results[0], "22/25")
        assert_answer(results[1], "10/7")


def test_storms_files(tmp_path):
    stormpy.io.export_to_drn(storms(INTERVALS, stormpy.Interval), str(drn := tmp_path / "links.drn"))
    assert_answer(stormcert.certify(drn, "Rmaxmax=? [C]")[0], "10/7")
    stormpy.io.export_to_umb(storms(INTERVALS, stormpy.Interval), str(umb := tmp_path / "links.umb"))
    assert float(stormcert.certify(umb, "Rmaxmax=? [C]")[0].lower) == pytest.approx(10 / 7, rel=1e-5)
    stormpy.io.export_to_umb(storms(GAME, float), str(umb := tmp_path / "courier.umb"))
    (result,) = stormcert.certify(umb, '<<courier>> Pmax=? [F "delivered"]', normalize=True)
    assert float(result.lower) == pytest.approx(0.6, rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "3 3\n0 0 [0.1,0.3]\n0 1 [0.6, 0.9]\n0 2 [0,0.1]\n",
        "# Transitions (IMDP)\n3 2 5\n0 0 0 [0.1,0.3] a\n0 0 1 [0.3,0.4] a\n"
        "0 0 1 [0.3,0.5] a\n0 0 2 [0,0.1] a\n1 0 1 1\n",
    ],
)
def test_prisms_explicit_files(text, tmp_path):
    (path := tmp_path / "m.tra").write_text(text)
    assert_answer(result := stormcert.certify(path, "Pmin=? [F x=1]")[0], "6/7")
    result.save(tmp_path)
    assert stormcert.check(result.files["manifest"], rebuild=True).valid


@pytest.mark.parametrize(
    ("model", "formula", "expected"),
    [
        (GAME, '<<guard>> R{"loss"}max=? [C<=3]', "-3"),
        (GAME, '<<courier>> R{"loss"}max=? [C]', "-1"),
        (INTERVALS, 'R{"loss"}minmax=? [F s>0]', "-10/9"),
        (GAME, '<<courier>> R{"mixed"}max=? [F s>2]', None),
        (INTERVALS, 'R{"mixed"}maxmin=? [F s=2]', None),
        (GAME, "<<courier>> Rmax=? [Cdiscount=0.5]", None),
        (INTERVALS, "Rmax=? [Cdiscount=0.5]", None),
        (GAME, "quantile(A, <<courier>> Pmax>0.4 [F<=A s=3])", None),
        (INTERVALS, "quantile(A, Pmin>0.7 [F<=A s=1])", None),
    ],
)
def test_other_families_are_right_or_refuse(model, formula, expected):
    rewards = 'rewards "loss" s=0 : -1; endrewards rewards "mixed" s=0 : -1; s=1 : 2; endrewards'
    result = answer(model.read_text() + rewards, formula)
    if expected is None:
        assert (result.status, result.lower) == ("unsupported", None)
    else:
        assert_answer(result, expected)
