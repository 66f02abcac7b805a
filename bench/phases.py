"""Time and memory of each phase on one model: `python -m bench.phases SHAPE STATES`, or `... MODEL CONSTANTS NAME`."""

import contextlib
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stormcert.builders.interface import Watch
from stormcert.builders.storm.exact import exact_values
from stormcert.checker import check_claim
from stormcert.core.certificate import Claim
from stormcert.core.families import (
    Bounds,
)
from stormcert.core.goal import Goal
from stormcert.core.options import Options
from stormcert.core.problem import Source
from stormcert.questions import resolve
from stormcert.run.settings import read_constants
from stormcert.run.warm_up import compile_all
from stormcert.runtime.limits import Limits
from stormcert.runtime.memory import MemorySampler
from stormcert.solver.estimates import shortfall
from stormcert.solver.reach import Solver

from . import shapes

_SAMPLE_SECONDS = 0.002


def main(arguments: list[str]) -> None:
    options = Options()
    compile_all()
    idle = MemorySampler().sample()
    seconds: dict[str, float] = {}
    memory: dict[str, int] = {}

    @contextlib.contextmanager
    def phase(name: str) -> Iterator[None]:
        """Memory is the most that the process holds during the phase, beyond what it held before it had a model."""
        with MemorySampler().every(_SAMPLE_SECONDS) as sampler:
            start = time.perf_counter()
            yield
            seconds[name] = time.perf_counter() - start
        memory[name] = sampler.peak - idle

    if len(arguments) == 2:
        model, query = getattr(shapes, arguments[0])(int(arguments[1]))
        goal = Goal(query, np.zeros(1, np.int32))
    else:
        source = Source(
            Path(arguments[0]), names=(arguments[2],), constants=read_constants(arguments[1]), builder="explorer"
        )
        with phase("build"):
            built = resolve(source, Watch(Limits()))
        model, goal = built.model, built.properties[0].goal
    with phase("graph analysis"):
        solver = Solver(model, goal.query, options, np.zeros(1, np.bool_))
    with phase("values"):
        attempts = solver.attempts(False, False, lambda: exact_values(model, goal.query, Limits()))
        bounds = next(bounds for bounds in attempts if not shortfall(goal, goal.query.kind, Bounds(*bounds), options))
    with phase("ranks"):
        certificate = solver.certificate(bounds)
    with phase("check"):
        verdict = check_claim(Claim(model, goal.query, certificate))
    if not verdict.valid:
        sys.exit(verdict.message)
    print(json.dumps({"states": model.states, "transitions": model.transitions, "seconds": seconds, "memory": memory}))


if __name__ == "__main__":
    main(sys.argv[1:])
