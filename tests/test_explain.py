"""`--explain`: its numbers are the true ones, and its paths are the model's most probable."""

import itertools
import json
import math
import random
from fractions import Fraction

import pytest

import stormcert
from stormcert.cli.main import main

from .command import EXAMPLES

COURIER = """mdp
module courier
  day : [0..3];
  place : [0..2];
  [highway] place=0 & day<3 -> 0.5:(place'=1) + 0.5:(day'=day+1);
  [shortcut] place=0 & day<3 -> 0.8:(place'=1) + 0.2:(place'=2);
  [rest] place>0 | day=3 -> true;
endmodule
rewards "fuel" [highway] true : 3; [shortcut] true : 1; endrewards
"""


@pytest.fixture
def explain(tmp_path):
    def run(text, model=COURIER, **options):
        (path := tmp_path / "m.prism").write_text(model)
        (result,) = stormcert.certify(path, text, explain=True, builder="explorer", **options)
        assert result.status == "certified"
        return result.explanation

    return run


def routes(explanation):
    return [([step["action"] for step in p["steps"][1:]], float(p["probability"])) for p in explanation["paths"]]


def test_a_failing_threshold(explain):
    explanation = explain("P>=1 [F place=1]", epsilon=0)
    assert explanation["certified"] == ["at state (day=0, place=0) the value is 0.8, which is below 1 by 0.2"]
    (choice,) = explanation["choices"]
    assert [choice[key] for key in ("action", "value", "other_action", "other_value")] == [
        "shortcut",
        "0.8",
        "highway",
        "0.875",
    ]
    assert routes(explanation) == [(["shortcut"], 0.2)]
    assert explanation["paths"][0]["outcome"] == "breaks the path formula"


def test_safety_is_explained_by_the_paths_that_break_it(explain):
    explanation = explain("P>=0.9 [G place<2]", epsilon=0)
    assert "is 0.8, which is below 0.9 by 0.1" in explanation["certified"][0]
    assert explanation["choices"][0]["value"] == "0.8"
    (path,) = explanation["paths"]
    assert (path["outcome"], path["steps"][-1]["variables"]["place"]) == ("breaks the path formula", 2)


def test_a_strategy_that_counts_steps_is_followed(explain):
    assert routes(explain("P<=0.5 [F<=2 place=1]")) == [(["highway"], 0.5), (["highway", "shortcut"], 0.4)]
    assert routes(explain("P<=0.5 [F<=1 place=1]")) == [(["shortcut"], 0.8)]


def test_rewards_along_paths(explain):
    explanation = explain("Rmax=? [F place>0 | day=3]")
    assert [(p["probability"], float(p["reward"])) for p in explanation["paths"]] == [("0.5", 3), ("0.25", 6)]
    assert "misses the target" in [p["outcome"] for p in explain("Rmax=? [F place=1]")["paths"]]


def test_a_strategy_that_avoids_the_target_for_ever(explain):
    model = "mdp module m s:[0..2]; [on] s=0 -> (s'=1); [back] s=1 -> (s'=0); [end] s>0 -> (s'=2); endmodule"
    assert routes(explain("P>0 [F s=2]", model)) == [(["on", "back"], 1)]


def test_the_state_that_breaks_a_filter_is_explained(explain):
    (fact,) = explain("filter(forall, P>=0.6 [F place=1], place=0 & day<3)", epsilon=0)["certified"]
    assert fact.startswith("at state (day=2, place=0), one of 3 states, the value is 0.5")


def test_a_formula_shows_its_parts(explain):
    explanation = explain("P>=0.5 [F place=1] & P<0.1 [F place=2]")
    assert "at state (day=0, place=0), (Pmin=? [F (place = 1)] >= (1/2)) is true" in explanation["certified"]
    assert "at state (day=0, place=0), (Pmax=? [F (place = 2)] < (1/10)) is false" in explanation["certified"]
    assert explain("A [G place<2]")["certified"] == ["at state (day=0, place=0), A [G (place < 2)] is false"]
    assert explanation["notes"] and not explanation["paths"]


@pytest.mark.parametrize(
    "text", ["Smax=? [place=1]", "Rmax=? [C<=2]", 'Pmax=? [F{"fuel"}<=4 place=1]', "A [G place<2]"]
)
def test_what_has_no_paths_says_so(explain, text):
    explanation = explain(text)
    assert explanation["certified"] and explanation["notes"] and not explanation["paths"]


@pytest.mark.parametrize("seed", range(8))
def test_paths_against_enumeration(explain, seed):
    rng, size, steps = random.Random(seed), 5, 4
    rows = [
        dict(zip(rng.sample(range(size), 3), map(Fraction, ("1/2", "1/3", "1/6")), strict=True)) for _ in range(size)
    ]
    commands = (
        f"[] s={s} -> " + " + ".join(f"{p}:(s'={t})" for t, p in row.items()) + ";" for s, row in enumerate(rows)
    )

    def hits(state, left):
        if state == size - 1:
            return [1]
        return [p * rest for t, p in rows[state].items() for rest in hits(t, left - 1)] if left else []

    model = f"dtmc module m s:[0..{size - 1}]; {' '.join(commands)} endmodule"
    paths = explain(f"P<=0 [F<={steps} s={size - 1}]", model)["paths"]
    states = [[step["variables"]["s"] for step in path["steps"]] for path in paths]
    exact = [math.prod(rows[s][t] for s, t in itertools.pairwise(path)) for path in states]
    assert exact == sorted(hits(0, steps), reverse=True)[:3]
    assert [float(path["probability"]) for path in paths] == pytest.approx(exact, rel=0.01)


def test_explaining_changes_neither_answers_nor_files(tmp_path, capsys):
    runs = []
    for folder, options in ("plain", []), ("explained", ["--explain"]):
        files = EXAMPLES / "retransmit.prism", EXAMPLES / "retransmit.pctl"
        assert main([*map(str, files), "--builder", "explorer", "--json", "-o", str(tmp_path / folder), *options]) == 0
        assert all(("explanation" in r) == bool(options) for r in json.loads(capsys.readouterr().out)["results"])
        runs.append({path.name: path.read_bytes() for path in (tmp_path / folder).iterdir()})
    assert runs[0] == runs[1]
