"""Which builder takes a model file. Only the reader of its language is imported."""

import time
from typing import Protocol

from ..core.errors import InputError, StormcertError
from ..core.problem import Source
from ..language.network import Specification
from ..language.scope import Scope
from ..language.sheet import Property, Sheet
from .files import UserFile
from .interface import Builder, Watch
from .storm.translation import Translation
from .symbolic import SymbolicBuilder


class SymbolicFile(Protocol):
    """A file in a modelling language. It is made from a `UserFile`, and its model is parsed on demand."""

    @property
    def specification(self) -> Specification: ...

    def require_model(self) -> None:
        """Raise if the file is plainly no model, without parsing it."""

    def properties(self) -> list[Property]: ...

    def depends_on(self, constant: str) -> bool:
        """For a constant of its specification."""

    def translation(self) -> Translation: ...


def _symbolic(file: UserFile, format: str) -> SymbolicFile | None:
    if format == "prism":
        from .prism_file import PrismFile

        return PrismFile(file)
    if format == "jani":
        from .jani_file import JaniFile

        return JaniFile(file)
    return None


class ModelFile:
    """A model's file in any format. An unknown one raises at once. `digests` has its companions' hashes."""

    def __init__(self, file: UserFile, source: Source) -> None:
        self._start, self._file, format = time.monotonic(), file, file.format()
        self.symbolic, self._exported = _symbolic(file, format), None
        self.is_explicit = self.symbolic is None
        if format == "tra":
            from .companions import ExplicitFiles

            self._exported = ExplicitFiles(file, source.model, source.encoding)
        self.digests = {} if self._exported is None else self._exported.digests

    def properties(self) -> list[Property]:
        """The properties that the model's file holds itself."""
        return [] if self.symbolic is None else self.symbolic.properties()

    def depends_on(self, constant: str) -> bool:
        """False only if the constant's value can neither change the model nor be refused by it."""
        try:
            if self.symbolic is None or constant not in self.symbolic.specification.definitions:
                return False
        except (StormcertError, RecursionError):
            return False  # One build is enough to say what is wrong.
        return self.symbolic.depends_on(constant)

    def builder(self, source: Source, sheet: Sheet, watch: Watch, stored: bool = False) -> Builder:
        """When rebuilding a `stored` result, an unnamed reward of a DRN or UMB model may mean the first one."""
        start, self._start = self._start or time.monotonic(), 0.0  # The first build includes reading the file.
        builder = self._builder(source, sheet, watch, stored, start)
        if source.type not in (None, builder.type):
            raise InputError(f"{self._file.name} is of the type {builder.type}, but --type says {source.type}")
        return builder

    def _builder(self, source: Source, sheet: Sheet, watch: Watch, stored: bool, start: float) -> Builder:
        if self.symbolic is not None:
            return SymbolicBuilder(
                self.symbolic.specification, self.symbolic.translation(), sheet, source, watch, start
            )
        from .explicit import ExplicitBuilder, Loaded

        watch.progress("building")
        scope, start = Scope({}, sheet, source.constants), time.monotonic()
        exported = self._exported
        explicit, names, told = exported.load(source.type) if exported else (self._file.explicit(), None, True)
        watch.limits.check()
        seconds = {"build": time.monotonic() - start}
        ordered = not exported.is_storms if exported else None if stored else False
        loaded = Loaded(explicit, seconds, names, ordered, type_is_certain=told)
        return ExplicitBuilder(loaded, scope, source.normalize, watch.limits)
