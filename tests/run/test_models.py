"""Models that are given in Python: texts, stormpy's programs and floats, arrays and Gymnasium."""

import math
import shutil
from fractions import Fraction
from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest
import scipy.sparse
import stormpy
from hypothesis import given
from hypothesis import strategies as st

import stormcert
from stormcert import Model, StormcertError
from stormcert.builders.floats import simplest

from ..command import EXAMPLES
from .test_strategy import ROAD, certified, value

THIRD = 1 / 3
MOVES = [[[THIRD, THIRD, THIRD], [0, 1, 0], [0, 0, 1]], [[0.1, 0.7, 0.2], [0, 1, 0], [0, 0, 1]]]


def program(tmp_path, text):
    (path := tmp_path / "model.prism").write_text(text)
    return stormpy.parse_prism_program(path, prism_compatibility=True)


@pytest.mark.parametrize("format", ["text", "umb"])
def test_a_text_is_stored_with_its_result(tmp_path, format):
    certified(ROAD + "// é", 'Pmin=? [F "goal"]', strategy=True).save(tmp_path / "out", format, with_sources=True)
    certified(ROAD, '"other": Pmin=? [F s=2]').save(tmp_path / "out", format)
    assert stormcert.check(shutil.move(tmp_path / "out", tmp_path / "moved"), rebuild=True).valid


def test_a_text_has_constants_and_errors_like_a_file():
    model = Model.from_text((EXAMPLES / "gambler.prism").read_text())
    results = stormcert.certify(model, "P=? [F coins=GOAL]", constants={"GOAL": [2, 4]}, epsilon=0)
    assert [result.lower for result in results] == [Fraction(18, 37), Fraction(324, 685)]
    assert "line 2" in stormcert.certify(Model.from_text("dtmc\nmodule m s; endmodule"), "P=? [F true]")[0].message


@pytest.mark.parametrize("as_jani", [False, True])
def test_a_program_keeps_its_arithmetic(tmp_path, as_jani):
    text = """dtmc const int N; const double p = 0.25;
    module m x : [-3..9] init -3;
      [] x<0 -> 0.1/(p*(x+4)):(x'=mod(mod(x,N)-4,5)) + 1-0.1/(p*(x+4)):(x'=9);
      [] x>=0 & x<9 -> pow(0.5,x+1):(x'=pow(-1,x)+3) + 1-pow(0.5,x+1):(x'=9);
    endmodule
    rewards "r" x<9 : (x+3)/0.3; endrewards"""
    parsed = program(tmp_path, text)
    parsed = parsed.to_jani([])[0] if as_jani else parsed
    for asked in "P=? [X x=2]", "P=? [F x=4]", 'R{"r"}=? [F x=9]':
        expected = certified(text, asked, constants="N=2", epsilon=0)
        result = certified(parsed, asked, constants="N=2", epsilon=0)
        assert result.lower == expected.lower > 0
    assert stormcert.check(result.save(tmp_path / "out")["manifest"], rebuild=True).valid


def test_a_program_with_stormpy_properties(tmp_path):
    properties = stormpy.parse_properties(
        '"least": Pmin=? [F "goal"]; P>=0.9 [F s=1]', parsed := program(tmp_path, ROAD)
    )
    for model, asked in (parsed, properties), parsed.to_jani(properties):
        least, promise = stormcert.certify(model, asked, epsilon=0)
        assert (least.name, least.lower, promise.holds) == ("least", Fraction(4, 5), False)


def test_a_jani_model_that_storm_would_round_is_refused(tmp_path):
    parsed = program(tmp_path, "dtmc module m b : bool; [] !b -> 1e-30:(b'=true) + 1-1e-30:true; endmodule")
    assert value(parsed, "P=? [X b]") == Fraction(1, 10**30)
    with pytest.raises(StormcertError, match="exactly"):
        stormcert.certify(parsed.to_jani([])[0], "P=? [X b]")


@pytest.mark.parametrize(
    ("text", "asked", "expected"),
    [
        (ROAD, 'R{"fuel"}max=? [F s>0]', 3),
        ("dtmc module m s:[0..2]; [] s=0 -> 1/3:(s'=1) + 1/3:(s'=2) + 1/3:true; endmodule", "T=? [F s>0]", "3/2"),
        ("ctmc module m s:[0..2]; [] s=0 -> 0.1:(s'=1) + 0.2:(s'=2); endmodule", "T=? [F s>0]", "10/3"),
        ("ma module m s:[0..2]; [] s=0 -> (s'=1); <> s=1 -> 0.3:(s'=2); endmodule", "Tmin=? [F s=2]", "10/3"),
    ],
)
def test_a_stormpy_model_of_floats(tmp_path, text, asked, expected):
    options = stormpy.BuilderOptions(build_full=True).set_build_state_valuations()
    result = certified(stormpy.build_model[float](program(tmp_path, text), options=options), asked, epsilon=0)
    assert result.lower == Fraction(expected)
    assert any("simplest fraction" in note for note in result.notes)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_the_simplest_fraction_rounds_to_its_float(number):
    found = Fraction(*map(int, simplest(number).as_integer_ratio()))
    assert float(found) == number
    assert found.denominator == 1 or float(found.limit_denominator(found.denominator - 1)) != number


@pytest.mark.parametrize(
    "form",
    [
        lambda moves: moves,
        np.array,
        lambda moves: np.array(moves, np.float32),
        lambda moves: [np.array(moves[0], np.float32), np.array(moves[1])],
        lambda moves: [scipy.sparse.csr_matrix(matrix) for matrix in moves],
        lambda moves: [scipy.sparse.coo_array(matrix) for matrix in moves],
        lambda moves: scipy.sparse.coo_array(np.array(moves)),
        lambda moves: [[[Fraction(p).limit_denominator(10) for p in row] for row in matrix] for matrix in moves],
    ],
)
def test_arrays_of_each_form(form):
    model = Model.from_arrays(form(MOVES), labels={"goal": [1]})
    result = certified(model, 'Pmax=? [F "goal"]', epsilon=0, strategy=True)
    assert (result.lower, result.strategy.at(s=0).action) == (Fraction(7, 9), 1)
    assert value(model, "Pmin=? [F s=1]") == Fraction(1, 2)


def test_only_floats_get_a_note():
    assert "simplest fraction" in certified(Model.from_arrays(MOVES[0]), "P=? [F s=1]").notes[0]
    assert certified(Model.from_arrays([[Fraction(1, 2), Fraction(1, 2)], [0, 1]]), "P=? [F s=1]").notes == []


def test_rows_that_miss_a_sum_of_one():
    result = certified(Model.from_arrays([[0.7, 1 - 0.7], [0, 1]]), "P=? [X s=1]", epsilon=0)
    assert result.lower == Fraction(3, 10) and "in 1 row" in result.notes[1]
    rounded = Model.from_arrays([[[0.333333, 0.666666], [0, 1]]])
    with pytest.raises(StormcertError, match=r"action 0 of state \(s=0\).*normalize"):
        stormcert.certify(rounded, "P=? [X s=1]")
    assert certified(rounded, "P=? [X s=1]", normalize=True, epsilon=0).lower == Fraction(2, 3)


@pytest.mark.parametrize(
    ("rewards", "least"),
    [
        ([0.9, 0, 0], 1),
        ([[2, 9], [0, 0], [0, 0]], 3),
        (np.array([[2, 0, 0], [9, 0, 0]]), 3),
        ([[[0, 6, 0], [0] * 3, [0] * 3], [[90, 0, 0], [0] * 3, [0] * 3]], 3),
        ([scipy.sparse.csr_array([[0, 6, 0], [0] * 3, [0] * 3]), np.full((3, 3), 9)], 3),
        ({"first": [1.8, 0, 0], "second": [0, 0, 0]}, 2),
    ],
)
def test_rewards_of_each_shape(rewards, least):
    assert value(Model.from_arrays(MOVES, rewards=rewards), "Rmin=? [F s>0]") == least


def test_labels_and_initial_states():
    model = Model.from_arrays(
        MOVES[0],
        labels={"a": np.array([False, True, False]), "b": {2}, "d": np.where([0, 1, 1]), "c": []},
        initial=[0, 2],
    )
    result = certified(model, 'P=? [F "b" & "d" & !"a" & !"c"]', epsilon=0)
    assert (result.lower, result.upper) == (Fraction(1, 2), 1)


def _changed(row):
    return [MOVES[0], [MOVES[1][0], MOVES[1][1], row]]


@pytest.mark.parametrize(
    ("transitions", "more", "words"),
    [
        (_changed([0, 0.5, 0.4]), {}, "state 2, action 1 sum to 9/10"),
        (_changed([0, 0, 0]), {}, "state 2, action 1 sum to 0"),
        (_changed([0, 1]), {}, "state 2, action 1 have the shape"),
        (_changed([0, math.nan, 1]), {}, "state 2, action 1 to state 1 is NaN"),
        (np.array(_changed([0, math.nan, 1])), {}, "state 2, action 1 to state 1 is NaN"),
        (list(map(scipy.sparse.csr_array, _changed([0, math.inf, 1]))), {}, "state 2, action 1 to state 1 is inf"),
        (_changed([0, None, 1]), {}, "state 2, action 1 to state 1 is None"),
        (_changed([0, -1, 2]), {}, "state 2, action 1 to state 1 is negative"),
        ([MOVES[0], MOVES[1][:2]], {}, "action 1 have the shape"),
        (np.ones((2, 3, 2)) / 2, {}, "state 0, action 0 have the shape"),
        ([1], {}, "should be"),
        ([], {}, "should be"),
        (None, {}, "should be"),
        (MOVES, {"rewards": [1, 2]}, "rewards have the shape"),
        (MOVES, {"rewards": [[1, 2], [1, math.nan], [1, 2]]}, "state 1, action 1 is NaN"),
        (MOVES, {"labels": {"a": [-1]}}, 'label "a" has -1'),
        (MOVES, {"labels": {"init": [1]}}, "initial"),
        (MOVES, {"initial": 3}, "initial has 3"),
        (MOVES, {"initial": [0.5, 0.5, 0]}, "initial has 0.5"),
        (MOVES, {"initial": []}, "no initial state"),
    ],
)
def test_bad_arrays(transitions, more, words):
    with pytest.raises(StormcertError, match=words):
        Model.from_arrays(transitions, **more)


def test_later_changes_to_the_arrays_do_not_reach_the_model():
    model = Model.from_arrays(moves := np.array(MOVES[0]), labels={"a": (mask := np.array([False, True, False]))})
    moves[:], mask[:] = np.eye(3), True
    assert value(model, 'P=? [F "a"]') == Fraction(1, 2)


def test_frozen_lake():
    model = Model.from_gymnasium(gymnasium.make("FrozenLake-v1"))
    result = certified(model, 'Pmax=? [F "goal"]', epsilon=0, strategy=True)
    assert result.lower == Fraction(14, 17) == value(model, "Rmax=? [C]")
    assert result.strategy.at(s=4).action == 0
    assert value(result.strategy.induced(), 'P=? [F "hole"]') == Fraction(3, 17)


def test_an_episode_ends_at_the_cliffs_goal():
    model = Model.from_gymnasium(gymnasium.make("CliffWalking-v1"))
    assert value(model, 'Tmin=? [F "done"]') == 13
    assert value(model, 'filter(max, Pmax=? [F !"done"], "done")') == 0


def test_the_taxis_strategy_delivers():
    env = gymnasium.make(next(name for name in gymnasium.registry if name.startswith("Taxi-")))
    result = certified(Model.from_gymnasium(env), 'Tmin=? [F "done"]', strategy=True, epsilon=0)
    assert any("300 states" in note for note in result.notes)
    state, _ = env.reset(seed=1)
    ends = []
    for _ in range(int(result.values.at(s=state).upper)):
        state, _, ended, _, _ = env.step(result.strategy.at(s=state).action)
        ends.append(ended)
    assert ends[-1] and not any(ends[:-1])


def test_a_state_in_which_an_episode_may_or_may_not_end():
    table = {0: {0: [(0.5, 1, 1, True), (0.5, 1, 1, False)]}, 1: {0: [(1.0, 0, 0, False)]}}
    model = Model.from_gymnasium(SimpleNamespace(P=table, initial_state_distrib=[1, 0]))
    assert value(model, "R=? [C]") == 2
    assert value(model, "P=? [X s=1 & ended]") == Fraction(1, 2)


def test_an_environment_without_a_table():
    with pytest.raises(StormcertError, match="no transition table"):
        Model.from_gymnasium(gymnasium.make("CartPole-v1"))
