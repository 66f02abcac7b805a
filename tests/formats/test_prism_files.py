"""PRISM's explicit files, as the model of a run."""

import gzip
import random
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import stormcert
from stormcert.core.arrays import offsets
from stormcert.core.numbers import Rationals
from stormcert.formats import branches

LABELS = '0="init" 1="deadlock" 2="goal"\n0: 0\n2: 2\n'
MDP = {
    "tra": "# Transitions (MDP)\n3 4 6\n0 0 1 1 slow\n0 1 0 0.75 fast\n0 1 2 0.25 fast\n"
    "1 0 1 1/2\n1 0 2 .5\n2 0 2 1.0\n",
    "lab": f"# Labels\n{LABELS}",
    "sta": "# States\n(x,goal)\n0:(0,false)\n1:(-1,true)\n2:(5,false)\n",
    "srew": '# Reward structure "cost"\n# State rewards\n3 2\n0 1\n1 2.5\n',
    "trew": '# Reward structure "cost"\n# Transition rewards\n3 4 2\n0 1 0 1e-1\n0 1 2 1e-1\n',
}
CHAIN = "3 4\n0 1 0.25\n0 2 0.75\n1 0 1\n2 2 1\n"


@pytest.fixture
def certify(tmp_path):
    def run(files, *properties, **options):
        for suffix, text in files.items():
            name = f"m{suffix}" if "." in suffix else f"m.{suffix}"
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return stormcert.certify(next(tmp_path.glob("m.[tT][rR][aA]*")), list(properties), **options)

    return run


def near(results, *values):
    return all(
        r.status == "certified" and r.lower <= Fraction(v) <= r.upper for r, v in zip(results, values, strict=True)
    )


@given(st.lists(st.lists(st.sampled_from([0, 1, mpq(1, 3), mpq(-1, 2)]), max_size=9), max_size=6))
def test_sums_of_rows(rows):
    first = offsets(np.array([len(row) for row in rows], np.int32))
    found = branches.sums(Rationals.of(x for row in rows for x in row), first)
    assert [found[i] for i in range(len(found))] == [mpq(sum(row)) for row in rows]


def _shuffled(text):
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    return "\n".join([lines[0], *random.Random(0).sample(lines[1:], len(lines) - 1)])


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: _shuffled(text).encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", " \r\n\r\n").encode("utf-8-sig"),
        lambda text: f"\n# Größe\n{text}# €".replace("\n", "\r").encode("cp1252"),
        lambda text: gzip.compress(text.replace(" 1", "\t1").replace(" 2", "\xa02").encode()),
    ],
)
def test_an_mdp_however_it_was_saved(certify, saved):
    asked = 'Rmin=? [F "goal"]', 'Rmax=? [F "goal"]', "Pmax=? [F<=2 x>0]", "Pmin=? [F goal]", "Pmin=? [F<=1 goal|x=5]"
    assert near(certify({suffix: saved(text) for suffix, text in MDP.items()}, *asked), "22/5", 6, "1/2", 0, "1/4")


def test_a_strategy_is_in_the_files_terms_and_every_file_is_a_source(certify, tmp_path):
    (result,) = certify(MDP, 'R{"cost"}min=? [F "goal"]', strategy=True)
    files = result.save(tmp_path / "out")
    assert files["readable_strategy"].read_text().splitlines()[1] == "0\tx=0, goal=false\t1\tfast"
    assert len(stormcert.check(files["manifest"], rebuild=True).basis["sources"]) == 5
    (tmp_path / "m.lab").write_text(LABELS)
    assert "m.lab" in stormcert.check(files["manifest"], rebuild=True).message


def test_a_companion_that_came_later_is_noticed(certify, tmp_path):
    manifest = certify({"tra": CHAIN, "lab": LABELS}, 'P=? [F "goal"]')[0].save(tmp_path / "out")["manifest"]
    (tmp_path / "m.srew").write_text("3 0\n")
    assert "m.srew" in stormcert.check(manifest, rebuild=True).message


def test_a_ctmc_with_a_target_listed_for_each_action_and_a_deadlock(certify):
    files = {
        "TRA": "3 3\n0 2 3 b\n0 1 4\n0 2 1 a\n",
        "Lab": LABELS,
        "rewt": "3 2\n0 2 8\n0 2 16\n",
        "rews": "3 1\n0 4\n",
    }
    results = certify(files, 'P=? [F "goal"]', 'R=? [F "deadlock"]', 'T=? [F "deadlock"]')
    assert near(results, "1/2", "11/2", "1/8")
    assert [word in " ".join(results[0].notes) for word in ("CTMC", "2 deadlock")] == [True, True]


def test_a_type_that_cannot_be_told_matters_only_to_bounds(certify, tmp_path):
    files, asked = {"tra": CHAIN, "lab": LABELS}, ('T=? [F "goal"]', 'P=? [X "goal"]', 'P=? [F<=1 "goal"]')
    *unbounded, bounded = certify(files, *asked)
    assert near(unbounded, "5/3", "3/4") and bounded.status == "error" and "--type" in bounded.message
    assert near(certify(files, *asked, type="dtmc"), "5/3", "3/4", "3/4")
    *unbounded, bounded = certify(files, *asked, type="ctmc")
    assert near(unbounded, "5/3", "3/4") and 0.489 < bounded.lower < 0.49
    assert stormcert.check(bounded.save(tmp_path / "out")["manifest"], rebuild=True).basis["type"] == "ctmc"


def test_numbered_rewards_keep_their_order(certify):
    files = {"tra": CHAIN, "lab": LABELS, "1.srew": '# Reward structure "z"\n3 1\n0 3\n', "2.trew": "3 1\n0 1 3\n"}
    files |= {"3.srew": "7 0\n", "3.tra": "7 0\n"}  # another model's
    *found, third = certify(files, *(f'R{which}=? [F "goal"]' for which in ("", '{"z"}', "{2}", "{3}")))
    assert near(found, 4, 4, 1) and "has 2" in third.message
    assert near(certify(files, 'P=? [F{"2"}<=3 "goal"]', type="dtmc"), "15/16")


def test_a_transitions_reward_is_weighed_after_normalizing(certify):
    files = {"tra": "2 3\n0 0 0.499999\n0 1 0.499999\n1 1 1\n", "sta": "(s)\n0:(0)\n1:(1)\n", "trew": "2 1\n0 1 6\n"}
    assert "--normalize" in certify(files, "R=? [F s=1]")[0].message
    (result,) = certify(files, "R=? [F s=1]", normalize=True, epsilon="1e-9")
    assert near([result], 6) and any("state 0 is taken to be initial" in note for note in result.notes)


@pytest.mark.parametrize(
    ("suffix", "old", "new", "words"),
    [
        ("tra", "3 4 6", "3 4 7", "promises 7 entries"),
        ("tra", "3 4 6", "3 5 6", "promises 5 choices"),
        ("tra", "3 4 6", "3 4 6 2", "POMDP"),
        ("tra", "MDP", "CTMC", "does not fit"),
        ("tra", "MDP", "SMG", "not supported"),
        ("tra", "0 0 1 1", "0 2 1 1", "not numbered"),
        ("tra", "0 0 1 1", "0 0 3 1", "no state 3"),
        ("tra", "0 0 1 1", "0 0 99999999999 1", "line 3"),
        ("tra", "0.75", "0,75", "line 4"),
        ("tra", "0.75", "0.7", "action fast of state (x=0, goal=false)"),
        ("tra", "0.75", "-0.75", "negative"),
        ("tra", "0.75", "[0.8,0.9]", "no distribution"),
        ("tra", "0 0 1 1", "0 1:1", "row form"),
        ("tra", "1 slow", "1 1", "name of an action"),
        ("lab", "2: 2", "2: 3", "label 3"),
        ("lab", "2: 2", "3: 2", "no state 3"),
        ("lab", "2: 2", "2 2", "line 4"),
        ("lab", "0: 0\n", "", "no initial state"),
        ("lab", '2="goal"', '2="init"', "twice"),
        ("sta", "1:(-1,true)\n", "", "3 states once"),
        ("sta", "-1,true", "-1,1", "line 4"),
        ("srew", "3 2", "4 2", "for 4 states"),
        ("srew", "1 2.5", "0 2.5", "twice"),
        ("srew", "cost", "time", '"time"'),
        ("trew", "0 1 2", "0 1 1", "0 transition(s)"),
        ("trew", "0 1 2", "0 2 1", "0 transition(s)"),
        ("trew", "0 1 2", "0 1 0", "2 reward(s)"),
    ],
)
def test_a_faulty_file_is_refused(certify, suffix, old, new, words):
    (result,) = certify(MDP | {suffix: MDP[suffix].replace(old, new)}, 'Rmin=? [F "goal"]')
    assert result.lower is None and words in result.message


def test_rows_that_miss_1_are_not_taken_for_rates(certify):
    files = {"tra": CHAIN.replace("0.25", "0.2"), "lab": LABELS}
    assert "--type" in certify(files, 'P=? [F "goal"]')[0].message
    assert near(certify(files, 'P=? [X "goal"]', type="ctmc"), "15/19")
    assert "--type" in certify(MDP, 'Pmin=? [F "goal"]', type="dtmc")[0].message


def test_a_faulty_condition_spoils_only_its_property(certify):
    unknown, undefined, guarded = certify(MDP, "Pmax=? [F y=1]", "Pmax=? [F 0/x>0]", "Pmax=? [F x!=0 & 1/x>0]")
    assert '"y"' in unknown.message and "x=0" in undefined.message and near([guarded], 1)
