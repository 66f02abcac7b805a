"""A certificate for a path formula: its automaton, and whatever solves the question on the product."""

from dataclasses import replace

import numpy as np

from ...checker.ltl.unfolding import formula_letters, preview
from ...core.arrays import mask_of, members
from ...core.certificate import Claim
from ...core.families import ProductCertificate
from ...core.kinds import Kind
from .. import Job, Proposal, proposer_for
from .translation import translate


def propose(job: Job) -> Proposal:
    model, goal, query, path, automaton = job.model, job.goal, job.query, job.query.path, None
    assert path is not None
    if query.kind is not Kind.LTL_REWARD:
        job.progress("translating the formula")
        automaton = translate(path.formula, formula_letters(path, model.states), job.limits.check)
    starts = mask_of(goal.states, model.states)
    job.progress("building the product")
    pairs, inner = preview(model, query, automaton, members(starts), job.limits.check)
    if inner.kind is Kind.PROBABILITY:  # With left-hand states it gets bounds, and never ranks alone.
        inner = replace(inner, left=np.ones_like(inner.target))
    inner_goal = replace(goal, query=inner, states=np.arange(pairs.starts, dtype=np.int32))
    claim, failure = proposer_for(inner)(job.on(pairs.model, inner_goal, replace(job.options, only_initial=True)))
    found = claim.certificate
    certificate = ProductCertificate(starts, automaton, replace(found, strategy=None), strategy=found.strategy)
    return Proposal(Claim(model, query, certificate), failure)
