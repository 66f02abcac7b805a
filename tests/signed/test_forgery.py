"""A certificate for a signed or discounted sum, or for a quantile, is accepted only if it is true."""

import hashlib
import json
import math
import random
import shutil
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

import stormcert
from stormcert.checker import check_claim
from stormcert.core.arrays import NO_RANK
from stormcert.core.certificate import Claim, Query
from stormcert.core.direction import MAX, MIN
from stormcert.core.families import DiscountedCertificate, SignedCertificate
from stormcert.core.kinds import Kind
from stormcert.core.numbers import Rationals, Values

from ..brute import make_model, mask
from . import truth
from .test_answers import STORED
from .truth import answers

TINY = mpq(1, 10**30)


def is_valid(claim):
    verdict = check_claim(claim).valid
    assert verdict == check_claim(claim, exact=True).valid
    return verdict


@pytest.mark.parametrize("seed", range(20))
def test_discounted_bounds_hold_to_the_last_digit(seed):
    rng, discount = random.Random(seed), Fraction(9, 10)
    states, (direction, best) = truth.random_states(rng, (0, 1, 3)), rng.choice([(MIN, min), (MAX, max)])
    model, size = make_model([[row for _, row in own] for own in states]), len(states)
    rewards = Rationals.of(r for own in states for r, _ in own)
    query = Query(Kind.DISCOUNTED, direction, mask(size, []), reward=rewards, discount=mpq(discount))
    solutions = [
        truth.solved({s: (r, {t: p * discount for t, p in row.items()}) for s, (r, row) in enumerate(chain)})
        for chain in truth.chains(states)
    ]
    values, where = [mpq(best(x[s] for x in solutions)) for s in range(size)], rng.randrange(size)

    def claim(lower, upper):
        return Claim(model, query, DiscountedCertificate(Values.of(lower), Values.of(upper)))

    assert is_valid(claim(values, values))
    assert not is_valid(claim([x + TINY * (s == where) for s, x in enumerate(values)], values))
    assert not values[where] or not is_valid(claim(values, [x - TINY * (s == where) for s, x in enumerate(values)]))
    assert not is_valid(claim([math.inf] * size, [math.inf] * size))


def signed(loop, direction, lower, upper, ranks=(2, 1, 0)):
    """State 0 loops, or pays 1 to go to state 1, which earns 3 on its way to the target."""
    model = make_model([[{0: 1}, {1: 1}], [{2: 1}], [{2: 1}]])
    rewards = Rationals.of(x + 5 for x in (loop, -1, 3, 0))
    query = Query(Kind.SIGNED_REWARD, direction, mask(3, [2]), reward=rewards, charge=mpq(5))
    rank = np.array(ranks, np.int64)
    return Claim(model, query, SignedCertificate(Values.of(lower), rank, Values.of(upper), rank))


def test_signed_bounds_and_ranks():
    true = [2, 3, 0]
    assert is_valid(signed(-TINY, MAX, true, true)) and is_valid(signed(TINY, MIN, true, true))
    for direction, loop in (MAX, -1), (MIN, 1):
        assert not is_valid(signed(0, direction, true, true)), "a loop that is free"
        assert not is_valid(signed(-loop, direction, true, true)), "a loop that gains"
        assert not is_valid(signed(loop, direction, [2 + TINY, 3, 0], true))
        assert not is_valid(signed(loop, direction, true, [2 - TINY, 3, 0]))
        assert not is_valid(signed(loop, direction, [3, 4, 1], [3, 4, 1])), "a target that earns"
        assert not is_valid(signed(loop, direction, true, true, (1, 1, 0)))
        assert not is_valid(signed(loop, direction, [8, 9, 0], [8, 9, 0], (2, NO_RANK, 0)))
        silent = signed(loop, direction, [9, 3, 0], [9, 3, 0], (NO_RANK, 1, 0))
        assert is_valid(silent)
        assert (silent.certificate.bounds.lower[0], silent.certificate.bounds.upper[0]) == (-math.inf, math.inf)


@pytest.mark.parametrize(
    ("name", "file", "old", "new"),
    [
        ("discounted", "discounted.cert", "discount 1/2", "discount 2/3"),
        ("signed", "signed.cert", "charge 1", "charge 2"),
        ("costs", "costs.json", '"sign": "-"', '"sign": "+"'),
        ("shifted", "shifted.json", '"offset": "-2"', '"offset": "-1"'),
        ("quantile", "quantile.formula", '"value": "1/2"', '"value": "3/4"'),
        ("quantile", "quantile.formula", '"upper": true', '"upper": false'),
        ("quantile", "quantile.formula", '"unit": "1/2"', '"unit": "1"'),
        ("reward", "reward.formula", '"weight": 7', '"weight": 5'),
    ],
)
def test_a_changed_file_is_invalid(name, file, old, new, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    path, manifest = tmp_path / "text" / file, tmp_path / f"text/{name}.json"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    if "formula" in (document := json.loads(manifest.read_text())):
        document["formula"]["sha256"] = hashlib.sha256((tmp_path / f"text/{name}.formula").read_bytes()).hexdigest()
        manifest.write_text(json.dumps(document))
    assert not stormcert.check(manifest).valid


def test_a_tie_with_the_limit_of_a_minimum_is_not_taken_for_never():
    """Waiting reaches the goal surely, but takes far more steps than there are states to beat the coin."""
    text = """mdp module m s:[0..3]; [coin] s=0 -> 1/2:(s'=1) + 1/2:(s'=2); [wait] s=0 -> (s'=3);
    [] s=3 -> 1/100:(s'=1) + 99/100:true; [] s=1 | s=2 -> true; endmodule"""
    truth.agrees(answers(text, "quantile(min b, Pmin>=1/2 [F<=b s=1])")[0], 70)
