"""Generated models, with a command, a reward item or a disjunct for each state."""

import json
import math
import random

import pytest

from stormcert.builders.explorer import instructions as op
from stormcert.builders.explorer.exploring import Explorer
from stormcert.builders.explorer.layout import Layout
from stormcert.builders.explorer.program import Program
from stormcert.language.expressions import Label, Name
from stormcert.language.interpreter import Interpreter, Observables
from stormcert.language.network import RewardKey
from stormcert.language.operations import evaluate
from stormcert.runtime.limits import Limits

from .support import network_of
from .test_random_programs import everything

SPELLINGS = [
    "s={i}",
    "s>={i} & s<{i}+1",
    "s>{i}-1 & {i}>=s",
    "!(s<{i} | s>{i})",
    "!(s!={i})",
    "!(s>={i} => s>{i}+2)",
    "s>{i}-0.5 & s<{i}+2.5",
    "s-{i}=0",
    "s={i} | s={i}+7",
    "(s={i} & b) | (s={i}+1 & !b)",
    "t={i} & s>=3 & s<5",
    "10*s+t={i}",
    "mod(s, 1000)={i}",
]


def observed(guards):
    """The network and observables of a model that has these guards in its commands, its rewards and its label."""
    commands = "".join(f"[] {guard} -> (t'={i % 3});" for i, guard in enumerate(guards))
    items = "".join(f"{guard} : {i}/2; [] {guard} : s+{i};" for i, guard in enumerate(guards))
    network = network_of(
        f"""mdp module m s:[0..40]; t:[0..2]; b:bool; [] s<40 -> 0.5:(s'=s+1) + 0.5:(b'=!b); {commands} endmodule
        rewards {items} endrewards label "a" = {" | ".join(f"({guard})" for guard in guards)};"""
    )
    return network, Observables([network.scope.expand(Label("a"))], [network.rewards(RewardKey(0, True, True))])


def longest_run(program, start):
    """The most instructions that some code can take. Jumps go forward, or else to the instruction that fails."""
    code = program.code.reshape(-1, 4).tolist()
    longest = [0] * (len(code) + 1)
    for at, (instruction, _, _, c) in reversed(list(enumerate(code))):
        following = {op.RETURN: [], op.FAIL: [], op.JUMP: [c]}.get(instruction, [at + 1])
        if op.JUMP < instruction <= op.SWITCH:
            following = range(at + 1, at + c + 2) if instruction == op.SWITCH else [at + 1, c]
        longest[at] = 1 + max((longest[place] for place in following), default=0)
    return longest[start]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_state_takes_few_of_the_guards(spelling):
    lengths = []
    for count in (36, 144):
        network, observables = observed([spelling.format(i=i) for i in range(count)])
        program = Program(network, observables, False, Layout(network))
        lengths.append(sum(longest_run(program, start) for start in (program.tables.inspecting, *earning(program))))
    assert lengths[1] < 2 * lengths[0]


def earning(program):
    return program.tables.vectors[:, 1].tolist()


@pytest.mark.parametrize("seed", range(4))
def test_the_explorer_finds_the_guards_that_the_interpreter_does(seed):
    rng = random.Random(seed)
    spellings = [*SPELLINGS, "s={i}+0.5", "s!={i} & s>37", "s>=3 & s<{i}/8", "s={i} & 1/(t+1)<1", "s={i} | t=2 & s<2"]
    chosen = rng.sample(spellings, 3) if seed else spellings
    network, observables = observed([rng.choice(chosen).format(i=rng.randrange(45)) for _ in range(40)])
    compiled = everything(network, observables, 0)
    assert not isinstance(compiled, str) and compiled == everything(network, observables, math.inf)


def test_the_audit_of_long_rewards_takes_fewer_states(monkeypatch):
    items = "".join(f"s={i} : 1;" for i in range(1000))
    network = network_of(f"dtmc module m s:[0..1000]; [] s<1000 -> (s'=s+1); endmodule rewards {items} endrewards")
    states, behaviour = [], Interpreter.behaviour
    monkeypatch.setattr(Interpreter, "behaviour", lambda self, state: states.append(state) or behaviour(self, state))
    Explorer(network, Observables([], [network.rewards(RewardKey(0, True, False))]), False, Limits(), 0).explore()
    assert 0 < len(states) < 5


def test_the_value_that_a_location_sets_is_found_by_halving():
    locations = [{"name": f"l{i}", "transient-values": [{"ref": "r", "value": i}] * (i % 3 > 0)} for i in range(300)]
    model = {
        "jani-version": 1,
        "name": "m",
        "type": "dtmc",
        "variables": [{"name": "r", "type": "real", "transient": True, "initial-value": 7}],
        "automata": [{"name": "a", "locations": locations, "initial-locations": ["l0"], "edges": []}],
        "system": {"elements": [{"automaton": "a"}]},
    }
    reward = network_of(json.dumps(model)).rewards(RewardKey(Name("r"), True, False)).state
    assert [evaluate(reward, (i,)) for i in range(300)] == [i if i % 3 else 7 for i in range(300)]
    assert reward.depth < 15
