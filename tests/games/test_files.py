"""Stored results of games and interval models: released ones, forged ones, and what keeps older readers out."""

import json
import re
import shutil
import tarfile
from pathlib import Path

import pytest

import stormcert

STORED = Path(__file__).parents[1] / "stored" / "format-1-games"
NAMES = sorted(path.stem for path in (STORED / "text").glob("*.json"))


@pytest.mark.parametrize("path", ["text/{}.json", "umb/{}.umb"])
@pytest.mark.parametrize("name", NAMES)
def test_released_results(name, path):
    assert stormcert.check(STORED / path.format(name), rebuild=name in ("game", "intervals")).valid


@pytest.mark.parametrize("model", ["courier", "links"])
def test_a_reader_that_knows_only_mdps_stops_at_the_first_lines(model, tmp_path):
    """Such a reader wants a number or one of four types, `min` or `max`, at most one player, and plain numbers."""
    for result in stormcert.certify(STORED / f"{model}.prism", STORED / f"{model}.pctl", builder="explorer"):
        result.save(tmp_path / "text")
        result.save(tmp_path / "umb", "umb")
    for path in (tmp_path / "text").glob("*.cem"):
        assert path.read_text().splitlines()[1] in ("smg", "imdp")
    for path in (tmp_path / "text").glob("*.cert"):
        direction = path.read_text().splitlines()[1].split()[1]
        assert (direction in ("min", "max")) == (path.stem == "game-together")
    (formula,) = (tmp_path / "text").glob("*.formula")
    assert '"maximize"' not in formula.read_text()
    for path in (archives := list((tmp_path / "umb").glob("*.umb"))):
        with tarfile.open(path) as archive:
            system = json.load(archive.extractfile("index.json"))["transition-system"]
        assert system["#players"] == 2 or system["branch-probability-type"]["type"] == "rational-interval"
    assert len(archives) >= 5


def verdict(folder, name, edits, rebuild=False):
    """What the checker says of a stored result with some replacements in its files."""
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    (folder / "text" / f"{name}.strategy-tsv").unlink()
    for ending, old, new in edits:
        path = folder / "text" / f"{name}.{ending}"
        text, count = re.subn(old, new, path.read_text(), count=1, flags=re.DOTALL)
        assert count
        path.write_text(text)
    try:
        checked = stormcert.check(folder / "text" / f"{name}.json", rebuild=rebuild)
    except stormcert.StormcertError as error:
        return str(error)
    return "valid" if checked.valid else checked.message


IDLE = "vectors\n0 9/10 1 1\n1 0 inf 1\n2 0 inf 1\n3 1 0 1\n4 0 inf 0\n"


@pytest.mark.parametrize(
    ("name", "edits", "words"),
    [
        ("game", [], "valid"),
        ("game", [("cert", " 1 2\n", " 1\n")], "not on the side of its player"),
        ("game", [("cert", " 1 2\n", " 1\n"), ("cem", " 0 1 1 0 0", " 0 1 0 0 0")], "state 2: every choice"),
        ("game", [("cert", "max-game(.*) 1 2\n", r"max\1")], "every choice"),
        ("game", [("cert", "vectors.*", IDLE), ("strategy", "\n0 1", "\n0 2")], "fails `step`"),
        ("game", [("cem", " 0 1 1 0 0", " 0 1 1 0")], "players"),
        ("intervals", [], "valid"),
        ("intervals", [("cert", " 22/25 1\n", " 21/25 1\n")], "not within the intervals"),
        ("intervals", [("cert", " 3/25 ", " 1/10 ")], "not to 1"),
        ("intervals", [("cert", " 3/25 (.*?) 22/25 ", r" 2/25 \1 23/25 ")], "above the upper bound"),
        ("intervals", [("cert", "distribution.*vectors", "vectors")], "nature's distributions"),
        ("intervals", [("cert", "reach maxmin", "reach max")], "nature has a direction"),
        ("intervals", [("cert", "reach maxmin", "reach maxmax")], "above the upper bound"),
        ("intervals", [("cem", "imdp\n.*?\n.*?\n", "")], "probability 0"),
    ],
)
def test_forgeries(name, edits, words, tmp_path):
    assert words in verdict(tmp_path, name, edits)


@pytest.mark.parametrize(
    ("name", "edit"), [("game", (" 0 1 1 0 0", " 1 0 0 1 1")), ("intervals", (" 9/10 1/10 ", " 1 1/10 "))]
)
def test_a_rebuild_compares_the_players_and_the_upper_ends(name, edit, tmp_path):
    assert verdict(tmp_path, name, [("cem", *edit)]) == "valid"
    assert "not the one that the source builds" in verdict(tmp_path, name, [("cem", *edit)], rebuild=True)


def test_nature_cannot_idle_towards_a_lower_bound(tmp_path):
    """It may loop for ever, which keeps any value but reaches nothing."""
    (model := tmp_path / "m.cem").write_text("idtmc\n 1\n 0 0 0\n2\n1\n0 0 (0 0) (1 0) 1\n1 0 (1 1) 1\n")
    for word, nature, valid in ("maxmax", "0 1 1", True), ("maxmax", "1 0 1", False), ("minmin", "1 0 1", False):
        text = f"reach {word}\n2\n 1\ndistribution\n 0 1\n {nature}\nvectors\n0 1 1 1\n1 1 0 1\n"
        (certificate := tmp_path / "m.cert").write_text(text)
        assert stormcert.check(model, certificate).valid is valid
