"""The solver and the checker against brute force."""

import math
import os
import random
from dataclasses import replace

import numpy as np
import pytest
from gmpy2 import mpq

from stormcert.checker import check_claim
from stormcert.checker.intervals import extreme
from stormcert.core.arrays import NO_RANK
from stormcert.core.bounded import Window
from stormcert.core.errors import InputError
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Values
from stormcert.solver.games.iteration import Iteration

from ..brute import VALUE_KINDS, fraction
from ..longrun import strategy_averages
from ..ltl.test_parity import chain_values
from .truth import encloses, game, interval_model, solved, step_values, values

SEEDS = range(int(os.environ.get("STORMCERT_SEEDS", 20)))
both = pytest.mark.parametrize("make", [game, interval_model])


def assert_strategies_attain(claim, **how):
    model, query, certificate = claim.model, claim.query, claim.certificate
    maximizing = np.full(model.states, query.direction.maximizing)
    for bound in maximizing, ~maximizing:
        assert encloses(certificate, values(model, query, certificate.strategy, bound, **how))


@both
@pytest.mark.parametrize("kind", VALUE_KINDS)
@pytest.mark.parametrize("iterating", [True, False])
def test_values_and_strategies(make, kind, iterating, monkeypatch):
    if not iterating:  # Then strategy iteration has to start from nothing.
        monkeypatch.setattr(Iteration, "claims", lambda self: iter(()))
    for seed in SEEDS:
        model, query = make(seed, kind)
        claim = solved(model, query, strategy=True)
        assert encloses(claim.certificate, values(model, query)), seed
        assert check_claim(claim, exact=True).valid
        assert_strategies_attain(claim)


@both
@pytest.mark.parametrize("kind", VALUE_KINDS)
def test_exact_values(make, kind):
    for seed in SEEDS[: len(SEEDS) // 5]:
        model, query = make(seed + 1000, kind)
        assert encloses(solved(model, query, method="exact", epsilon=0).certificate, values(model, query), 0), seed


def test_long_run_averages():
    for seed in SEEDS:
        model, query = game(seed, Kind.LONG_RUN)
        claim = solved(model, query, strategy=True)
        assert encloses(claim.certificate, values(model, query, evaluate=strategy_averages)), seed
        assert_strategies_attain(claim, evaluate=strategy_averages)


def parity_values(model, query, strategy):
    rows = [range(*model.first_transition[first + choice :][:2]) for first, choice in zip(model.first_choice, strategy)]  # noqa: B905
    states = [[{int(model.successor[t]): fraction(model.probability[t]) for t in row}] for row in rows]
    return chain_values(states, query.priority, [0] * model.states)


@both
def test_parity_conditions(make):
    for seed in SEEDS:
        (model, query), rng = make(seed, Kind.PARITY), random.Random(seed)
        query = replace(query, priority=np.array([rng.randrange(4) for _ in range(model.states)], np.int32))
        claim = solved(model, query, strategy=True)
        truth = values(model, query, evaluate=parity_values)
        assert encloses(claim.certificate, truth), seed
        assert_strategies_attain(claim, evaluate=parity_values)
        for _ in range(10):
            ranks = tuple(np.array([rng.randrange(3) for _ in truth]) for _ in claim.certificate.ranks)
            bound = {rng.choice(["lower", "upper"]): Values.of([rng.randrange(2)] * model.states)}
            forgery = replace(claim.certificate, ranks=ranks, **bound)
            assert not check_claim(replace(claim, certificate=forgery)).valid or encloses(forgery, truth, None)


@both
@pytest.mark.parametrize("kind", [Kind.STEP_PROBABILITY, Kind.STEP_SUM, Kind.STEP_INSTANT])
@pytest.mark.parametrize("in_doubles", [True, False])
def test_steps(make, kind, in_doubles, monkeypatch):
    monkeypatch.setattr("stormcert.solver.bounded.search.Search._is_tiny", lambda self: not in_doubles)
    for seed in SEEDS:
        (model, query), rng = make(seed, kind), random.Random(seed)
        upper, is_probability = rng.randint(0, 7), kind is Kind.STEP_PROBABILITY
        window = Window(mpq(rng.randint(0, upper) * is_probability), mpq(upper))
        query = replace(query, window=window, negated=is_probability and rng.random() < 0.5)
        claim = solved(model, query, strategy=seed % 2 == 0)
        assert encloses(claim.certificate, step_values(model, query)), seed
        assert check_claim(claim).valid and check_claim(claim, exact=True).valid


def forged(claim, rng):
    model, query, certificate = claim.model, claim.query, claim.certificate
    s = rng.randrange(model.states)
    part = rng.choice([*certificate.vectors, "lower", "upper", "sides", "sides"])
    if part in ("lower", "upper"):
        numbers = [getattr(certificate, part)[t] for t in range(model.states)]
        value = rng.choice([0, 1, mpq(1, 2), 100, math.inf, rng.choice(numbers)])
        for t in rng.sample(range(model.states), rng.randint(1, model.states)):
            numbers[t] = value
        certificate = replace(certificate, **{part: Values.of(numbers)})
    elif part != "sides":
        ranks = np.array([rng.choice([0, 1, 2, 3, NO_RANK]) for _ in range(model.states)])
        certificate = replace(certificate, **{part: ranks})
    elif model.upper is None:
        opponent = query.direction.opponent ^ (np.arange(model.states) == s)
        model, query = (
            replace(model, players=None),
            replace(query, direction=replace(query.direction, opponent=opponent)),
        )
    elif rng.random() < 0.5:
        query = replace(query, direction=replace(query.direction, nature=not query.direction.nature))
    else:
        key = np.array([rng.random() for _ in range(model.states)])
        certificate = replace(certificate, distribution=extreme(model, key, True))
    return replace(claim, model=model, query=query, certificate=certificate)


@both
@pytest.mark.parametrize("kind", VALUE_KINDS)
def test_whatever_is_accepted_is_true(make, kind):
    verdicts = set()
    for seed in SEEDS:
        rng, honest = random.Random(seed), solved(*make(seed, kind))
        truth = values(honest.model, honest.query)
        for _ in range(25):
            claim = forged(forged(honest, rng), rng) if rng.random() < 0.5 else forged(honest, rng)
            try:
                valid = check_claim(claim).valid
            except InputError:
                continue
            verdicts.add(valid)
            assert valid == check_claim(claim, exact=True).valid
            if valid:
                own = truth if claim.query is honest.query else values(claim.model, claim.query)
                assert encloses(claim.certificate, own, None), seed
    assert verdicts == {True, False}
