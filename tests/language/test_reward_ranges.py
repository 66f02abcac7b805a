"""The range of a reward holds all its values."""

import itertools
import random

import pytest

from stormcert.core.errors import StormcertError
from stormcert.language.expressions import BOOL, INT, REAL, TRUE, Apply, Literal, Variable
from stormcert.language.network import Assignment, Automaton, Destination, Edge, Network, Rewards
from stormcert.language.operations import rational
from stormcert.language.reward_ranges import RewardRanges

VARIABLES = Variable(0, "x", INT, -2, 3), Variable(1, "y", INT, 0, None), Variable(2, "z", INT)
ARITIES = dict.fromkeys(("+", "-", "*", "/", "min", "max", "mod", "pow"), 2)
ARITIES |= dict.fromkeys(("neg", "abs", "floor", "ceil", "round", "trc", "sgn"), 1)


def ranges(variables, start, *edges):
    return RewardRanges(Network("dtmc", variables, start, TRUE, (Automaton("a", edges),), (), None, None))


def expression(rng, depth):
    if not depth:
        return rng.choice([*VARIABLES, Literal(rng.randint(-2, 3), INT)])
    name = rng.choice([*ARITIES, "?"])
    operands = tuple(expression(rng, rng.randrange(depth)) for _ in range(ARITIES.get(name, 2)))
    return Apply(name, (Apply("<", operands, BOOL), *operands) if name == "?" else operands, REAL)


@pytest.mark.parametrize("seed", range(3))
def test_random_expressions_stay_within_their_ranges(seed):
    rng, values = random.Random(seed), 0
    for reward in (expression(rng, 3) for _ in range(150)):
        (least, most), _ = ranges(VARIABLES, (0, 0, 0)).of(Rewards(str, reward))
        for state in itertools.product((-2, -1, 0, 3), (0, 1, 5), (-4, 0, 7)):
            try:
                value = rational(reward, state)
            except StormcertError:
                continue
            assert least <= value <= most, (reward, state)
            values += 1
    assert values > 3000


def test_a_transient_variable_has_the_values_that_edges_give_it():
    cost = Variable(3, "cost", REAL, transient=True)
    edge = Edge(None, TRUE, (Destination(Literal(1, INT), (Assignment(cost, VARIABLES[0]),)),), str)
    rewards = Rewards(str, actions={"go": Literal(4, INT)}, after=cost)
    assert ranges((*VARIABLES, cost), (0, 0, 0, 5), edge).of(rewards) == ((0, 0), (-2, 9))
