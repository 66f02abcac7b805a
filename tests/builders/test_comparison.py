"""The comparison of two models, and what is made of a difference."""

from dataclasses import replace

import numpy as np
import pytest
from gmpy2 import mpq

from stormcert.builders.comparison.fingerprint import alike
from stormcert.builders.explorer import assembler, building
from stormcert.builders.explorer import instructions as op
from stormcert.builders.interface import Needs
from stormcert.core.explicit import RewardStructure
from stormcert.core.model import Model
from stormcert.core.numbers import Rationals
from stormcert.language.expressions import DEADLOCK, INITIAL, Label
from stormcert.language.network import RewardKey
from stormcert.runtime.limits import Limits

from .support import answers, chain, network_of, refusal

GOAL, KEY = Label("goal"), RewardKey(0, True, True)
TWINS = """ma
module m x : [0..3]; [] x=0 -> 1/3:(x'=1) + 2/3:(x'=2); [] x=0 -> (x'=3); <> x>0 -> x:(x'=x-1) + 1:(x'=3); endmodule
module n = m [x=y] endmodule
label "goal" = x=y; rewards x>y : 1/7; [] x=0 : 2; endrewards"""


@pytest.fixture(scope="module")
def twins():
    return building.build(network_of(TWINS), Needs((GOAL,), (KEY,)), False, Limits()).built


def spans(first, members):
    return [np.arange(first[member], first[member + 1]) for member in members]


def renumbered(built, rng):
    """With its states, each state's choices and each choice's transitions in another order."""
    model, states = built.model, rng.permutation(built.model.states)
    groups = [rng.permutation(group) for group in spans(model.first_choice, states)]
    choices = np.concatenate(groups)
    rows = [rng.permutation(row) for row in spans(model.first_transition, choices)]
    offsets = (np.cumsum([0, *map(len, parts)], dtype=np.int32) for parts in (groups, rows))
    successor = np.argsort(states).astype(np.int32)[model.successor[entries := np.concatenate(rows)]]
    other = Model(*offsets, successor, model.probability.take(entries), model.type, model.exit_rate.take(states))
    rewards = RewardStructure(built.rewards[KEY].state.take(states), built.rewards[KEY].action.take(choices))
    return replace(built, model=other, sets={k: v[states] for k, v in built.sets.items()}, rewards={KEY: rewards})


def nudged(numbers, place, by):
    return Rationals.of(
        numbers[i] * (1 + by) + by * (not numbers[i]) if i == place else numbers[i] for i in range(len(numbers))
    )


def changed(built, by):
    """Each model that differs in one entry."""
    model, rewards = built.model, built.rewards[KEY]
    for t in range(model.transitions):
        yield replace(built, model=replace(model, probability=nudged(model.probability, t, by)))
    for c in range(model.choices):
        yield replace(built, rewards={KEY: replace(rewards, action=nudged(rewards.action, c, by))})
    for s in range(model.states):
        yield replace(built, rewards={KEY: replace(rewards, state=nudged(rewards.state, s, by))})
        yield replace(built, model=replace(model, exit_rate=nudged(model.exit_rate, s, by)))


@pytest.mark.parametrize("tolerance", [0, 1e-9])
def test_numbering_does_not_matter_and_every_entry_does(twins, tolerance):
    rng, model = np.random.default_rng(0), twins.model
    others = list(changed(twins, mpq(1, 10**7)))
    for t in range(model.transitions):
        successor = np.where(np.arange(model.transitions) == t, (model.successor + 1) % model.states, model.successor)
        others.append(replace(twins, model=replace(model, successor=successor)))
    for condition in (GOAL, INITIAL, DEADLOCK):
        flips = np.eye(model.states, dtype=np.bool_)
        others += [replace(twins, sets=twins.sets | {condition: twins.sets[condition] ^ flip}) for flip in flips]
    assert alike(twins, twins, tolerance) and alike(twins, renumbered(twins, rng), tolerance)
    assert not any(
        alike(twins, other, tolerance) or alike(twins, renumbered(other, rng), tolerance) for other in others
    )


def test_only_a_float_build_may_be_rounded(twins):
    for other in changed(twins, mpq(1, 10**15)):
        assert alike(twins, other, 1e-9) and not alike(twins, other, 0)


RING = chain("[] s=0 -> (s'=mod(s-2, 2)+1);")
RACE = chain("<> s=0 -> 1:(s'=1); <> s=0 -> 2:(s'=1); <> s=0 -> 4:(s'=2);", "ma")


@pytest.mark.parametrize(
    ("model", "value", "words"),
    [
        (RING, "1", "in state (s=0), Storm goes with 1 to state (s=3), instead of 1 to state (s=1)"),
        (RACE, "3/7", "in state (s=0), Storm goes with 0.2 to state (s=1) and 0.8 to state (s=2)"),
    ],
    ids=["mod", "race"],
)
def test_where_storm_is_wrong_the_result_stands_with_a_note(built, model, value, words):
    result = built(model, "P=? [F s=1]", builder="both")
    assert answers(result) == [value] and result.cross_check == "disagreed" and words in result.notes[-1]
    assert refusal(built(model, "P=? [F s=1]", builder="storm")).startswith("error: Storm builds another model")


def test_where_the_explorer_is_wrong_nothing_is_certified(built, monkeypatch):
    """One state among thousands is built wrongly, which the sample misses."""
    model = "dtmc module m s : [0..9000]; [] s<9000 -> (s'=s+(s=4321 ? max(1,s-4319) : 1)); endmodule"
    monkeypatch.setitem(assembler._ON_INTEGERS, "max", op.LEAST)
    assert built(model, "P=? [F s=4322]").model.states == 4323
    assert "differ in the state (s=4321)" in refusal(built(model, "P=? [F s=4322]", builder="both"))


def test_the_sample_finds_a_common_fault(built, monkeypatch):
    monkeypatch.setitem(assembler._ON_INTEGERS, "max", op.LEAST)
    model = "dtmc module m s : [0..9000]; [] s<8000 -> (s'=max(s+1,s+2)); endmodule"
    assert "the explorer and the interpreter differ" in refusal(built(model, "P=? [F s<0]"))


def test_what_storm_refuses_has_no_second_opinion(built):
    result = built(chain("[] s=0 -> (s'=1);", rest="system m endsystem"), "P=? [F s=1]", builder="both")
    assert answers(result) == ["1"] and result.cross_check == "skipped" and "no second opinion" in result.notes[-1]


def test_a_deadlock_keeps_its_reward(built):
    model = chain("[] s=0 -> (s'=1);", rest="rewards true : 1; endrewards")
    assert answers(built(model, "R=? [F s=1]", "R=? [C]", builder="both")) == ["1", "inf"]
    until, total = answers(built(model, "R=? [F s=1]", "R=? [C]", builder="storm"))
    assert until == "1" and "drops a deadlock's reward" in total
