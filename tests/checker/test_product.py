"""The compiled product against one in plain Python."""

import random
from fractions import Fraction

import numpy as np
import pytest

from stormcert.checker.product import NONE, Automaton, Counter, Memory, Stop, product
from stormcert.checker.wellformed import validate_model
from stormcert.core.errors import InputError, UnsupportedError
from stormcert.core.numbers import Rationals, Values

from ..brute import make_model, mask

LOOP = make_model([[{0: 1}]])


def random_case(rng, size):
    def row():
        successors = rng.sample(range(size), rng.randint(1, min(size, 3)))
        return {t: Fraction(i + 1, sum(range(len(successors) + 1))) for i, t in enumerate(successors)}

    def counter():
        return Counter(Rationals.of(rng.choices([0, 1, 2, 9], k=model.choices)), rng.randint(0, 4), rng.random() < 0.5)

    def automaton():
        states, letters = rng.randint(1, 4), rng.randint(1, 3)
        table = np.array([rng.choices(range(states), k=letters) for _ in range(states)], np.int32)
        return Automaton(table, np.array(rng.choices(range(letters), k=size), np.int32), rng.randrange(states))

    model = make_model([[row() for _ in range(rng.randint(1, 2))] for _ in range(size)])
    memory = Memory([counter() for _ in range(rng.randint(0, 2))], [automaton() for _ in range(rng.randint(0, 2))])
    stops = [
        Stop(mask(size, rng.sample(range(size), size // 3)), [rng.randrange(most) for most in memory.sizes])
        for _ in range(rng.randint(0, 2))
    ]
    return model, memory, np.array(rng.sample(range(size), rng.randint(1, size)), np.int32), stops


def plain_product(model, memory, starts, stops):
    """The pairs, with None for the sink. And for each its choices: an origin, and transitions with their origins."""

    def read(automata_states, s):
        return [a.table[q, a.letter[s]] for a, q in zip(memory.automata, automata_states, strict=True)]

    def number(pair):
        if numbers.setdefault(pair, len(pairs)) == len(pairs):
            pairs.append(pair)
        return numbers[pair]

    def choices(pair):
        if pair is None or any(stop.states[pair[0]] and all(np.array(pair[1:]) >= stop.least) for stop in stops):
            yield NONE, [(number(pair), 1, NONE)]
            return
        for c in range(model.first_choice[pair[0]], model.first_choice[pair[0] + 1]):
            spent = [(counter, x + counter.cost[c]) for counter, x in zip(memory.counters, pair[1:], strict=False)]
            if any(counter.overflows and x > counter.most for counter, x in spent):
                yield c, [(number(None), 1, NONE)]
                continue
            amounts, row = [min(x, counter.most) for counter, x in spent], []
            for t in range(model.first_transition[c], model.first_transition[c + 1]):
                s = model.successor[t]
                row.append((number((s, *amounts, *read(pair[1 + counted :], s))), model.probability[t], t))
            yield c, row

    pairs, numbers, counted = [], {}, len(memory.counters)
    for s in starts:
        number((s, *[0] * counted, *read([a.start for a in memory.automata], s)))
    if counted:
        number(None)
    return pairs, [list(choices(pair)) for pair in pairs]


@pytest.mark.parametrize(("seeds", "size"), [(range(40), 1), (range(150), 5), (range(4), 600)])
def test_pairs_choices_and_transitions_are_those_of_the_definition(seeds, size):
    for seed in seeds:
        case = random_case(random.Random(seed), size)
        found, (pairs, rows) = product(*case), plain_product(*case)
        model, parts = found.model, [found.remembered(part) for part in range(len(found.memory.sizes))]
        validate_model(model)
        assert [None if pair[0] == NONE else pair for pair in zip(found.state, *parts, strict=True)] == pairs
        assert np.diff(model.first_choice).tolist() == list(map(len, rows))
        choices = [choice for row in rows for choice in row]
        assert found.choice.tolist() == [origin for origin, _ in choices]
        assert np.diff(model.first_transition).tolist() == [len(row) for _, row in choices]
        transitions = [
            (model.successor[t], model.probability[t], found.transition[t]) for t in range(model.transitions)
        ]
        assert transitions == [transition for _, row in choices for transition in row]


def test_sets_and_rewards_are_lifted_and_values_and_strategies_come_back():
    model = make_model([[{0: 1}, {1: 1}], [{0: 1}]])
    steps = Counter(Rationals.constant(1, 3), 1, overflows=True)
    found = product(model, Memory([steps]), np.array([0], np.int32), [Stop(mask(2, {1}), [0])])
    assert found.state.tolist() == [0, NONE, 0, 1]
    assert found.lift(mask(2, {0, 1})).tolist() == [True, False, True, True]
    assert found.lift(mask(2, {0}), [1]).tolist() == [False, False, True, False]
    rewards = found.lift_rewards(Rationals.of([5, 6, 7]))
    assert [rewards[c] for c in range(len(rewards))] == [5, 6, 0, 5, 6, 0]
    values = found.project(Values.of([4, 3, 2, 1]))
    assert (len(values), values[0]) == (1, 4)
    decisions = found.decisions(np.array([0, 0, 1, 0], np.int32))
    assert [part.tolist() for part in decisions] == [[0, 0], [[0], [1]], [0, 1]]


@pytest.mark.parametrize(
    "memory",
    [
        Memory([Counter(Rationals.of([-1]), 1)]),
        Memory([Counter(Rationals.of(["1/2"]), 1)]),
        Memory([Counter(Rationals.of([1, 1]), 1)]),
        Memory(automata=[Automaton(np.array([[1]]), np.array([0]))]),
        Memory(automata=[Automaton(np.array([[0]]), np.array([1]))]),
        Memory(automata=[Automaton(np.array([[0]]), np.array([0, 0]))]),
        Memory(automata=[Automaton(np.array([[0]]), np.array([0]), 1)]),
    ],
)
def test_a_memory_that_does_not_fit_is_bad_input(memory):
    with pytest.raises(InputError):
        product(LOOP, memory, np.zeros(1, np.int32))


def test_a_memory_that_no_key_can_hold_is_refused():
    with pytest.raises(UnsupportedError, match="too many combinations"):
        product(LOOP, Memory([Counter(Rationals.of([1]), 2**31)] * 2), np.zeros(1, np.int32))
