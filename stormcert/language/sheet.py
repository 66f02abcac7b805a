"""What a file declares: properties, constants, formulas and labels."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..core.errors import InputError, StormcertError
from .expressions import Expression


@dataclass(frozen=True, eq=False)
class Property:
    """`formula` is the error if the property cannot be asked. `where` is its place in the file `origin`.

    `constants` has values that hold for this property alone, as at one point of an experiment.
    """

    name: str | None
    text: str
    formula: Expression | StormcertError
    where: str = ""
    constants: Mapping[str, str] = field(default_factory=dict)
    origin: str = ""


class Definition(NamedTuple):
    """A constant, formula, label or function. `type` is a constant's.

    `body` is None for an open constant, and the error if the definition could not be read.
    """

    body: Expression | StormcertError | None
    type: str | None = None
    parameters: tuple[str, ...] = ()


@dataclass
class Sheet:
    """Properties in the user's order, with the constants and formulas (`names`) and labels declared beside them."""

    properties: list[Property] = field(default_factory=list)
    names: dict[str, Definition] = field(default_factory=dict)
    labels: dict[str, Definition] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def select(self, names: Sequence[str]) -> list[Property]:
        """The properties asked for, in their own order. One without a name is called by its position."""
        named = [replace(entry, name=entry.name or str(place)) for place, entry in enumerate(self.properties, 1)]
        if not named:
            raise InputError("there is no property to certify; give a property file or --prop")
        known = [unicodedata.normalize("NFC", str(entry.name)) for entry in named]
        names = [unicodedata.normalize("NFC", name) for name in names]
        for name in names:
            if name not in known:
                raise InputError(f'there is no property named "{name}" (known: {", ".join(known)})')
        return [entry for entry, name in zip(named, known, strict=True) if not names or name in names]
