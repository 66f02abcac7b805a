import json
from fractions import Fraction

import numpy as np
import pytest

from stormcert.core.errors import InputError

from .support import answers, refusal

LEFT = {"op": ">", "left": "s", "right": 0}


def edge(to, reward, rate=None, action=None, spread=1):
    """From `s = 0`. It earns `reward` with probability 1/4, and `spread` times that otherwise."""
    destinations = [
        {
            "location": "l",
            "probability": {"exp": probability},
            "assignments": [{"ref": "s", "value": to}, {"ref": "r", "value": reward * factor}],
        }
        for probability, factor in ((0.25, 1), (0.75, spread))
    ]
    result = {"location": "l", "guard": {"exp": {"op": "=", "left": "s", "right": 0}}, "destinations": destinations}
    return result | ({"rate": {"exp": rate}} if rate else {}) | ({"action": action} if action else {})


def document(kind, edges, *values, **members):
    """The transient variable `r` is 1/8 in every state."""
    bounded = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 3}
    location = {"name": "l", "transient-values": [{"ref": "r", "value": 0.125}, {"ref": "left", "value": LEFT}]}
    filters = [{"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": value} for value in values]
    model = {
        "jani-version": 1,
        "name": "m",
        "type": kind,
        "actions": [{"name": "a"}],
        "variables": [
            {"name": "s", "type": bounded, "initial-value": 0},
            {"name": "r", "type": "real", "transient": True, "initial-value": 0},
            {"name": "left", "type": "bool", "transient": True, "initial-value": False},
        ],
        "automata": [{"name": "A", "locations": [location], "initial-locations": ["l"], "edges": edges}],
        "system": {"elements": [{"automaton": "A"}], "syncs": [{"synchronise": ["a"], "result": "a"}]},
        "properties": [{"name": f"p{place}", "expression": entry} for place, entry in enumerate(filters)],
    }
    return json.dumps(model | members)


def expected(reward, *accumulate):
    return {"op": "Emax", "exp": reward, "accumulate": accumulate, "reach": LEFT}


def reaching(value):
    return {"op": "Pmax", "exp": {"op": "F", "exp": {"op": "=", "left": "s", "right": value}}}


SUM = {"op": "+", "left": "r", "right": 0.1}
RACE = [edge(1, 4, rate=2, spread=2), edge(2, 40, rate=3, spread=2)]


def test_discrete_accumulation(built):
    asked = [
        ("r", "steps"),
        ("r", "exit"),
        ("r", "steps", "exit"),
        ("r", "time"),
        (2, "steps"),
        (SUM, "steps"),
        ("s", "steps"),
    ]
    model = document("dtmc", [edge(1, 4, spread=2), edge(2, 40, action="a", spread=2)], *(expected(*a) for a in asked))
    assert answers(built(model)) == ["77/2", "1/8", "309/8", "0", "2", "193/5", "3/2"]


@pytest.mark.parametrize("kind", ["ctmc", "ma"])
def test_continuous_accumulation(built, kind):
    asked = [
        ("r", "steps"),
        ("r", "time"),
        ("r", "exit"),
        ("r", "steps", "time", "exit"),
        (2, "steps"),
        (1, "time"),
        (SUM, "time"),
    ]
    model = document(kind, RACE, *(expected(*entry) for entry in asked))
    assert answers(built(model)) == ["224/5", "1/40", "1/8", "899/20", "2", "1/5", "9/200"]
    assert answers(built(model, names=("p0",), builder="storm")) == ["224/5"]


def test_step_rewards_on_a_ctmcs_actions(built):
    edges = [edge(1, 4, 2, "a", 2), edge(2, 40, 3, "a", 2)]
    model = document("ctmc", edges, expected("r", "steps"), expected(2, "steps"), expected(SUM, "time"))
    assert answers(built(model)) == ["224/5", "2", "9/200"]


def test_normalizing_rescales_rewards(built):
    model = document("mdp", [edge(1, 4, spread=2)], expected("r", "steps")).replace("0.75", "0.749999")
    result = built(model, normalize=True, builder="both")
    assert answers(result) == [str(Fraction(4 * 250000 + 8 * 749999, 999999))] and result.cross_check == "agreed"


def test_numerals_arrive_exactly(built):
    first = edge(1, 0)
    first["destinations"][1]["assignments"][0]["value"] = 2
    text = document("dtmc", [first], reaching(1))
    text = text.replace("0.25", "0.2500000000000000000000001").replace("0.75", "7.499999999999999999999999E-1")
    assert answers(built(text)) == [f"{25 * 10**23 + 1}/{10**25}"]


def test_constants_functions_and_prism_syntax(built):
    body = {"op": "=", "left": "s", "right": {"op": "+", "left": "x", "right": "K"}}
    model = document(
        "ctmc",
        RACE,
        {"op": "Pmin", "exp": {"op": "G", "exp": {"op": "¬", "exp": {"op": "call", "function": "at", "args": [1]}}}},
        {"op": "=", "left": 1, "right": {"op": "Pmin", "exp": {"op": "F", "exp": "left"}}},
        features=["functions"],
        constants=[{"name": "K", "type": "int"}, {"name": "T", "type": "real"}],
        functions=[{"name": "at", "type": "bool", "parameters": [{"name": "x", "type": "int"}], "body": body}],
    )
    result = built(model, constants={"K": "1"})
    assert answers(result) == ["2/5", "1"] and result.properties[1].goal.threshold.comparison == "="
    texts = (
        'P=? [F "left" & s=K]',
        'R=? [F "left"]',
        "P=? [F s+1]",
        "P=? [G !left]",
        'P=? [F "deadlock"]',
        "P=? [F s<T]",
    )
    first, reward, ill_typed, never, deadlock, open_constant = answers(built(model, *texts, constants={"K": "1"}))
    assert (first, reward, never, deadlock) == ("2/5", "1793/40", "0", "1")
    assert "well-typed" in ill_typed and "no value for the constant T" in open_constant


def test_nondeterministic_selection_becomes_choices(built):
    between = {"op": "∧", "left": {"op": "≤", "left": 1, "right": "i"}, "right": {"op": "≤", "left": "i", "right": 3}}
    selecting = edge({"op": "trc", "exp": {"op": "nondet", "var": "i", "exp": between}}, 0)
    options = {"features": ["nondet-selection", "derived-operators"]}
    assert "nondet-selection" in refusal(built(document("mdp", [selecting], reaching(3), **options)))
    selecting["destinations"] = [selecting["destinations"][0] | {"probability": {"exp": 1}}]
    result = built(document("mdp", [selecting], reaching(3), **options), builder="both")
    assert answers(result) == ["1"] and result.cross_check == "agreed" and result.model.first_choice[1] == 3


@pytest.mark.parametrize("builder", ["explorer", "storm"])
def test_describe_survives_long_numbers(built, builder):
    text = document("mdp", [edge(1, 0, action="a")], expected("r", "exit")).replace("0.125", "1e-30")
    result = built(text, describe=True, builder=builder)
    assert answers(result) == [f"1/{10**30}"]
    assert list(result.properties[0].naming.describe(np.zeros(2, np.int32))) == [("s=0", "a"), ("s=1", "choice 0")]


@pytest.mark.parametrize(
    ("text", "normalize", "words"),
    [
        (document("mdp", [edge(6, 0)], reaching(1)), False, "out-of-bounds value (6)"),
        (document("mdp", [edge(6, 0)], reaching(1)), True, "range"),
        (document("mdp", [edge(1, 0)], reaching(1)).replace("0.75", "0.749999"), False, "sum to 999999/"),
        (
            document("ctmc", RACE, reaching(1)).replace("0.75", "0.5"),
            False,
            "line 1, edge 1 of automaton A: in the state",
        ),
        (document("ctmc", [edge(1, 0, {"constant": "π"})], reaching(1)), False, "need not be rational"),
        (document("mdp", [], reaching(1), variables=3), False, "not a valid JANI model"),
        (document("mdp", [{"location": "l"}], reaching(1)), False, "'destinations' is missing"),
        (document("mdp", [edge(1, 0) | {"priority": {"exp": 1}}], reaching(1)), False, "priorities"),
        (document("mdp", [edge(1, 0, 1)], reaching(1)), False, "has a rate"),
        (document("ctmc", [edge(1, 0)], reaching(1)), False, "has no rate"),
        (document("pta", [], reaching(1)), False, "PTA"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_wrong_models(built, text, normalize, words):
    assert words in refusal(built(text, normalize=normalize))


@pytest.mark.parametrize(
    "text", ["", "```json\n{}\n```", "[]", '{"jani-version": 1,\n', "{}", '{"jani-version": 1, "type": 1, "type": 2}']
)
def test_malformed_documents(built, text):
    with pytest.raises(InputError, match=r"model\.jani"):
        built(text, name="model.jani")
