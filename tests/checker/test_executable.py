"""`stormcert build-checker`, with stand-ins for the tools, as the real build takes a minute."""

import os
from pathlib import Path

import pytest

from stormcert.checker import executable
from stormcert.cli.main import main
from stormcert.core.errors import UnsupportedError

MAKE = """test -f theories/ProgramSoundness.v -a -f driver/main.ml -a -f audit.sh -a -f Makefile || exit 1
mkdir build && touch build/stormcert-verified && chmod +x build/stormcert-verified"""


@pytest.fixture
def install(monkeypatch, tmp_path):
    """An installed package has the sources and no build."""
    for source in executable._sources():
        (copy := tmp_path / "proofs" / source.relative_to(executable._PROOFS)).parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(source.read_bytes())
    monkeypatch.setattr(executable, "_PROOFS", tmp_path / "proofs")
    monkeypatch.delenv("STORMCERT_VERIFIED", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path))

    def tools(**scripts):
        for name in executable._TOOLS:
            (tmp_path / name).write_text(f"#!/bin/sh\nPATH={os.defpath}\n{scripts.get(name, '')}\n")
            (tmp_path / name).chmod(0o755)

    return tools


def test_it_says_what_to_install(install, capsys):
    assert main(["build-checker"]) == 3
    assert "apt-get install make coq" in " ".join(capsys.readouterr().err.split())
    install(ocamlfind="exit 2")
    assert main(["build-checker"]) == 3
    assert "zarith" in capsys.readouterr().err


def test_what_it_builds_is_found_until_the_proofs_change(install, tmp_path):
    install(make=MAKE)
    assert main(["build-checker"]) == 0
    assert Path(executable.executable()).is_relative_to(tmp_path / "cache")
    (tmp_path / "proofs" / "theories" / "Spec.v").write_text("")
    with pytest.raises(UnsupportedError, match="stormcert build-checker"):
        executable.executable()


def test_a_failed_build_leaves_no_checker(install, capsys):
    install(make=f"{MAKE}; echo audit failed >&2; exit 1")
    assert main(["build-checker"]) != 0
    assert "audit" in capsys.readouterr().err
    with pytest.raises(UnsupportedError, match="is not built"):
        executable.executable()
