"""The certified part of an explanation. Every number is read off the checker's evaluation of an accepted proof."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from ...builders.names import Names
from ...checker.formulas.evaluation import evaluate
from ...checker.formulas.vectors import Numbers, Truth
from ...core.arrays import members
from ...core.certificate import Claim
from ...core.decimals import interval_text
from ...core.goal import AGGREGATES, Goal
from ...core.text import shortened
from ...core.tree import Given, Measure, Proof, Reduction, Tree
from ..solving import Task, solve

_MOST_OPERATORS = 20


def _start(goal: Goal, values: Numbers) -> int:
    """The state that decides the filter: the one nearest to breaking a threshold that all must meet, and so on."""
    highest = goal.filter == "max"
    if goal.threshold is not None and goal.filter not in AGGREGATES:
        highest = goal.threshold.comparison.startswith("<") == (goal.filter == "forall")
    among = values.high[goal.states]
    return int(goal.states[among.argmax() if highest else among.argmin()])


def sharpened(task: Task, tree: Tree, proof: Proof) -> tuple[Claim, Numbers, int]:
    """For a simple property: a claim with narrow bounds and a strategy, its values, and the state to explain.

    The property's own claim may lack those, as a threshold's bounds are only as narrow as it takes to settle it.
    """
    assert tree.goal is not None
    goal, claim = tree.goal, cast(Claim, proof[0][0])
    needs_strategy = task.model.choices > task.model.states
    if goal.threshold is not None or (needs_strategy and claim.certificate.strategy is None):
        number = replace(goal, threshold=None, filter="range")
        claim = solve(replace(task, options=replace(task.options, strategy=needs_strategy)), number).claim
    values = evaluate(task.model, tree, {0: [claim]}, task.options.checker, task.watch.limits).known[0]
    return claim, values, _start(goal, values)


def value_fact(names: Names, goal: Goal, values: Numbers, start: int) -> str:
    """With the distance from a threshold that this very value is compared with."""
    interval = values.at(start)
    assert interval is not None
    lower, upper = interval[:2]
    among = f", one of {len(goal.states):,} states," * (len(goal.states) > 1)
    fact = f"at {shortened(names.state(start))}{among} the value is {interval_text(lower, upper)}"
    if goal.threshold is None or (goal.filter in ("avg", "sum") and len(goal.states) > 1) or upper == np.inf:
        return fact
    bound = goal.threshold.value
    if upper < bound < np.inf:
        return f"{fact}, which is below {interval_text(bound, bound)} by {interval_text(bound - upper, bound - lower)}"
    if lower > bound:
        return f"{fact}, which is above {interval_text(bound, bound)} by {interval_text(lower - bound, upper - bound)}"
    return fact


def operator_facts(task: Task, tree: Tree, names: Names, proof: Proof, holds: bool | None) -> Iterator[str]:
    """The parts of a formula, outermost first, at one of its states: if possible, one that has its verdict."""
    known, root = (
        evaluate(task.model, tree, proof, task.options.checker, task.watch.limits).known,
        tree.nodes[tree.root],
    )
    if not isinstance(root, Reduction) or not (states := known[root.states].sure).any():
        return
    if holds is not None and isinstance(operand := known[root.operand], Truth):
        deciding = states & (operand if holds else ~operand).sure
        states = deciding if deciding.any() else states
    start, parts = int(members(states)[0]), dict[str, int]()
    for place, node in reversed(list(enumerate(tree.nodes))):
        # A text can stand on inner nodes too, as `A [G a]` does on the until that it negates. It means the outermost.
        if node.text and not isinstance(node, Given | Reduction):
            parts.setdefault(node.text, place)
    for text, place in list(parts.items())[:_MOST_OPERATORS]:
        is_unsolved = isinstance(tree.nodes[place], Measure) and place not in proof
        if not is_unsolved and (answer := known[place].at(start)) is not None:
            shown = str(answer).lower() if isinstance(known[place], Truth) else interval_text(*answer[:2])
            yield f"at {shortened(names.state(start))}, {shortened(text)} is {shown}"
