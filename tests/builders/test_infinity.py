"""A non-zero number over zero, in the interpreter, in the explorer's machine code, and among constants."""

import math

import pytest

import stormcert
from stormcert.builders.explorer.compiled import CompiledSearch
from stormcert.language.interpreter import Observables
from stormcert.language.network import RewardKey
from stormcert.language.operations import evaluate
from stormcert.language.prism.parser import parse_expression

from .support import chain, network_of
from .test_random_programs import everything

WALK = "[] s<3 -> (s'=s+1);"
AT_ZERO = {
    "1/s < 10": False,
    "1/s > 1e400": True,
    "10 <= 0.5/s": True,
    "-1/s < -7/3": True,
    "(s-2)/(s*3) >= 0": False,
    "1/s = 1": False,
    "1/s != s/2": True,
    "min(1/s, 2) = 2": True,
    "max(1/s, 2, s) > 5": True,
    "max(-1/s, 1/2) + 1 = 3/2": True,
    "floor(min(3, 1/s, 2/s)) = 3": True,
    "(s<2 ? 1/s : 0) > 4": True,
    "log(3, 2)/s > pow(2, 0.5)": True,
    "min(1/s, log(3, 2)) < 2": True,
    "1/0 > s": True,
}
BOTH_INFINITE = {"1/s = 2/s": True, "1/s > -1/s": True, "1/s < 2/s": False}
ARITHMETIC = {
    "1/s + 1 < 10": False,
    "5 - 1/s < -1000": True,
    "-(1/s) < 0": True,
    "(s-2) * (1/s) < 0": True,
    "1/s/(s-4) > 0": False,
    "1/s + 2/s + s > 7": True,
    "(1/s) * (-1/s) * 2 < 0": True,
    "min(100 * (1/s), 3) = 3": True,
    "max(1/s, 1) - log(3, 2) > 9": True,
}


def explored(condition, small):
    network = network_of(chain(WALK))
    return everything(network, Observables([network.scope.expand(parse_expression(condition))]), small)


@pytest.mark.parametrize(("condition", "holds"), (AT_ZERO | BOTH_INFINITE | ARITHMETIC).items())
def test_comparisons_and_extrema_see_infinity(condition, holds, monkeypatch):
    interpreted = explored(condition, math.inf)
    assert interpreted[0][-1][0] is holds
    if condition in AT_ZERO:
        monkeypatch.delattr(CompiledSearch, "_describe")  # The machine may not hand the state to the interpreter.
    assert explored(condition, 0) == interpreted
    scope = network_of(chain(WALK, rest=f"const int z = 0; const bool c = {condition.replace('s', 'z')};")).scope
    assert evaluate(scope.expand(parse_expression("c"))) is holds


@pytest.mark.parametrize("small", [0, math.inf])
@pytest.mark.parametrize(
    "condition",
    [
        "s/s < 1",
        "min(s/s, 1) = 1",
        "1/s - 1/s < 1",
        "1/s + -1/s < 1",
        "(1/s)/(1/s) > 0",
        "1/s/s > 0",
        "1/(1/s) = 0",
        "floor(1/s) > 0",
        "0 * max(1/s, 1) = 0",
    ],
)
def test_nothing_else_takes_infinity(condition, small):
    assert "(s=0), division by zero" in explored(condition, small)


@pytest.mark.parametrize("small", [0, math.inf])
@pytest.mark.parametrize(
    "model",
    [
        chain("[] s=0 -> 1/s : (s'=1);"),
        chain("[] s=0 -> max(1/s, 1) : (s'=1);", "ctmc"),
        chain("[] s=0 -> 1/0 : (s'=1);", "ctmc"),
        chain("[] s=0 -> (s'=1/s);"),
        chain("[] s=0 -> 2 * (1/s) + 1 : (s'=1);", "ctmc"),
        chain(WALK, rest="rewards true : 1/s; endrewards"),
        chain(WALK, rest="rewards true : 1/s + 1; true : 2; endrewards"),
        chain(WALK, rest="rewards s=0 : 1/0; s=1 : 1; s=2 : 1; s=3 : 1; endrewards"),
        chain(WALK, rest="rewards [] true : max(1/s, 1); endrewards"),
    ],
)
def test_an_infinite_weight_value_or_reward_is_an_error(model, small):
    network = network_of(model)
    rewards = [network.rewards(RewardKey(0, True, True))] if "rewards" in model else []
    assert "(s=0), division by zero" in everything(network, Observables([], rewards), small)


@pytest.mark.parametrize(
    "items", ["1/s<10 : 1/s;", "s>0 : 1/s; s>3 : 1/0; false : 0/0;", "s>0 : 1/s; [never] true : mod(1, 0);"]
)
def test_a_reward_item_that_is_not_earned_is_not_evaluated(items, tmp_path):
    (path := tmp_path / "m.prism").write_text(chain(f"{WALK} [never] s>3 -> true;", rest=f"rewards {items} endrewards"))
    (result,) = stormcert.certify(path, "R=? [C<=3]", builder="explorer")
    assert result.lower <= 1.5 <= result.upper
