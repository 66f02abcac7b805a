"""Tying a certificate to its source: is the stored claim about the model and the property that Storm builds?"""

import operator
from collections.abc import Iterator

import numpy as np

from . import storm
from .core.certificate import Kind, Query
from .core.limits import Limits
from .core.model import Model
from .core.numbers import Rationals
from .core.question import Question, Refusal
from .formats.manifest import Origin


def _same_numbers(a: Rationals | None, b: Rationals | None) -> bool:
    if a is None or b is None:
        return a is b
    return len(a) == len(b) and not a.combine(b, operator.sub).where(lambda difference: difference != 0).any()


def _same_model(a: Model, b: Model) -> bool:
    parts = ("first_choice", "first_transition", "successor")
    same_graph = all(np.array_equal(getattr(a, part), getattr(b, part)) for part in parts)
    return same_graph and _same_numbers(a.probability, b.probability)


def _left(query: Query) -> np.ndarray:
    return np.ones_like(query.target) if query.left is None else query.left


def _agreements(stored: Question, built: Question) -> Iterator[tuple[str, bool]]:
    kind = stored.query.kind if stored.query.kind.has_values else Kind.PROBABILITY
    yield "property", (stored.name, stored.text) == (built.name, built.text)
    yield "kind of query", kind is built.query.kind and stored.complemented == built.complemented
    yield "direction", stored.query.maximize == built.query.maximize
    yield "target set", np.array_equal(stored.query.target, built.query.target)
    yield "set of left-hand states", np.array_equal(_left(stored.query), _left(built.query))
    yield "reward", _same_numbers(stored.query.reward, built.query.reward)
    yield "threshold", stored.threshold == built.threshold
    yield "filter", stored.filter == built.filter and np.array_equal(stored.states, built.states)


def difference(origin: Origin, model: Model, question: Question, limits: Limits, verbose: bool) -> str | None:
    """The first way in which a stored model and question are not those of their source; None if they are."""
    assert origin.source is not None
    built = storm.build(origin.source, limits, verbose=verbose)
    for path, digest in origin.digests.items():
        if built.digests.get(path, digest) != digest:
            return f"{path} is not the file that was certified: its SHA-256 differs"
    if not 0 <= origin.position < len(built.questions):
        return "the source does not have the property"
    rebuilt = built.questions[origin.position]
    if isinstance(rebuilt, Refusal):
        raise rebuilt.error
    if built.model is None or not _same_model(model, built.model):
        return "the stored model is not the one that the source builds"
    if origin.initial != built.initial.tolist():
        return "the stored initial states are not those of the source"
    differing = next((part for part, same in _agreements(question, rebuilt) if not same), None)
    return differing and f"the stored {differing} is not that of the source's property {rebuilt.text}"
