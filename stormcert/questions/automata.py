"""Finding and reading the files of the automata that properties name."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..builders.files import UserFile
from ..core.errors import StormcertError
from ..core.problem import Source
from ..language.expressions import Apply, Operator
from ..language.formulas import Automaton
from ..language.sheet import Property


class AutomatonFiles:
    """Each file is read once. `paths` has where it was found, by the name that it was given."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.paths: dict[str, Path] = {}
        self.files: dict[Path, UserFile] = {}

    def _text(self, name: str) -> str:
        """It is looked for in the working directory, beside the property file, and beside the model."""
        source = self._source
        places = [Path(name), *(path.parent / name for path in (source.property_file, source.model) if path)]
        path = source.automata.get(name) or next(filter(os.path.exists, places), places[0])
        if path not in self.files:
            self.files[path] = UserFile(path, source.encoding)
        self.paths[name] = path
        return self.files[path].text()

    def _filled(self, part: Any) -> Any:
        if isinstance(part, Apply):
            return Apply(part.operator, tuple(map(self._filled, part.operands)))
        if isinstance(part, Automaton):
            part = replace(part, text=self._text(part.file))
        return part.mapped(self._filled) if isinstance(part, Operator) else part

    def read_for(self, entry: Property) -> Property:
        """The property with the texts of its automata, or with the error that reading one gives."""
        if "HOA" not in entry.text or isinstance(entry.formula, StormcertError):
            return entry
        try:
            return replace(entry, formula=self._filled(entry.formula))
        except StormcertError as error:
            return replace(entry, formula=error)
