"""The loop that is added to a deadlock lets time pass. It is no step of the user's model, and no exit."""

import math
from fractions import Fraction

import pytest

import stormcert

from .command import CASES

MOVES = {
    "dtmc": "[go] s=0 -> (s'=1);",
    "mdp": "[go] s=0 -> (s'=1);",
    "ctmc": "[go] s=0 -> 2:(s'=1);",
    "ma": "<> s=0 -> 2:(s'=1);",
}
CONTINUOUS = {
    "[exit]": {"C": 3, "S": 0, "F s=2": 3},
    "[time]": {"C": math.inf, "S": 3, "F s=2": math.inf},
    "[time,exit]": {"C": math.inf, "S": 3, "F s=1": Fraction(9, 2)},
    "[steps]": {"C": 5, "S": 0, "F s=2": 5},
    "[steps,exit]": {"C": 8, "S": 0, "F s=2": 8},
}
DISCRETE = {
    "[exit]": {"C": math.inf, "S": 3, "C<=4": 12},
    "[time]": {"C": 0, "S": 0, "C<=4": 0},
    "[steps]": {"C": 5, "S": 0, "C<=4": 5},
    "": {"C": math.inf, "S": 3, "C<=4": 17, "I=4": 3},
}


def program(folder, model_type):
    action = "" if model_type == "ma" else "go"
    path = folder / "m.prism"
    path.write_text(
        f"{model_type} module m s:[0..2]; {MOVES[model_type]} endmodule "
        f'rewards "r" true:3; [{action}] true:5; endrewards'
    )
    return path


@pytest.mark.parametrize("model_type", MOVES)
def test_what_a_deadlock_earns(model_type, tmp_path):
    table = CONTINUOUS if model_type in ("ctmc", "ma") else DISCRETE
    expected = {f'R{how}{{"r"}}min=? [{goal}]': value for how, row in table.items() for goal, value in row.items()}
    path = program(tmp_path, model_type)
    for result in stormcert.certify(path, list(expected), reward_semantics="rho", builder="explorer"):
        assert result.status == "certified", result
        assert result.lower <= expected[result.property] <= result.upper, result


def test_an_exit_reward_needs_nothing_that_storm_drops(tmp_path):
    (result,) = stormcert.certify(program(tmp_path, "ctmc"), 'R[exit]{"r"}=? [C]', builder="storm")
    assert result.status == "certified" and result.lower <= 3 <= result.upper


def test_exits_within_a_time():
    results = stormcert.certify(CASES / "exit-deadlock.jani")
    assert [float(result.lower) for result in results] == pytest.approx([1, 1, 0])


def test_a_state_that_moves_is_left_whatever_its_label(tmp_path):
    (tmp_path / "m.tra").write_text("2 2\n0 1 2\n1 1 1\n")
    (tmp_path / "m.lab").write_text('0="init" 1="deadlock"\n0: 0 1\n1: 1\n')
    (tmp_path / "m.srew").write_text("2 2\n0 1\n1 1\n")
    (result,) = stormcert.certify(tmp_path / "m.tra", "R[exit]=? [C]", type="ctmc")
    assert result.status == "certified" and result.lower <= 1 <= result.upper
