"""From a `Source` to a `Built`."""

import functools
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core.errors import InputError, StormcertError
from ..core.limits import Limits
from ..core.question import Built, Refusal, Source
from ..properties.forms import Property, Sheet
from ..properties.prism import read_properties
from ..properties.scope import Scope
from .explicit_model import ask
from .files import UserFile
from .jani_model import JaniModel, read_document
from .prism_model import PrismModel
from .requests import request, select
from .symbolic import Builder


def _nothing(refusals: list[Refusal]) -> Built:
    return Built(None, np.zeros(0, np.int32), list(refusals))


def _refuse_all(properties: list[Property], error: StormcertError) -> Built:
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
    kind = file.format()
    if kind == "jani":
        document, own = read_document(file.text(), file.name)
        if source.property_file is None and not source.properties:
            sheet.properties = own
    properties = select(sheet.properties, source.names)
    try:
        if kind in ("drn", "archive"):
            if all(isinstance(entry.formula, StormcertError) for entry in properties):
                raise InputError("no property can be asked")
            progress("building")
            meanwhile()
            built = _explicit(file, source, sheet, properties, describe)
            limits.check()
        else:
            model = JaniModel(document, file.name) if kind == "jani" else PrismModel(file.text(), file.name)
            scope = Scope(model.names, sheet, source.constants)
            scope.forbid(model.variables, model.labels)
            builder = Builder(model, scope, source, limits, describe, verbose, meanwhile, progress)
            result = builder.build([request(entry, scope, model) for entry in properties])
            built = result if isinstance(result, Built) else _nothing(result)
    except StormcertError as error:
        built = _refuse_all(properties, error)
    return replace(built, digests=digests)
