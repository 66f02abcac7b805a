import gzip
import hashlib
import lzma

import numpy as np
import pytest

from stormcert.builders.interface import Watch
from stormcert.core.errors import InputError
from stormcert.core.kinds import Kind
from stormcert.core.problem import Source
from stormcert.questions import resolve
from stormcert.runtime.limits import Limits

from .support import COIN, answers, chain, refusal

WALK = chain("[] s<3 -> 0.5:(s'=s+1) + 0.5:true;")


def test_each_path_operator(built):
    expected = {
        'Pmax=? [F "goal"]': "3/4",
        'Pmin=? [s=0 U "goal"]': "1/2",
        'Pmax=? [G !"goal"]': "1/2",
        'Pmin=? [s=0 W "goal"]': "1/2",
        "Pmin=? [s!=2 W false]": "1/4",
        "Pmax=? [s=1 R s<2]": "1/2",
        'Pmax=? [F "goal" & !"init" | false]': "3/4",
        "Rmax=? [F s>0]": "7",
        'R{"cost"}min=? [C]': "5",
        "R{2}min=? [F s>0]": "1/3",
        'Rmin=? [F "goal"]': "inf",
        "Tmin=? [F s>0]": "1",
    }
    assert answers(built(COIN, *expected)) == list(expected.values())


def test_thresholds_speak_of_the_answer(built):
    (question,) = built(COIN, 'const double p; P>=1-p [G !"goal"]', constants={"p": "0.1"}).properties
    assert question.goal.complemented and question.goal.query.direction.is_max and question.goal.filter == "forall"
    assert (question.goal.threshold.comparison, str(question.goal.threshold.value)) == (">=", "9/10")


def test_rho_makes_rewards_total(built):
    result = built(COIN, 'Rmax=? [F "goal"]', reward_semantics="rho")
    assert result.properties[0].goal.query.kind is Kind.TOTAL_REWARD and answers(result) == ["7"]


def test_one_bad_property_leaves_the_others(built):
    faults = {
        'P=? [F "goal"]': "Pmin=? or Pmax=?",
        'Pmax=? [F "gaol"]': 'unknown label "gaol"',
        "Pmax=? [F t=1]": 'unknown variable or constant "t"',
        "Pmax=? [F s/s>0]": "in the state (s=0), division by zero",
        "Pmax=? [F s+1]": "not a well-typed condition",
        'R{"time"}max=? [C]': 'unknown reward structure "time"',
        "R{3}max=? [C]": "no reward structure 3",
        'P>2 [F "goal"]': "not a probability",
        'filter(min, Pmax=? [F "goal"], s=7)': "no reachable state",
        'Pmax=? [F "goal" {s>0}]': "exactly one state",
    }
    *found, good = answers(built(COIN, *faults, "Pmax=? [F s=2]"))
    assert good == "3/4"
    for message, words in zip(found, faults.values(), strict=True):
        assert message.startswith("error") and words in message
    assert "already exists" in refusal(built(COIN, 'label "goal" = s=1; Pmax=? [F "goal"]'))


def test_names_select_and_count_from_one(built):
    texts = "Pmax=? [F s=1]", '"two": Pmax=? [F s=2]', "Pmin=? [F s=2]"
    assert [question.name for question in built(COIN, *texts, names=("3", "two")).properties] == ["two", "3"]
    with pytest.raises(InputError, match="known: 1, two, 3"):
        built(COIN, *texts, names=("2",))


@pytest.mark.parametrize(
    ("properties", "states", "deadlocks"),
    [
        (["P=? [F s=1]"], 2, False),
        (["P=? [s<1 U s=2]"], 2, False),
        (["P=? [F s=1]", "P=? [F s=1]"], 4, True),
        (["filter(min, P=? [F s=1])"], 4, True),
        (['P=? [F s=1 | "deadlock"]'], 4, True),
    ],
)
def test_exploration_stops_only_where_it_cannot_matter(built, properties, states, deadlocks):
    result = built(WALK, *properties)
    assert result.model.states == states and any("deadlock" in note for note in result.notes) == deadlocks


def test_first_is_the_least_valuation(built):
    model = "dtmc module m b : bool init true; s : [0..2] init 2; [] s>0 -> (s'=s-1) & (b'=!b); endmodule"
    assert answers(built(model, "filter(first, T=? [F s=0])", "filter(first, T=? [F s=0], b)")) == ["1", "0"]


@pytest.mark.parametrize("builder", ["explorer", "storm"])
def test_describing_keeps_the_numbering(built, builder):
    plain, described = (built(COIN, 'Pmax=? [F "goal"]', describe=flag, builder=builder) for flag in (False, True))
    assert plain.properties[0].naming is None and np.array_equal(plain.model.successor, described.model.successor)
    strategy = np.array([1, 0, 0], np.int32)
    unnamed = "choice 0" if builder == "storm" else "m, line 6"
    assert list(described.properties[0].naming.describe(strategy)) == [
        ("s=0", "risky"),
        ("s=1", unnamed),
        ("s=2", unnamed),
    ]


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: gzip.compress(text.encode("utf-16")),
        lambda text: lzma.compress(text.encode("utf-16-be")),
        lambda text: text.replace("\n", "\r").encode("cp1252"),
    ],
)
def test_encodings(tmp_path, encode):
    model, properties = tmp_path / "mod èle.NM", tmp_path / "p.CSL"
    model.write_bytes(encode(f"// Größte…\n{COIN}"))
    properties.write_bytes(encode('// é\nPmax=? [F "goal"]\nPmax=? [F\n"gaol"]'))
    result = resolve(Source(model, properties), Watch(Limits()))
    assert answers(result) == ["3/4", 'error: p.CSL, line 3: unknown label "gaol" (known: goal)']
    assert result.digests == {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in (model, properties)}


@pytest.mark.parametrize(
    "model",
    [
        COIN.removeprefix("mdp"),
        COIN + 'rewards "empty" endrewards',
        "const int unused;\n" + COIN.replace("mdp", "/* old\n name */ nondeterministic"),
        COIN.replace("[] s>0", "[] !s=0 & !(s=0)").replace("= s=2", "= !s<2"),
        COIN + 'label "atom0" = false; label "s" = false; rewards true : 1; endrewards',
    ],
)
def test_prisms_habits_reach_storm_too(built, model):
    result = built(model, 'Pmax=? [F "goal"]', builder="both")
    assert answers(result) == ["3/4"] and result.cross_check == "agreed"


OPEN = "const double p; const int k; const bool b;\n" + chain("[] s=0 & b -> p:(s'=k) + 1-p:(s'=3);")


def test_numbers_arrive_exactly(built):
    constants = {"p": "0.1000000000000000000000001", "k": "1", "b": "True"}
    assert answers(built(OPEN, "P=? [F s=k]", constants=constants)) == [f"{10**24 + 1}/{10**25}"]
    assert answers(built(chain("[] s=0 -> 1e-30:(s'=1) + 1-1e-30:(s'=2);"), "P=? [F s=1]")) == [f"1/{10**30}"]


@pytest.mark.parametrize(
    ("constants", "words"),
    [
        ({"p": "1/3"}, "no value for the constants k, b"),
        ({"q": "1"}, 'unknown constant "q" (known: p, k, b)'),
        ({"k": "0.5"}, "k should be an integer"),
        ({"b": "1"}, "b should be true or false"),
        ({"p": "0:0.1:1"}, "is not a number"),
    ],
)
def test_wrong_constants(built, constants, words):
    assert words in refusal(built(OPEN, "P=? [F s=1]", constants=constants))


THIRDS = chain("[] s=0 -> 0.333333:(s'=0) + 0.333333:(s'=1) + 0.333333:(s'=2);")


@pytest.mark.parametrize(
    ("model", "normalize", "status", "words"),
    [
        (chain("[] s=0 -> (s'=6);"), False, "error", "out-of-bounds value (6)"),
        (chain("[] s=0 -> (s'=6);"), True, "error", "line 4, `[] s=0 -> (s'=6);`: in the state (s=0)"),
        (THIRDS, False, "error", "999999/1000000, not to 1; if they are rounded decimals, --normalize"),
        (chain("[] s=0 -> 0.5:(s'=1) + 0.4:true;"), True, "error", "sum to 9/10"),
        (chain("[] s=0 -> 0.5:(s'=1) + 0.4:true;", "ma"), False, "error", "sum to 9/10"),
        (chain("[] s=0 -> s-1:(s'=1) + 2:(s'=2);", "ctmc"), False, "error", "-1"),
        (chain("[] s=0 -> 1/s:(s'=1) + 1-1/s:true;"), False, "error", "division by zero"),
        (chain("[] s=0 -> log(3,4):(s'=1) + 1-log(3,4):true;"), False, "unsupported", "rational"),
        (chain("[] s=0 -> (s'=1)"), False, "error", "model.prism, line 5"),
        ("const int h = 3/2;\n" + chain("[] s=0 -> (s'=h);"), False, "error", "h should be an integer"),
        (chain("[] s=0 -> [0.4,0.6]:(s'=1) + [0.1,0.2]:true;"), False, "error", "no distribution"),
        (chain("<> s=0 -> 2:(s'=1);"), False, "error", "Markovian"),
        (chain("[] s=0 -> (s'=1); [] s=1 -> (s'=4);"), False, "error", "(s=1), the out-of-bounds value (4)"),
        (chain("[] s=0 -> (s'=mod(1, s));"), False, "error", "mod by zero"),
        (chain("[] s -> true;"), False, "error", "the guard s is not a well-typed condition"),
        (chain("[] true -> (s'=1) & (s'=1);"), False, "error", "s is updated twice"),
        (chain("", rest="module n [] true -> (s'=1); endmodule"), False, "error", "belongs to m"),
        (chain("", rest="module n = m [a=b] endmodule"), False, "error", "s is declared twice"),
        (chain("", rest="module n = n [s=t] endmodule"), False, "error", "renaming of itself"),
        (chain("[] f -> true;", rest="formula f = !f;"), False, "error", "in terms of itself"),
        (chain("", rest="init true endinit"), False, "error", "beside init"),
        ("dtmc module m s : [0..3]; endmodule init s>3 endinit", False, "error", "no initial state"),
        ("dtmc module m s : [3..0]; endmodule", False, "error", "is empty"),
        (chain("[] s=0 -> (t'=1);"), False, "error", "updated variable"),
        (chain("", rest="system m || m endsystem"), False, "error", "appears twice"),
        (chain("", "pomdp"), False, "unsupported", "POMDP"),
        (chain("", "pta"), False, "unsupported", "PTA"),
        (chain("", "csg"), False, "unsupported", "games"),
        ("", False, "error", "not a PRISM, JANI, DRN or UMB model"),
    ],
)
def test_wrong_models(built, capfd, model, normalize, status, words):
    message = refusal(built(model, "P=? [F s=1]", normalize=normalize))
    assert message.startswith(status) and words in message
    assert capfd.readouterr() == ("", "")


def test_normalize(built):
    result = built(THIRDS, "P=? [F s=1]", normalize=True)
    assert answers(result) == ["1/2"] and "normalized" in result.notes[0]


def test_a_faulty_reward_spoils_only_its_properties(built):
    rewards = """rewards "mixed" s=0 : -1; [] s=0 : 2; endrewards
        rewards "late" s=3 : -1; s<3 : 1; endrewards
        rewards "root" true : pow(s, 0.5); endrewards"""
    mixed, late, root, plain = answers(
        built(WALK + rewards, *(f'R{{"{name}"}}=? [F s=3]' for name in ("mixed", "late", "root")), "P=? [F s=3]")
    )
    assert mixed == "2" and root.startswith("unsupported") and "rational" in root
    assert (late, plain) == ("6", "1")


def test_continuous_time_is_embedded(built):
    model = chain(
        "[a] s=0 -> 2:(s'=1); [b] s=0 -> 3:(s'=2); [] s=1 -> 4:(s'=0);",
        "ctmc",
        "rewards s=1 : 8; [a] true : 3; endrewards",
    )
    assert answers(built(model, "P=? [s=0 U s=2]", "T=? [F s=2]", "R=? [F s=2]")) == ["3/5", "1/2", "10/3"]


def test_a_markov_automaton_earns_once_for_a_race_and_is_closed(built):
    commands = "<> s=0 -> 2:(s'=1); <> s=0 -> 3:(s'=2); [] s=1 -> (s'=2); <> s=1 -> 9:(s'=3);"
    model = chain(commands, "ma", "rewards [] true : 1; true : 10; endrewards")
    result = built(model, "Rmax=? [F s=2]", "Tmax=? [F s=2]", "Pmax=? [F s=3]", builder="storm")
    assert answers(result) == ["17/5", "1/5", "0"]
