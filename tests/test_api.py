"""`certify`, `save` and `check` from Python."""

import json
import math
import shutil
from dataclasses import replace
from fractions import Fraction

import pytest
import stormpy
from hypothesis import given, settings

import stormcert
from stormcert.builders.storm.exact import exact_values
from stormcert.formats.load import load_claim
from stormcert.runtime.limits import Limits

from .brute import fraction, optimal_values, problems, strategy_values
from .command import CASES, EXAMPLES

GAMBLER = EXAMPLES / "gambler.prism"


def test_constants_are_read_exactly():
    (result,) = stormcert.certify(
        CASES / "open-constant.prism", 'Pmax=? [F "goal"]', constants={"bias": 0.1}, method="exact"
    )
    assert (result.status, result.lower, result.upper) == ("certified", Fraction(9, 10), Fraction(9, 10))
    assert isinstance(result.lower, Fraction)


def test_a_stormpy_model(tmp_path):
    program = stormpy.parse_prism_program(CASES / "free-loop.prism")
    properties = stormpy.parse_properties('Rmin=? [F "goal"]; Rmax=? [F "goal"]', program)
    least, greatest = stormcert.certify(stormpy.build_model[stormpy.Rational](program, properties), properties)
    assert least.lower <= 100 <= least.upper
    assert greatest.lower == greatest.upper == math.inf
    manifest = least.save(tmp_path)["manifest"]
    assert stormcert.check(manifest).valid
    with pytest.raises(stormcert.StormcertError, match="no source"):
        stormcert.check(manifest, rebuild=True)


@settings(max_examples=40)
@given(problems())
def test_storms_exact_values_agree_with_brute_force(problem):
    values = exact_values(problem.model, problem.query, Limits())
    assert [fraction(values[s]) for s in range(len(values))] == optimal_values(problem.model, problem.query)


@pytest.mark.parametrize("method", ["ii", "exact"])
@pytest.mark.parametrize(
    ("model", "text", "semantics", "value"),
    [
        ("end-component", 'Pmax=? [F "goal"]', "inf", Fraction(3, 10)),
        ("until", 'Pmin=? [s!=1 U "goal"]', "inf", Fraction(1, 10)),
        ("risky-shortcut", 'Rmin=? [F "goal"]', "inf", Fraction(25, 3)),
        ("risky-shortcut", 'Rmax=? [F "goal"]', "inf", math.inf),
        ("free-loop", 'Rmax=? [F "goal"]', "rho", 100),
        ("paid-loop", "Rmax=? [C]", "inf", math.inf),
        ("paid-loop", "Rmin=? [C]", "inf", 4),
    ],
)
def test_an_exported_strategy_attains_the_value(tmp_path, method, model, text, semantics, value):
    (result,) = stormcert.certify(
        CASES / f"{model}.prism", text, method=method, reward_semantics=semantics, strategy=True
    )
    files = result.save(tmp_path)
    assert stormcert.check(files["model"], files["certificate"], strategy=files["strategy"]).valid
    claim = load_claim(files["model"], files["certificate"], files["strategy"])
    assert strategy_values(claim.model, claim.query, claim.certificate.strategy)[0] == value
    assert files["readable_strategy"].read_text().splitlines()[1].startswith("0\ts=0\t")
    assert stormcert.check(result.save(tmp_path / "umb", format="umb")["model"], rebuild=True).valid


@pytest.mark.parametrize(
    ("text", "kind", "holds"),
    [
        ("P>0 [F coins=0]", "positive", True),
        ("P<=0 [F coins=0]", "positive", False),
        ("P<1 [F coins=0]", "belowone", True),
        ("P>0 [G coins>0]", "belowone", True),
        ("P>=1 [F coins=0 | coins=GOAL]", "reach", True),
        ("P>0 [coins>1 U coins=0]", "until", False),
        ("P>=18/37 [F coins=GOAL]", "reach", False),
        ("P>=324/685 [F coins=GOAL]", "reach", True),
        ("P>324/685 [F coins=GOAL]", "reach", False),
        ("R<4 [F coins=0 | coins=GOAL]", "reachrew", True),
        ("R<1000 [F coins=0]", "reachrew", False),
    ],
)
def test_thresholds(tmp_path, checker, text, kind, holds):
    (result,) = stormcert.certify(GAMBLER, text, constants={"GOAL": 4}, checker=checker)
    assert (result.status, result.holds) == ("certified", holds)
    files = result.save(tmp_path)
    assert files["certificate"].read_text().splitlines()[1].split()[0] == kind
    assert stormcert.check(files["manifest"], checker=checker).holds is holds


def test_relaxed_widths_spare_the_extra_precision():
    model, text = CASES / "underflow.prism", 'P=? [F "goal"]'
    assert stormcert.certify(model, text, method="ii")[0].status == "imprecise"
    assert stormcert.certify(model, text, method="ii", absolute=True)[0].status == "certified"
    near = 'filter(min, P=? [F "goal"], s=150)'
    assert stormcert.certify(model, near, method="ii")[0].status == "imprecise"
    assert stormcert.certify(model, near, method="ii", only_initial=True)[0].status == "certified"


def test_results_are_the_same_from_run_to_run(tmp_path):
    archives = [
        stormcert.certify(GAMBLER, "R=? [F coins=0 | coins=GOAL]", constants="GOAL=300")[0]
        .save(tmp_path, "umb")["model"]
        .read_bytes()
        for _ in range(2)
    ]
    assert archives[0] == archives[1]


@pytest.fixture
def stored(tmp_path):
    """Certificates of several properties, beside their sources."""
    for name in "gambler.prism", "risky-shortcut.prism":
        shutil.copy((EXAMPLES if name.startswith("g") else CASES) / name, tmp_path)
    texts = ['"a": Pmax=? [F s=2]', '"target": Pmax=? [F s=1]', '"direction": Pmin=? [F s=2]', '"r": Rmin=? [F s=2]']
    results = stormcert.certify(tmp_path / "risky-shortcut.prism", [*texts, '"reward": Tmin=? [F s=2]'])
    results += stormcert.certify(tmp_path / "gambler.prism", '"g": P=? [F coins=0]', constants={"GOAL": 6})
    results += stormcert.certify(tmp_path / "gambler.prism", '"model": P=? [F coins=0]', constants={"GOAL": 8})
    for result in results:
        result.save(tmp_path / "out")
    return tmp_path / "out"


def edit(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


@pytest.mark.parametrize(("victim", "donor"), [("a", "target"), ("a", "direction"), ("r", "reward"), ("g", "model")])
def test_only_a_rebuild_exposes_a_consistent_swap(stored, victim, donor):
    other = json.loads((stored / f"{donor}.json").read_text())
    numbers = {key: other["result"][key] for key in ("lower", "upper", "states", "transitions")}
    edit(stored / f"{victim}.json", lambda d: (d.update(files=other["files"]), d["result"].update(numbers)))
    assert stormcert.check(stored / f"{victim}.json").valid
    verdict = stormcert.check(stored / f"{victim}.json", rebuild=True)
    assert not verdict.valid
    assert f"stored {donor}" in verdict.message


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda d: d["constants"].update(GOAL="8"), "stored model"),
        (lambda d: d["result"].update(lower="9/10"), "result"),
        (lambda d: d["result"].update(holds=True), "result"),
        (lambda d: d["result"].update(property="P=? [F coins=1]"), "stored property"),
        (lambda d: d["options"].update(epsilon="0"), "wider"),
        (lambda d: d["question"].update(filter="max"), "filter"),
        (lambda d: d.update(initial_states=[1]), "initial"),
        (lambda d: d["sources"]["model"].update(sha256="0" * 64), "SHA-256"),
    ],
)
def test_a_changed_manifest_fails(stored, change, words):
    edit(stored / "g.json", change)
    verdict = stormcert.check(stored / "g.json", rebuild=True)
    assert (verdict.valid, verdict.lower) == (False, None)
    assert words in verdict.message


def test_no_damaged_manifest_crashes_or_proves_another_bound(stored):
    document, proved = json.loads((stored / "g.json").read_text()), stormcert.check(stored / "g.json")

    def damaged(node):
        for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
            for value in (None, -1, 10**30, True, "", "../g.cem", "\0", "\ud800", [], [[]], {}, *damaged(node[key])):
                copy = node.copy()
                copy[key] = value
                yield copy

    refused = 0
    for variant in damaged(document):
        (stored / "damaged.json").write_text(json.dumps(variant))
        try:
            verdict = stormcert.check(stored / "damaged.json")
        except stormcert.StormcertError:
            refused += 1
        else:
            assert not verdict.valid or replace(verdict, claim=None, seconds={}) == replace(
                proved, claim=None, seconds={}
            )
    assert refused > 100


def test_a_folder_can_move_with_its_sources(stored, tmp_path_factory):
    moved = shutil.move(stored.parent, tmp_path_factory.mktemp("elsewhere") / "moved")
    assert stormcert.check(moved / "out" / "g.json", rebuild=True).valid
