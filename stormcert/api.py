"""The Python API: `certify`, `check` and `Model`."""

import os
from collections.abc import Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from .builders.files import UserFile
from .builders.interface import Watch
from .builders.storm.programs import program_text
from .core.errors import InputError, StormcertError
from .core.model import TYPES
from .core.options import BUILDERS, Options, default_method, require_one_of
from .core.problem import Problem, Source
from .questions import resolve_built
from .run.grid import read_grid
from .run.models import Model
from .run.pipeline import Run, certify_model, certify_source
from .run.points import Points
from .run.result import Result
from .run.settings import read_exploration, read_number, read_seconds, read_size
from .runtime.limits import Limits
from .stored.result import CheckResult

__all__ = ["CheckResult", "Model", "Result", "StormcertError", "certify", "check"]

PathLike = str | os.PathLike[str]
Value = bool | int | float | Fraction | str

_PROPERTY_SUFFIXES = (".pctl", ".props", ".prop", ".prctl", ".csl", ".txt", ".gz")


def _is_file(properties: object) -> bool:
    if isinstance(properties, str):
        return os.path.isfile(properties) or properties.lower().endswith(_PROPERTY_SUFFIXES)
    return isinstance(properties, os.PathLike)


def _texts(values: Any, name: str) -> tuple[str, ...]:
    texts = () if values is None else tuple(values) if isinstance(values, list | tuple | set) else (values,)
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"with a model file, the {name} must be given as text")
    return texts


def _certify_built(run: Run, model: Any, properties: Any, reward_semantics: str, normalize: bool) -> list[Result]:
    from .builders.explicit import recipe_of
    from .builders.storm.adopting import adopted, adopted_properties

    def build(watch: Watch, named: bool) -> Problem:
        own = model._recipe if isinstance(model, Model) else None
        recipe = own(normalize) if own else recipe_of(adopted(model), normalize)
        sheet = adopted_properties([] if properties is None else properties)
        return resolve_built(recipe, sheet, reward_semantics, watch, named)

    return certify_model(run, build, Points(None, [{}]))


def certify(
    model: Any,
    properties: Any = None,
    *,
    constants: Mapping[str, Value | Iterable[Value]] | str | None = None,
    names: Iterable[str] | str | None = None,
    method: str | None = None,
    epsilon: float | Fraction | str = "1e-6",
    absolute: bool = False,
    only_initial: bool = False,
    rounding: str = "outward",
    gamma: float = 0.0,
    reward_semantics: str = "inf",
    strategy: bool = False,
    normalize: bool = False,
    checker: str = "fast",
    timeout: float | None = None,
    memory: int | str | None = None,
    builder: str = "both",
    type: str | None = None,
    encoding: str | None = None,
    values: bool = False,
    explore: str = "auto",
    explain: bool = False,
) -> list[Result]:
    """Certify properties of a model, and return a result for each, in order.

    `model` is a path, a `Model`, or stormpy's program, JANI model or sparse model. `properties` is a path, property
    text or a list of texts; unless the model is a path, also stormpy properties. The options are those of the command
    line. `values` asks for narrow bounds at every state of the whole model.
    A constant may have a list or a range of values; the properties are then certified at each combination.
    A property that fails has its status in its result; a failure before the properties are known raises
    StormcertError.
    """
    require_one_of("the reward semantics", reward_semantics, ("inf", "rho"))
    require_one_of("the builder", builder, BUILDERS)
    require_one_of("the type", type or TYPES[0], TYPES)
    explore = read_exploration(explore, strategy, builder)
    method = method or default_method(rounding, gamma)
    options = Options(method, read_number(epsilon), absolute, only_initial, rounding, float(gamma), strategy, checker)
    run = Run(
        options, Watch(Limits(read_seconds(timeout), read_size(memory))), values=bool(values), explain=bool(explain)
    )
    file = Path(properties).absolute() if _is_file(properties) else None
    text = model._text if isinstance(model, Model) else program_text(model)
    if text is None and not isinstance(model, str | os.PathLike):
        if constants or names or type:
            raise InputError("constants, names and a type belong to a model file; this model is already built")
        return _certify_built(
            run, model, UserFile(file, encoding).text() if file else properties, reward_semantics, normalize
        )
    if text is not None and not file and properties is not None:
        from .builders.storm.adopting import property_text

        properties = list(map(property_text, properties if isinstance(properties, list | tuple) else [properties]))
    texts = () if file else _texts(properties, "properties")
    chosen = _texts(names if names is None or isinstance(names, str) else list(names), "names")
    grid, reading = read_grid(constants), (reward_semantics, normalize, builder, type, encoding)
    path = Path(model).absolute() if text is None else Path("<text>")
    source = Source(path, file, texts, chosen, grid.written, *reading, text=text, whole=run.values, explore=explore)
    if grid.varied:
        from .run.experiment import Experiment

        return Experiment(run, source, grid).run_here()
    return certify_source(run, source)


def check(
    model: PathLike,
    certificate: PathLike | None = None,
    *,
    strategy: PathLike | None = None,
    checker: str = "fast",
    rebuild: bool = False,
    timeout: float | None = None,
    memory: int | str | None = None,
) -> CheckResult:
    """Check a certificate against its model; or, given alone, a manifest, a UMB archive or a folder of results.

    Files that cannot be read as a model and a certificate that fits it raise StormcertError, as does a limit.
    """
    from .stored.recheck import Recheck, recheck

    certificate, strategy = (None if path is None else Path(path) for path in (certificate, strategy))
    limits = Limits(read_seconds(timeout), read_size(memory))
    if certificate is None and strategy is None and os.path.isdir(model):
        from .stored.folder import check_folder

        return check_folder(Path(model), Recheck(checker, rebuild, limits))
    return recheck(Path(model), certificate, strategy, Recheck(checker, rebuild, limits))
