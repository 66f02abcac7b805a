"""`--checker verified` as a user meets it: in runs, in experiments, in formulas and on stored files."""

import re
from fractions import Fraction
from pathlib import Path

import pytest

import stormcert
from stormcert.checker import verified
from stormcert.checker.verdict import Verdict
from stormcert.core.errors import UnsupportedError

from .command import CASES

pytestmark = pytest.mark.usefixtures("verified_checker")

STORED = Path(__file__).parent / "stored"
WALK = CASES / "walk.prism"
ANSWERS = {
    'P=? [F<=5 "won"]': Fraction(3, 16),
    'P>=3/16 [F<=5 "won"]': True,
    'P>3/16 [F<=5 "won"]': False,
    'P=? [G<=3 !"won"]': Fraction(7, 8),
    "P=? [X x=2]": Fraction(1, 2),
    "P=? [F>=2 x=2]": Fraction(1, 4),
    'P=? [F<=1000000000000 "won"]': Fraction(1, 4) - Fraction(1, 10**100),
    "R=? [C<=7]": 7,
    "R=? [I=7]": 1,
    'S=? ["won"]': Fraction(1, 4),
    'E [F<=2 "won"]': False,
    'A [G (x=2 => E [X P>=0.5 [F<=1 "won"]])]': True,
    '1 - P=? [F<=4 S>0.7 ["won"]]': Fraction(11, 16),
}


def certify(properties, **options):
    return stormcert.certify(WALK, properties, builder="explorer", checker="verified", **options)


def test_every_covered_kind_is_answered_and_its_files_pass(tmp_path):
    for result, expected in zip(certify(list(ANSWERS)), ANSWERS.values(), strict=True):
        assert result.status == "certified", result.property
        assert result.holds is expected if isinstance(expected, bool) else result.lower <= expected <= result.upper
        assert stormcert.check(result.save(tmp_path)["manifest"], checker="verified").valid


def test_nothing_is_shown_that_it_rejects(monkeypatch):
    monkeypatch.setattr(verified, "check_streams", lambda *_: Verdict(False, message="the verified checker says no"))
    for result in certify(list(ANSWERS)):
        assert (result.status, result.lower, result.upper, result.holds) == ("invalid", None, None, None)


def test_each_point_of_an_experiment_has_its_own_check(monkeypatch):
    checked, check = [], verified.check_claim
    monkeypatch.setattr(verified, "check_claim", lambda claim, limits: checked.append(claim) or check(claim, limits))
    results = certify('const int K; P=? [F<=K "won"]', constants="K=2:5")
    assert [result.lower for result in results] == [0, Fraction(1, 8), Fraction(1, 8), Fraction(3, 16)]
    assert sorted(claim.query.window.upper for claim in checked) == [2, 3, 4, 5]


@pytest.mark.parametrize("folder", ["format-1-timed/text", "format-1-timed/umb", "format-1-formulas/text"])
def test_files_of_earlier_releases_pass_or_are_refused_by_kind(folder):
    manifests = sorted((STORED / folder).glob("*.umb" if folder.endswith("umb") else "*.json"))
    assert manifests
    for manifest in manifests:
        if re.match("time|layers|focus|opposite", manifest.stem):
            with pytest.raises(UnsupportedError, match=r"does not cover (bounds on time|.* by layers)"):
                stormcert.check(manifest, checker="verified")
        else:
            assert stormcert.check(manifest, checker="verified").valid, manifest


def test_a_stored_bound_that_was_raised_is_rejected(tmp_path):
    (result,) = certify('P=? [F<=5 "won"]')
    files = result.save(tmp_path)
    files["certificate"].write_text(files["certificate"].read_text().replace("lower 3/16", "lower 1/5"))
    verdict = stormcert.check(files["model"], files["certificate"], checker="verified")
    assert not verdict.valid and "only 3/16 can be derived" in verdict.message
