"""What each construct means, and what is refused, on models whose answers are known."""

import json
import math
from fractions import Fraction

import pytest

import stormcert
from stormcert.core.numbers import Values
from stormcert.run import solving

from ..command import CASES, run

WIN = '"win": P=? [F "won"]'
STEPS = '"steps": R=? [F x=0 | "won"]'


def agrees(result, expected):
    if result.status != "certified" or isinstance(expected, bool):
        return result.status == "certified" and result.holds is expected
    narrow = result.lower == result.upper or result.upper - result.lower <= abs(result.lower) / 10**6
    return narrow and result.lower <= expected <= result.upper


@pytest.mark.parametrize("case", json.loads((CASES / "formulas.json").read_text()), ids=lambda case: case["name"])
def test_case(case, tmp_path):
    properties = case.get("props") or CASES / case["properties"]
    answers = stormcert.certify(CASES / case["model"], properties, builder="explorer")
    assert case.get("says", "") in " ".join(answer.message or "" for answer in answers).lower()
    for answer, expected in zip(answers, case["values"], strict=True):
        if expected is None:
            assert (answer.status, answer.lower) == ("unsupported", None)
        else:
            assert agrees(answer, expected if isinstance(expected, bool) else Fraction(expected))
            assert stormcert.check(answer.save(tmp_path)["manifest"], rebuild=True).valid


ANSWERS = {
    '-R=? [F "won"]': -math.inf,
    '1 / R=? [F "won"]': 0,
    'min(R=? [F "won"], 7)': 7,
    'R=? [F "won"] = R=? [F x=0]': True,
    '"win" - "win"': 0,
    'floor(4 * "win") + ceil("steps") + round(2 * "win") + mod("steps", 2)': 6,
    'pow("win", -2) + pow("win", 0.5) + log("win", 2)': Fraction(29, 2),
    'pow(2, "win") > 1.189 & log(3, 2) < 1.585': True,
    'filter(max, "win" > 0 ? 1 / "win" : 0)': 4,
    "filter(max, 1 / x, x > 0)": 1,
    '"win" < 2 & P=? [F "won"] < 2': True,
    "R{N - 3}=? [C<=2]": 2,
    'filter(count, "init" | "deadlock")': 1,
    '("init" ? 2 : 0) > x': True,
    'filter(first, x, "win" > 0.3)': 2,
    'filter(state, "steps", "win" = 0.5)': 4,
    '2 * filter(max, "steps") - filter(count, "win" >= filter(avg, "win"))': 5,
    'P=? [F "won" {x=2}] + P=? [F "won" {x>0}{min}]': Fraction(3, 4),
    "P=? [x=1] + P=? [(F x=4)] + P=? [!(F x=4)]": 2,
    'P=? [X R<4 [F x=0 | "won"]]': Fraction(1, 2),
    'P=? [P<0.75 [F "won"] U x=3] - P=? [P>0.25 [F "won"] U x=3]': Fraction(1, 3),
    'S=? [P>=0.5 [F "won"]]': Fraction(1, 4),
    'P=? [F^{rew{"steps"}<=2} P>=0.75 [F "won"]]': Fraction(1, 4),
    'P=? [F<0 P>0 [F "won"]]': 0,
    'E [F<=2 "won"] | E [F=1000000000001 x=1] | E [F<0 true]': False,
    'E [F<=3 "won"] & E [F=1000000000000 x=1] & A [G<=2 !"won"] & A [x>0 W x=0]': True,
    "filter(store, x) + 1": 2,
}


def test_answers(walk):
    results = walk(WIN, STEPS, *ANSWERS)[2:]
    assert [result for result, value in zip(results, ANSWERS.values(), strict=True) if not agrees(result, value)] == []


@pytest.mark.parametrize(
    ("texts", "status", "words"),
    [
        ([WIN, 'filter(max, 1 / "win")'], "error", "at state (x=0): division by zero"),
        (['R=? [F "won"] - R=? [F x=0]'], "error", "infinity minus infinity"),
        (['0 * R=? [F "won"] < 1'], "error", "zero times infinity"),
        ([WIN, 'filter(sum, x, "win" > 1)'], "error", "no reachable state"),
        ([WIN, 'filter(state, x, "win" > 0)'], "error", "exactly one state"),
        (["filter(count, true, x > 4)"], "error", "no reachable state"),
        (['1 + filter(range, P=? [F "won"])'], "error", "exactly one state"),
        (['"a": "b" + 1', '"b": 2 * "a"'], "error", "in terms of itself"),
        (['"a": 1', '"a": 2', '"a" + 1'], "error", "several properties"),
        (['"a": R=? [F<=3 x=0]', '1 - "a"'], "unsupported", "within a bound"),
        (['1 + P>0 [F "won"]'], "error", "not well-typed"),
        (['P=? [F P=? [F "won"]]'], "error", "expected a condition"),
        (['filter(count, P=? [F "won"])'], "error", "needs a condition"),
        (['!P>90 [F "won"]'], "error", "not a probability"),
        (["R{1/2}=? [C]"], "error", "should be an integer"),
        (['E [F{"steps"}<=2 "won"]'], "unsupported", "steps only"),
        ([WIN, 'P=? [F<="win" x=0]'], "unsupported", "another property"),
        (["y + 1"], "error", '"y"'),
    ],
)
def test_refusals(walk, texts, status, words):
    result = walk(*texts)[-1]
    assert (result.status, result.lower, result.holds) == (status, None, None) and words in result.message


def test_a_label_comes_before_a_property_of_its_name(walk):
    assert agrees(walk('"won": P=? [F "won"]', '4 * P=? [F "won"]')[1], 1)


def test_a_property_is_solved_once_wherever_it_is_named(walk, monkeypatch):
    solved, proposed = [], solving._proposed
    monkeypatch.setattr(solving, "_proposed", lambda task, goal: solved.append(goal) or proposed(task, goal))
    for texts in ('2 * "win"', WIN, '"win" > 0.1'), (WIN, '2 * "win"', '"win"'):
        assert {result.status for result in walk(*texts)} == {"certified"}
    assert len(solved) == 2
    (chosen,) = walk(WIN, '"twice": 2 * "win"', names="twice")
    assert agrees(chosen, Fraction(1, 2))


def test_depth(walk):
    doubling = ['"p0": P=? [F "won"]', *(f'"p{n + 1}": "p{n}" + "p{n}"' for n in range(60))]
    assert agrees(walk(*doubling, names="p60")[0], 2**58)
    assert agrees(walk("P=? [F " + "P>=1 [F E [X " * 40 + "x=4" + " & x=4]]" * 40 + "]")[0], Fraction(1, 3))


def test_listings(walk):
    def rows(result, key):
        return {row["variables"]["x"]: row[key] for row in result.listings[0]["states"]}

    texts = 'filter(print, "win", x<3)', 'filter(printall, "win" > 0.5)', 'filter(argmin, "steps", x>0 & x<4)'
    numbers, verdicts, least = walk(WIN, STEPS, *texts, epsilon=0)[2:]
    assert rows(numbers, "lower") == {1: "1/4", 2: "1/2"}
    assert rows(verdicts, "holds") == {0: False, 1: False, 2: False, 3: True, 4: True}
    assert rows(least, "tie") == {1: False, 3: False} and least.holds
    (tied,) = walk('filter(argmax, -R=? [F x=0 | "won"] * (x=2 ? 9 : 1), x>0 & x<4)', method="ii")
    assert rows(tied, "tie") == {1: True, 3: True} and tied.status == "imprecise"
    (each,) = walk('filter(values, P>0.3 [F "won"], x>0 & x<3)')
    assert rows(each, "holds") == {1: False, 2: True} and each.holds is False


def test_an_open_tie_gives_both_extremes(walk):
    (result,) = walk('P=? [F P>=0.75 [F "won"]]', method="ii")
    assert result.status == "imprecise"
    assert 0.249 < result.lower <= Fraction(1, 4) and Fraction(1, 3) <= result.upper < 0.334


def test_several_initial_states():
    texts = ['-R=? [F "goal"]', 'R<=4 [F "goal"] | false', 'E [F "goal"]', 'filter(sum, s, "init")']
    spread, verdict, reach, total = stormcert.certify(CASES / "many-starts.prism", texts, builder="explorer", epsilon=0)
    assert (spread.lower, spread.upper, verdict.holds, total.lower) == (-6, -2, False, 3)
    assert [step["variables"] for step in reach.path] == [{"s": 2}, {"s": 3}]


MACHINE = """ctmc
module m
  s : [0..2]; worn : bool;
  [wear] s=0 -> 2:(s'=1) & (worn'=true);
  [fail] s=1 -> 1:(s'=2);
endmodule
"""


def test_continuous_time_and_the_path_that_is_shown(tmp_path):
    (model := tmp_path / "machine.prism").write_text(MACHINE)
    texts = ["P=? [F<=1 P>0.6 [F<=1 s=2]]", "E [F<=1 s=2]", 'A [G !"deadlock"]', "filter(printall, s + (worn ? 1 : 0))"]
    finished = run(model, *(word for text in texts for word in ("--prop", text)))
    lines = [" ".join(line.split()) for line in finished.stdout.splitlines()]
    assert finished.returncode == 3 and "steps only" in finished.stderr
    assert "0.8646647" in lines[2] and any("as Storm builds it too" in line for line in lines)
    start = lines.index("3: a shortest path, of 2 steps")
    assert lines[start + 1 : start + 4] == ["0. s=0, worn=false", "1. [wear] s=1, worn=true", "2. [fail] s=2"]
    assert "s=2, worn=true: 3" in lines


def test_jani(tmp_path):
    def asked(function, values, states=True):
        return {"op": "filter", "fun": function, "values": values, "states": states}

    def step(source, *targets):
        share = {"exp": {"op": "/", "left": 1, "right": len(targets)}}
        ends = [{"location": "l", "probability": share, "assignments": [{"ref": "s", "value": t}]} for t in targets]
        return {"location": "l", "guard": {"exp": {"op": "=", "left": "s", "right": source}}, "destinations": ends}

    goal, initial = {"op": "F", "exp": {"op": "=", "left": "s", "right": 2}}, {"op": "initial"}
    chance = {"op": "Pmax", "exp": goal}
    formulas = [
        asked("values", {"op": "∃", "exp": goal}, initial),
        asked("∀", {"op": "∀", "exp": goal}, initial),
        asked("count", {"op": "≥", "left": chance, "right": 0.5}),
        asked("sum", {"op": "*", "left": "s", "right": {"op": "abs", "exp": {"op": "-", "left": 0, "right": chance}}}),
        asked("argmin", chance),
    ]
    document = {
        "jani-version": 1,
        "name": "m",
        "type": "mdp",
        "variables": [
            {
                "name": "s",
                "type": {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 2},
                "initial-value": 0,
            }
        ],
        "automata": [{"name": "A", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [step(0, 1, 2)]}],
        "system": {"elements": [{"automaton": "A"}]},
        "properties": [{"name": f"p{n}", "expression": formula} for n, formula in enumerate(formulas)],
    }
    (model := tmp_path / "m.jani").write_text(json.dumps(document))
    results = stormcert.certify(model, builder="explorer")
    assert all(map(agrees, results, (True, False, 2, 2, False)))
    assert (len(results[0].path), results[0].listings) == (2, [])
    assert [row["variables"]["s"] for row in results[4].listings[0]["states"]] == [1]


def test_the_verified_checker_says_what_it_does_not_cover(walk, monkeypatch):
    monkeypatch.setattr("stormcert.checker.verified.executable", lambda: "unused")
    (result,) = walk("1 - R=? [X X true]", checker="verified")
    assert result.status == "unsupported" and "verified checker does not cover" in result.message


def test_each_part_goes_through_the_named_checker(walk, checker, tmp_path, monkeypatch):
    from stormcert.checker import judge

    used, judged = [], judge.judge
    monkeypatch.setattr(judge, "judge", lambda claim, name, *rest: used.append(name) or judged(claim, name, *rest))
    (result,) = walk('1 - P=? [F P>=0.75 [F "won"]]', checker=checker)
    assert agrees(result, Fraction(2, 3)) and set(used) == {checker}
    assert stormcert.check(result.save(tmp_path)["manifest"], checker=checker).valid


def test_a_limit_leaves_the_bounds_that_were_reached(walk, monkeypatch, tmp_path):
    def interrupted(model, query, watch):
        watch.limits.interrupt()
        watch.limits.check()

    monkeypatch.setattr(solving, "exact_values", interrupted)
    (result,) = walk('filter(count, P>=0.75 [F "won"])')
    assert (result.status, result.lower, result.upper) == ("timeout", 1, 2)
    assert stormcert.check(result.save(tmp_path)["manifest"]).valid


def test_a_solver_that_lies_about_an_inner_value_gives_no_answer(walk, monkeypatch):
    monkeypatch.setattr(solving, "exact_values", lambda model, query, **_: Values(query.target * 1.0))
    (result,) = walk('P=? [F P>=0.75 [F "won"]]', method="exact")
    assert (result.status, result.lower, result.upper) == ("invalid", None, None)


def test_a_range_of_constants_reaches_the_properties_that_are_named(walk):
    results = walk("const int k", '"soon": P=? [F<=k x=0]', '"soon" - k', constants="k=0:3", names="2")
    assert len(results) == 4 and all(map(agrees, results, (0, Fraction(-1, 2), Fraction(-3, 2), Fraction(-19, 8))))


def test_the_variables_of_an_explicit_model(tmp_path):
    (tmp_path / "m.tra").write_text("2 2\n0 1 1\n1 1 1\n")
    (tmp_path / "m.lab").write_text('0="init" 1="deadlock"\n0: 0\n')
    (tmp_path / "m.sta").write_text("(x,b)\n0:(-3,false)\n1:(5,true)\n")
    results = stormcert.certify(tmp_path / "m.tra", ["filter(sum, x * P=? [X b])", "filter(count, b)"], type="dtmc")
    assert all(map(agrees, results, (2, 1)))
