"""The child process in which Storm runs: for each `Envelope`, it writes a `Reply` and perhaps a model."""

import array
import contextlib
import os
import pickle
import resource
import signal
import socket
import time
from typing import Any

from ...runtime.scratch import path_of, scratch_file
from .protocol import (
    Bits,
    BuildJob,
    Columns,
    Description,
    Envelope,
    Explored,
    Failed,
    Reply,
    Solved,
    SolveJob,
)
from .standby import READY

_KEPT_BYTES = 200 << 20
"""A process that has grown beyond this ends after its job, and so gives its memory back."""


def _parse(model: Description) -> tuple[Any, list[Any]]:
    """The model with its extra declarations (PRISM) or properties (JANI) added, and the JANI properties."""
    import stormpy

    extras = model.extras
    if model.language == "jani":
        parsed, properties = stormpy.parse_jani_model_from_string(
            f'{model.text[:-1]},"properties":[{",".join(extras)}]}}'
        )
        if len(properties) != len(extras):
            raise RuntimeError("Storm cannot read this expression")
        return parsed, properties
    with scratch_file() as file:
        file.write("\n".join([model.text, *extras, ""]).encode())
        return stormpy.parse_prism_program(path_of(file), prism_compatibility=True, simplify=False), []


def _packed(values: list[int]) -> array.array:
    return array.array("b" if -128 <= min(values) <= max(values) < 128 else "q", values)


def valuations(model: Any) -> Columns:
    """Each variable's values: a bit vector's text for a Boolean one, an array for an integer one."""
    table = model.state_valuations
    columns: Columns = {}
    for variable in table.get_all_variables():
        if variable.has_boolean_type():
            columns[variable.name] = table.get_boolean_values(variable).store_as_string()
        elif variable.has_integer_type():
            columns[variable.name] = _packed(table.get_int64_values(variable))
    return columns


def labels(model: Any) -> dict[str, Bits]:
    return {name: model.labeling.get_states(name).store_as_string() for name in model.labeling.get_labels()}


def actions(model: Any) -> dict[str, Bits]:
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


def _build(job: BuildJob, archive: str) -> tuple[Reply, Any]:
    import stormpy

    start, written = time.monotonic(), job.description
    description, properties = _parse(written)
    manager = description.expression_manager
    aliases = {manager.get_variable(a): manager.get_variable(b).get_expression() for a, b in written.aliases.items()}
    properties = [added.substitute(aliases) for added in properties]
    constants = {name: stormpy.Rational(v) if isinstance(v, str) else v for name, v in job.constants.items()}
    constants |= dict.fromkeys(written.aliases, False)
    description, properties = stormpy.instantiate_constants(description, constants, properties)
    if written.language == "jani":
        names = [_storm_name(added) for added in properties[: written.named]]
        formulas = properties[written.named :] or properties * 2
    else:
        names = []
        formulas = [stormpy.parse_property(text, description) for text in written.formulas]
    options = stormpy.BuilderOptions(formulas, stormpy.io.SymbolicModelDescription(description))
    options.set_build_state_valuations(job.names)
    options.set_build_choice_labels(job.names)
    number = stormpy.Interval if written.has_intervals else stormpy.Rational if job.exact else float
    model = stormpy.build_model[number](description, options=options)
    built = time.monotonic()
    reply = Explored(built - start, built, names, labels(model), actions(model), valuations(model) if job.names else {})
    if job.exact:
        return reply, model
    export = stormpy.io.UmbExportOptions()
    export.compression, export.allow_choice_labeling_as_actions = stormpy.io.CompressionMode.NO_COMPRESSION, False
    stormpy.io.export_to_umb(model, archive, options=export)
    return reply, None


def _solve(job: SolveJob, path: str) -> Solved:
    import stormpy

    model = stormpy.build_model_from_drn[stormpy.Rational](path)
    environment = stormpy.environments.exact()
    environment.solver().min_max().method = stormpy.developer.MinMaxMethod.POLICY_ITERATION
    result = stormpy.model_checking(model, stormpy.parse_property(job.formula), environment=environment)
    places: dict[str, int] = {}
    index = array.array("i", [places.setdefault(text, len(places)) for text in map(str, result.get_value_vector())])
    return Solved(list(places), index)


def _is_small() -> bool:
    """Whether little memory is used. `getrusage` cannot tell: its peak includes the parent's from before the fork."""
    try:
        with open("/proc/self/statm") as sizes:
            return int(sizes.read().split()[1]) * resource.getpagesize() < _KEPT_BYTES
    except OSError:
        return False


def _serve(channel: socket.socket, request: int, replies: int, messages: int, file: int) -> None:
    with open(request, "rb") as stream:
        envelope: Envelope = pickle.load(stream)
    if envelope.verbose:
        os.dup2(messages, 1)
    os.close(messages)
    with contextlib.suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
        score.write("1000" if envelope.expendable else "0")  # If the machine runs out of memory, this goes first.
    job, path = envelope.job, f"/dev/fd/{file}"
    try:
        import stormpy

        reply, model = _build(job, path) if isinstance(job, BuildJob) else (_solve(job, path), None)
    except Exception as error:
        reply, model = Failed(str(error), isinstance(error, MemoryError)), None
    os.close(file)
    if goes_on := not isinstance(reply, Failed) and not envelope.verbose and _is_small():
        channel.send(READY)
    with open(replies, "wb") as output:
        pickle.dump(reply, output)
        output.flush()
        if model is not None:
            stormpy.io.export_to_drn(model, path_of(output))
        if not goes_on:
            os._exit(0)  # Taking a large model apart is slow.


def main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ImportError):
        import stormpy  # noqa: F401
    channel = socket.socket(fileno=0)
    while files := socket.recv_fds(channel, 1, 4)[1]:
        _serve(channel, *files)
    os._exit(0)
