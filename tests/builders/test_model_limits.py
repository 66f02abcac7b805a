"""Models that a program has written, and models beyond the limits."""

import random

import pytest

from stormcert.builders.explorer import instructions as op
from stormcert.builders.explorer import room
from stormcert.builders.explorer.layout import Layout
from stormcert.builders.explorer.program import Program
from stormcert.core.errors import StormcertError
from stormcert.language.interpreter import Observables

from .programs import jani_program, prism_program
from .support import answers, chain, mutated, network_of, refusal

DOUBLING = "formula f0 = s;" + "".join(f"formula f{k + 1} = f{k} - f{k};" for k in range(60))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (chain(f"[] {'!' * 50_000}true -> true;"), "nested beyond the limit"),
        (chain(f"[] {'(' * 100_000}true{')' * 100_000} -> true;"), "nested beyond the limit"),
        (chain("[] s < 1e-999999999 -> true;"), "exponent"),
        (chain("[] s < pow(10, pow(10, 10)) -> true;"), "beyond the limit"),
        (chain("[] f60 = 0 -> true;", rest=DOUBLING), "parts once its formulas are expanded"),
        ("dtmc module m s : int init 2; [] true -> (s'=s*s); endmodule", "beyond the limit of 2^62"),
        ("dtmc module m s : int; endmodule init s != 0 endinit", "finitely many"),
    ],
    ids=lambda value: value[-24:],
)
def test_limits_are_stated(built, model, words):
    message = refusal(built(model, "P=? [F s=1]", builder="both"))
    assert message.startswith("unsupported") and words in message


def test_deep_and_long_expressions_work(built):
    nested = "".join(f"(s={k + 2} ? 0 : " for k in range(3000)) + "1" + ")" * 3000
    guard = " | ".join(f"s={k}" for k in range(0, -20_000, -1))
    assert answers(built(chain(f"[] {guard} -> (s'={nested});"), "P=? [F s=1]", builder="both")) == ["1"]


def test_an_infinite_model_ends_with_a_message(built, monkeypatch):
    monkeypatch.setattr(room, "MAX_STATES", 100_000)
    assert "the variable s keeps growing" in refusal(
        built("dtmc module m s : int; [] true -> (s'=s+1); endmodule", "P=? [F s<0]")
    )


def test_a_fault_beyond_the_target_is_found_in_a_large_model(built):
    model = "dtmc module m s : [0..9000]; [] true -> (s'=s+1); endmodule"
    assert "(s=9000), the out-of-bounds value" in refusal(built(model, "P=? [F s=5000]"))


def test_a_command_for_each_value_is_found_by_a_table():
    """No guard is tested in turn, so the work for a state does not grow with the number of commands."""
    commands = " ".join(f"[] s={k} -> (s'={k + 1});" for k in range(2000))
    network = network_of(f"dtmc module m s : [0..2000]; {commands} endmodule")
    codes = Program(network, Observables(), False, Layout(network)).code[::4].tolist()
    assert codes.count(op.SWITCH) == 1 and not {op.IF_EQUAL, op.IF_UNEQUAL} & set(codes)


@pytest.mark.parametrize("program", [prism_program, jani_program])
def test_damaged_models_are_built_or_refused(built, program):
    rng, statuses = random.Random(0), set()
    for seed in range(150):
        text = mutated(program(seed % 10, tame=False), rng)
        try:
            result = built(text, 'Rmax=? [F "goal"]')
        except StormcertError as error:
            statuses.add(error.status)
        else:
            statuses.add("built" if result.model else result.properties[0].error.status)
    assert {"built", "error"} <= statuses
