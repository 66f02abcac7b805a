"""Small models, and the answers to built questions by brute force."""

import json
import re

from stormcert.checker.wellformed import validate_model, validate_query
from stormcert.core.problem import Refusal
from stormcert.language.jani.document import read_document
from stormcert.language.jani.model import JaniSpecification
from stormcert.language.jani.text import objects
from stormcert.language.prism.model import PrismSpecification
from stormcert.language.scope import Scope
from stormcert.language.sheet import Sheet

from ..brute import optimal_values

COIN = """mdp
module m
  s : [0..2] init 0;
  [safe] s=0 -> 0.25:(s'=1) + 0.75:(s'=2);
  [risky] s=0 -> 0.5:(s'=1) + 0.5:(s'=2);
  [] s>0 -> true;
endmodule
label "goal" = s=2;
rewards "cost" s=0 : 5; [risky] true : 2; endrewards
rewards s=0 : 1/3; endrewards
"""


def chain(commands, kind="dtmc", rest=""):
    return f"{kind}\nmodule m\n s : [0..3] init 0;\n{commands}\nendmodule\n{rest}"


def network_of(text):
    is_jani = text.startswith("{")
    specification = JaniSpecification(read_document(text, "m")) if is_jani else PrismSpecification(text, "m")
    return specification.network(Scope(specification.definitions, Sheet(), {}))


_PIECES = re.compile(r'"[^"]*"|[\w.]+|\S')


def mutated(text, rng):
    """With a token dropped, doubled or replaced by another; in JSON, mostly with a value replaced by another."""
    if text.startswith("{") and rng.random() < 0.8:
        document = json.loads(text)
        holders = [node for node in objects(document) if node]
        holder, donor = rng.choice(holders), rng.choice(holders)
        odd = [None, [], {}, [[]], "", -1, 0.5, True, json.loads(json.dumps(donor))]
        holder[rng.choice(list(holder))] = rng.choice([*odd, *json.loads(json.dumps(list(donor.values())))])
        return json.dumps(document)
    pieces = list(_PIECES.finditer(text))
    piece = rng.choice(pieces)
    return text[: piece.start()] + rng.choice(["", piece[0] * 2, rng.choice(pieces)[0]]) + text[piece.end() :]


def answers(built):
    """For each question its answers at the filter's states, and for each refusal its status and message."""
    texts = []
    for question in built.properties:
        if isinstance(question, Refusal):
            texts.append(f"{question.error.status}: {question.error}")
            continue
        if question.goal is None:
            texts.append(f"formula: {question.text}")
            continue
        question = question.goal
        validate_model(built.model)
        validate_query(built.model, question.query)
        values = optimal_values(built.model, question.query)
        found = sorted(1 - values[state] if question.complemented else values[state] for state in question.states)
        texts.append(" ".join(map(str, found)))
    return texts


def refusal(built):
    (question,) = built.properties
    assert isinstance(question, Refusal) and built.model is None
    return f"{question.error.status}: {question.error}"


def qvbs_index(folder):
    return json.loads((folder / "index.json").read_text("utf-8-sig"), parse_int=str, parse_float=str)
