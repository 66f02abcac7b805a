"""No table or report takes the place of a file that a run reads."""

from pathlib import Path

import pytest

from stormcert.cli.main import main

FILES = {
    "m.tra": "# Transitions (DTMC)\n1 1\n0 0 1\n",
    "m.lab": '0="init"\n0: 0\n',
    "m.srew": "1 1\n0 2\n",
    "always": "HOA: v1 States: 1 Start: 0 AP: 0 Acceptance: 0 t --BODY-- State: 0 [t] 0 --END--",
    "earlier.csv": "name\n",
}


@pytest.mark.parametrize("option", ["--csv", "--values", "--junit"])
@pytest.mark.parametrize("target", FILES)
def test_only_an_earlier_output_is_replaced(option, target, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    status = main(["m.tra", "--prop", 'P=? [HOA: {"always"}]', option, target])
    assert (status, Path(target).read_text() == FILES[target]) == ((0, False) if target == "earlier.csv" else (2, True))


@pytest.mark.parametrize("option", ["--csv", "--values", "--junit"])
def test_no_output_replaces_a_manifest(option, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    run = ["m.tra", "--prop", '"p": P=? [F "init"]']
    assert main([*run, "--out", "out"]) == 0
    stored = Path("out/p.json").read_bytes()
    assert main([*run, option, "out/p.json"]) == main(["check", "out", "--junit", "out/p.json"]) == 2
    assert Path("out/p.json").read_bytes() == stored
