"""`result.strategy`: its rows, the chain that it induces, and the way to stormpy."""

import hashlib
import json
import pickle
from fractions import Fraction

import pytest
import stormpy

import stormcert
from stormcert import Model, StormcertError

from ..command import EXAMPLES

ROAD = """mdp
module m
  s : [0..4];
  [slow] s=0 -> 0.5:(s'=1) + 0.5:true;
  [] s=0 -> 0.8:(s'=1) + 0.2:(s'=2);
  [on] s=1 -> (s'=3);
  [off] s=1 -> (s'=4);
endmodule
label "goal" = s=1;
rewards "fuel" [slow] true : 1.5; [] true : 0.5; [on] true : 10; endrewards
"""


def certified(model, text, **options):
    (result,) = stormcert.certify(Model.from_text(model) if isinstance(model, str) else model, text, **options)
    assert result.status == "certified", result.message
    return result


def value(model, text):
    return certified(model, text, epsilon=0).lower


def test_a_command_without_an_action_has_its_module_and_line():
    assert certified(ROAD, 'Pmax=? [F "goal"]', strategy=True).strategy.at(s=0).action == "slow"
    strategy = certified(ROAD, 'Pmin=? [F "goal"]', strategy=True).strategy
    assert (strategy.at(s=0).action, strategy.at(s=0).choice) == ("m, line 5", 1)
    assert strategy.to_pandas().loc[0].to_dict() == {"s": 0, "choice": 1, "action": "m, line 5"}
    assert certified(ROAD, 'Pmax=? [F "goal"]').strategy is None


@pytest.mark.parametrize("target", range(1, 6))
def test_commands_are_found_among_synchronised_ones(target):
    model = """mdp global g : [0..5];
    module a x : bool;
      [go] !x -> (x'=true);
      [go] g=0 -> (x'=true);
      [] g=9 -> true;
      [] g=0 & !x -> (g'=1);
      [] g=0 & !x -> (g'=2);
    endmodule
    module b y : bool; [go] true -> true; [go] !y -> true;
      [] g=0 -> (g'=3);
      [] g=0 & !y -> (g'=4);
      [] g=0 -> (g'=5);
    endmodule"""
    strategy = certified(model, f"Tmin=? [F g={target}]", strategy=True).strategy
    names = ["a, line 6", "a, line 7", "b, line 10", "b, line 11", "b, line 12"]
    assert strategy.at(g=0, x=False).action == names[target - 1]


@pytest.mark.parametrize(("name", "valid"), [("choice 1", True), ("choice 0", False), ("m, line 4", False)])
def test_a_table_may_call_a_command_by_its_number(tmp_path, name, valid):
    files = certified(ROAD, 'Pmin=? [F "goal"]', strategy=True).save(tmp_path)
    table = files["readable_strategy"].read_text()
    assert "m, line 5" in table
    files["readable_strategy"].write_text(table := table.replace("m, line 5", name))
    digest = {"readable_strategy_sha256": hashlib.sha256(table.encode()).hexdigest()}
    files["manifest"].write_text(json.dumps(json.loads(files["manifest"].read_text()) | digest))
    assert stormcert.check(files["manifest"], rebuild=True).valid is valid


@pytest.mark.parametrize("builder", ["both", "storm"])
def test_the_chain_goes_on_past_the_target(builder):
    result = certified(ROAD, 'Pmax=? [F "goal"]', strategy=True, builder=builder)
    chain = result.strategy.induced()
    assert result.states == 3
    assert value(chain, "P=? [F s>2]") == 1
    assert value(chain, 'R{"fuel"}=? [F "goal"]') == 3
    assert value(chain, 'R{"fuel"}=? [C]') == (13 if value(chain, "P=? [F s=3]") else 3)
    assert any("first choice" in note for note in certified(chain, "P=? [F s>2]").notes)


def test_the_chain_keeps_the_constants_and_the_text_that_were_certified(tmp_path):
    (path := tmp_path / "m.prism").write_text(ROAD.replace("0.8:", "p:").replace("0.2:", "1-p:") + "const double p;")
    result = certified(path, "const int K; Pmin=? [F s=K]", strategy=True, constants={"p": 0.25, "K": 1})
    path.unlink()
    assert value(result.strategy.induced(), 'P=? [F "goal"]') == Fraction(1, 4)


def test_a_strategy_that_counts_steps():
    strategy = certified(ROAD, 'Pmax=? [F<=3 "goal"]', strategy=True).strategy
    assert [strategy.at(s=0, steps_left=n).choice for n in (1, 2, 3)] == [1, 0, 0]
    with pytest.raises(StormcertError, match="steps_left"):
        strategy.at(s=0)
    assert value(strategy.induced(), 'P=? [F<=3 "goal"]') == Fraction(19, 20)
    assert value(strategy.induced(), "P=? [F s=2]") == Fraction(1, 20)


def test_a_strategy_that_counts_a_reward():
    text = 'P{}=? [F{{"fuel"}}<=3.5 "goal"]'
    strategy = certified(ROAD, text.format("max"), strategy=True).strategy
    assert [strategy.at(s=0, spent=x).choice for x in (0, 1.5, Fraction(3))] == [0, 0, 1]
    assert Fraction(3, 2) in strategy.to_pandas()["spent"].tolist()
    with pytest.raises(StormcertError, match="no choice"):
        strategy.at(s=0, spent=0.25)
    assert value(strategy.induced(), text.format("")) == Fraction(19, 20)


@pytest.mark.parametrize(
    "text",
    [
        'P{}=? [F "delivered"]',
        'P{}=? [F<=18 "delivered"]',
        "P{}=? [F[14,20] frame=3]",
        "P{}=? [F>=14 frame=3]",
        "P{}=? [G<=15 tries<2]",
        'P{}=? [F{{"energy"}}<=9 "delivered"]',
        'R{}=? [F "delivered" | "gave_up"]',
        "R{}=? [C<=9]",
    ],
)
@pytest.mark.parametrize("direction", ["min", "max"])
def test_the_chain_attains_the_value(text, direction):
    result = certified(EXAMPLES / "retransmit.prism", text.format(direction), strategy=True, builder="explorer")
    chain = certified(result.strategy.induced(), text.format(""))
    assert max(result.lower, chain.lower) <= min(result.upper, chain.upper)


def test_the_chain_of_a_markov_automaton_keeps_its_time():
    model = "ma module m s : [0..3]; [a] s=0 -> (s'=1); [b] s=0 -> (s'=2); <> s=1|s=2 -> s*2:(s'=3); endmodule"
    assert value(certified(model, "Tmin=? [F s=3]", strategy=True).strategy.induced(), "T=? [F s=3]") == Fraction(1, 4)


def test_the_chain_keeps_what_single_outcomes_earn():
    model = Model.from_arrays([[[0.5, 0.5], [0, 1]], [[1, 0], [0, 1]]], rewards=[[[2, 0], [0, 0]], [[1, 0], [0, 0]]])
    chain = certified(model, "Pmax=? [F s=1]", strategy=True).strategy.induced()
    assert value(chain, 'P=? [F{"reward"}<=2 s=1]') == Fraction(3, 4)


@pytest.mark.parametrize("numbers", [float, stormpy.Rational])
def test_a_stormpy_scheduler(numbers):
    program = stormpy.parse_prism_program(EXAMPLES / "retransmit.prism")
    options = stormpy.BuilderOptions(build_full=True).set_build_state_valuations().set_build_choice_labels()
    model, text = stormpy.build_model[numbers](program, options=options), 'R{}=? [F "delivered" | "gave_up"]'
    for direction in "min", "max":
        result = certified(EXAMPLES / "retransmit.prism", text.format(direction), strategy=True, epsilon=0)
        chain = model.apply_scheduler(result.strategy.to_stormpy(model))
        assert value(chain, text.format("")) == result.lower
    with pytest.raises(StormcertError, match="valuations"):
        certified(ROAD, "Pmax=? [F s=1]", strategy=True).strategy.to_stormpy(model)


def test_choices_that_differ_only_in_their_reward_need_their_labels(tmp_path):
    text = "mdp module m b : bool; [x] !b -> (b'=true); [y] !b -> (b'=true); endmodule rewards [x] true : 1; endrewards"
    (path := tmp_path / "m.prism").write_text(text)
    strategy = certified(path, "Rmin=? [F b]", strategy=True).strategy

    def built(labels):
        options = stormpy.BuilderOptions(build_full=True).set_build_state_valuations().set_build_choice_labels(labels)
        return stormpy.build_model(stormpy.parse_prism_program(path), options=options)

    model = built(labels=True)
    assert value(model.apply_scheduler(strategy.to_stormpy(model)), "R=? [F b]") == 0
    with pytest.raises(StormcertError, match="choice_labels"):
        strategy.to_stormpy(built(labels=False))


def test_a_result_can_be_pickled():
    result = certified(ROAD, 'Pmax=? [F "goal"]')
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
