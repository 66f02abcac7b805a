import csv
import io
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stormcert.campaign.index import Benchmark
from stormcert.campaign.reference import Reference
from stormcert.campaign.row import Row
from stormcert.campaign.table import to_csv
from stormcert.cli.qvbs import main
from stormcert.core.errors import InputError

from .bench import instance


def record(name="p", reference=None, **fields):
    query = Benchmark("a", "mdp", "mdp/a/a.jani", "", name, "prob-reach", 5, reference)
    (line,) = csv.DictReader(io.StringIO(to_csv([Row(query, "auto", "certified", **fields)]), newline=""))
    return line


@given(st.fractions(min_value=0), st.integers(-500, 500))
def test_bounds_are_rounded_outward_and_enclose_the_reference(fraction, exponent):
    value = fraction * Fraction(10) ** exponent
    line = record(reference=Reference("exact", str(value), str(value)), lower=str(value), upper=str(value))
    lower, reference, upper = (Fraction(line[column]) for column in ("lower", "reference", "upper"))
    assert lower <= value <= upper <= lower * (1 + Fraction(1, 10**16))
    assert lower <= reference <= upper


def test_extreme_bounds():
    line = record(lower="1/3" + "0" * 5000, upper="inf")
    assert (line["lower"], line["upper"]) == ("3.3333333333333333e-5001", "inf")


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", "\t=1"])
def test_names_are_not_formulas(name):
    assert record(name)["property"] == f"'{name}"


def test_messages_lose_their_paths():
    message = "cannot open '/tmp/x/c2.cert':\n1/3 and/or 2 / 3 in /home/me/a.jani"
    assert record(message=message)["message"] == "cannot open 'c2.cert': 1/3 and/or 2 / 3 in a.jani"


def test_the_csv_of_a_campaign(bench):
    bench.family("a", ["ok_1", "ok_2"], [instance(7, {"K": 2, "b": False}, ok_1={"num": 1, "den": 2})])
    bench.run("--method", "auto,ii")
    out = bench.folder / "table" / "results.csv"
    assert main(["csv", str(bench.results), "--method", "auto", "--out", str(out)]) == 0
    first, second = csv.DictReader(out.read_text().splitlines())
    expected = {"file": "a.jani", "constants": "K=2,b=false", "property": "ok_1", "states": "5", "qvbs_states": "7"}
    expected |= {"lower": "0.33333333333333333", "upper": "0.66666666666666667", "reference": "0.5", "agrees": "true"}
    assert expected.items() <= first.items()
    assert (second["reference_kind"], second["agrees"]) == ("none", "")
    with pytest.raises(InputError, match="overwrite"):
        main(["csv", str(bench.results), "--out", str(bench.results)])


@pytest.mark.parametrize(
    ("lower", "upper", "widths"),
    [("1/4", "1/2", (0.25, 1)), ("0", "1/3", (0.34, "inf")), ("2", "inf", ("inf", "inf")), ("inf", "inf", (0, 0))],
)
def test_a_part_has_its_size_and_its_widths(lower, upper, widths):
    line = record(lower=lower, upper=upper, partial={"expanded": 7, "frontier": 3})
    assert (float(line["width"]), float(line["relative_width"])) == tuple(map(float, widths))
    assert (line["expanded"], line["frontier"]) == ("7", "3")
