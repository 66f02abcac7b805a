"""JANI, construct by construct. Each expected value was worked out from its specification."""

import json

import pytest

from .programs import jani
from .support import answers, refusal

DIGIT = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 9}
PAIR = {"name": "a", "type": {"kind": "array", "base": DIGIT}, "initial-value": {"op": "av", "elements": [4, 5]}}
HIDDEN = {"name": "t", "type": "int", "transient": True, "initial-value": 0}


def step(*assignments, **members):
    """Each assignment is a target, a value and perhaps an index."""
    written = [{"ref": jani(ref), "value": jani(value), "index": [*index, 0][0]} for ref, value, *index in assignments]
    return {"location": "u", "destinations": [{"location": "v", "assignments": written}]} | members


def automaton(name, *edges, **members):
    locations = [{"name": "u"}, {"name": "v"}]
    return {"name": name, "locations": locations, "initial-locations": ["u"], "edges": edges} | members


def model(*automata, variables=(), syncs=(), **members):
    digits = [{"name": name, "type": DIGIT, "initial-value": value} for name, value in (("x", 1), ("y", 2))]
    system = {"elements": [{"automaton": a["name"]} for a in automata], "syncs": [{"synchronise": s} for s in syncs]}
    document = {"jani-version": 1, "name": "m", "type": "dtmc", "actions": [{"name": "go"}], "system": system}
    return json.dumps(document | {"variables": [*digits, *variables], "automata": automata} | members, indent=1)


SQUARES = {"op": "ac", "var": "i", "length": 2, "exp": jani(("*", ("+", "i", "y"), ("+", "i", "y")))}
DOUBLE = {"name": "f", "type": "int", "parameters": [{"name": "x", "type": "int"}], "body": jani(("*", 2, "x"))}


@pytest.mark.parametrize(
    ("text", "reached"),
    [
        (model(automaton("A", step(("x", "y"), ("y", "x")))), "x=2 & y=1"),
        (model(automaton("A", step(("y", "x", 1), ("x", 7, -1)))), "x=7 & y=7"),
        (model(automaton("A", step(("x", ("+", ("trc", "2.5"), ("sgn", -2))), ("y", ("abs", -3))))), "x=1 & y=3"),
        (model(automaton("A", step((("[]", "a", "x"), 8), ("y", ("[]", "a", 1), 1))), variables=[PAIR]), "y=8"),
        (model(automaton("A", step(("a", SQUARES), ("x", ("[]", "a", 1), 1))), variables=[PAIR]), "x=9"),
        (model(automaton("A", step(("x", {"op": "call", "function": "f", "args": ["y"]}))), functions=[DOUBLE]), "x=4"),
        (
            model(
                automaton("A", step(("x", "t", 1), action="go")),
                automaton("B", step(("t", 6), action="go")),
                variables=[HIDDEN],
                syncs=[["go", "go"]],
            ),
            "x=6",
        ),
    ],
    ids=["at once", "indices", "derived operators", "element", "constructor", "function", "value passing"],
)
def test_one_step(built, text, reached):
    assert answers(built(text, f"T=? [F {reached}]")) == ["1"]


def test_an_action_without_a_vector_is_blocked(built):
    assert answers(built(model(automaton("A", step(("x", 0), action="go"))), "P=? [F x=0]")) == ["0"]


def test_a_member_that_jani_lacks_is_ignored_with_a_note(built):
    result = built(model(automaton("A", step(("x", 0), gaurd={"exp": False}))), "P=? [F x=0]")
    assert answers(result) == ["1"] and "no member 'gaurd'" in result.notes[0]


def test_storms_habits(built):
    own = automaton("A", step(("y", "x")), variables=[{"name": "x", "type": DIGIT, "initial-value": 7}])
    assert answers(built(model(own, constants=None), "P=? [F x=1 & y=7]")) == ["1"]


def test_restrict_initial(built):
    restriction = {"restrict-initial": {"exp": jani(("=", ("mod", "z", 4), "x"))}}
    text = model(automaton("A", step(("y", "z"))), variables=[{"name": "z", "type": DIGIT}], **restriction)
    assert answers(built(text, "P=? [F y>4]")) == ["0 1 1"]


def test_copies_of_an_automaton_have_their_own_variables(built):
    own = automaton(
        "A",
        step(("n", ("+", "n", 1)), ("x", ("+", "x", "n"))),
        variables=[{"name": "n", "type": DIGIT, "initial-value": 3}],
    )
    result = built(model(own, system={"elements": [{"automaton": "A"}] * 2}), "P=? [F x=7]", describe=True)
    assert answers(result) == ["1"]
    assert (
        next(result.properties[0].naming.describe(result.model.owner * 0))[0]
        == "x=1, y=2, A#1.n=3, A#2.n=3, A#1=u, A#2=u"
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            model(automaton("A", step(("x", ("[]", "a", "y")))), variables=[PAIR]),
            "the index 2 is outside a, of length 2",
        ),
        (model(automaton("A", step((("[]", "a", "y"), 0))), variables=[PAIR]), "(x=1, y=2, a[0]=4, a[1]=5, A=u)"),
        (model(automaton("A", step(guard={"exp": jani(("=", "t", 0))})), variables=[HIDDEN]), "unsupported: "),
        (model(automaton("A", step(action="stop"))), "the action stop is not declared"),
        (model(automaton("A", step(action="go")), syncs=[["go"]], type="ctmc"), "has no rate"),
        (
            model(*(automaton(n, step(("x", v), action="go")) for n, v in ("A3", "B4")), syncs=[["go", "go"]]),
            "assigned 3 and 4",
        ),
    ],
    ids=lambda value: value[-12:] if value[0] != "{" else "",
)
def test_faults(built, text, words):
    assert words in refusal(built(text, "P=? [F x=0]"))


def test_a_fault_has_its_line(built):
    text = model(automaton("A", step(("x", 2)), step(("x", 10))))
    line = [number for number, words in enumerate(text.splitlines()) if '"location": "u"' in words][1]
    assert f"line {line}, edge 2 of automaton A" in refusal(built(text, "P=? [F x=0]"))
