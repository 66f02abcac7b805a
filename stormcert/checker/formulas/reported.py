"""Findings as they are reported, in JSON, and whether a manifest reports what its proof gives.

Without a naming, the states lack their variables and the steps their actions: only the source can tell those.
"""

from typing import Any

import numpy as np

from ...core.decimals import bounds_json, exact_text
from ...core.errors import STATUSES
from ...core.model import Model
from ...core.tree import OPTIMA, Naming
from .findings import Entry, Findings

_QUERIES = ("achievability", "numerical", "pareto")
_NAMED = ("variables", "action")


def _states(states: list[int], naming: Naming | None) -> list[dict[str, Any]]:
    if naming is None:
        return [{"state": state} for state in states]
    valuations = naming.valuations(np.array(states, np.int32))
    return [{"state": state, "variables": valuation} for state, valuation in zip(states, valuations, strict=True)]


def _value(entry: Entry, function: str) -> dict[str, Any]:
    bounds = bounds_json(*(entry.interval or (None, None))[:2])
    return bounds | ({"tie": entry.holds is None} if function in OPTIMA else {"holds": entry.holds})


def listings_json(findings: Findings, naming: Naming | None) -> list[dict[str, Any]]:
    listings = []
    for node, entries in findings.listings:
        states = _states([entry.state for entry in entries], naming)
        rows = [state | _value(entry, node.function) for state, entry in zip(states, entries, strict=True)]
        listings.append({"filter": node.function, "of": node.text, "states": rows})
    return listings


def path_json(model: Model, findings: Findings, naming: Naming | None) -> list[dict[str, Any]]:
    """Each state but the first comes with the choice that leads to it. A lasso's last has its `loop`."""
    if findings.path is None:
        return []
    steps, choices = _states(findings.path.states, naming), np.array(findings.path.choices, np.int32)
    for step, index in zip(steps[1:], (choices - model.first_choice[model.owner[choices]]).tolist(), strict=True):
        step["choice"] = index
    for step, action in zip(steps[1:], naming.action_names(choices) if naming else (), strict=False):
        step["action"] = action or None
    if findings.path.loop is not None:
        steps[-1]["loop"] = findings.path.loop
    return steps


def part_json(model: Model) -> dict[str, int] | None:
    """None for a whole model."""
    if model.frontier is None:
        return None
    return {"expanded": int((~model.frontier).sum()), "frontier": int(model.frontier.sum())}


def tradeoffs_json(findings: Findings) -> list[dict[str, Any]]:
    """Each half-space says that the sum of the objectives' values, times its weights, is at most its bound."""
    return [
        {
            "state": shown.state,
            "query": "conditional" if node.conditional else _QUERIES[min(len(node.asked), 2)],
            "objectives": [{"text": x.text, "direction": "max" if x.maximize else "min"} for x in node.objectives],
            "strategies": [
                {"weight": exact_text(share) if share else None, "values": [bounds_json(*x[:2]) for x in values]}
                | ({"limit_weight": exact_text(limit_share)} if limit_share else {})
                for values, share, limit_share in shown.strategies
            ],
            "half_spaces": [
                {"weights": [None if x is None else exact_text(x) for x in weights], "bound": exact_text(bound)}
                for weights, bound in shown.half_spaces
            ],
        }
        for node, shown in findings.tradeoffs
    ]


def _agrees(stated: Any, derived: Any) -> bool:
    """Equal in value and in type, but for what only the source can tell."""
    if type(stated) is not type(derived):
        return False
    if isinstance(derived, list):
        return len(stated) == len(derived) and all(map(_agrees, stated, derived))
    if isinstance(derived, dict):
        return stated.keys() - _NAMED == derived.keys() and all(_agrees(stated[key], derived[key]) for key in derived)
    return bool(stated == derived)


def misreport(result: dict[str, Any], model: Model, findings: Findings) -> str | None:
    """What a stored result, as a stranger may have written it, says that the findings do not."""
    answer = bounds_json(*(findings.interval or (None, None))[:2]) | {"holds": findings.holds}
    if not _agrees({key: result.get(key) for key in answer}, answer):
        return "the manifest's result is not the one that the certificates prove"
    shown = [listings_json(findings, None), path_json(model, findings, None)]
    if not _agrees([result.get("listings", []), result.get("path", [])], shown):
        return "the states that the manifest shows are not the ones that the certificates prove"
    if not _agrees(result.get("tradeoffs", []), tradeoffs_json(findings)):
        return "the strategies and half-spaces that the manifest shows are not the ones that the certificates prove"
    if (result.get("states"), result.get("transitions")) != (model.states, model.transitions):
        return "the manifest's numbers of states and transitions are not the model's"
    if not _agrees(result.get("partial"), part_json(model)):
        return "the manifest's numbers of states that were expanded and that were not are not the model's"
    if result.get("status") not in STATUSES:
        return f"the manifest's status is none of {', '.join(STATUSES)}"
    if findings.shortfall and result["status"] == "certified":
        return f"the manifest says certified, but {findings.shortfall}"
    return None
