"""Bounded, timed and long-run properties as users write them, from source to stored files."""

import json
import math
from fractions import Fraction
from pathlib import Path

import pytest
import stormpy

import stormcert

from .command import CASES, results, run

RETRIES, MACHINE = CASES / "retries.prism", CASES / "machine.prism"

# The quick way may fail for good; the slow one is sure, but takes two steps and costs more.
ERRAND = """mdp
const int K = 2;
module m
  s : [0..3] init 0;
  [quick] s=0 -> 1/2:(s'=2) + 1/4:(s'=3) + 1/4:true;
  [slow] s=0 -> (s'=1);
  [on] s=1 -> (s'=2);
  [back] s=2 -> (s'=0);
endmodule
rewards "fuel" [quick] true : 1/2; [slow] true : 3/2; endrewards
rewards "wear" [on] true : 2; s=0 : 1; endrewards
"""

COIN = """@type: DTMC
@value_type: rational
@parameters

@reward_models
r
@nr_states
2
@nr_choices
2
@model
state 0 [3] init
\taction 0 [1]
\t\t0 : 1/2
\t\t1 : 1/2
state 1 [0] done
\taction 0 [0]
\t\t1 : 1
"""


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def agrees(result, value):
    """A float is an irrational value, and a text is part of a refusal."""
    if isinstance(value, str):
        return result.lower is None and value in f"{result.status}: {result.message}"
    if isinstance(value, bool):
        return result.holds is value
    error = abs(value) * 1e-13 if isinstance(value, float) else 0
    return result.status == "certified" and result.lower - error <= value <= result.upper + error


def require(found, expected):
    assert [f"{r.property}: {r}" for r, value in zip(found, expected, strict=True) if not agrees(r, value)] == []


def require_all(model, expected, **options):
    require(stormcert.certify(model, list(expected), **options), expected.values())


def test_every_form_of_step_and_reward_bound(tmp_path):
    half, quarter = Fraction(1, 2), Fraction(1, 4)
    expected = {
        "Pmax=? [F<=K-1 s=2]": half,
        "Pmax=? [F=3 s=2]": half,
        "Pmax=? [F>2 s=1]": 1,
        "Pmin=? [G<=1 s!=2]": half,
        "Pmin=? [G[1,2] s!=3]": Fraction(11, 16),
        "Pmin=? [s=0 W<=2 s=2]": 0,
        "Pmax=? [s=0 W<=1 s=3]": half,
        "Pmax=? [s=0 W[1,1] s=3]": half,
        "Pmin=? [s=2 R<=2 s!=3]": Fraction(11, 16),
        "Pmin=? [!(X s=3)]": 1 - quarter,
        "Pmax=? [F<0 true]": 0,
        "Pmax=? [F^{steps<=5,steps<2} s=2]": half,
        'Pmax=? [F{"fuel"}<3/2 s=2]': Fraction(5, 8),
        'Pmax=? [F{"fuel"}<=1.7 s=2]': 1,
        'Pmax=? [F^{rew{"fuel"}<=2,rew{"wear"}<=2} s=2]': Fraction(5, 8),
        'Pmax=? [F^{rew{"fuel"}>=1,steps<=2} s=3]': Fraction(1, 16),
        'Pmin=? [G{"fuel"}<=1/2 s!=3]': 1 - quarter,
        'Pmax>=0.625 [F{"fuel"}<=1 s=2]': True,
        'Pmax>0.625 [F{"fuel"}<=1 s=2]': False,
        'Pmax=? [F{"fuel"}[0.1,0.4] s=2]': 0,
        'R{"wear"}max=? [C<=2]': 3,
        'R{"wear"}max=? [C<2]': 1,
        'R{"wear"}max=? [I=1]': quarter,
        "filter(sum, Pmax=? [X s=2], true)": 1 + half,
        'filter(avg, Pmax=? [F{"wear"}<=1 s=2], s<2)': quarter,
        "filter(exists, P>=1 [X s=3], true)": True,
        "Pmax=? [F<=1/2 s=2]": "error: the bound 1/2 counts steps",
        "Pmax=? [F<=K-3 s=2]": "is negative",
        "Pmax=? [F[3,2] s=2]": "above the upper",
        "Pmax=? [F<=s s=2]": "not a constant",
        "Pmax=? [F^{time<=1} s=2]": "unsupported: a time-bounded property needs a CTMC",
        "P=? [F<=1 s=2]": "Pmin=? or Pmax=?",
    }
    require_all(written(tmp_path, "errand.prism", ERRAND), expected)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Pmax=? [F=2 s=0]", Fraction(9, 16)),
        ("Pmin=? [X s=0]", 0),
        ('Pmax=? [F{"fuel"}>=1 s=0]', 1),
        ("Pmax=? [F<=0 s=0]", 1),
    ],
)
def test_a_lone_property_is_explored_beyond_a_target_that_comes_too_early(tmp_path, text, value):
    require_all(written(tmp_path, "errand.prism", ERRAND), {text: value})


def test_self_loops_and_deadlocks_in_continuous_time(tmp_path):
    model = """ctmc module m s : [0..1]; [tick] s=0 -> 3:true; [stop] s=0 -> 1:(s'=1); endmodule
        rewards "ticks" [tick] true : 1; endrewards rewards "time" true : 1; endrewards"""
    expected = {
        "P=? [X s=0]": Fraction(3, 4),
        "P=? [F^{steps<=2} s=1]": Fraction(7, 16),
        "P=? [F<=2 s=1]": -math.expm1(-2),
        "P=? [s=0 U>=2 s=1]": math.exp(-2),
        "P=? [s=1 U>=0 s=0]": 1,
        "P=? [s=1 U>0 s=0]": 0,
        "P=? [F<0 s=0]": 0,
        "P>0 [F<=1e-9 s=1]": True,
        'R{"ticks"}=? [C<=2]': -3 * math.expm1(-2),
        'R{"ticks"}=? [I=2]': 0,
        'R{"ticks"}=? [S]': 0,
        'P=? [F{"ticks"}<=1 s=1]': "unsupported: reward-bounded",
    }
    require_all(written(tmp_path, "loop.prism", model), expected)
    ties = {'R{"time"}<=5/2 [C<=5/2]': True, 'R{"time"}<5/2 [C<=5/2]': False}
    require_all(written(tmp_path, "live.prism", model.replace("endmodule", "[] s=1 -> 5:true; endmodule")), ties)


def test_time_bounds_on_markov_automata_are_refused(tmp_path):
    model = written(tmp_path, "m.prism", "ma module m s : [0..1]; <> s=0 -> 2:(s'=1); endmodule")
    require_all(model, {"Pmax=? [F<=1 s=1]": "unsupported: time-bounded properties of Markov automata"})


def jani(kind, *values):
    """From 0 to 1, with the rate 2 or the probability 1/2, and back. The way there earns 3, and being at 1 earns 5."""

    def edge(start, destinations):
        guard = {"exp": {"op": "=", "left": "s", "right": start}}
        return {"location": "l", "guard": guard, "destinations": destinations} | (
            {"rate": {"exp": 2}} if kind == "ctmc" else {}
        )

    def to(end, probability=1, earned=0):
        assignments = [{"ref": "s", "value": end}, {"ref": "r", "value": earned}]
        return {"location": "l", "probability": {"exp": probability}, "assignments": assignments}

    edges = [edge(0, [to(1, 1, 3)] if kind == "ctmc" else [to(1, 0.5, 3), to(0, 0.5, 3)]), edge(1, [to(0)])]
    location = {"name": "l", "transient-values": [{"ref": "r", "value": {"op": "*", "left": 5, "right": "s"}}]}
    bit = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 1}
    filters = [{"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": value} for value in values]
    document = {
        "jani-version": 1,
        "name": "m",
        "type": kind,
        "constants": [{"name": "B", "type": "int", "value": 2}],
        "variables": [
            {"name": "s", "type": bit, "initial-value": 0},
            {"name": "r", "type": "real", "transient": True, "initial-value": 0},
        ],
        "automata": [{"name": "A", "locations": [location], "initial-locations": ["l"], "edges": edges}],
        "system": {"elements": [{"automaton": "A"}]},
        "properties": [{"name": f"p{place}", "expression": entry} for place, entry in enumerate(filters)],
    }
    return json.dumps(document)


THERE = {"op": "=", "left": "s", "right": 1}


def eventually(**bounds):
    path = {"op": "U", "left": True, "right": THERE} | {f"{key}-bounds": value for key, value in bounds.items()}
    return {"op": "Pmin", "exp": path}


def test_jani_in_discrete_time(tmp_path):
    spent = {"exp": "r", "accumulate": ["steps"], "bounds": {"upper": 9, "upper-exclusive": True}}
    pairs = [
        (eventually(step={"upper": "B"}), Fraction(3, 4)),
        (eventually(step={"lower": 1, "lower-exclusive": True, "upper": 2}), Fraction(1, 4)),
        (eventually(reward=[spent]), Fraction(3, 4)),
        (eventually(reward=[spent], step={"upper": 1}), Fraction(1, 2)),
        ({"op": "Emin", "exp": "r", "step-instant": "B"}, Fraction(5, 4)),
        ({"op": "Emin", "exp": "r", "accumulate": ["steps"], "step-instant": "B"}, Fraction(9, 2)),
        ({"op": "Emin", "exp": "r", "accumulate": ["steps", "exit"], "step-instant": "B"}, 7),
        ({"op": "Smin", "exp": THERE}, Fraction(1, 3)),
        ({"op": "Smin", "exp": "r", "accumulate": ["steps"]}, 2),
    ]
    path = written(tmp_path, "m.jani", jani("dtmc", *(formula for formula, _ in pairs)))
    require(stormcert.certify(path), [value for _, value in pairs])


def test_jani_in_continuous_time(tmp_path):
    there = -math.expm1(-8) / 2
    pairs = [
        (eventually(time={"upper": "B"}), -math.expm1(-4)),
        (eventually(time={"lower": 2, "upper": 2}), there),
        ({"op": "Emin", "exp": "r", "time-instant": "B"}, 5 * there),
        ({"op": "Emin", "exp": "r", "accumulate": ["time"], "time-instant": "B"}, 5 * (1 - there / 4)),
        ({"op": "Emin", "exp": "r", "accumulate": ["steps"], "time-instant": "B"}, 6 * (1 + there / 4)),
        ({"op": "Smin", "exp": "r"}, Fraction(11, 2)),
        ({"op": "Smin", "exp": "r", "accumulate": ["time"]}, Fraction(5, 2)),
        ({"op": "Smin", "exp": {"op": "*", "left": 4, "right": "s"}}, 2),
        ({"op": "Smin", "exp": {"op": "*", "left": 4, "right": "r"}}, "needs 'accumulate'"),
    ]
    path = written(tmp_path, "m.jani", jani("ctmc", *(formula for formula, _ in pairs)))
    require(stormcert.certify(path), [value for _, value in pairs])


def test_an_explicit_model(tmp_path):
    expected = {
        'P=? [F<=2 "done"]': Fraction(3, 4),
        'P=? [F{"r"}<=7 "done"]': Fraction(1, 2),
        "R=? [I=1]": Fraction(3, 2),
    }
    require_all(written(tmp_path, "coin.drn", COIN), expected | {"R=? [C<=2]": 6, 'S=? ["done"]': 1})


def test_the_verified_checker_says_what_it_does_not_cover(tmp_path):
    (result,) = stormcert.certify(MACHINE, "P=? [G<=50 up]")
    finished = run("check", result.save(tmp_path)["manifest"], "--checker", "verified")
    assert finished.returncode == 3 and "does not cover bounds on time" in finished.stderr
    finished = run(MACHINE, "--prop", "P=? [G<=50 up]", "--checker", "verified", "--json")
    assert finished.returncode == 3 and "does not cover bounds on time" in results(finished)[0]["message"]


def test_a_strategy_depends_on_the_steps_left(tmp_path):
    model = written(tmp_path, "errand.prism", ERRAND)
    steps, spent = stormcert.certify(model, ["Pmax=? [F<=50 s=2]", 'Pmax=? [F{"fuel"}<=1 s=2]'], strategy=True)
    lines = steps.save(tmp_path)["readable_strategy"].read_text().splitlines()
    assert [line.split("\t")[3:] for line in lines if "s=0" in line] == [["quick", "0"], ["slow", "2"]]
    lines = spent.save(tmp_path)["readable_strategy"].read_text().splitlines()
    assert [line.split("\t")[3:] for line in lines if "s=0" in line][:2] == [["quick", "0"], ["quick", "1/2"]]
    files = steps.files
    assert "strategy attains" in stormcert.check(files["model"], files["certificate"], strategy=files["strategy"]).claim
    files["strategy"].write_text("4\n0 0\n1 0\n2 0\n3 0\n")
    assert not stormcert.check(files["manifest"]).valid


@pytest.mark.parametrize("format", ["text", "umb"])
@pytest.mark.parametrize("strategy", [False, True])
def test_what_is_stored_passes_both_checkers(tmp_path, format, strategy):
    errand = ["Pmax=? [G[2,900] s!=1]", "Pmin=? [s<3 U>=2 s=2]", 'Pmin=? [G{"fuel"}<=1 s!=3]', "Rmax=? [C<=900]"]
    timed = ["P=? [up U>=1 !up]", 'R{"repairs"}=? [C<=2]', "P=? [F[1,1e12] !up]", "P<1 [F<=100 !up]", "S=? [up]"]
    for model, texts in (written(tmp_path, "errand.prism", ERRAND), errand), (MACHINE, timed):
        for result in stormcert.certify(model, texts, strategy=strategy):
            assert result.status == "certified"
            path = result.save(tmp_path / "out", format)["manifest" if format == "text" else "model"]
            for checker in "fast", "exact":
                verdict = stormcert.check(path, checker=checker)
                assert (verdict.valid, verdict.lower, verdict.upper) == (True, result.lower, result.upper)


def test_storm_loads_an_archive_with_its_exit_rates(tmp_path):
    (result,) = stormcert.certify(MACHINE, "P=? [F<=1 !up]")
    model = stormpy.build_model_from_umb(str(result.save(tmp_path, "umb")["model"]))
    (again,) = stormcert.certify(model, 'P=? [F<=1 "target"]')
    assert agrees(again, -math.expm1(-1))


def tampered(path: Path, old: str, new: str):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


@pytest.mark.parametrize(
    ("model", "text", "role", "old", "new"),
    [
        (RETRIES, "P=? [F<=3 false & sent]", "certificate", "window 0 3", "window 0 4"),
        (RETRIES, 'P=? [F{"cost"}<=7 sent]', "certificate", "budget 0 2\n 1 0", "budget 0 2\n 1 1"),
        (MACHINE, "P=? [F<=1 false & up]", "model", "ctmc\n 1", "ctmc\n 2"),
    ],
)
def test_rebuilding_notices_another_bound_cost_or_rate(tmp_path, model, text, role, old, new):
    files = stormcert.certify(model, text)[0].save(tmp_path)
    assert stormcert.check(files["manifest"], rebuild=True).valid
    tampered(files[role], old, new)
    assert stormcert.check(files["manifest"]).valid
    assert not stormcert.check(files["manifest"], rebuild=True).valid


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("window 0 3", "window 0", "words after `window`"),
        ("window 0 3", "window 0 3 late", "`delayed`"),
        ("window 0 3\n", "", "no bound"),
        ("bits 0", "bits -1", "natural"),
        ("bits 0", "bytes 0", "expected `bits`"),
        ("lower 7/8", "lower 7/8 1", "words after `lower`"),
        ("lower 7/8", "lower -1", "negative"),
        ("states\n 0", "states\n 2", "below 2"),
        ("min\n2\n", "min\n2000000000\n", "the model has 2"),
        ("end\n", "end\n0 0\n", "no more states"),
        ("end\n", "", "ends early"),
    ],
)
def test_a_malformed_certificate_is_bad_input(tmp_path, soon, old, new, words):
    files = soon.save(tmp_path)
    tampered(files["certificate"], old, new)
    with pytest.raises(stormcert.StormcertError, match=words):
        stormcert.check(files["model"], files["certificate"])


@pytest.fixture(scope="module")
def soon():
    return stormcert.certify(RETRIES, "P=? [F<=3 sent]")[0]
