"""The child process in which Storm runs. A script of its own, so that it imports only stormpy.

It reads a pickled job from standard input, and writes a pickled report to the descriptor that the job names,
followed by the model in DRN if one was built.
"""

import array
import ctypes
import os
import pickle
import resource
import signal
import sys
import tempfile
import time
from typing import IO, Any

_PR_SET_PDEATHSIG = 1


def scratch_file() -> IO[bytes]:
    """A file without a name, which Storm can open by `path_of`."""
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("stormcert"), "w+b")
    return tempfile.TemporaryFile()


def path_of(file: IO[bytes]) -> str:
    file.flush()
    if file.seekable():
        file.seek(0)
    return f"/dev/fd/{file.fileno()}"


def _parse(job: dict[str, Any], extras: list[str]) -> tuple[Any, list[Any]]:
    """The model with some declarations (PRISM) or properties (JANI) added, and the JANI properties."""
    import stormpy

    if job["language"] == "jani":
        model, properties = stormpy.parse_jani_model_from_string(
            f'{job["text"][:-1]},"properties":[{",".join(extras)}]}}'
        )
        if len(properties) != len(extras):
            raise RuntimeError("Storm cannot read this expression")
        return model, properties
    with scratch_file() as file:
        file.write("\n".join([job["text"], *extras, ""]).encode())
        return stormpy.parse_prism_program(path_of(file), prism_compatibility=True, simplify=False), []


def _rejected(job: dict[str, Any]) -> dict[int, str]:
    """The extras that Storm cannot parse. Raises if the fault is the model's own."""
    _parse(job, [])
    rejected = {}
    for place, extra in enumerate(job["extras"]):
        try:
            _parse(job, [extra])
        except RuntimeError as error:
            rejected[place] = str(error)
    return rejected


def _packed(values: list[int]) -> array.array:
    return array.array("b" if -128 <= min(values) <= max(values) < 128 else "q", values)


def valuations(model: Any) -> dict[str, Any]:
    """Each variable's values: a bit vector's text for a Boolean one, an array for an integer one."""
    table = model.state_valuations
    columns: dict[str, Any] = {}
    for variable in table.get_all_variables():
        if variable.has_boolean_type():
            columns[variable.name] = table.get_boolean_values(variable).store_as_string()
        elif variable.has_integer_type():
            columns[variable.name] = _packed(table.get_int64_values(variable))
    return columns


def labels(model: Any) -> dict[str, str]:
    return {name: model.labeling.get_states(name).store_as_string() for name in model.labeling.get_labels()}


def actions(model: Any) -> dict[str, str]:
    if not model.has_choice_labeling():
        return {}
    labeling = model.choice_labeling
    return {name: labeling.get_choices(name).store_as_string() for name in labeling.get_labels()}


def _storm_name(jani_property: Any) -> str:
    """What the built model calls the reward or the state set that an added JANI property asks for."""
    formula = jani_property.get_raw_formula()
    if formula.is_reward_operator_formula:
        return formula.reward_name
    return str(formula.subformula.subformula.get_expression())


def _build(job: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    import stormpy

    start = time.monotonic()
    try:
        description, properties = _parse(job, job["extras"])
    except RuntimeError:
        if rejected := _rejected(job):
            return {"rejected": rejected}, None
        raise
    manager = description.expression_manager
    aliases = {manager.get_variable(a): manager.get_variable(b).get_expression() for a, b in job["aliases"].items()}
    properties = [added.substitute(aliases) for added in properties]
    constants = {name: stormpy.Rational(v) if isinstance(v, str) else v for name, v in job["constants"].items()}
    constants |= dict.fromkeys(job["aliases"], False)
    description, properties = stormpy.instantiate_constants(description, constants, properties)
    if job["language"] == "jani":
        names = [_storm_name(added) for added in properties[: job["named"]]]
        formulas = properties[job["named"] :] or properties * 2
    else:
        names = []
        formulas = [stormpy.parse_property(text, description) for text in job["formulas"]]
    # Given exactly one formula, Storm stops exploring at the states where it is decided.
    options = stormpy.BuilderOptions(formulas, stormpy.io.SymbolicModelDescription(description))
    options.set_exploration_checks(job["checks"])
    options.set_add_out_of_bounds_state(not job["checks"])
    options.set_build_state_valuations(job["valuations"])
    options.set_build_choice_labels(job["actions"])
    model = stormpy.build_model[stormpy.Rational](description, options=options)
    built = time.monotonic()
    report = {
        "seconds": built - start,
        "built": built,
        "names": names,
        "labels": labels(model),
        "actions": actions(model),
    }
    return report | {"valuations": valuations(model) if job["valuations"] else {}}, model


def _solve(job: dict[str, Any]) -> tuple[dict[str, Any], None]:
    import stormpy

    model = stormpy.build_model_from_drn[stormpy.Rational](job["path"])
    environment = stormpy.environments.exact()
    environment.solver().min_max().method = stormpy.developer.MinMaxMethod.POLICY_ITERATION
    result = stormpy.model_checking(model, stormpy.parse_property(job["formula"]), environment=environment)
    places: dict[str, int] = {}
    index = array.array("i", [places.setdefault(text, len(places)) for text in map(str, result.get_value_vector())])
    return {"table": list(places), "index": index}, None


def main() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    job = pickle.load(sys.stdin.buffer)
    if os.getppid() != job["parent"]:
        os._exit(1)
    with open(job["output"], "wb") as output:
        try:
            import stormpy

            report, model = (_build if job["task"] == "build" else _solve)(job)
        except Exception as error:
            report, model = {"error": str(error), "memory": isinstance(error, MemoryError)}, None
        pickle.dump(report, output)
        output.flush()
        if model is not None:
            stormpy.io.export_to_drn(model, path_of(output))
        os._exit(0)


if __name__ == "__main__":
    main()
