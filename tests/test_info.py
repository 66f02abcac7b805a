"""`stormcert info`."""

import json

import pytest

from stormcert.cli.main import main

from .command import CASES, EXAMPLES


@pytest.fixture
def info(capsys):
    def run(*arguments, status=0):
        assert main(["info", *map(str, arguments), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return run


def test_all_that_a_model_holds(info):
    outline = info(EXAMPLES / "gambler.prism", EXAMPLES / "gambler.pctl", "-c", "GOAL=10")
    assert [(c["name"], c["type"], c["value"]) for c in outline["constants"]] == [
        ("GOAL", "int", "10"),
        ("WIN", "real", "18/37"),
    ]
    assert outline["variables"] == [{"name": "coins", "type": "int", "range": "[0..10]"}]
    assert [entry["name"] for entry in outline["properties"]] == ["wins", "solvent", "bets"]
    counts = [outline[key] for key in ("type", "rewards", "states", "choices", "transitions", "deadlocks")]
    assert counts == ["dtmc", ["bets"], 11, 11, 20, 0]


def test_open_constants_are_named(info, capsys):
    outline = info(EXAMPLES / "gambler.prism")
    assert (outline["open_constants"], outline["states"], outline["variables"][0]["name"]) == (["GOAL"], None, "coins")
    assert main(["info", str(EXAMPLES / "gambler.prism")]) == 0
    assert "unknown without --constants GOAL=..." in capsys.readouterr().out
    assert info(EXAMPLES / "gambler.prism", "-c", "GAOL=3", status=2)["message"].startswith("unknown constant")


def test_a_constant_of_the_properties_does_not_hold_up_the_size(info):
    outline = info(EXAMPLES / "workshop.prism", EXAMPLES / "workshop.csl", "-c", "CREW=2")
    assert outline["open_constants"] == ["T"] and outline["states"] > 1 and "stalled" in outline["labels"]


def test_deadlocks(info, tmp_path):
    (model := tmp_path / "m.prism").write_text("mdp module m x:[0..2]; [] x=0 -> 0.5:(x'=1) + 0.5:(x'=2); endmodule")
    outline = info(model)
    assert (outline["deadlocks"], outline["first_deadlock"]) == (2, "state (x=1)")


def test_an_explicit_model(info, tmp_path):
    (tmp_path / "m.tra").write_text("2 2\n0 1 1\n1 1 1\n")
    (tmp_path / "m.lab").write_text('0="init" 1="end"\n0: 0\n1: 1\n')
    (tmp_path / "m.sta").write_text("(x)\n0:(3)\n1:(4)\n")
    outline = info(tmp_path / "m.tra")
    assert (outline["labels"], outline["states"], outline["variables"][0]["name"]) == (["end"], 2, "x")


def test_what_is_known_is_shown_despite_a_fault(info):
    outline = info(CASES / "out-of-range.prism", status=2)
    assert outline["variables"][0]["range"] == "[0..2]" and outline["states"] is None
    assert "out-of-bounds" in outline["message"] and outline["path"][-1]["variables"] == {"s": 0}


def test_the_players_of_a_game(info, tmp_path):
    commands = "[a] x=0 -> (x'=1); [b] x=1 -> true;"
    text = f"smg player one [a] endplayer player two [b] endplayer module m x:[0..1]; {commands} endmodule"
    (model := tmp_path / "m.prism").write_text(text)
    outline = info(model)
    assert (outline["players"], outline["intervals"]) == (["one", "two"], False)
