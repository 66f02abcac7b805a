"""The verified checker on games, LTL and bounds on rewards, against the Python one."""

import random
import shutil
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from gmpy2 import mpq

import stormcert
from stormcert.checker import check_claim, verified
from stormcert.checker.ltl.language import check_automaton
from stormcert.checker.ltl.unfolding import formula_letters
from stormcert.checker.sameness import differing_part
from stormcert.core.bounded import Budget, Window
from stormcert.core.direction import MAX, MIN
from stormcert.core.errors import InputError, UnsupportedError
from stormcert.core.kinds import Kind
from stormcert.core.ltl import ParityAutomaton, PathFormula
from stormcert.core.numbers import Rationals, Values
from stormcert.formats.load import load_claim
from stormcert.runtime.limits import Limits

from ..brute import VALUE_KINDS, mask
from ..games import test_properties as games
from ..games.truth import game, solved
from ..ltl import test_properties as ltl
from ..ltl.test_hoa import RECURS
from ..ltl.words import normal, random_formula

STORED = Path(__file__).parents[1] / "stored"
pytestmark = pytest.mark.usefixtures("verified_checker")


def is_valid(claim):
    return verified.check_claim(claim, Limits()).valid


def entries(values):
    return [values[s] for s in range(len(values))]


def with_bound(certificate, rng):
    """One bound that is moved to the wrong side, if there is room."""
    name = rng.choice(["lower", "upper"])
    values = entries(getattr(certificate, name))
    s = rng.randrange(len(values))
    values[s] = (values[s] + 1) / 2 if name == "lower" else values[s] / 2
    return replace(certificate, **{name: Values.of(values)})


def assert_checkers_agree(claims):
    """On each claim, and on forgeries of it, of which some must be refused."""
    rng, refused = random.Random(0), 0
    for claim in claims:
        assert is_valid(claim)
        certificate = claim.certificate
        for _ in range(3):
            if (inner := getattr(certificate, "inner", None)) is None:
                forged = replace(claim, certificate=with_bound(certificate, rng))
            else:
                forged = replace(claim, certificate=replace(certificate, inner=with_bound(inner, rng)))
            valid = check_claim(forged).valid
            assert is_valid(forged) == valid
            refused += not valid
    assert refused >= 5


def random_question(seed, kind):
    """Every third is in a game."""
    rng, (model, query) = random.Random(seed), game(seed, Kind.PROBABILITY)
    if seed % 3 or kind in (Kind.BUDGET, Kind.LTL_EXISTS):
        direction = MAX if seed % 2 or kind is Kind.LTL_EXISTS else MIN
        model, query = replace(model, players=None), replace(query, direction=direction)
    if kind is Kind.BUDGET:
        ends = [(first := rng.choice([0, 0, 2]), rng.choice([first, first + 3, np.inf])) for _ in range(1 + seed % 2)]
        costs = [Rationals.of(rng.choice([0, 0, 1, 2]) for _ in range(model.choices)) for _ in ends]
        windows = [Window(mpq(first), last if last == np.inf else mpq(last)) for first, last in ends]
        return model, replace(query, kind=kind, budgets=tuple(map(Budget, costs, windows)), negated=seed % 3 == 0)
    query = replace(query, kind=kind, target=mask(model.states, []), left=None)
    if kind is Kind.PARITY:
        return model, replace(query, priority=np.array([rng.randrange(5) for _ in range(model.states)], np.int32))
    sets = [np.array([rng.random() < 0.5 for _ in range(model.states)]) for _ in "abc"]
    atoms = tuple(side for members in sets for side in (members, ~members))
    return model, replace(query, path=PathFormula(normal(random_formula(rng, rng.randint(3, 12))), atoms))


@pytest.mark.parametrize("kind", [*VALUE_KINDS, Kind.LONG_RUN])
def test_games(kind):
    assert_checkers_agree(solved(*game(seed, kind), strategy=seed % 2 == 0) for seed in range(12))


@pytest.mark.parametrize("kind", [Kind.PARITY, Kind.LTL, Kind.LTL_EXISTS, Kind.BUDGET])
def test_questions_about_paths(kind):
    assert_checkers_agree(solved(*random_question(seed, kind), strategy=seed % 4 == 0) for seed in range(30))


def test_it_refuses_just_the_automata_that_ours_does():
    rng, wrong = random.Random(1), 0
    for seed in range(60):
        claim = solved(*random_question(seed, Kind.LTL))
        path, right = claim.query.path, claim.certificate.automaton
        table, priority = right.table.copy(), right.priority.copy()
        table[rng.randrange(len(table)), rng.randrange(table.shape[1])] = rng.randrange(len(table))
        priority[rng.randrange(len(table))] += seed % 2
        automaton = ParityAutomaton(table, priority)
        forged = replace(claim, certificate=replace(claim.certificate, automaton=automaton))
        is_right = check_automaton(path.formula, formula_letters(path, claim.model.states), automaton).valid
        assert ("automaton is not" not in (verified.check_claim(forged, Limits()).message or "")) == is_right, seed
        wrong += not is_right
    assert wrong > 20


def test_meanings_in_a_run(tmp_path):
    (tmp_path / "a.hoa").write_text(RECURS)
    walk = shutil.copy(ltl.WALK, tmp_path)
    meanings = {asked: value for asked, value in ltl.MEANINGS.items() if not asked.startswith("R")}
    meanings['P=? [HOA: {"a.hoa", "p" -> x=4}]'] = Fraction(1, 4)
    for result, expected in zip(ltl.certify(walk, list(meanings), checker="verified"), meanings.values(), strict=True):
        ltl.assert_answer(result, expected)


def test_games_in_a_run():
    answers = games.ANSWERS[games.GAME]
    results = ltl.certify(games.GAME, list(answers), checker="verified")
    for result, expected in zip(results, answers.values(), strict=True):
        if result.status == "unsupported":
            assert "bounds on steps in games" in result.message or "reward until an LTL" in result.message
        elif expected != "inf":
            ltl.assert_answer(result, expected if isinstance(expected, bool) else Fraction(expected))
    assert sum(result.status == "certified" for result in results) >= 20


def test_a_long_window_is_certified_on_all_its_pairs(monkeypatch):
    monkeypatch.setattr("stormcert.solver.bounded.search._MANY_PAIRS", 0)
    monkeypatch.setattr("stormcert.solver.bounded.search._LONG", 16)
    model, query = game(3, Kind.PROBABILITY)
    budget = Budget(Rationals.constant(1, model.choices), Window(mpq(0), mpq(200)))
    query = replace(query, kind=Kind.BUDGET, direction=MAX, budgets=(budget,))
    efforts = [solved(model, query, checker=checker).certificate.effort for checker in ("fast", "verified")]
    assert [effort.order is None and effort.cutoff is None for effort in efforts] == [False, True]


def stored_claim(name):
    paths = [STORED / f"{name}.{suffix}" for suffix in ("cem", "cert")]
    return load_claim(*paths), paths


@pytest.mark.parametrize(
    "name",
    [
        "format-1-games/text/game",
        "format-1-games/text/game-average",
        "format-1-games/text/game-ltl",
        "format-1-ltl/text/automaton",
        "format-1-ltl/text/cosafe",
        "format-1-ltl/text/parity",
        "format-1-timed/text/budgetuntil",
    ],
)
def test_a_file_that_differs_in_one_number_is_refused_or_says_the_same(name, tmp_path):
    """The claim in memory stays the true one, so what passes is a change to the evidence alone."""
    claim, (model, certificate) = stored_claim(name)
    assert verified.check_files(claim, [model, certificate], Limits()).valid
    text, refused = certificate.read_text(), 0
    places = [at for at in range(text.index("\n"), len(text)) if text[at] in "01" and text[at - 1].isspace()]
    for at in random.Random(0).sample(places, min(len(places), 25)):
        (forged := tmp_path / "forged.cert").write_text(text[:at] + "10"[int(text[at])] + text[at + 1 :])
        try:
            valid = verified.check_files(claim, [model, forged], Limits()).valid
        except InputError:
            valid = False
        refused += not valid
        if valid:
            read = load_claim(model, forged)
            assert differing_part(read.query, claim.query) is None
            theirs, ours = read.certificate.bounds, claim.certificate.bounds
            assert entries(theirs.lower) == entries(ours.lower) and entries(theirs.upper) == entries(ours.upper)
    assert refused >= 5


@pytest.mark.parametrize(
    ("name", "subject"),
    [
        ("format-1-games/text/game-steps", "bounds on steps in games"),
        ("format-1-games/text/intervals-ltl", "interval models"),
        ("format-1-ltl/text/reward", "the reward until an LTL formula"),
        ("format-1-rewards/text/outcomes", "depend on a choice's outcome"),
        ("format-1-rewards/text/cutoff", "with a cutoff"),
        ("format-1-timed/text/layers", "by layers"),
    ],
)
def test_what_is_not_proved_is_unsupported(name, subject):
    with pytest.raises(UnsupportedError, match=subject):
        verified.check_files(*stored_claim(name), Limits())


@pytest.mark.parametrize(
    ("model", "asked", "reason"),
    [
        (games.GAME, '<<courier>> Pmax=? [F "delivered"]', "games"),
        (ltl.WALK, "P=? [G F x=4]", "LTL"),
        (ltl.WALK, "P=? [G F P>0.6 [F x=4]]", "LTL"),
        (ltl.WALK, 'P=? [F{"steps"}<=5 x=4]', "bounds on rewards"),
    ],
)
def test_their_construction_is_trusted(model, asked, reason, tmp_path):
    (result,) = ltl.certify(model, [asked])
    verdict = stormcert.check(result.save(tmp_path)["manifest"], rebuild=True, checker="verified")
    assert verdict.valid and verdict.construction == "trusted" and reason in verdict.construction_reason
