"""The work on a deep formula grows about as its depth does."""

import pytest

import stormcert
from stormcert.checker.formulas.evaluation import Evaluation
from stormcert.language import expressions, scope
from stormcert.language.operations import excerpt
from stormcert.language.prism.properties import read_properties
from stormcert.language.sheet import Sheet
from stormcert.questions.parts import Parts

MODEL = "dtmc module m s:[0..3]; [] s<2 -> 0.5:(s'=s+1) + 0.25:(s'=0) + 0.25:(s'=3); [] s>=2 -> true; endmodule"


@pytest.fixture
def certify(tmp_path):
    (path := tmp_path / "m.prism").write_text(MODEL)
    return lambda text: list(stormcert.certify(path, text, builder="explorer"))[-1]


def nested(depth):
    """Each level has a query of its own."""
    return "".join(f"P>0.3 [F<={depth - level + 3} " for level in range(depth)) + "s=2" + "]" * depth


@pytest.mark.parametrize("owner, name", [(Evaluation, "extend"), (expressions, "spell")])
def test_work_grows_with_the_depth(certify, monkeypatch, owner, name):
    calls, counted = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(0) or counted(*arguments))
    work = []
    for depth in (20, 100):
        calls.clear()
        assert certify(nested(depth)).holds is True
        work.append(len(calls))
    assert 0 < work[1] < 8 * work[0]


@pytest.mark.parametrize("opening, closing", [("E [F ", "]"), ("filter(exists, ", ")")])
def test_operators_count_as_levels(certify, monkeypatch, opening, closing):
    monkeypatch.setattr(scope, "MAX_DEPTH", 10)
    assert certify(opening * 9 + "s=2" + closing * 9).holds is True
    assert "nested beyond the limit" in certify(opening * 10 + "s=2" + closing * 10).message


def test_a_text_made_of_excerpts_is_the_excerpt():
    read_properties(sheet := Sheet(), f'filter(max, R{{"r"}}=? [F !{nested(30)}] - 1, A [s=1 U {nested(20)}])')
    formula = sheet.properties[0].formula
    assert Parts().text(formula) == excerpt(formula)
