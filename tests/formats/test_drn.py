"""DRN, and against Storm's own writer and reader."""

import io
from dataclasses import replace

import pytest
import stormpy
from gmpy2 import mpq
from hypothesis import given

from stormcert.builders.storm import drn_writing
from stormcert.core.errors import InputError, UnsupportedError
from stormcert.core.explicit import ExplicitModel, RewardStructure
from stormcert.formats import drn, umb
from stormcert.formats.load import load_model

from ..brute import problems
from .samples import DRN, MODEL, pack, plain, written

PROGRAM = """{type}
module m
  s : [0..2];
  {extra}
  {timed} s=0 -> {low} : (s'=1) + {high} : (s'=2);
  {timed} s=1 -> 1 : (s'=2);
endmodule
label "goal" = s=2;
rewards "time" s<2 : 2; endrewards
rewards "cost" s=1 : 1/4; [a] true : 3; endrewards
"""
CHOICE = "[a] s=1 -> 1/2 : (s'=0) + 1/2 : (s'=2);"
PROGRAMS = {
    "dtmc": PROGRAM.format(type="dtmc", extra="", timed="[a]", low="1/4", high="3/4"),
    "mdp": PROGRAM.format(type="mdp", extra=CHOICE, timed="[]", low="1/4", high="3/4"),
    "ctmc": PROGRAM.format(type="ctmc", extra="", timed="[a]", low=1, high=3),
    "ma": PROGRAM.format(type="ma", extra=CHOICE, timed="<>", low=1, high=3),
}


def read(data):
    return drn.read(io.BytesIO(data))


def test_labels_and_rewards():
    explicit = read(DRN)
    assert plain(explicit.model) == plain(MODEL)
    assert {name: mask.nonzero()[0].tolist() for name, mask in explicit.labels.items()} == {
        "init": [0],
        "x = 1": [1],
        "goal": [2],
    }
    assert plain(explicit.rewards["steps"].per_choice(explicit.model)) == [1, mpq(3, 2), 0, 2, 0]


def test_placeholders_and_zero_entries():
    data = DRN.replace(b"@reward", b"@placeholders\n$0 : 1/3\n@reward").replace(b": 1/3\n\t", b": $0\n\t")
    assert plain(read(data.replace(b"\t0 : 1\n", b"\t0 : 0.1e1\n\t\t1 : 0\n"))) == plain(read(DRN))


@pytest.mark.parametrize(
    ("line", "names"), [(b" ", [""]), (b"a  ", ["a", ""]), (b" a ", ["", "a"]), (b"(a + b) c ", ["(a + b)", "c"])]
)
def test_names_of_reward_structures(line, names):
    data = b"@type: DTMC\n@reward_models\n%s\n@nr_states\n1\n@model\nstate 0\naction 0\n0 : 1\n" % line
    assert list(read(data).rewards) == names


@given(problems())
def test_round_trip(problem):
    reward = problem.query.reward
    rewards = {"": RewardStructure(action=reward)} if reward is not None and any(plain(reward)) else {}
    labels = {"a [b]": problem.query.target} if problem.query.target.any() else {}
    explicit = ExplicitModel(problem.model, labels, rewards)
    assert plain(read(written(drn_writing.write, explicit))) == plain(explicit)


def test_storm_loads_what_we_write(tmp_path):
    (tmp_path / "ours.drn").write_bytes(written(drn_writing.write, read(DRN)))
    model = stormpy.build_model_from_drn[stormpy.Rational](tmp_path / "ours.drn")
    stormpy.io.export_to_drn(model, tmp_path / "theirs.drn")
    assert plain(load_model(tmp_path / "theirs.drn")) == plain(read(DRN))


def test_a_compressed_file_may_be_wrapped_in_an_archive(tmp_path):
    (tmp_path / "theirs.drn.gz").write_bytes(pack({"theirs.drn": DRN}, mode="w:gz"))
    assert plain(load_model(tmp_path / "theirs.drn.gz")) == plain(read(DRN))


@pytest.mark.parametrize("model_type", PROGRAMS)
def test_storms_drn_and_umb_exports_give_the_same_probabilities(model_type, tmp_path):
    (tmp_path / "model.prism").write_text(PROGRAMS[model_type])
    program = stormpy.parse_prism_program(tmp_path / "model.prism", prism_compatibility=True)
    options = stormpy.BuilderOptions(build_full=True)
    stormpy.io.export_to_drn(stormpy.build_model[stormpy.Rational](program, options=options), tmp_path / "model.drn")
    stormpy.io.export_to_umb(stormpy.build_model(program, options=options), tmp_path / "model.umb")
    text = load_model(tmp_path / "model.drn")
    assert text.model.type == model_type
    assert plain(text.model.probability)[:2] == [mpq(1, 4), mpq(3, 4)]
    assert text.rewards["time"].per_choice(text.model)[0] == (mpq(1, 2) if model_type in ("ctmc", "ma") else 2)
    bundle = umb.read(io.BytesIO((tmp_path / "model.umb").read_bytes()))
    binary = bundle.explicit
    assert bundle.claim is None and bundle.initial.tolist() == [0]
    assert plain(replace(binary, rewards={}, variables={})) == plain(replace(text, rewards={}))
    for name in "time", "cost":
        assert plain(binary.rewards[name].per_choice(binary.model)) == plain(text.rewards[name].per_choice(text.model))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"state 1", b"state 2", "line 18: expected `state 1`"),
        (b"state 1", b"state 0", "line 18"),
        (b"state 0 [1] init\n", b"", "line 13: expected `state 0`"),
        (b"\taction 0 [0]\n\t\t0 : 1\n", b"\t\t0 : 1\n", "line 14"),
        (b"1 : 1/3", b"3 : 1/3", "line 22: .*below 3"),
        (b"1 : 1/3", b"1 : 1/0", "line 22: .*denominator 0"),
        (b"1 : 1/3", b"1 : $1", "line 22: expected a number"),
        (b"[1/2]", b"[1/2, 1]", "line 16: expected 1 rewards"),
        (b"[1/2]", b"[1/2", "line 16"),
        (b'"x = 1"', b'"x = 1', "line 18: expected labels"),
        (b"\n5\n", b"\n6\n", "5 choices but declares 6"),
        (b"\n3\n", b"\n2000000000\n", "ends after 3 of"),
        (b"MDP", b"DTMC", "state 0 of a Markov chain"),
        (b"MDP", b"CTMC", "line 13: expected an exit rate"),
    ],
)
def test_bad_files_are_refused_with_their_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read(DRN.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"MDP", b"POMDP"),
        (b"rational", b"complex"),
        (b"@parameters\n", b"@parameters\np"),
        (b"init", b" ".join(b"l%d" % i for i in range(5000))),
    ],
    ids=["pomdp", "numbers", "parameters", "labels"],
)
def test_unsupported_models(old, new):
    with pytest.raises(UnsupportedError):
        read(DRN.replace(old, new))
