import subprocess

import pytest

from stormcert.campaign.index import read_index
from stormcert.cli.qvbs import main
from stormcert.core.errors import InputError


def publish(folder):
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--allow-empty", "-m", "Add benchmarks"]):
        subprocess.run(["git", "-C", folder, *command], check=True, capture_output=True)
    return folder.as_uri()


def test_fetch_clones_once(bench, capsys):
    bench.family("a", ["p"])
    root = bench.folder / "new" / "qcomp"
    command = ["fetch", "--url", publish(bench.root), "--root", str(root)]
    assert main(command) == 0
    assert read_index(root).queries == read_index(bench.root).queries
    assert main(command) == 0
    assert "already" in capsys.readouterr().out


def test_a_failed_fetch_leaves_nothing(tmp_path):
    other, root = tmp_path / "other", tmp_path / "target" / "qcomp"
    with pytest.raises(InputError, match="cannot clone"):
        main(["fetch", "--url", other.as_uri(), "--root", str(root)])
    other.mkdir()
    with pytest.raises(InputError, match="is not QVBS"):
        main(["fetch", "--url", publish(other), "--root", str(root)])
    assert not list(root.parent.iterdir())


def test_fetch_keeps_a_folder_that_is_in_use(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(InputError, match="not empty"):
        main(["fetch", "--url", tmp_path.as_uri(), "--root", str(tmp_path)])
    assert (tmp_path / "thesis.tex").read_text() == "mine"
