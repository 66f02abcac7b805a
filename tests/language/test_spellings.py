"""Other ways to write the same property, and the corners of filters."""

import json
from fractions import Fraction

import pytest

import stormcert

from ..command import CASES, results, run
from .test_property_files import read

WALK = CASES / "short-walk.prism"


def parsed(text):
    (entry,) = read(text).properties
    assert not isinstance(entry.formula, Exception), entry.formula
    return entry.formula


def answers(model, *properties, **options):
    """Each verdict, or the simplest fraction near each number, or else the message."""
    found = stormcert.certify(model, list(properties) or None, **{"builder": "explorer"} | options)
    return [r.message or (Fraction(r.lower).limit_denominator(100) if r.holds is None else r.holds) for r in found]


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("P=? [Fsteps<=2 s=2]", "P=? [F^{steps<=2} s=2]"),
        ("P=? [!(Gtime<k+1 s=2)]", "P=? [!(G^{time<k+1} s=2)]"),
        ("P=? [a Usteps[1, 2] (b)]", "P=? [a U^{steps[1,2]} b]"),
        ('P=? [a Urew{"r"}<=21 (b)]', 'P=? [a U^{rew{"r"}<=21} b]'),
        ('P=? [a Urew[steps]{"r"}>1 b]', 'P=? [a U^{rew[steps]{"r"}>1} b]'),
        ("P=? [a Urew<=21 b]", "P=? [a U^{rew<=21} b]"),
        ("P=? [Frew[1, 2] b]", "P=? [F^{rew[1,2]} b]"),
        ("R=? [Csteps<=2]", "R=? [C^{steps<=2}]"),
        ("P=? [F Fsteps<=2]", "P=? [F (Fsteps)<=2]"),
        ("P=? [Fsteps<=2 U steps<=2]", "P=? [((Fsteps)<=2) U (steps<=2)]"),
        ("P=? [F<=b?2:1 s=2]", "P=? [F<=(b?2:1) s=2]"),
        ("P=? [!(F<=k>1&!b?2:c?1:0 (s=2))]", "P=? [!(F^{<=(k>1&!b?2:c?1:0)} s=2)]"),
        ("R=? [C<=!b?2:1]", "R=? [C<=(!b?2:1)]"),
        ("P>=b?0.1:0.9 [F a]", "Pmin=? [F a] >= (b?0.1:0.9)"),
        ("P>=k=2?0.1:0.9 [F a]", "Pmin=? [F a] >= (k=2?0.1:0.9)"),
        ("P>=(k>2?0.1:0.9) [F a]", "Pmin=? [F a] >= (k>2?0.1:0.9)"),
        ("T>k & a ? b : P>0 [F a]", "((T)>k & a) ? b : (P>0 [F a])"),
    ],
)
def test_two_spellings_are_one_formula(text, plain):
    assert parsed(text) == parsed(plain)


def test_what_stormpy_prints_is_read():
    import stormpy

    texts = [f'P=? [true U{bound} "a"]' for bound in ("^{steps<=2}", "^{steps[1,2]}", '^{rew{"r"}>1}', "^{rew<=2}")]
    texts += ['P=? [true U^{rew{"r"}<=21,steps>3} "a"]', "R=? [C^{steps<=2}]", 'R=? [C^{rew{"r"}<=2}]']
    texts += ['P=? [!(F "a")]', 'Smax=? ["a"]', 'R{"r"}max=? [S]', 'Tmin=? [F "a"]']
    for text in texts:
        (printed,) = stormpy.parse_properties(text)
        assert parsed(str(printed.get_raw_formula())) == parsed(text)


def test_bounds_and_thresholds():
    asked = "P=? [Fsteps<=2 s=2]", 'P=? [true Urew{"r"}<=21 s=2]', "P=? [F<=b?2:1 s=2]", "P>=b?0.1:0.9 [F s=2]"
    assert answers(WALK, *asked) == [Fraction(1, 4)] * 3 + [True]
    windows = "(1, 2]", "[1, 2)", "steps(1, 3)"
    assert answers(WALK, *(f"P=? [true U{w} s=1]" for w in windows)) == [Fraction(1, 4), Fraction(1, 2), Fraction(1, 4)]


def test_an_extremum_of_one_number():
    (result,) = stormcert.certify(CASES / "one-argument-max.prism", "P=? [F<=2 max(s)=min(2)]")
    assert result.lower <= Fraction(1, 4) <= result.upper and result.cross_check == "agreed"
    one, ill = answers(WALK, "min(P=? [F<=2 s=2])", "max(true)")
    assert one == Fraction(1, 4) and "not well-typed" in ill


def test_a_label_may_decide_a_number():
    same = 's = ("init" ? s : s+1)'
    asked = f"filter(count, {same})", f"P=? [X {same}]", f"P=? [{same} U s=1]", f"filter(max, P=? [X s=1], !({same}))"
    assert answers(WALK, *asked) == [1, Fraction(1, 4), Fraction(2, 3), Fraction(1, 4)]


@pytest.mark.parametrize("first", ["P=? [F a]", "P=? [F a] > 0.5", "const int k = 2; a", "P=? [F a"])
def test_a_coalition_starts_a_property(first):
    _, game = read(f"{first}\n<<p2>> Pmax=? [F b]").properties
    assert game.text == "<<p2>> Pmax=? [F b]"


def test_a_line_that_starts_with_a_minus_gets_a_note():
    (result,) = stormcert.certify(WALK, "P=? [F s>1]\n-P=? [F<=2 s=2]", builder="explorer")
    assert result.lower <= Fraction(3, 4) <= result.upper and "line 2" in result.notes[0]
    assert not read("1;\n-2; 1 *\n-2; (1\n-2); P=? [F s\n-1 = 0]").notes


def test_prisms_flag_for_constants():
    finished = run(WALK, "--prop", "const int n; const int m; n+m", "-const", "n=1,m=2", "--json")
    assert results(finished)[0]["lower"] == "3"


def test_the_long_run_average_of_an_integer():
    assert answers(CASES / "jani-average.jani") == [1.75, 1.75, 1.75, 3.5, 1.75, 7]


def test_jani_filters_over_no_states(tmp_path):
    document = json.loads((CASES / "jani-empty-filter.jani").read_text(encoding="utf-8"))
    chance = {"op": "Pmin", "exp": {"op": "F", "exp": {"op": "=", "left": "s", "right": 1}}}
    never = {"op": ">", "left": chance, "right": 1}
    for states in False, never:
        for function, values in ("∀", never), ("∃", never), ("count", never), ("max", chance):
            expression = {"op": "filter", "fun": function, "values": values, "states": states}
            document["properties"].append({"name": f"q{len(document['properties'])}", "expression": expression})
    (path := tmp_path / "m.jani").write_text(json.dumps(document))
    found = ["error" if "no reachable state" in str(answer) else answer for answer in answers(path)]
    assert found == [True, False, 0] + [True, False, 0, "error"] * 2
    for result in results(run(path, "--builder", "explorer", "--json", "-o", tmp_path / "out")):
        assert result["status"] == "error" or stormcert.check(result["files"]["manifest"], rebuild=True).valid
    assert "no reachable state" in answers(path, "filter(forall, s=1, P>=1 [F s=3])")[0]


def test_a_result_over_zero_is_infinite_where_it_is_only_compared():
    win = "P=? [F s=2]"
    asked = "filter(sum, min(1/s, 5))", f"filter(count, -1/{win} < -100)", f"filter(count, (s>0 ? 1/s : 2/s) > {win})"
    assert answers(WALK, *asked) == [Fraction(41, 6), 1, 3]
    undefined = "filter(sum, min(s/s, 5))", f"filter(count, 1/{win} + 1 > 2)", "filter(max, 1/s)"
    assert all("division by zero" in answer for answer in answers(WALK, *undefined))
