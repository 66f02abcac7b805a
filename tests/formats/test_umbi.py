"""UMB archives to and from `umbi`, and what the specification lets a writer leave out."""

import json
from fractions import Fraction

import pytest
import umbi

import stormcert

from ..command import CASES
from .samples import pack, unpack
from .test_prism_files import near

HALF, QUARTER = Fraction(1, 2), Fraction(1, 4)


def system(rows, players=0):
    """`rows` has each state's choices, each a list of targets with their probabilities."""
    ats = umbi.ats.ExplicitAts()
    ats.num_players = players
    for _ in rows:
        ats.add_state()
    for state, choices in enumerate(rows):
        for outcomes in choices:
            choice = ats.add_state_choice(state)
            for target, probability in outcomes:
                choice.add_branch(target, probability)
    ats.set_initial_states([0])
    ats.add_ap_annotation("goal").set_state_values([state == len(rows) - 1 for state in ats.states])
    return ats


@pytest.fixture
def written(tmp_path):
    def write(ats):
        umbi.ats.write(ats, tmp_path / "m.umb")
        return tmp_path / "m.umb"

    return write


@pytest.mark.parametrize("number", [Fraction, float])
def test_branch_rewards_a_repeated_successor_and_a_dead_end(written, tmp_path, number):
    ats = system([[[(1, number(QUARTER)), (0, number(HALF)), (1, number(QUARTER))], [(1, number(1))]], []], players=1)
    reward = ats.add_reward_annotation("cost")
    reward.set_branch_values([4, 0, 8, 1])
    reward.set_choice_values([1, 0])
    asked = ['Rmax=? [F "goal"]', 'Rmin=? [F "deadlock"]', 'Pmin=? [F{"cost"}<=5 "goal"]']
    found = stormcert.certify(written(ats), asked)
    assert near(found, 8, 1, "1/4")
    assert stormcert.check(found[0].save(tmp_path / "out")["manifest"], rebuild=True).valid


def test_a_ctmc_whose_last_state_has_no_rate(written):
    ats = system([[[(1, 1.0)]], [[(2, 1.0)]], []])
    ats.time, ats.state_to_exit_rate = umbi.ats.TimeType.STOCHASTIC, [2.0, 4.0, 0.0]
    assert near(stormcert.certify(written(ats), 'T=? [F "goal"]'), "3/4")


def test_a_vector_that_is_left_out_is_zero(written):
    ats = system([[[(0, HALF), (0, HALF)]]])
    ats.add_reward_annotation("cost").set_state_values([HALF])
    path = written(ats)
    needed = ("index.json", "state-is-initial.bin", "choice-to-branches.bin", "branch-to-probability.bin")
    path.write_bytes(pack({name: data for name, data in unpack(path.read_bytes()).items() if name in needed}))
    assert near(stormcert.certify(path, ['P=? [F "goal"]', "R=? [C]"]), 0, 0)


def test_a_later_version_is_refused(written):
    files = unpack((path := written(system([[[(0, 1.0)]]]))).read_bytes())
    index = json.loads(files["index.json"]) | {"format-version": 2}
    path.write_bytes(pack(files | {"index.json": json.dumps(index).encode()}))
    assert stormcert.certify(path, 'P=? [F "goal"]')[0].status == "unsupported"


def test_one_of_several_rewards_has_to_be_named(written):
    ats = system([[[(1, 1.0)]], [[(1, 1.0)]]])
    for name, amount in ("z", 2), ("a", 3):
        ats.add_reward_annotation(name).set_state_values([amount, 0])
    unnamed, numbered, named = stormcert.certify(written(ats), [f'R{w}=? [F "goal"]' for w in ("", "{1}", '{"z"}')])
    assert "name the reward" in unnamed.message and "name the reward" in numbered.message and near([named], 2)


@pytest.mark.parametrize(
    ("model", "text", "again"),
    [
        ("coin.prism", 'Pmax=? [F "goal"]', 'Pmax=? [F "target"]'),
        ("risky-shortcut.prism", 'Rmin=? [F "goal"]', 'Rmin=? [F "target"]'),
        ("race.prism", "P=? [F<=1/2 s=1]", 'P=? [F<=1/2 "target"]'),
    ],
)
def test_umbi_reads_our_archives_and_writes_the_same_model(written, tmp_path, model, text, again):
    (ours,) = stormcert.certify(CASES / model, text, builder="explorer", strategy=True)
    ats = umbi.ats.read(ours.save(tmp_path / "out", "umb")["model"])
    assert (ats.num_states, ats.num_branches, ats.initial_states) == (ours.states, ours.transitions, [0])
    (theirs,) = stormcert.certify(written(ats), again)
    assert theirs.status == "certified" and max(ours.lower, theirs.lower) <= min(ours.upper, theirs.upper)


def test_valuations_are_variables(tmp_path):
    ats = system([[[(1, QUARTER), (2, 3 * QUARTER)]], [[(1, Fraction(1))]], [[(2, Fraction(1))]]])
    ats.variable_valuations = umbi.ats.EntityClassValuations()
    ats.variable_valuations.set_state_valuations(valuations := umbi.ats.EntityValuations())
    number, truth = valuations.add_variable("n"), valuations.add_variable("b")
    for state, value in enumerate([0, -300, 70_000]):
        valuations.set_entity_valuation(state, {number: value, truth: state == 1})
    umbi.ats.write(ats, tmp_path / "m.umb")
    assert near(stormcert.certify(tmp_path / "m.umb", ["filter(sum, n)", "P=? [F b & n<0]"]), 69_700, QUARTER)
