"""A certificate for a path formula: its automaton, and whatever solves the question on the product."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...checker.ltl.unfolding import formula_letters, preview
from ...core.arrays import mask_of, members
from ...core.certificate import Claim
from ...core.families import ProductCertificate
from ...core.goal import Goal
from ...core.kinds import Kind
from ...core.model import Model
from ...core.options import Options
from ...runtime.limits import Limits
from .. import ExactValues, Proposal, proposer_for
from .translation import translate


def propose(
    model: Model,
    goal: Goal,
    options: Options,
    limits: Limits,
    exact_values: ExactValues,
    progress: Callable[[str], None] = lambda text: None,
) -> Proposal:
    query, path, automaton = goal.query, goal.query.path, None
    assert path is not None
    if query.kind is not Kind.LTL_REWARD:
        progress("translating the formula")
        automaton = translate(path.formula, formula_letters(path, model.states), limits.check)
    starts = mask_of(goal.states, model.states)
    progress("building the product")
    pairs, inner = preview(model, query, automaton, members(starts), limits.check)
    if inner.kind is Kind.PROBABILITY:  # With left-hand states it gets bounds, and never ranks alone.
        inner = replace(inner, left=np.ones_like(inner.target))
    inner_goal = replace(goal, query=inner, states=np.arange(pairs.starts, dtype=np.int32))
    arguments = replace(options, only_initial=True), limits, exact_values, progress
    claim, failure = proposer_for(inner)(pairs.model, inner_goal, *arguments)
    found = claim.certificate
    certificate = ProductCertificate(starts, automaton, replace(found, strategy=None), strategy=found.strategy)
    return Proposal(Claim(model, query, certificate), failure)
