"""Properties that name other properties."""

from collections.abc import Hashable, Sequence
from typing import Any

from ..builders.interface import Builder
from ..core.errors import InputError, StormcertError
from ..language.expressions import Apply, Expression, Label, Operator
from ..language.formulas import Reference
from ..language.sheet import Property
from .parts import Parts


class Library:
    """The properties that the user has named. A label of the same name comes first. `used` has those referred to."""

    def __init__(self, properties: Sequence[Property], builder: Builder) -> None:
        self._builder = builder
        self.parts = Parts()
        self.used: dict[Reference, Property] = {}
        self._bodies: dict[Hashable, Expression] = {}
        self._named: dict[str, list[Property]] = {}
        for entry in properties:
            if entry.name is not None:
                self._named.setdefault(entry.name, []).append(entry)

    def _is_reference(self, label: Label) -> bool:
        if label.name not in self._named:
            return False
        try:
            self._builder.is_atom(label)
        except InputError:
            return True
        return False

    def _linked(self, node: Any) -> Any:
        if isinstance(node, Label) and self._is_reference(node):
            return Reference(node.name)
        if isinstance(node, Apply):
            operands = tuple(map(self._linked, node.operands))
            changed = any(new is not old for new, old in zip(operands, node.operands, strict=True))
            return Apply(node.operator, operands) if changed else node
        return node.mapped(self._linked) if isinstance(node, Operator) else node

    def expand(self, formula: Expression) -> Expression:
        """With its names replaced, and a `Reference` for each name of a property."""
        expanded = self._builder.scope.expand(formula)
        return self._linked(expanded) if self._named else expanded

    def is_citing(self, formula: Expression) -> bool:
        """Whether it names a property."""
        return bool(self._named) and self.expand(formula) != self._builder.scope.expand(formula)

    def body(self, reference: Reference) -> Expression:
        entry, *others = self._named[reference.name]
        if others:
            origins = " and ".join(dict.fromkeys(named.origin or "the texts given" for named in (entry, *others)))
            raise InputError(f"several properties are named {reference}, in {origins}; none may hide another")
        if isinstance(entry.formula, StormcertError):
            raise type(entry.formula)(f"in the property {reference}: {entry.formula}")
        self.used[reference] = entry
        key = reference, *self._builder.scope.given.items()  # The constants differ between points.
        if key not in self._bodies:
            self._bodies[key] = self.expand(entry.formula)
        return self._bodies[key]
