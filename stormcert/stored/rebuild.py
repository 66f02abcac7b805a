"""Tying a certificate to its source: is the stored claim about the model and the property that it builds?"""

import contextlib
from dataclasses import dataclass

import numpy as np

from ..builders.interface import Watch
from ..checker.sameness import differing_question_part, same_timing, same_transitions
from ..core.errors import StormcertError, WrongModelError
from ..core.model import Model
from ..core.question import Question, Questionnaire, Refusal
from ..core.tree import Tree
from ..questions import Again, ask
from ..runtime.limits import Limits
from .manifest import Origin


@dataclass
class Rebuilt:
    """Keeps what was `built` last, with the names of its states and actions if it is to `describe` them."""

    describe: bool = False
    built: Questionnaire | None = None
    stopped: bool = False
    """Whether that build stopped at the target."""
    explicit: Question | Tree | None = None
    """The source's property, if that is an explicit file and has the stored model."""


def difference(
    origin: Origin, model: Model, question: Question, limits: Limits, verbose: bool, kept: Rebuilt
) -> str | None:
    """The first way in which a stored model and question are not those of their source; None if they are.

    A model may or may not have been explored past the target, and is the source's either way.
    """
    targets = np.flatnonzero(question.query.target)
    likely = np.array_equal(model.successor[model.first_transition[model.first_choice[targets]]], targets)
    watch = Watch(limits, verbose)
    if (found := _difference(origin, model, question, watch, likely, kept)) is not None:
        with contextlib.suppress(StormcertError):
            return _difference(origin, model, question, watch, not likely, kept) and found
        limits.check()
    return found


def built_otherwise(
    origin: Origin, model: Model, question: Question, watch: Watch, kept: Rebuilt
) -> Questionnaire | None:
    """The build that stops at the target if `kept` did not, and the reverse; None unless it gives the same model.

    Both do if the targets only loop, but only one then knows the names of their actions.
    """
    other = Rebuilt(kept.describe)
    with contextlib.suppress(StormcertError):
        return None if _difference(origin, model, question, watch, not kept.stopped, other) else other.built
    watch.limits.check()
    return None


def _difference(
    origin: Origin, model: Model, question: Question, watch: Watch, stop: bool, kept: Rebuilt
) -> str | None:
    rebuilt = rebuilt_question(origin, model, watch, stop, question.query.kind.traits.typed, kept)
    if isinstance(rebuilt, str):
        return rebuilt
    differing = "property" if isinstance(rebuilt, Tree) else differing_question_part(question, rebuilt)
    return differing and f"the stored {differing} is not that of the source's property {rebuilt.text}"


def rebuilt_question(
    origin: Origin, model: Model, watch: Watch, stop: bool, typed: bool, kept: Rebuilt
) -> Question | Tree | str:
    """The source's property; or else why the stored model is not the source's."""
    assert origin.source is not None
    kept.stopped = stop
    built = kept.built = ask(origin.source, watch, kept.describe, Again(origin.position, stop))
    for path, _ in built.digests.items() ^ origin.digests.items():
        return f"{path} is not among the files that were certified, or its SHA-256 differs"
    if not built.questions:
        return "the source does not have the property"
    (rebuilt,) = built.questions
    if isinstance(rebuilt, Refusal):
        if isinstance(rebuilt.error, WrongModelError):
            return str(rebuilt.error)
        raise rebuilt.error
    if built.model is None or not same_transitions(model, built.model):
        return "the stored model is not the one that the source builds"
    if typed and not same_timing(model, built.model):
        return "the stored model's type or exit rates are not those of the source"
    if origin.initial != built.initial.tolist():
        return "the stored initial states are not those of the source"
    kept.explicit = rebuilt if built.explicit else None
    return rebuilt
