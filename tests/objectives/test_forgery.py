"""Forged mixtures and weights are refused, or else show nothing false."""

import json
import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np
import pytest
from gmpy2 import mpq

import stormcert
from stormcert.checker.formulas.evaluation import evaluate
from stormcert.checker.formulas.findings import read_findings
from stormcert.checker.verdict import RejectedError
from stormcert.core.arrays import NO_RANK
from stormcert.core.errors import InputError
from stormcert.core.numbers import Values
from stormcert.core.objectives import HalfSpace
from stormcert.core.options import Options
from stormcert.runtime.limits import Limits

from ..command import CASES
from . import truth
from .test_meanings import DOORS, FRONT, GAMBLE

STORED = Path(__file__).parents[1] / "stored" / "format-1-objectives"
YES, NO = (f'multi(P>={p} [F "gold"], P>=0.3 [F "gem"])' for p in ("0.4", "0.41"))


def _export(model, text):
    return stormcert.certify(model, text, builder="explorer")[0]._export


def _findings(export, parts, checker="fast"):
    return read_findings(evaluate(export.model, export.tree, {0: parts}, checker, Limits()), Options())


def test_a_mixture_needs_shares_that_sum_to_one_and_meet_the_thresholds():
    export = _export(DOORS, YES)
    a, b = export.proof[0]
    assert _findings(export, [a, b]).holds is True
    for shares in (1, 1), (mpq(1, 3), mpq(2, 3)), (1, 0):
        assert _findings(export, [replace(a, share=shares[0]), replace(b, share=shares[1])]).holds is None
    assert _findings(export, [a, replace(b, state=1, share=mpq(1, 2))][:1]).holds is None
    with pytest.raises(InputError, match="probability"):
        _findings(export, [replace(a, share=mpq(2)), replace(b, share=mpq(-1))])
    with pytest.raises(RejectedError):
        _findings(export, [a, replace(a, certificates=b.certificates)])
    with pytest.raises(RejectedError, match="no choice"):
        _findings(export, [a, replace(b, moves=b.moves._replace(choices=a.moves.choices))])
    with pytest.raises(InputError, match="from 0 on"):
        _findings(export, [a, replace(b, moves=b.moves._replace(pairs=b.moves.pairs[::-1].copy()))])


def test_weights_need_their_own_bound():
    export = _export(DOORS, NO)
    (half_space,) = export.proof[0]
    assert _findings(export, [half_space]).holds is False
    assert _findings(_export(DOORS, YES), [half_space]).holds is None
    for forged in (
        replace(half_space, weights=tuple(2 * weight for weight in half_space.weights)),
        replace(half_space, value=Values(half_space.value.doubles * 0.999)),
        replace(half_space, rank=np.full_like(half_space.rank, NO_RANK)),
        replace(half_space, doom_rank=np.zeros_like(half_space.rank)),
    ):
        with pytest.raises(RejectedError):
            _findings(export, [forged])


def test_a_front_needs_a_half_space_for_each_face():
    export = _export(DOORS, FRONT)
    parts = list(export.proof[0])
    assert _findings(export, parts).shortfall is None
    assert all(_findings(export, parts[:i] + parts[i + 1 :]).shortfall for i in range(len(parts)))


def test_a_total_that_may_be_infinite_has_no_bound(tmp_path):
    """No strategy earns anything on the way, but one that waits for ever misses the target."""
    (path := tmp_path / "m.prism").write_text(GAMBLE + 'rewards "none" true : 0; endrewards')
    export = _export(path, 'multi(R{"none"}<=1 [F s>0])')
    node, size = export.tree.nodes[0], 4
    (objective,) = node.objectives
    objective = replace(objective, maximize=True, threshold=replace(objective.threshold, comparison=">="))
    tree = replace(export.tree, nodes=(replace(node, objectives=(objective,)), *export.tree.nodes[1:]))
    zeros, rank = Values(np.zeros(size)), np.array([1, 0, 0, 0])
    with pytest.raises(RejectedError, match="step"):
        _findings(replace(export, tree=tree), [HalfSpace(0, (mpq(1),), zeros, zeros, rank, np.full(size, NO_RANK))])


def _mutated(random, half_space):
    field = random.choice(("weights", "value", "value", "bias", "rank", "doom_rank"))
    entries = getattr(half_space, field)
    entries = [entries[i] for i in range(len(entries))]
    for place in random.sample(range(len(entries)), random.randint(1, len(entries))):
        if field == "weights":
            entries[place] = random.choice((None, mpq(0), mpq(1), mpq(-1), (entries[place] or 0) * mpq(11, 10)))
        elif "rank" in field:
            entries[place] = random.choice((0, 1, 2, NO_RANK))
        else:
            entries[place] -= random.choice((mpq(1, 10**18), mpq(1, 10), mpq(1)))
    make = tuple if field == "weights" else np.array if "rank" in field else Values.of
    return replace(half_space, **{field: make(entries)})


@pytest.mark.parametrize("seed", range(15))
def test_an_accepted_half_space_holds_for_every_strategy(seed, tmp_path):
    random, export = Random(seed), None
    while export is None:
        states = truth.random_states(random)
        goals = [truth.random_goal(random, states) for _ in "ab"]
        if len(points := truth.points(states, goals)) > 1:
            (path := tmp_path / "m.prism").write_text(truth.prism(states, goals))
            export = _export(path, f"multi({goals[0].asked(0)}, {goals[1].asked(1)})")
    honest, refused = [part for part in export.proof[0] if isinstance(part, HalfSpace)], 0
    for attempt in range(60):
        forged = _mutated(
            random, _mutated(random, random.choice(honest)) if attempt % 3 == 0 else random.choice(honest)
        )
        try:
            _findings(export, [forged], "fast" if attempt % 4 else "exact")
        except (RejectedError, InputError):
            refused += 1
            continue
        for point in points:
            counted = [(w, x if g.maximize else -x) for w, x, g in zip(forged.weights, point, goals, strict=True)]
            if all(w is None or x > -math.inf for w, x in zip(forged.weights, point, strict=True)):
                assert sum(w * mpq(Fraction(x)) for w, x in counted if w) <= forged.bound
    assert refused


def test_a_manifest_cannot_show_other_evidence_or_answer_other_thresholds(tmp_path):
    manifest = stormcert.certify(CASES / "two-doors.prism", NO, builder="explorer")[0].save(tmp_path)["manifest"]
    honest = manifest.read_text()
    document = json.loads(honest)
    document["result"]["tradeoffs"][0]["half_spaces"][0]["bound"] = "0"
    manifest.write_text(json.dumps(document))
    assert "half-spaces" in stormcert.check(manifest).message
    manifest.write_text(honest.replace("P>=0.41", "P>=0.4"))
    assert "node 0 is not that of the source" in stormcert.check(manifest, rebuild=True).message


@pytest.mark.parametrize("checker", ["fast", "exact"])
def test_stored_files_still_check(checker):
    checked = stormcert.check(STORED, rebuild=True, checker=checker)
    assert checked.valid
    assert {entry.holds for entry in checked.results} == {True, False, None}
