"""Storm without a certificate, timed: what the cost of certifying is measured against.

`python -m stormcert.builders.storm.baseline MODEL --name PROPERTY --solver sound` prints one line of JSON.
Nothing that it prints is certified.
"""

import argparse
import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import stormpy
from stormpy import environments

SOLVERS = ("sound", "default", "interval", "exact", "build", "exact-build")
_PRECISION = "1/1000000"


def environment(solver: str) -> Any:
    """Storm's settings for a solver. The float solvers stop at a relative precision of 1e-6."""
    if solver == "default":
        return None
    if solver == "exact":
        settings = environments.exact()
        settings.solver().min_max().method = environments.MinMaxMethod.POLICY_ITERATION
        return settings
    settings = environments.sound()
    min_max, linear = settings.solver().min_max(), settings.solver().native()
    for part in (min_max, linear):
        part.precision = stormpy.Rational(_PRECISION)
        part.relative_termination_criterion = True
    if solver == "interval":
        min_max.method = environments.MinMaxMethod.INTERVAL_ITERATION
        # Markov chains go to a linear equation solver, which has settings of its own.
        settings.solver().set_linear_equation_solver_type(environments.EquationSolverType.NATIVE)
        linear.method = environments.NativeLinearEquationSolverMethod.INTERVAL_ITERATION
    return settings


def measure(path: str, name: str, constants: str, solver: str, property_file: str | None = None) -> dict[str, Any]:
    """Build a model for one property and solve at all states. The value is the first initial state's."""
    start = time.perf_counter()
    if property_file is None:
        description, properties = stormpy.parse_jani_model(path, property_filter=[name])
    else:
        description = stormpy.parse_prism_program(path)
        properties = stormpy.parse_properties(Path(property_file).read_text(), description)
    if not properties:
        raise ValueError(f"Storm finds no property named {name!r} that it supports")
    description, properties = stormpy.instantiate_constants(description, constants, properties)
    build = stormpy.build_model[stormpy.Rational if solver.startswith("exact") else float]
    model = build(description, options=stormpy.BuilderOptions(properties, description))
    built = time.perf_counter()
    value, solve = None, 0.0
    if not solver.endswith("build"):
        result = stormpy.model_checking(model, properties[0], environment=environment(solver))
        solve = time.perf_counter() - built
        value = _value(result, model.initial_states[0])
    return {
        "format": 1,
        "solver": solver,
        "states": model.nr_states,
        "transitions": model.nr_transitions,
        "value": value,
        "seconds": {"build": built - start, "solve": solve},
    }


def _value(result: Any, state: int) -> bool | float | str:
    """A verdict or a float, with infinity as text because JSON has none."""
    if not hasattr(result, "get_value"):
        return bool(result[state])
    value = float(result.get_value(state))
    return value if abs(value) <= sys.float_info.max else str(value)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m stormcert.builders.storm.baseline", description=__doc__)
    parser.add_argument("model", help="a JANI or PRISM file")
    which = parser.add_mutually_exclusive_group(required=True).add_argument
    which("--name", help="one of the JANI file's properties")
    which("--properties", metavar="FILE", help="for a PRISM file: the first property in this one")
    parser.add_argument("-c", "--constants", default="", metavar="K=2,N=3")
    parser.add_argument("--solver", choices=SOLVERS, default="sound")
    arguments = parser.parse_args()
    # Storm logs to standard output from C++, so the result gets the real one and Storm gets standard error.
    with os.fdopen(os.dup(1), "w") as output:
        os.dup2(2, 1)
        try:
            result = measure(
                arguments.model, arguments.name, arguments.constants, arguments.solver, arguments.properties
            )
        except (RuntimeError, ValueError, OSError, stormpy.exceptions.StormError) as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
        print(json.dumps(result), file=output)
    return 0


if __name__ == "__main__":
    sys.exit(main())
