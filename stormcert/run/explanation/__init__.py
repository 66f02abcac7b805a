"""`--explain`: why an answer is what it is, in the model's own terms.

Only `certified.py` gives numbers that the checker vouches for. The choices and paths are illustrations, in floats.
"""

from dataclasses import fields
from typing import Any

from ...builders.names import Names
from ...checker.verdict import RejectedError
from ...core.certificate import Claim, Query
from ...core.errors import StormcertError
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.model import Model
from ...stored.decisions import decisions_of
from ...stored.export import Export
from ..solving import Task
from .certified import operator_facts, sharpened, value_fact
from .choices import decisive_choices
from .ltl import as_reachability, pair_names
from .paths import Walk, likely_paths

_UNBOUNDED = (Kind.PROBABILITY, Kind.REWARD, Kind.TOTAL_REWARD)
_WITH_PATHS = (*_UNBOUNDED, Kind.STEP_PROBABILITY, Kind.TIME_PROBABILITY, Kind.BUDGET)
_WALKED_FIELDS = {
    *("first_choice", "first_transition", "successor", "probability", "type", "exit_rate"),
    *("kind", "direction", "target", "left", "reward", "window", "budgets", "negated", "outcomes"),
}

Explanation = dict[str, list[Any]]
"""As in the JSON: `certified`, `choices`, `paths` and `notes`."""


def _can_be_walked(model: Model, query: Query) -> bool:
    """Not if there is an opponent, or any part that a `Walk` does not know of: its paths would be another model's."""
    others = (getattr(part, f.name) for part in (model, query) for f in fields(part) if f.name not in _WALKED_FIELDS)
    return query.kind in _WITH_PATHS and query.direction.opponent is None and all(other is None for other in others)


def _illustrate(explanation: Explanation, task: Task, goal: Goal, claim: Claim, names: Names, start: int) -> None:
    """The claim, the names and the start are all those of the model, or all those of a product."""
    query, notes, is_chain = claim.query, explanation["notes"], task.model.choices == task.model.states
    if goal.affine or not _can_be_walked(task.model, query):
        notes.append("there are no choices or paths to show for this kind of property or model")
    elif not is_chain and query.kind is Kind.BUDGET:
        notes.append("the strategy depends on what has been spent, and is not followed here; --strategy gives it")
    elif not is_chain and claim.certificate.strategy is None:
        notes.append("no strategy was shown to attain the bounds, so there is none to follow")
    else:
        walk = Walk(names, query, None if is_chain else decisions_of(claim), task.watch.limits)
        if not is_chain and query.kind in _UNBOUNDED:
            explanation["choices"] = decisive_choices(walk, start, claim.certificate.bounds, goal.complemented)
            notes += ["no other choice was seen to change the value"] * (not explanation["choices"])
        explanation["paths"] = likely_paths(walk, start, goal, notes)


def _fill(explanation: Explanation, task: Task, export: Export, names: Names, holds: bool | None) -> None:
    (tree, proof), notes = export.own(), explanation["notes"]
    if (goal := tree.goal) is None:
        explanation["certified"] = list(operator_facts(task, tree, names, proof, holds))
        notes.append("only a single P or R operator over plain sets is explained by choices and paths")
        return
    claim, values, start = sharpened(task, tree, proof)
    explanation["certified"] = [value_fact(names, goal, values, start)]
    if goal.query.kind not in (Kind.LTL, Kind.LTL_REWARD):
        _illustrate(explanation, task, goal, claim, names, start)
        return
    pairs, inner, almost = as_reachability(claim)
    start = int(claim.certificate.listed_states.searchsorted(start))
    _illustrate(explanation, task, goal, inner, pair_names(pairs, names), start)
    if almost:
        notes[:] = [f"almost {note}" if note.startswith("no path") else note for note in notes]
        for path in explanation["paths"]:
            path["outcome"] = f"then almost surely {path['outcome']}"
    for row in *explanation["choices"], *(step for path in explanation["paths"] for step in path["steps"]):
        row["state"] = int(pairs.state[row["state"]])


def explain(task: Task, export: Export, names: Names, holds: bool | None) -> Explanation:
    """A failure here leaves the result as it is, and becomes a note."""
    explanation: Explanation = {"certified": [], "choices": [], "paths": [], "notes": []}
    try:
        task.watch.limits.check()
        _fill(explanation, task, export, names, holds)
    except (StormcertError, RejectedError, MemoryError) as error:
        explanation["notes"].append(f"the explanation ends here: {str(error) or 'the machine ran out of memory'}")
    return explanation
