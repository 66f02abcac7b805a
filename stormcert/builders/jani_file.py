"""A model file in JANI."""

from dataclasses import replace
from functools import cached_property

from ..language.jani.document import read_document
from ..language.jani.model import JaniSpecification
from ..language.jani.properties import read_property
from ..language.sheet import Property
from .files import UserFile
from .storm.jani_text import JaniText


class JaniFile:
    def __init__(self, file: UserFile) -> None:
        self._name, self._document = file.name, read_document(file.text(), file.name)

    @cached_property
    def specification(self) -> JaniSpecification:
        return JaniSpecification(self._document)

    def require_model(self) -> None:
        """Reading the document has shown that."""

    def properties(self) -> list[Property]:
        written = self._document.get("properties", list, [])
        return [replace(read_property(entry), origin=self._name) for entry in written]

    def depends_on(self, constant: str) -> bool:
        """The bounds of a constant's type may refuse a value."""
        kind = self.specification.model.constant_types.get(constant)
        return kind is None or kind.lower is not None or kind.upper is not None or self.specification.mentions(constant)

    def translation(self) -> JaniText:
        return JaniText(self.specification)
