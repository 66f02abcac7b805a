import gzip

import numpy as np
import pytest
import stormpy

from stormcert import questions
from stormcert.builders.explicit import recipe_of
from stormcert.builders.interface import Watch
from stormcert.builders.storm.adopting import adopted, adopted_properties
from stormcert.core.errors import UnsupportedError
from stormcert.runtime.limits import Limits

from .support import COIN, answers, chain, refusal
from .test_jani_models import RACE, document, expected

HYBRID = """// State 0 has a timed and an immediate choice.
@type: Markov Automaton
@parameters

@reward_models
r
@nr_states
3
@model
state 0 !2 [7] init
	action 0 [100]
		2 : 1
	action 1 [1]
		1 : 1
state 1 !4 [2] middle
	action 0 [0]
		1 : 0.5
		2 : 0.5
state 2 !1 [0] goal
	action 0 [0]
		2 : 1
"""


@pytest.mark.parametrize("data", [HYBRID.encode(), gzip.compress(HYBRID.replace("\n", "\r\n").encode("utf-16"))])
def test_an_explicit_markov_automaton_is_closed(built, data):
    *found, variable = answers(built(data, 'Pmin=? [F "middle"]', 'Rmax=? [F "goal"]', 'T=? [F "goal"]', "P=? [F s=1]"))
    assert found == ["1", "2", "1/2"] and "no variables" in variable


def test_rounded_rows_need_normalize(built):
    rounded = HYBRID.replace("0.5", "0.499999")
    assert "choice 0 of state 1 sum to 499999/500000" in refusal(built(rounded, 'T=? [F "goal"]'))
    assert answers(built(rounded, 'T=? [F "goal"]', normalize=True)) == ["1/2"]


@pytest.fixture
def program(tmp_path):
    def parse(text):
        (tmp_path / "model.prism").write_text(text)
        return stormpy.parse_prism_program(tmp_path / "model.prism", prism_compatibility=True, simplify=False)

    return parse


def test_umb(built, program, tmp_path):
    stormpy.io.export_to_umb(stormpy.build_model(program(COIN.partition("rewards s=0")[0])), tmp_path / "coin.umb")
    assert answers(built((tmp_path / "coin.umb").read_bytes(), 'Pmax=? [F "goal"]', "Rmax=? [C]")) == ["3/4", "7"]


def resolve_built(model, properties, describe=False):
    recipe, sheet = recipe_of(adopted(model), False), adopted_properties(properties)
    return questions.resolve_built(recipe, sheet, "inf", Watch(Limits()), describe)


def test_adopted_properties_keep_their_filters(program):
    coin = program(COIN)
    text = """Pmax=? [F s=2]; "named": P>=1/(1/0.5) [s<0.5 U "goal"]; filter(avg, Pmax=? [F "goal"], s>0);
        filter(exists, P>0 [F "goal"], true); filter(forall, P>0 [F "goal"], true); R{"cost"}max=? [F s>0];
        filter(sum, Pmin=? [G !"goal"], "init"); filter(argmax, Pmax=? [F "goal"], true); Rmax=? [F<=3 "goal"]"""
    properties = stormpy.parse_properties(text, coin)
    options = stormpy.BuilderOptions(properties, stormpy.io.SymbolicModelDescription(coin))
    options.set_build_state_valuations().set_build_choice_labels()
    model = stormpy.build_model[stormpy.Rational](coin, options=options)
    result = resolve_built(model, [*properties, properties[0].get_raw_formula(), 'Pmin=? [F "goal"]'], describe=True)
    found = answers(result)
    assert found[:7] + found[9:] == ["3/4", "1/2", "0 1", "0 1/2 1", "0 1/2 1", "7", "1/4", "3/4", "1/2"]
    assert found[7].startswith("formula: filter(argmax") and "within a bound" in found[8]
    assert [
        question.goal.filter for question in result.properties[:7]
    ] == "range forall avg exists forall range sum".split()  # noqa: SIM905
    assert (result.properties[1].name, str(result.properties[1].goal.threshold.value)) == ("named", "1/2")
    assert next(result.properties[0].naming.describe(np.zeros(3, np.int32))) == ("s=0", "safe")


def test_adopted_jani_properties_keep_their_accumulation():
    asked = expected("r", "steps"), expected("r", "exit"), expected(1, "steps"), expected(1, "time")
    description, properties = stormpy.parse_jani_model_from_string(document("ctmc", RACE, *asked))
    model = stormpy.build_model[stormpy.Rational](description, properties)
    assert answers(resolve_built(model, properties)) == ["224/5", "1/8", "1", "1/5"]


def test_adopting_leaves_the_model_as_it_was(program):
    flip = program("ctmc module m b : bool init true; [] b -> 4:(b'=false); endmodule")
    properties = stormpy.parse_properties("T=? [F !b]", flip)
    model = stormpy.build_model[stormpy.Rational](flip, properties)
    before = [model.labeling.get_labels_of_state(state) for state in range(2)]
    assert answers(resolve_built(model, properties)) == ["1/4"]
    assert before == [model.labeling.get_labels_of_state(state) for state in range(2)]


def test_an_adopted_markov_automaton(program):
    model = stormpy.build_model[stormpy.Rational](program(chain("<> s=0 -> 4:(s'=1);", "ma")))
    assert answers(resolve_built(model, 'Tmin=? [F "deadlock"]')) == ["1/4"]


def test_parametric_models_are_refused(program):
    with pytest.raises(UnsupportedError, match="parametric"):
        resolve_built(stormpy.build_model[stormpy.RationalFunction](program(COIN)), 'Pmax=? [F "goal"]')
