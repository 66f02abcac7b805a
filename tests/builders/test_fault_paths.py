"""A fault in a model comes with a shortest path to its state."""

import pytest

import stormcert
from stormcert.builders.explorer import faults
from stormcert.cli.main import main

MODEL = """mdp
module m
  x : [0..20];
  [walk] x<20 -> (x'=x+1);
  [jump] x<15 -> 0.5:(x'=x+5) + 0.5:true;
  [fall] x=FAULTY -> (x'=21);
endmodule
rewards "r" x=7 : 1/(x-7); endrewards
"""


@pytest.fixture(params=["interpreted", "compiled"])
def model(request, tmp_path, monkeypatch):
    if request.param == "compiled":
        monkeypatch.setattr(faults, "_INTERPRETED_WORK", 0)

    def write(faulty):
        (path := tmp_path / "m.prism").write_text(MODEL.replace("FAULTY", str(faulty)))
        return path

    return write


def walked(result):
    """The values of x, after checking that each step is one of the model's."""
    values = [step["variables"]["x"] for step in result.path]
    for before, after, step in zip(values, values[1:], result.path[1:], strict=False):
        assert (after - before, step["choice"]) == {"walk": (1, 0), "jump": (5, 1)}[step["action"]]
    return values


@pytest.mark.parametrize("target", ["x=20", "x=5", "x=1 | x=5"])
def test_the_path_is_shortest_even_through_the_target(model, target):
    (result,) = stormcert.certify(model(11), f"Pmax=? [F {target}]", builder="explorer")
    assert result.status == "error" and "in the state (x=11)" in result.message
    values = walked(result)
    assert (values[0], values[-1], len(values)) == (0, 11, 4)


def test_a_fault_in_a_reward_or_a_set_has_its_own_path(model):
    properties = ["Rmin=? [F x=20]", "Pmax=? [F mod(3, x=10 ? 0 : 1)>0]", "Pmax=? [F x=20]"]
    reward, condition, sound = stormcert.certify(model(99), properties, builder="explorer")
    assert (walked(reward)[-1], len(reward.path)) == (7, 4)
    assert walked(condition) == [0, 5, 10]
    assert (sound.status, sound.path) == ("certified", [])


def test_the_path_is_printed_once(model, capsys):
    assert (
        main([str(model(10)), "--prop", "Pmax=? [F x=20]", "--prop", "Pmin=? [F x=20]", "--builder", "explorer"]) == 2
    )
    printed = capsys.readouterr()
    assert (printed.out + printed.err).count("of 2 steps:\n  0. x=0\n  1. [jump] x=5\n  2. [jump] x=10\n") == 1
