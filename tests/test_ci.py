"""`--require` and `--junit`."""

import re
from xml.etree import ElementTree

import pytest

from stormcert.cli.main import main

from .command import EXAMPLES

TRUE, FALSE, NUMBER, WRONG = "P<0.5 [F coins=4]", "P>=0.5 [F coins=4]", "P=? [F coins=4]", "P=? [F nothing]"


def certify(properties, *options, model=EXAMPLES / "gambler.prism", constants="GOAL=4"):
    asked = [f"--prop={text}" for text in properties]
    return main([str(model), "-c", constants, "--builder", "explorer", *asked, *map(str, options)])


def cases(report):
    suite = ElementTree.parse(report).find("testsuite")
    found = {case.get("name"): [part.tag for part in case if part.tag != "system-out"] for case in suite}
    faults = [fault for faults in found.values() for fault in faults]
    counts = [int(suite.get(key)) for key in ("tests", "failures", "errors")]
    assert counts == [len(found), faults.count("failure"), faults.count("error")]
    return found


@pytest.mark.parametrize(
    ("properties", "plain", "required"),
    [
        ([TRUE, NUMBER], 0, 0),
        ([TRUE, FALSE], 0, 4),
        ([TRUE, WRONG], 2, 2),
        ([FALSE, WRONG], 2, 4),
        (["A [G coins>0]"], 0, 4),
    ],
)
def test_exit_statuses(properties, plain, required):
    assert (certify(properties), certify(properties, "--require")) == (plain, required)


def test_requiring_nothing_is_pointed_out(capsys):
    assert certify([NUMBER], "--require") == 0
    assert "no property has a verdict" in capsys.readouterr().err


def test_a_verdict_shows_the_bounds_that_settle_it(capsys):
    certify([FALSE])
    lower, upper = re.search(r"false, value \[(.+), (.+)\]", capsys.readouterr().out).groups()
    assert float(lower) <= 324 / 685 <= float(upper) < 0.5


def test_a_case_for_each_property_and_point(tmp_path):
    certify([TRUE, FALSE, NUMBER, WRONG], "--junit", report := tmp_path / "new" / "report.xml")
    assert cases(report) == {"1": [], "2": ["failure"], "3": [], "4": ["error"]}
    assert "is false, value [0.47" in ElementTree.parse(report).find(".//failure").get("message")
    certify(["P>=0.45 [F coins=GOAL]"], "--junit", report, constants="GOAL=4:5")
    assert cases(report) == {"1 GOAL=4": [], "1 GOAL=5": ["failure"]}


def test_names_stay_text(tmp_path):
    certify([f'"<b>&amp;]]>\x1b\ufffe é": {FALSE}'], "--junit", report := tmp_path / "report.xml")
    assert cases(report) == {"<b>&amp;]]>\\x1b\\ufffe é": ["failure"]}


def test_a_run_that_cannot_start_replaces_the_earlier_report(tmp_path):
    certify([TRUE], "--junit", report := tmp_path / "report.xml")
    assert certify([TRUE], "--junit", report, model=tmp_path / "absent.prism") == 2
    assert cases(report) == {"stormcert": ["error"]}


def test_the_report_never_replaces_the_model(tmp_path):
    (model := tmp_path / "m.prism").write_text("dtmc")
    assert certify([TRUE], "--junit", model, model=model) == 2
    assert model.read_text() == "dtmc"


def test_stored_results_can_be_required(tmp_path):
    certify([TRUE, FALSE], "-o", out := tmp_path / "out")
    assert main(["check", str(out)]) == main(["check", str(out / "1.json"), "--require"]) == 0
    assert main(["check", str(out), "--require", "--junit", str(report := tmp_path / "report.xml")]) == 4
    assert cases(report) == {"1.json": [], "2.json": ["failure"]}
