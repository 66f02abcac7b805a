"""What a valid stored proof shows, and what it leaves on trust, in words."""

import math
from dataclasses import replace

import numpy as np

from ..checker.formulas.findings import Findings
from ..core.arrays import NO_RANK
from ..core.bounded import Window
from ..core.certificate import Claim, Query
from ..core.decimals import exact_text, interval_text
from ..core.goal import AGGREGATES, Goal
from ..core.text import shortened
from ..formats.sides import direction_word
from .reading import Stored


def _window(window: Window) -> str:
    opening, closing = "(" if window.delayed else "[", ")" if window.upper == math.inf else "]"
    return f"{opening}{exact_text(window.lower)}, {exact_text(window.upper)}{closing}"


def _bounded(query: Query, quantity: str) -> str:
    if query.path is not None or query.charge is not None:
        return quantity
    if query.window is None:
        return f"{quantity} with its own costs within {' and '.join(_window(b.window) for b in query.budgets)}"
    measure = "time" if query.kind.is_timed else "step"
    if query.kind.has_reward:
        return f"{quantity} at {measure} {exact_text(query.window.upper)}"
    return f"{quantity} with the {measure} in {_window(query.window)}"


def _goal(goal: Goal) -> str:
    value, states, threshold = "1 minus it" if goal.complemented else "it", goal.states, goal.threshold
    if goal.affine is not None:
        value = f"{shortened(exact_text(goal.affine.offset))} {'minus' if goal.affine.negated else 'plus'} it"
    if len(states) == 1:
        subject = f"at state {states[0]}, {value}"
    elif goal.filter in AGGREGATES:
        subject = f"over {len(states)} listed states, the {goal.filter} of {value}"
    else:
        subject = f"at {'some' if goal.filter == 'exists' else 'each'} of {len(states)} listed states, {value}"
    if threshold is None:
        return subject.capitalize()
    return f'The statement "{subject} is {threshold.comparison} {shortened(exact_text(threshold.value))}"'


def _claim(claim: Claim) -> str:
    query = claim.query
    path = "left U target" if query.left is not None else "F target"
    path = "the certificate's own path formula" if query.path else path
    quantity = query.kind.traits.quantity.format(
        direction_word(query.direction).removesuffix("-game"), f"!({path})" if query.negated else path
    )
    scope = f"With the certificate's own target set ({np.count_nonzero(query.target)} of {claim.model.states} states), "
    if query.kind.has_reward and query.kind.traits.local:
        scope = "With the stored model's own rewards, "
    elif query.path is not None:
        scope = "With the certificate's own sets of states for the atoms, "
    if query.direction.opponent is not None:
        scope += f"and against an opponent who has {np.count_nonzero(query.direction.opponent)} states, "
    if (states := claim.certificate.listed_states) is not None:
        where = f"state {states[0]}" if len(states) == 1 else f"{len(states)} states"
        scope += f"{_bounded(query, quantity)} lies within its bounds at {where}."
    elif query.kind.has_values:
        scope += f"{quantity} lies within its bounds at every state."
    else:
        ranked = np.count_nonzero(claim.certificate.rank != NO_RANK)
        scope += f"{quantity} {query.kind.traits.strictly} at its {ranked} states of finite rank."
    return scope + " The strategy attains that." * (claim.certificate.strategy is not None)


def _answer(findings: Findings) -> str:
    if findings.holds is not None:
        return f"is {str(findings.holds).lower()}"
    if findings.interval is None and any(len(node.asked) > 1 for node, _ in findings.tradeoffs):
        return "has a Pareto front that lies between the stored strategies and half-spaces"
    if findings.interval is None:
        return "is left open"
    bounds = interval_text(*findings.interval[:2])
    return f"{'lies in' if '[' in bounds else 'is'} {bounds}"


def proved(stored: Stored, findings: Findings, rebuilt: bool) -> str:
    """The property's text is used only after a rebuild, as nothing else ties it to the proof."""
    tree, claim, count = stored.tree, stored.claim, sum(map(len, stored.proof.values()))
    scope = f"By {count} certificate{'s' * (count != 1)} and the sets derived from {'it' if count == 1 else 'them'},"
    subject, is_open = "the stored formula", findings.holds is None
    if tree.goal is not None and claim is not None:
        scope, subject = _claim(claim), _goal(replace(tree.goal, threshold=None) if is_open else tree.goal)
    has_answer = claim is None or claim.query.kind.has_values or not is_open
    words = f"{scope} {tree.text if rebuilt else subject} {_answer(findings)}." if has_answer else scope
    if (frontier := stored.model.frontier) is not None:
        words += f" The model is a part, and this holds whatever lies beyond its frontier of {frontier.sum():,} states."
    return words + f" The model and the {'question' if claim else 'formula'} are those of the source." * rebuilt


def trusted(stored: Stored, rebuilt: bool) -> list[str]:
    claim, table, texts = stored.claim, stored.table, []
    if stored.manifest is None:
        texts.append("that the model, the target set and the rewards are those that you mean")
    elif not rebuilt:
        parts = "the target set, the rewards and the question" if claim else "the formula and the names of states"
        source = f"the manifest's source and its property {stored.tree.text}"
        texts.append(f"that the model, {parts} are those of {source}; --rebuild checks it")
    if table and claim and claim.certificate.strategy is None:
        texts.append(f"all of {table.name}: this certificate has no strategy")
    elif table and not rebuilt:
        texts.append(f"the variables, actions and amounts named in {table.name}; --rebuild checks them")
    return texts
