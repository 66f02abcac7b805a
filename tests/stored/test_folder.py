"""`stormcert check FOLDER`, stale evidence, and results that carry their sources."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import stormcert
from stormcert.cli.main import main

from ..command import EXAMPLES

STORED = Path(__file__).parent
PROPERTIES = """\
"wins": P=? [F coins=GOAL]
"fair": P>=0.5 [F coins=GOAL]
"odds": P=? [F coins=GOAL] / P=? [F coins=0]
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    shutil.copy(EXAMPLES / "gambler.prism", "m.prism")
    Path("p.pctl").write_text(PROPERTIES)


def certify(*options, constants="GOAL=4"):
    return main(["m.prism", "p.pctl", "-c", constants, "--builder", "explorer", "-o", "out", *options])


def statuses(folder="out", **options):
    result = stormcert.check(folder, **options)
    assert result.valid == all(entry.status == "valid" for entry in result.results)
    return {entry.file: entry.status for entry in result.results}


def each(status):
    return dict.fromkeys(["fair.json", "odds.json", "wins.json"], status)


def append(path, text="// edited\n"):
    Path(path).write_text(Path(path).read_text() + text)


@pytest.mark.parametrize("format", ["text", "umb"])
def test_a_folder_with_its_sources_is_rebuilt_elsewhere(format, tmp_path, monkeypatch):
    assert certify("--with-sources", "--strategy", "--format", format) == 0
    monkeypatch.chdir(tmp_path)
    shutil.move("project/out", "handed over")
    shutil.rmtree("project")
    assert statuses("handed over", rebuild=True) == each("valid")
    assert not stormcert.check("handed over", rebuild=True).trusted
    if format == "umb":
        assert stormcert.check("handed over/wins.umb", rebuild=True).valid


def test_without_sources_a_moved_folder_says_what_it_cannot_tell():
    certify()
    Path("m.prism").unlink()
    assert any("m.prism has not changed" in text for text in stormcert.check("out").trusted)
    assert statuses(rebuild=True) == each("error")


def test_companions_are_copied_and_watched():
    Path("e.tra").write_text("2 2\n0 1 1\n1 1 1\n")
    Path("e.lab").write_text('0="init" 1="end"\n0: 0\n1: 1\n')
    (result,) = stormcert.certify("e.tra", 'P=? [F "end"]')
    result.save("out", with_sources=True)
    append("e.lab", "\n")
    assert statuses() == {"1.json": "stale"}
    for ending in "tra", "lab":
        Path(f"e.{ending}").unlink()
    assert statuses(rebuild=True) == {"1.json": "valid"}


def test_versions_of_a_source_share_a_folder():
    certify("--with-sources", "--name", "wins")
    append("m.prism")
    certify("--with-sources", "--name", "fair")
    assert statuses() == {"fair.json": "valid", "wins.json": "stale"}
    assert stormcert.check("out/wins.json", rebuild=True).valid


def test_a_source_that_changed_before_saving_is_not_copied():
    (result,) = stormcert.certify("m.prism", "P=? [F coins=0]", constants="GOAL=4", builder="explorer")
    append("m.prism")
    with pytest.raises(stormcert.StormcertError, match="changed since it was read"):
        result.save("out", with_sources=True)
    assert not [path for path in Path("out").rglob("*") if path.is_file()]


@pytest.mark.parametrize("source", ["m.prism", "p.pctl", "out/sources/*/m.prism"])
def test_a_changed_source_is_stale(source):
    certify("--with-sources")
    append(next(Path().glob(source)))
    assert statuses() == each("stale")
    assert main(["check", "out"]) == 1


@pytest.mark.parametrize("options", [[], ["--with-sources"]])
def test_a_new_companion_of_an_explicit_model_is_stale(options):
    Path("m.tra").write_text("# Transitions (DTMC)\n2 2\n0 1 1\n1 1 1\n")
    Path("m.srew").write_text("2 1\n0 4\n")
    certify("--name", "wins")
    assert main(["m.tra", "--prop", '"total": R=? [C]', "-o", "out", *options]) == 0
    Path("other.trew").write_text("2 1\n0 1 3\n")
    assert statuses() == {"wins.json": "valid", "total.json": "valid"}
    Path("other.trew").rename("m.trew")
    assert statuses() == statuses(rebuild=True) == {"wins.json": "valid", "total.json": "stale"}


def test_files_are_stale_once_their_property_fails_and_until_it_succeeds():
    certify()
    assert certify(constants="GOAL=-4") == 2
    assert statuses() == each("stale")
    assert "failed since: error: " in stormcert.check("out").results[0].message
    assert stormcert.check("out/wins.json", rebuild=True).valid
    certify("--name", "wins")
    assert statuses() == each("stale") | {"wins.json": "valid"}


def test_a_point_of_an_experiment_goes_stale():
    certify("--name", "wins", constants="GOAL=4:5")
    assert certify("--name", "wins", "--type", "ctmc", constants="GOAL=5:6") == 2
    assert statuses() == {"wins-GOAL=4.json": "valid", "wins-GOAL=5.json": "stale"}
    assert [path.name for path in Path("out").glob("*.failed")] == ["wins-GOAL=5.failed"]


def test_each_damaged_result_fails_by_itself(capsys):
    certify("--prop", '"lost": P=? [F coins=0]')
    manifest = json.loads(Path("out/fair.json").read_text())
    manifest["result"]["holds"] = True
    Path("out/fair.json").write_text(json.dumps(manifest))
    Path("out/odds.json").write_text('{"format": 1, "res')
    Path("out/lost.json").unlink()
    damaged = {"fair.json": "invalid", "odds.json": "error", "lost.cem": "stale", "lost.cert": "stale"}
    assert statuses() == each("valid") | damaged
    capsys.readouterr()
    assert main(["check", "out"]) == 1
    assert "\nINVALID: 5 results: 1 invalid, 1 error, 1 valid, 2 stale\n" in capsys.readouterr().out


def test_other_files_subfolders_and_lone_archives(capsys):
    certify("--name", "wins")
    certify("--name", "wins", "--format", "umb")
    certify("--name", "odds", "--format", "umb", "-o", "out/more")
    Path("out/more/odds.json").unlink()
    Path("out/run.json").write_text('{"format": 1, "results": []}')
    assert statuses() == {"wins.json": "valid", "more/odds.umb": "valid"}
    assert stormcert.check("out").notes == ["not checked, as no manifest lists them: wins.cem, wins.cert"]
    capsys.readouterr()
    assert main(["check", "out", "--json"]) == 0
    wins = json.loads(capsys.readouterr().out)["results"][0]
    assert Fraction(wins["lower"]) <= Fraction(18**2, 18**2 + 19**2) <= Fraction(wins["upper"])


def test_a_folder_without_results_is_an_error():
    with pytest.raises(stormcert.StormcertError, match="no results"):
        stormcert.check(".")
    assert main(["check", "."]) == 2


def test_a_time_limit_is_no_verdict():
    certify()
    assert statuses(timeout=1e-9) == each("timeout")


@pytest.mark.parametrize(
    "folder", sorted(path for path in STORED.glob("[!_]*") if path.is_dir()), ids=lambda path: path.name
)
def test_every_kind_of_stored_file_is_accounted_for(folder):
    result = stormcert.check(folder)
    assert {entry.status for entry in result.results} <= {"valid", "invalid"} and not result.notes
