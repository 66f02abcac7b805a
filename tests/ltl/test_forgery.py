"""Each part of a certificate for a path formula is forged in turn."""

from dataclasses import replace

import numpy as np
import pytest
from gmpy2 import mpq

import stormcert
from stormcert.checker import check_claim
from stormcert.checker.ltl.unfolding import preview, unfold
from stormcert.checker.product import Automaton, Memory, product
from stormcert.checker.sameness import same_transitions
from stormcert.core.certificate import Query
from stormcert.core.direction import MAX
from stormcert.core.errors import InputError, StormcertError
from stormcert.core.families import ParityCertificate, ReachCertificate
from stormcert.core.kinds import Kind
from stormcert.core.ltl import ParityAutomaton, Part, PathFormula
from stormcert.core.numbers import Values

from ..brute import make_model, mask
from ..command import CASES
from .test_parity import solved
from .words import normal

# A coin decides between the cycle of 1 and 2, which visits `a` for ever, and state 3, which never does.
MODEL = make_model([[{1: mpq(1, 2), 3: mpq(1, 2)}], [{2: 1}], [{1: 1}], [{3: 1}]])
PATH = PathFormula(normal(("G", ("F", "a"))), (mask(4, [1]),))


@pytest.fixture
def claim():
    claim = solved(MODEL, Query(Kind.LTL, MAX, mask(4, []), path=PATH))
    assert claim.certificate.bounds.lower[0] <= mpq(1, 2) <= claim.certificate.bounds.upper[0]
    return claim


def forged(claim, **changes):
    return replace(claim, certificate=replace(claim.certificate, **changes))


def test_every_wrong_edge(claim):
    table, priority = claim.certificate.automaton.table, claim.certificate.automaton.priority
    assert table.tolist() == [[1, 0], [1, 0]]
    for edge in (0, 0), (1, 0), (1, 1):
        (wrong := table.copy())[edge] ^= 1
        assert "the automaton" in check_claim(forged(claim, automaton=ParityAutomaton(wrong, priority))).message


@pytest.mark.parametrize(
    ("priority", "says"), [([2, 2], "accepts a word"), ([2, 3], "rejects a word"), ([1, 1], "rejects")]
)
def test_a_wrong_priority(claim, priority, says):
    automaton = replace(claim.certificate.automaton, priority=np.array(priority, np.int32))
    assert says in check_claim(forged(claim, automaton=automaton)).message


def test_a_missing_product_state(claim):
    inner, kept = claim.certificate.inner, np.arange(len(claim.certificate.inner.lower) - 1)
    fewer = ParityCertificate(inner.lower.take(kept), inner.upper.take(kept), tuple(r[kept] for r in inner.ranks))
    with pytest.raises(InputError, match="entries"):
        check_claim(forged(claim, inner=fewer))


def test_a_bound_that_only_a_rejecting_end_component_supports(claim):
    inner, one = claim.certificate.inner, Values(np.ones(len(claim.certificate.inner.lower)))
    verdict = check_claim(forged(claim, inner=replace(inner, lower=one, upper=one)))
    assert verdict.state == 3 and "step for priority 1" in verdict.message


def test_reachability_does_not_stand_in_for_parity(claim):
    inner = claim.certificate.inner
    with pytest.raises(InputError, match="another kind"):
        check_claim(forged(claim, inner=ReachCertificate(inner.ranks[0], inner.lower, inner.upper)))


@pytest.mark.parametrize(
    "part",
    [Part("atom", (), 1), Part("atom"), Part("!", (0,)), Part("X", (9,)), Part("U", (0,)), Part("U", (0, 0), -1)],
)
def test_a_malformed_formula(claim, part):
    path = replace(PATH, formula=(*PATH.formula, part))
    with pytest.raises(InputError, match="malformed"):
        check_claim(replace(claim, query=replace(claim.query, path=path)))


@pytest.mark.parametrize("asked", ["P=? [(F x=3) & (F G x=0)]", "R=? [X X true]"])
def test_no_change_to_a_stored_line_proves_another_value(asked, tmp_path):
    """Each line is dropped, and each small number is changed, in turn."""
    (result,) = stormcert.certify(CASES / "walk.prism", [asked], builder="explorer", epsilon=0)
    files, refused = result.save(tmp_path), 0
    lines = files["certificate"].read_text().splitlines()
    for at, line in enumerate(lines[1:], 1):
        words = line.split()
        changes = [[*words[:i], str(int(word) ^ 1), *words[i + 1 :]] for i, word in enumerate(words) if word.isdigit()]
        for changed in [], *([" ".join(change)] for change in changes[:3]):
            files["certificate"].write_text("\n".join([*lines[:at], *changed, *lines[at + 1 :], ""]))
            try:
                verdict = stormcert.check(files["manifest"], rebuild=True)
            except StormcertError:
                verdict = None
            refused += not (verdict and verdict.valid)
            assert not (verdict and verdict.valid) or verdict.lower == verdict.upper == result.lower
    assert refused > 2 * len(lines) - 10


def test_the_product_that_a_solver_was_shown_is_read_only_and_serves_only_the_same_arguments(claim):
    automaton, first = claim.certificate.automaton, np.zeros(1, np.int32)
    same = MODEL, claim.query, automaton, first
    for place, other in (None, None), (0, replace(MODEL)), (2, replace(automaton)), (3, first + 1):
        shown = preview(*same, lambda: None)
        assert not shown.product.model.successor.flags.writeable and not shown.query.priority.flags.writeable
        assert (unfold(*(other if at == place else x for at, x in enumerate(same))) is shown) == (place is None)


def test_the_product_is_the_same_whether_its_pairs_are_hashed_or_not(claim):
    """States that the automaton never reaches make the keys too many to give each a slot."""
    table, letter, first = claim.certificate.automaton.table, PATH.atoms[0].astype(np.int32), np.zeros(1, np.int32)
    readers = Automaton(table, letter), Automaton(np.resize(table, (1_000_000, 2)), letter)
    direct, hashed = (product(MODEL, Memory(automata=[reader]), first) for reader in readers)
    assert np.array_equal(direct.keys, hashed.keys) and same_transitions(direct.model, hashed.model)
