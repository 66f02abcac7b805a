"""Properties that name other properties share one list of nodes, so that each named one is worked on only once."""

from dataclasses import dataclass
from functools import cached_property

from ..builders.interface import Builder, Needs
from ..core.errors import StormcertError
from ..core.problem import Leaf
from ..core.tree import Node, Shared, Tree
from ..language.expressions import Expression
from .planning import Plan
from .queries import Resolver
from .references import Library


class Forest:
    """Whatever goes wrong in it is found out property by property, so that the fault of one spoils no other."""

    def __init__(self, builder: Builder, library: Library) -> None:
        self._builder, self._library = builder, library
        self.plan, self._members = Plan(builder, library), 0
        self._nodes: tuple[Node, ...] | None = None

    def alone(self, written: Expression) -> Plan:
        (plan := Plan(self._builder, self._library)).add(written)
        return plan

    def add(self, written: Expression) -> "Plan | Member":
        """A list of states belongs to one property, which therefore has its own plan."""
        if self._library.is_citing(written) and (root := self.plan.add(written, may_list=False)) is not None:
            self._members += 1
            return Member(self, written, root)
        return self.alone(written)

    @cached_property
    def needs(self) -> Needs:
        return self.plan.needs

    def nodes(self, resolver: Resolver) -> tuple[Node, ...]:
        """Empty if there is nothing to share, or if some node cannot be made."""
        if self._nodes is None:
            try:
                self._nodes = self.plan.nodes(resolver) if self._members > 1 else ()
            except StormcertError:
                self._nodes = ()
        return self._nodes


@dataclass(frozen=True)
class Member:
    """A property whose last node is the forest's `root`-th."""

    forest: Forest
    written: Expression
    root: int

    @property
    def needs(self) -> Needs:
        return self.forest.needs

    def alone(self) -> Plan:
        return self.forest.alone(self.written)

    def leaves(self, resolver: Resolver) -> list[Leaf]:
        return self.alone().leaves(resolver)

    def tree(self, name: str, text: str, resolver: Resolver, named: bool) -> Tree:
        def extract() -> tuple[Tree, dict[int, int]]:
            own, shared = self.alone(), self.forest.plan.places
            tree = own.tree(name, text, resolver, named)
            places = {place: shared[part] for part, place in own.places.items() if part in shared}
            for place, twin in list(places.items()):  # A negated CTL operator is two nodes for one part.
                places |= zip(tree.nodes[place].operands, nodes[twin].operands, strict=True)
            return tree, places

        if not (nodes := self.forest.nodes(resolver)):
            return self.alone().tree(name, text, resolver, named)
        return Tree(name, text, nodes, resolver.built.names, shared=Shared(self.root, extract))
