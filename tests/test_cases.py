"""Small models with known answers, through the command line; every certificate is stored and checked again."""

import json

import pytest

import stormcert

from .command import CASES, number, results, run


def cases(*files):
    return [case for file in files for case in json.loads((CASES / file).read_text())]


@pytest.mark.parametrize(
    "case",
    cases("cases.json", "ltl.json", "partial.json", "games.json", "tradeoffs.json", "signed.json"),
    ids=lambda case: case["name"],
)
def test_case(case, tmp_path):
    asked = [word for text in case.get("props", []) for word in ("--prop", text)] or [CASES / case["properties"]]
    finished = run(CASES / case["model"], *asked, *case.get("args", []), "--json", "-o", tmp_path)
    assert finished.returncode == case["exit"]
    answers = results(finished)
    messages = " ".join(answer["message"] or "" for answer in answers)
    assert case.get("says", "") in messages.replace(case["name"], "").lower()
    for answer, expected in zip(answers, case.get("values", [None] * len(answers)), strict=True):
        if expected is None:
            assert (answer["lower"], answer["upper"], answer["holds"], answer["files"]) == (None, None, None, {})
            continue
        assert answer["status"] == "certified"
        if isinstance(expected, bool):
            assert answer["holds"] is expected
        else:
            lower, upper = number(answer["lower"]), number(answer["upper"])
            value = number(expected.lstrip("~"))
            digits = value / 10**13 if expected.startswith("~") else 0  # of an irrational value
            assert lower - digits <= value <= upper + digits
            assert lower == upper or upper - lower <= min(abs(lower), abs(upper)) / 10**6
        assert stormcert.check(answer["files"]["manifest"], rebuild=True).valid


@pytest.mark.parametrize("case", json.loads((CASES / "language.json").read_text()), ids=lambda case: case["name"])
def test_language_case(case):
    """Most of these are models that Storm builds wrongly, or not at all."""
    answers = stormcert.certify(CASES / case["model"], case.get("props"), strategy=True)
    said = " ".join(text for answer in answers for text in (answer.message or "", *answer.notes))
    assert case.get("says", "") in said.replace(case["name"], "")
    for answer, expected in zip(answers, case.get("values", [None]), strict=True):
        assert answer.status == ("error" if expected is None else "certified")
        assert expected is None or answer.lower <= number(expected) <= answer.upper
