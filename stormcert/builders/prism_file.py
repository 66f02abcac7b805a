"""A model file in PRISM's language."""

from functools import cached_property

from ..language.prism.model import PrismSpecification
from ..language.prism.syntax import require_module
from ..language.prism.tokens import tokenize
from ..language.sheet import Property
from .files import UserFile
from .storm.prism_text import PrismText


class PrismFile:
    def __init__(self, file: UserFile) -> None:
        self._file = file

    @cached_property
    def specification(self) -> PrismSpecification:
        return PrismSpecification(self._file.text(), self._file.name)

    def require_model(self) -> None:
        require_module(tokenize(self._file.text()), self._file.name)

    def properties(self) -> list[Property]:
        return []

    def depends_on(self, constant: str) -> bool:
        return self.specification.mentions(constant)

    def translation(self) -> PrismText:
        return PrismText(self.specification)
