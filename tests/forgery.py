"""Certificates of every kind, most of them changed a little."""

import math
from dataclasses import replace

import numpy as np
from gmpy2 import mpq
from hypothesis import strategies as st

from stormcert.core.arrays import NO_RANK
from stormcert.core.certificate import Claim
from stormcert.core.numbers import Values
from stormcert.core.options import Options
from stormcert.solver.reach import Solver

from .brute import optimal_values, problems

HAIR = mpq(1, 10**40)


@st.composite
def forgeries(draw):
    problem = draw(problems(most_states=4))
    model, query = problem.model, problem.query
    options = Options(method=draw(st.sampled_from(["exact", "auto"])), strategy=draw(st.booleans()))
    solver = Solver(model, query, options, np.zeros(1, np.bool_))
    bounds = next(solver.attempts(False, False, lambda: Values.of(optimal_values(model, query))))
    query, certificate = draw(st.sampled_from([(query, solver.certificate(bounds)), *solver.rank_certificates()]))
    for _ in range(draw(st.sampled_from([1, 1, 2, 3, 0]))):
        s = draw(st.integers(0, model.states - 1))
        part = draw(
            st.sampled_from([*(k for k, v in vars(certificate).items() if v is not None), "direction", "target"])
        )
        if part == "direction":
            query = replace(query, direction=query.direction.opposite)
        elif part == "target":
            query = replace(query, target=query.target ^ (np.arange(model.states) == s))
        elif part in ("lower", "upper"):
            numbers = [getattr(certificate, part)[t] for t in range(model.states)]
            near = [] if numbers[s] == math.inf else [numbers[s] + HAIR, max(numbers[s] - HAIR, 0), numbers[s] / 2]
            numbers[s] = draw(st.sampled_from([*near, 0, 1, 100, math.inf]))
            certificate = replace(certificate, **{part: Values.of(numbers)})
        else:
            vector = getattr(certificate, part).copy()
            choices = range(model.first_choice[s + 1] - model.first_choice[s])
            vector[s] = draw(st.sampled_from(choices if part == "strategy" else [0, 1, 2, NO_RANK - 1, NO_RANK]))
            certificate = replace(certificate, **{part: vector})
    return Claim(model, query, certificate)
