"""Which builder takes a model file. Only the reader of its language is imported."""

import functools
import time
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from ..core.errors import InputError, StormcertError
from ..core.problem import Source
from ..language.scope import Scope
from ..language.sheet import Property, Sheet
from .files import UserFile
from .interface import Builder, Watch
from .symbolic import SymbolicBuilder

if TYPE_CHECKING:
    from ..language.jani.model import JaniSpecification
    from ..language.prism.model import PrismSpecification
    from .storm.translation import Translation


class ModelFile:
    """A model's file, parsed on demand. An unknown format raises at once. `digests` has its companions' hashes."""

    def __init__(self, file: UserFile, source: Source) -> None:
        self._start, self._file, self._format = time.monotonic(), file, file.format()
        self._document, self._exported, self.is_explicit = None, None, self._format not in ("prism", "jani")
        if self._format == "jani":
            from ..language.jani.document import read_document

            self._document = read_document(file.text(), file.name)
        if self._format == "tra":
            from .companions import ExplicitFiles

            self._exported = ExplicitFiles(file, source.model, source.encoding)
        self.digests = {} if self._exported is None else self._exported.digests

    def properties(self) -> list[Property]:
        """The properties that the model's file holds itself."""
        if self._format == "prism":
            from ..language.prism.syntax import require_module
            from ..language.prism.tokens import tokenize

            require_module(tokenize(self._file.text()), self._file.name)
        return self.jani_properties()

    def jani_properties(self) -> list[Property]:
        if self._document is None:
            return []
        from ..language.jani.properties import read_property

        written = self._document.get("properties", list, [])
        return [replace(read_property(entry), origin=self._file.name) for entry in written]

    @functools.cached_property
    def specification(self) -> "JaniSpecification | PrismSpecification | None":
        if self._document is not None:
            from ..language.jani.model import JaniSpecification

            return JaniSpecification(self._document)
        if self._format == "prism":
            from ..language.prism.model import PrismSpecification

            return PrismSpecification(self._file.text(), self._file.name)
        return None

    def _translation(self) -> "Translation":
        if self._format == "jani":
            from .storm.jani_text import JaniText

            return JaniText(cast("JaniSpecification", self.specification))
        from .storm.prism_text import PrismText

        return PrismText(cast("PrismSpecification", self.specification))

    def depends_on(self, constant: str) -> bool:
        """False only if the constant's value can neither change the model nor be refused by it."""
        try:
            specification = self.specification
        except (StormcertError, RecursionError):
            return False  # One build is enough to say what is wrong.
        if specification is None or constant not in specification.definitions:
            return False
        if self._format == "jani":
            kind = cast("JaniSpecification", specification).model.constant_types.get(constant)
            if kind is None or kind.lower is not None or kind.upper is not None:
                return True
        return specification.mentions(constant)

    def builder(self, source: Source, sheet: Sheet, watch: Watch, stored: bool = False) -> Builder:
        """When rebuilding a `stored` result, an unnamed reward of a DRN or UMB model may mean the first one."""
        start, self._start = self._start or time.monotonic(), 0.0  # The first build includes reading the file.
        builder = self._builder(source, sheet, watch, stored, start)
        if source.type not in (None, builder.type):
            raise InputError(f"{self._file.name} is of the type {builder.type}, but --type says {source.type}")
        return builder

    def _builder(self, source: Source, sheet: Sheet, watch: Watch, stored: bool, start: float) -> Builder:
        file, specification = self._file, self.specification
        if specification is not None:
            return SymbolicBuilder(specification, self._translation(), sheet, source, watch, start)
        from .explicit import ExplicitBuilder, Loaded

        watch.progress("building")
        scope, start = Scope({}, sheet, source.constants), time.monotonic()
        explicit, names, told = self._exported.load(source.type) if self._exported else (file.explicit(), None, True)
        watch.limits.check()
        seconds = {"build": time.monotonic() - start}
        ordered = not self._exported.is_storms if self._exported else None if stored else False
        loaded = Loaded(explicit, seconds, names, ordered, type_is_certain=told)
        return ExplicitBuilder(loaded, scope, source.normalize, watch.limits)
