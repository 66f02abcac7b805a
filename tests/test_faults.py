"""Faults of the surroundings: no room, legacy text, spreadsheets, and work that goes on too long."""

import itertools
import json
import os
import subprocess
import sys
import threading
from fractions import Fraction

import pytest

import stormcert
from stormcert.cli.main import main
from stormcert.core.decimals import interval_text
from stormcert.questions import resolving
from stormcert.runtime.threads import both

from .builders.test_explicit_models import HYBRID
from .command import CASES, COMMAND


def jani(name, action="go"):
    edge = {"location": "l", "action": action, "destinations": [{"location": "l"}]}
    automaton = {"name": "m", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [edge]}
    system = {"elements": [{"automaton": "m"}], "syncs": [{"synchronise": [action], "result": action}]}
    values = {"op": "Pmax", "exp": {"op": "F", "exp": True}}
    asked = {"name": name, "expression": {"op": "filter", "fun": "max", "states": {"op": "initial"}, "values": values}}
    model = {"jani-version": 1, "name": "m", "type": "mdp", "actions": [{"name": action}], "automata": [automaton]}
    model |= {"variables": [{"name": "@b", "type": "bool", "initial-value": True}]}
    return json.dumps(model | {"system": system, "properties": [asked]}, ensure_ascii=False)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
@pytest.mark.parametrize("words", [[], ["--json"]])
def test_output_to_a_full_device(words):
    command = [*COMMAND, CASES / "coin.prism", "--prop", "Pmax=? [F", *words]
    with open("/dev/full", "w") as full:
        buffered = os.environ | {"PYTHONUNBUFFERED": ""}
        finished = subprocess.run(command, env=buffered, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (finished.returncode, finished.stderr) == (
        2,
        "stormcert: cannot write the output: No space left on device\n",
    )


def test_no_thread_outlives_a_time_out(monkeypatch):
    def endless():
        for _ in itertools.count():
            pass

    monkeypatch.setattr(resolving, "read_properties", lambda *_: both(endless, endless))
    before, depth = set(threading.enumerate()), sys.getrecursionlimit()
    with pytest.raises(stormcert.StormcertError, match="time limit"):
        stormcert.certify(CASES / "coin.prism", "Pmax=? [F true]", timeout=0.1)
    assert set(threading.enumerate()) <= before and sys.getrecursionlimit() == depth


def test_no_table_has_a_formula(tmp_path):
    (tmp_path / "m.jani").write_text(jani("=2+2", "=1+1"))
    words = [tmp_path / "m.jani", "--builder=explorer", "--strategy", "-o", tmp_path, "--csv", tmp_path / "t.csv"]
    assert main(list(map(str, words))) == 0
    assert (tmp_path / "t.csv").read_text().splitlines()[1].startswith("'=2+2,")
    assert next(tmp_path.glob("*.strategy-tsv")).read_text().splitlines()[1] == "0\t'@b=true\t0\t'=1+1"
    assert stormcert.check(next(tmp_path.glob("*.json")), rebuild=True).valid


@pytest.mark.parametrize(
    ("name", "saved", "given"),
    [("coût en € d\u2019Œ", "cp1252", None), ("цель", "cp1251", "cp1251"), ("目标", "gbk", "gbk")],
)
def test_names_in_a_legacy_code_page(tmp_path, name, saved, given):
    (tmp_path / "m.jani").write_bytes(jani(name).encode(saved))
    (result,) = stormcert.certify(tmp_path / "m.jani", names=name, encoding=given, builder="explorer")
    assert result.name == name and any("--encoding" in note for note in result.notes) == (given is None)
    assert stormcert.check(result.save(tmp_path / "out")["manifest"], rebuild=True).valid


def test_a_stray_legacy_byte_spoils_no_other_name(tmp_path):
    (tmp_path / "m.jani").write_bytes(jani("цель", "caf?").encode().replace(b"?", b"\xe9"))
    assert stormcert.certify(tmp_path / "m.jani", builder="explorer")[0].name == "цель"


def test_a_drn_file_without_its_last_line_end(tmp_path):
    (tmp_path / "m.drn").write_bytes(HYBRID.rstrip().replace("middle", "à_mi").encode("cp1252"))
    assert stormcert.certify(tmp_path / "m.drn", 'Pmin=? [F "à_mi"]')[0].lower == 1


def test_short_exact_values_are_shown_as_they_are(capsys):
    words = [str(CASES / "two-actions.prism"), "--builder=explorer", "--prop", 'Pmin=? [X "goal"]']
    assert main(words) == 0 and " 1/3 " in capsys.readouterr().out
    long = Fraction(1, 3**40)
    assert interval_text(long, long) == "[8.225263339e-20, 8.22526334e-20]"
    assert interval_text(Fraction(3, 4), Fraction(3, 4)) == "0.75"
