"""The work on a deep formula grows about as its depth does."""

import pytest

import stormcert
from stormcert.checker.formulas.evaluation import Evaluation
from stormcert.language import expressions, scope
from stormcert.language.operations import excerpt
from stormcert.language.prism.properties import read_properties
from stormcert.language.sheet import Sheet
from stormcert.questions.on_part import Depths
from stormcert.questions.parts import Parts
from stormcert.questions.planning import Plan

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


@pytest.mark.parametrize("owner, name", [(Evaluation, "extend"), (Plan, "_new"), (Depths, "_new")])
@pytest.mark.parametrize("link", ["P>0.3 [F {}]", "s<3 & !A [G !{}]"])
def test_work_grows_with_a_chain_of_names(certify, monkeypatch, owner, name, link):
    calls, counted = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(0) or counted(*arguments))
    work = []
    for length in (10, 100):
        calls.clear()
        links = (f'"p{n + 1}": ' + link.format(f'"p{n}"') for n in range(length))
        assert certify(['"p0": P>0.3 [F s=2]', *links]).holds is True
        work.append(len(calls))
    assert 0 < work[1] < 12 * work[0]


NAMED = {
    "win": ("P=? [F s=2]", "certified"),
    "sure": ('!E [G "win" < 1] | s=3', "certified"),
    "odds": ('"win" / (2 - "win")', "certified"),
    "listed": ('filter(printall, "win")', "certified"),
    "kept": ('filter(store, "odds", E [F "sure"])', "certified"),
    "nested": ('P=? [X "odds" > 0.5 & "sure"]', "certified"),
    "inverse": ('filter(sum, "win" / s)', "error"),
    "small": ('filter(count, "win" / s < 10)', "certified"),
    "near": ('P=? [X (1 + "win") / (s - 2) < 0 & "win" / s < 10]', "certified"),
}
FAULTY = ["", 'filter(min, "win", s>3)', '"win" + "nothing"', '"win" > 0 & mod(1, s) = 0', '"win" + R=? [C]']


@pytest.mark.parametrize("faulty", FAULTY)
def test_sharing_nodes_changes_no_answer_and_no_file(tmp_path, faulty):
    (path := tmp_path / "m.prism").write_text(MODEL)
    texts = [f'"{name}": {text}' for name, (text, _) in NAMED.items()]
    results = stormcert.certify(path, [faulty, *texts], builder="explorer", epsilon=0)
    assert [result.status for result in results] == ["error"] * bool(faulty) + [end for _, end in NAMED.values()]
    for result in results[bool(faulty) :]:
        (alone,) = stormcert.certify(path, texts, names=result.name, builder="explorer", epsilon=0)
        assert (result.lower, result.holds, result.listings) == (alone.lower, alone.holds, alone.listings)
        assert result.status == "error" or stormcert.check(result.save(tmp_path)["manifest"], rebuild=True)
