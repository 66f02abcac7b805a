"""The explorer against the interpreter, both against Storm, and expressions against Python's fractions."""

import math
import operator
import random
from concurrent.futures import Future
from fractions import Fraction

import pytest

from stormcert.builders.explorer import ahead
from stormcert.builders.explorer.exploring import Explorer
from stormcert.core.errors import StormcertError
from stormcert.language.expressions import Label, Name
from stormcert.language.interpreter import ObservableError, Observables
from stormcert.language.network import RewardKey
from stormcert.runtime.limits import Limits

from .programs import Terms, jani_program, prism, prism_program
from .support import network_of


def everything(network, observables, small):
    """All that an exploration gives, or its error."""
    try:
        found = Explorer(network, observables, False, Limits(), small=small).explore()
    except (StormcertError, ObservableError) as error:
        return str(getattr(error, "error", error))
    model = found.model
    numbers = [model.probability, model.exit_rate, *(part for r in found.rewards for part in (r.state, r.action))]
    arrays = [model.first_choice, model.first_transition, model.successor, found.packed, found.action, found.deadlock]
    lists = [[column[i] for i in range(len(column))] for column in numbers if column is not None]
    return [array.tolist() for array in (*arrays, *found.conditions)], lists, found.initial, found.uneven, found.notes


def differences(program, seeds):
    """The seeds at which the two searches differ, and how many models were built."""
    differing, built = [], 0
    for seed in seeds:
        try:
            network = network_of(program(seed, tame=False))
            reward = network.rewards(RewardKey(Name("r") if program is jani_program else 0, True, True))
            goal = network.scope.expand(Label("goal"))
        except StormcertError:
            continue
        observables = Observables([goal], [reward], (0, None) if seed % 5 == 0 else None)
        compiled = everything(network, observables, 0)
        if isinstance(compiled, str) or len(compiled[0][2]) < 1000:
            differing += [seed] * (compiled != everything(network, observables, math.inf))
            built += not isinstance(compiled, str)
    return differing, built


@pytest.mark.parametrize("program", [prism_program, jani_program])
def test_the_explorer_gives_what_the_interpreter_defines(program):
    differing, built = differences(program, range(80))
    assert not differing and built > 25


@pytest.mark.parametrize("threads", [2, 5])
@pytest.mark.parametrize("program", [prism_program, jani_program])
def test_threads_change_nothing(program, threads, monkeypatch):
    """Even the smallest models are handed over, a few states at a time. The search gets only some back."""
    recorded, record, cancel, coin = [], ahead.record, Future.cancel, random.Random(0)
    monkeypatch.setattr(Future, "cancel", lambda future: coin.random() < 0.3 and cancel(future))
    monkeypatch.setattr("stormcert.runtime.limits.cores", lambda: threads)
    for name, value in {"_LEAST_WORDS": 1, "_ALONE": 1, "_WORTH_COMPILING": 0}.items():
        monkeypatch.setattr(ahead, name, value)
    monkeypatch.setattr(ahead, "record", lambda *given: record(*given) or recorded.append(given[-1][1] - given[-1][0]))
    differing, built = differences(program, range(40))
    assert not differing and built > 10 and sum(recorded) > 50


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("program", [prism_program, jani_program])
def test_storm_agrees(built, program, seed):
    properties = ['Rmax=? [F "goal"]', 'Pmin=? [F "goal"]'][: 1 + seed // 4 % 2]
    result = built(program(seed, tame=True), *properties, builder="storm" if seed % 3 == 0 else "both")
    assert result.cross_check == "agreed", (result.notes, result.properties)


MEANINGS = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": lambda a, b: Fraction(a) / b, "neg": operator.neg},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "!=": operator.ne},
    **{"&": operator.and_, "|": operator.or_, "!": operator.not_, "=>": operator.le, "<=>": operator.eq},
    **{
        "min": min,
        "max": max,
        "floor": math.floor,
        "ceil": math.ceil,
        "round": lambda a: math.floor(a + Fraction(1, 2)),
    },
    **{"mod": lambda a, b: a % max(b, 0), "pow": lambda a, b: Fraction(a) ** b, "?": lambda c, a, b: a if c else b},
}


def meaning(term, values):
    if isinstance(term, tuple):
        return MEANINGS[term[0]](*(meaning(part, values) for part in term[1:]))
    return values[term] if term in values else Fraction(term)


@pytest.mark.parametrize("small", [0, math.inf])
def test_expressions_have_their_exact_values(small):
    states = [{"x": x, "y": y, "b": b} for x in range(-3, 4) for y in (-1, 0, 1, 2) for b in (False, True)]
    terms, rewards, expected = Terms(random.Random(1), ["x", "y"], ["b"], tame=False), [], []
    while len(rewards) < 150:
        term = terms.number(4)
        try:
            expected.append([meaning(term, values) for values in states])
        except ZeroDivisionError:
            continue
        rewards.append(f"rewards true : {prism(term)}; endrewards")
    network = network_of(
        f"dtmc module m x : [-3..3]; y : [-1..2]; b : bool; endmodule init true endinit {' '.join(rewards)}"
    )
    observables = Observables([], [network.rewards(RewardKey(k, True, False)) for k in range(len(rewards))])
    found = Explorer(network, observables, False, Limits(), small=small).explore()
    assert [[reward.state[s] for s in range(len(states))] for reward in found.rewards] == expected
