"""`check --rebuild --checker verified` holds the stored model against the PRISM text, with a reader of its own."""

import json
from collections import Counter
from pathlib import Path

import pytest

import stormcert
from stormcert.builders.files import UserFile
from stormcert.cli.main import main
from stormcert.language.prism import model as prism_reader

from ..builders.programs import prism_program

pytestmark = pytest.mark.usefixtures("verified_checker")

COINS = """mdp
const double p; const int last = first + 2; const first = 0;
formula fresh = x = first;
formula both = x + y;
module one
  x : [first..last] init 0;
  [toss] fresh -> p : (x'=1) + (1-p)/2 : (x'=2) + (1-p)/2 : (x'=2);
  [] x = 2 -> (x'=0);
  [] x = 2 -> 0.5 : true + 0.5 : (x'=1);
  [] x = 1 & y != 1 -> (x'=0);
endmodule
module two = one [x=y, y=x] endmodule
label "heads" = x = 1 & y = 1;
rewards "cost" [toss] true : 5; [] true : 1/3; y = 2 : 2; endrewards
rewards "idle" true : 1; endrewards
"""


def stored(folder, text, formula, builder="explorer", **options):
    (folder / "m.prism").write_text(text)
    options.setdefault("constants", {"p": "1/3"} if "double p" in text else {})
    (result,) = stormcert.certify(folder / "m.prism", formula, builder=builder, **options)
    assert result.status == "certified", result.message
    return result.save(folder / "out")["manifest"]


def rebuilt(manifest):
    return stormcert.check(manifest, rebuild=True, checker="verified")


@pytest.mark.parametrize("kind", ["mdp", "dtmc", "ctmc"])
@pytest.mark.parametrize(
    "formula",
    [
        'Pmax=? [F "heads"]',
        "Pmin=? [both < 4 U both = 3]",
        'Pmax=? [G !"deadlock"]',
        "P>0 [F x = 2]",
        'R{"cost"}min=? [F both = 4 | "heads"]',
        "R{2}max=? [F x = 1]",
        'Tmin=? [F "heads"]',
        'Smax=? ["heads"]',
        "R{2}min=? [S]",
        'filter(avg, Pmax=? [F both = 4], fresh & !"init" | y = 2)',
        'const int k = last; label "far" = x = k; Pmax=? [F "far"]',
        'E [F "heads"] & A [G both <= 4]',
        'R{"cost"}max=? [F P>=1 [X "heads"]] + filter(max, both)',
        'Smin=? [P>0 [F "heads"]]',
    ],
)
def test_a_true_model_is_verified(tmp_path, kind, formula):
    result = rebuilt(stored(tmp_path, COINS.replace("mdp", kind), formula))
    assert (result.valid, result.construction, result.construction_reason) == (True, "verified", None), result.message


@pytest.mark.parametrize(
    "formula", ["Pmax=? [F<=3 x = 2]", "Pmin=? [F[2,4] x = 2]", "Pmax=? [G<=3 x < 2]", "Rmax=? [C<=4]", "Rmin=? [I=3]"]
)
def test_so_is_one_with_a_bound_on_steps(tmp_path, formula):
    assert rebuilt(stored(tmp_path, COINS, formula)).construction == "verified"


def test_so_is_one_whose_property_names_another(tmp_path):
    properties = '"near": P>=1 [X both = 2]; "far": Pmax=? [fresh U "near"]'
    assert rebuilt(stored(tmp_path, COINS, properties, names=["far"])).construction == "verified"


def test_the_order_of_states_and_choices_may_be_storms(tmp_path):
    text = COINS.replace("first + 2", "2")
    assert rebuilt(stored(tmp_path, text, 'Rmin=? [F "heads"]', builder="storm")).construction == "verified"


def test_storms_deadlock_without_its_reward_is_no_forgery(tmp_path):
    text = "dtmc module m x : [0..2]; [] x = 0 -> 0.5 : (x'=1) + 0.5 : (x'=2); endmodule rewards true : 1; endrewards"
    result = rebuilt(stored(tmp_path, text, "R=? [F x = 1]", builder="storm"))
    assert (result.valid, result.construction) == (True, "trusted") and "deadlock" in result.construction_reason


def test_initial_states_are_found_without_going_over_all_valuations(tmp_path):
    text = "dtmc module m x : [0..10^15]; y : [0..10^15]; z : [-3..3]; [] z < 3 -> (z'=z+1); endmodule "
    text += "init x = 10^14 & y = 7 & z * z = 4 endinit"
    assert rebuilt(stored(tmp_path, text, 'filter(max, T=? [F z = 3], "init")')).construction == "verified"


REWARD, NESTED = 'R{"cost"}min=? [F "heads"]', 'R{"cost"}min=? [F P>=1 [X "heads"]]'


@pytest.mark.parametrize(
    ("kind", "formula", "written", "misread", "fault"),
    [
        ("mdp", REWARD, "0.5 : true + 0.5 :", "0.5 + 1e-30 : true + 0.5 - 1e-30 :", "a choice is not"),
        ("mdp", REWARD, "[] x = 2 -> (x'=0)", "[] x = 2 -> (x'=1)", "a choice is not"),
        ("mdp", REWARD, "[] x = 2 -> (x'=0);", "", "a choice is not"),
        ("mdp", REWARD, "[] x = 2 -> (x'=0);", "[] x = 2 -> (x'=0); [] both = 4 -> true;", "a choice is not"),
        ("mdp", REWARD, "y = 2 : 2", "y = 2 : 2 + (both = 4 ? 1e-30 : 0)", "a reward is not"),
        ("mdp", NESTED, "[toss] true : 5", "[toss] true : 6", "a reward is not"),
        ("mdp", NESTED, "0.5 : true + 0.5 :", "0.4 : true + 0.6 :", "a choice is not"),
        ("mdp", REWARD, "x = 1 & y = 1", "x = 1 & y >= 1", "the target set is not"),
        ("mdp", "Pmax=? [both < 4 U x = 1]", "x + y", "x + y - 1", "left-hand states is not"),
        ("mdp", 'filter(min, Pmax=? [F "heads"], both = 3)', "x + y", "x + y + 1", "`shown0` differs"),
        ("mdp", 'E [F "heads"]', "x = 1 & y = 1", "x = 1", "`shown1` differs"),
        ("mdp", 'Smax=? ["heads"]', "init 0", "init 2", "`initial` differs"),
        ("ctmc", 'S=? ["heads"]', "[] x = 1 & y != 1 -> ", "[] x = 1 & y != 1 -> 2 : ", "is not the program's"),
        ("dtmc", REWARD, "dtmc", "ctmc", "a reward is not"),
    ],
)
def test_a_builder_that_misreads_the_text_is_caught(tmp_path, monkeypatch, kind, formula, written, misread, fault):
    """The certificate is true of the stored model, and our own rebuild makes the same mistake again."""
    tokenize = prism_reader.tokenize
    monkeypatch.setattr(prism_reader, "tokenize", lambda text: tokenize(text.replace(written, misread)))
    manifest = stored(tmp_path, COINS.replace("mdp", kind), formula)
    assert stormcert.check(manifest, rebuild=True).valid and stormcert.check(manifest, checker="verified").valid
    result = rebuilt(manifest)
    assert not result.valid and result.construction is None
    assert fault in result.message


def test_an_initial_state_that_was_lost_is_caught(tmp_path, monkeypatch):
    tokenize = prism_reader.tokenize
    monkeypatch.setattr(prism_reader, "tokenize", lambda text: tokenize(text.replace("x != 1", "x = 0")))
    manifest = stored(tmp_path, "dtmc module m x : [0..2]; endmodule init x != 1 endinit", "P=? [F x = 0]")
    assert "the initial state (x=2) is not stored" in rebuilt(manifest).message


@pytest.mark.parametrize(
    ("text", "formula", "options", "reason"),
    [
        (COINS + "system one || two endsystem", REWARD, {}, "line 16 expected a declaration"),
        (COINS.replace("[first..last]", "int"), REWARD, {}, "a range or 'bool' but found 'int'"),
        (COINS.replace("x + y", "x + y + log(1, 2)"), REWARD, {}, "the function log"),
        (COINS.replace("(x'=1);", "(x'=3/2);"), REWARD, {}, "a value that a variable cannot take"),
        (COINS.replace("0.5 : true", "0.500001 : true"), REWARD, {"normalize": True}, "a wrong sum"),
        (COINS.replace("mdp", "ma"), 'Pmax=? [F "heads"]', {}, "Markov automata"),
        (COINS, "Pmax=? [F pow(x, 0.5) > 1.2]", {}, "no value in rational arithmetic"),
        (COINS, 'Pmax=? [F<0 "heads"]', {}, "no path lies within"),
        (COINS.replace("mdp", "ctmc"), 'R[exit]{"cost"}=? [F "heads"]', {}, "accumulate"),
    ],
)
def test_what_is_not_covered_is_trusted_for_a_reason(tmp_path, text, formula, options, reason):
    result = rebuilt(stored(tmp_path, text, formula, **options))
    assert (result.valid, result.construction) == (True, "trusted"), result.message
    assert reason in result.construction_reason


def test_the_command_says_the_same_in_text_and_in_json(tmp_path, capsys):
    def printed(*options):
        assert main(["check", str(manifest), *options]) == 0
        return capsys.readouterr().out

    manifest = stored(tmp_path, COINS, REWARD)
    assert "  construction: verified\n" in printed("--rebuild", "--checker", "verified")
    assert json.loads(printed("--rebuild", "--checker", "verified", "--json"))["construction"] == "verified"
    assert "construction" not in printed("--rebuild")
    assert json.loads(printed("--checker", "verified", "--json"))["construction"] is None
    manifest = stored(tmp_path, COINS.replace("mdp", "ma"), 'Pmax=? [F "heads"]')
    assert "  construction: trusted (Markov automata are not covered)\n" in printed("--rebuild", "--checker=verified")


@pytest.mark.parametrize("folder", ["format-1/text", "format-1-formulas/text", "builders/named", "builders/unnamed"])
def test_results_of_earlier_releases_are_verified_too(folder):
    outcomes = Counter()
    for manifest in sorted((Path(__file__).parent / folder).glob("*.json")):
        if stormcert.check(manifest, rebuild=True).valid and not manifest.stem.startswith("bounded"):
            result = rebuilt(manifest)
            is_prism = UserFile(Path(result.basis["sources"][0]["path"])).format() == "prism"
            assert result.construction == ("verified" if is_prism else "trusted"), (
                manifest,
                result.construction_reason,
            )
            outcomes[result.construction] += 1
    assert outcomes["verified"]


def test_it_agrees_with_the_explorer_on_random_programs(tmp_path):
    outcomes = Counter()
    for seed in range(60):
        (path := tmp_path / f"{seed}.prism").write_text(prism_program(seed, tame=seed < 20))
        formula = ['Rmax=? [F "goal"]', "Rmin=? [S]", 'filter(max, Pmin=? [F "goal"], b0 | g = 0)'][seed // 4 % 3]
        (result,) = stormcert.certify(path, formula, builder="explorer")
        if result.status == "certified":
            checked = rebuilt(result.save(tmp_path / str(seed))["manifest"])
            assert checked.valid, (seed, checked.message)
            outcomes[checked.construction] += 1
    assert outcomes["verified"] >= 30
