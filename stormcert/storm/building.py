"""From a `Source` to a `Built`."""

import contextlib
import functools
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..core.errors import InputError, StormcertError
from ..core.limits import Limits
from ..core.question import Built, Refusal, Source
from ..properties.forms import Property, Sheet, too_deep
from ..properties.prism import read_properties
from ..properties.scope import Scope
from .explicit_model import ask
from .files import UserFile
from .jani_model import JaniModel
from .prism_model import PrismModel
from .requests import request, select
from .symbolic import Builder


@contextlib.contextmanager
def _jani_shape(origin: str) -> Iterator[None]:
    """JSON of the wrong shape shows as Python's own errors."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{origin} is not a valid JANI model: a member {error} is missing") from None
    except (TypeError, AttributeError, ValueError):
        raise InputError(f"{origin} is not a valid JANI model: a member has the wrong type") from None
    except RecursionError:
        raise too_deep() from None


def _nothing(refusals: list[Refusal]) -> Built:
    return Built(None, np.zeros(0, np.int32), list(refusals))


def refuse_all(properties: list[Property], error: StormcertError) -> Built:
    """A property's own fault is reported before the model's."""
    errors = [entry.formula if isinstance(entry.formula, StormcertError) else error for entry in properties]
    return _nothing([Refusal(str(entry.name), entry.text, own) for entry, own in zip(properties, errors, strict=True)])


def _explicit(file: UserFile, source: Source, sheet: Sheet, properties: list[Property], describe: bool) -> Built:
    start = time.monotonic()
    scope = Scope({}, sheet, source.constants)
    explicit = file.explicit()
    read = time.monotonic()
    built = ask(
        explicit,
        properties,
        scope,
        reward_semantics=source.reward_semantics,
        normalize=source.normalize,
        describe=describe,
    )
    return replace(built, seconds={"build": read - start, "extract": time.monotonic() - read})


def build(
    source: Source,
    limits: Limits,
    *,
    describe: bool = False,
    verbose: bool = False,
    meanwhile: Callable[[], None] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Built:
    """Build the model for the source's properties.

    A failure is raised if the properties are not known, and is otherwise the refusal of those that it affects.
    `meanwhile` is called at most once, while Storm works, and not at all if nothing is built.
    """
    meanwhile, progress = functools.cache(meanwhile or (lambda: None)), progress or (lambda phase: None)
    file, sheet = UserFile(source.model), Sheet()
    digests = {source.model: file.digest}
    if source.property_file is not None:
        property_file = UserFile(source.property_file)
        digests[source.property_file] = property_file.digest
        read_properties(sheet, property_file.text(), property_file.name)
    for text in source.properties:
        read_properties(sheet, text)
    kind, properties = file.format(), None
    if source.property_file is not None or source.properties or kind != "jani":
        properties = select(sheet.properties, source.names)
    try:
        if kind in ("drn", "archive"):
            assert properties is not None
            if all(isinstance(entry.formula, StormcertError) for entry in properties):
                return replace(refuse_all(properties, InputError()), digests=digests)
            progress("building")
            meanwhile()
            built = _explicit(file, source, sheet, properties, describe)
            limits.check()
        else:
            with _jani_shape(file.name) if kind == "jani" else contextlib.nullcontext():
                model = (JaniModel if kind == "jani" else PrismModel)(file.text(), file.name)
            properties = properties or select(model.properties, source.names)
            scope = Scope(model.names, sheet, source.constants)
            scope.forbid(model.variables, model.labels)
            builder = Builder(model, scope, source, limits, describe, verbose, meanwhile, progress)
            result = builder.build([request(entry, scope, model) for entry in properties])
            built = result if isinstance(result, Built) else _nothing(result)
    except StormcertError as error:
        if properties is None:
            raise
        built = refuse_all(properties, error)
    return replace(built, digests=digests)
