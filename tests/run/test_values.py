"""`result.values`, and how results are displayed."""

import csv
from fractions import Fraction

import nbclient
import nbformat
import numpy as np
import pytest

import stormcert
from stormcert import Model, StormcertError

from ..command import EXAMPLES
from ..manual import _stormcert
from .test_strategy import ROAD, certified

WALK = "dtmc module m x : [0..4] init 2; [] x>0 & x<4 -> 1/3:(x'=x+1) + 2/3:(x'=x-1); endmodule"
RUIN = [0, Fraction(1, 15), Fraction(1, 5), Fraction(7, 15), 1]


def test_the_arrays_are_rounded_outward():
    values = certified(WALK, "P=? [F x=4]", epsilon=0).values
    for x, expected in enumerate(RUIN):
        found = values.at(x=x)
        assert found.lower == found.upper == expected
        assert Fraction(values.lower[found.state]) <= expected <= Fraction(values.upper[found.state])
    table = values.to_pandas()
    assert list(table) == ["x", "lower", "upper"] and np.array_equal(table["upper"], values.upper)
    assert np.allclose(table.sort_values("x")["lower"], list(map(float, RUIN)), rtol=1e-15, atol=0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("P=? [G x<4]", Fraction(8, 15)),
        ("P>0 [F x=4]", Fraction(7, 15)),
        ("P<0.9 [F x=4]", Fraction(7, 15)),
        ("P=? [F<=3 x=4]", Fraction(11, 27)),
        ("S=? [x=4]", Fraction(7, 15)),
        ("1 - 2 * P=? [F<=3 x=4]", Fraction(5, 27)),
        ("filter(max, P=? [F P>=1 [X x=4]] - x, x<2)", Fraction(-38, 15)),
    ],
)
def test_every_state_can_be_asked_for(text, expected):
    found = certified(WALK, text, values=True).values.at(x=3)
    assert found.lower <= expected <= found.upper <= found.lower + Fraction(1, 10**5)


@pytest.mark.parametrize("text", ["P=? [F<=3 x=4]", "1 + P=? [F<=3 x=4]", "P>0 [F x=4]"])
def test_nothing_is_shown_where_nothing_is_certified(text):
    values = certified(WALK, text).values
    with pytest.raises(StormcertError, match="values=True"):
        values.at(x=3)
    assert 3 not in values.to_pandas()["x"].tolist()
    assert np.isnan(values.lower).sum() == np.isnan(values.upper).sum() == 5 - len(values.to_pandas())


def test_a_model_that_was_cut_off_says_so():
    values = certified(WALK, "P=? [F x=3]").values
    assert "exploring stopped" in repr(values)
    with pytest.raises(StormcertError, match="exploring stopped"):
        values.at(x=4)
    values = certified(WALK, "P=? [F x=3]", values=True).values
    assert values.at(x=4).upper == 0 and "exploring stopped" not in repr(values)


def test_conditions_and_states_without_a_value():
    values = certified(WALK, "P>0.1 [F x=4] & x<4", values=True).values
    assert [values.at(x=x).holds for x in range(5)] == [False, False, True, True, False]
    values = certified(WALK, "1 / P=? [F x=4] * P=? [F x=4]", values=True).values
    assert sorted(values.to_pandas()["x"]) == [1, 2, 3, 4]


def test_properties_that_share_nodes_have_their_own_values():
    texts = ['"a": P=? [F<=3 x=4]', '"b": 2 * "a"', '"c": "a" + "b"']
    results = stormcert.certify(Model.from_text(WALK), texts, values=True, epsilon=0)
    assert [result.values.at(x=3).lower * 27 for result in results] == [11, 22, 33]


def test_finding_a_state():
    values = certified(EXAMPLES / "retransmit.prism", 'Pmax=? [F "delivered"]', values=True).values
    for wanted, words in ({"frame": 0}, "give .*tries"), ({"frame": 9}, "no reachable state"), ({"fram": 0}, "frame"):
        with pytest.raises(StormcertError, match=words):
            values.at(**wanted)
    assert values.at(0) == values.at(frame=0, tries=0, waiting=False)


def test_a_variable_with_the_name_of_a_column():
    table = certified(WALK.replace("x", "lower"), "P=? [F lower=4]").values.to_pandas()
    assert sorted(table["variable lower"]) == [0, 1, 2, 3, 4] and table["lower"].max() == 1


def test_a_failure_has_no_values():
    (result,) = stormcert.certify(Model.from_text(WALK), "P=? [F y=4]")
    assert result.values is None and "y" in result._repr_html_()


def test_a_users_text_stays_text():
    result = certified(ROAD, '"<b>x": Pmax=? [F s>0 & s<2]', strategy=True)
    for shown in result, result.values, result.strategy:
        assert "&lt;b&gt;x" in shown._repr_html_() and "<b>x" not in shown._repr_html_()


def test_the_table_of_the_command(tmp_path):
    (model := tmp_path / "walk.prism").write_text(WALK)
    arguments = [str(model), "--prop", '"=a": -P=? [F<=3 x=3]', "--values", str(path := tmp_path / "values.csv")]
    assert _stormcert(arguments)[0] == 0
    rows = {row["x"]: row for row in csv.DictReader(path.read_text().splitlines())}
    assert list(rows["4"]) == ["state", "x", "lower", "upper"] and len(rows) == 5
    assert Fraction(rows["2"]["lower"]) <= Fraction(-11, 27) <= Fraction(rows["2"]["upper"]) < -0.4
    assert _stormcert([*arguments, "--prop", "x>1 & P>0 [F x=4]", "--prop", "P=? [F y=1]"])[0] == 2
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [(row["name"], row["holds"]) for row in rows if row["x"] == "2"] == [("'=a", ""), ("2", "true")]
    assert _stormcert([*arguments[:-1], str(model)])[0] == 2 and model.read_text() == WALK


def test_the_command_shows_a_short_strategy(tmp_path):
    (model := tmp_path / "road.prism").write_text(ROAD)
    assert "m, line 5" in _stormcert([str(model), "--prop", 'Pmin=? [F "goal"]', "--strategy"])[1]
    model.write_text("mdp module m x : [0..99]; [a] x<99 -> (x'=x+1); [b] true -> true; endmodule")
    output = _stormcert([str(model), "--prop", "Pmax=? [F x=99]", "--strategy"])[1]
    assert "79 more" in output and "--out" in output


def test_the_example_notebook(tmp_path):
    notebook = nbformat.read(EXAMPLES / "frozen-lake.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    pages = "".join(output.get("text/html", "") for output in outputs)
    assert all(words in pages for words in ("14/17", "certified values", "the strategy, where there is a choice"))
