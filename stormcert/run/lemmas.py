"""The claims that the properties of one run share, so that a part of several formulas is solved once."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from ..core.certificate import Claim, Query
from ..core.tree import Measure, Tree


def _supersedes(later: Claim, earlier: Claim) -> bool:
    """Whether the later bounds lie within the earlier ones at every state, as far as it is quick to tell."""
    new, old = later.certificate.bounds, earlier.certificate.bounds
    if new.lower is None or new.upper is None or old.lower is None or old.upper is None:
        return False
    if new.lower is new.upper:
        return True
    return bool((new.lower.enclosure[0] >= old.lower.enclosure[1]).all()) and bool(
        (new.upper.enclosure[1] <= old.upper.enclosure[0]).all()
    )


def _fingerprint(query: Query) -> Hashable:
    """A cheap key that equal queries share."""
    left = None if query.left is None or query.left.all() else hash(query.left.tobytes())
    formula = query.path and query.path.formula
    return hash(query.target.tobytes()), left, formula, query.window, *(budget.window for budget in query.budgets)


@dataclass(eq=False)
class Lemma:
    """The accepted claims about one query. `in_formula` says whether a formula has needed it."""

    query: Query
    claims: list[Claim] = field(default_factory=list)
    in_formula: bool = False

    def add(self, claim: Claim) -> None:
        if claim not in self.claims:
            self.claims = [*(old for old in self.claims if not _supersedes(claim, old)), claim]


class Lemmas:
    """The accepted claims that one model's properties may reuse. They are kept only if some property is a formula."""

    def __init__(self, properties: Sequence[object]) -> None:
        trees = (entry for entry in properties if isinstance(entry, Tree) and entry.goal is None)
        lists = {id(tree.nodes): tree.nodes for tree in trees}.values()
        self._kinds = {node.query.kind for nodes in lists for node in nodes if isinstance(node, Measure)}
        self._lemmas: dict[Hashable, list[Lemma]] = {}

    def about(self, query: Query) -> Lemma:
        from ..checker.sameness import differing_part

        alike = self._lemmas.setdefault(_fingerprint(query), [])
        for lemma in alike:
            if differing_part(lemma.query, query) is None:
                return lemma
        alike.append(Lemma(query))
        return alike[-1]

    def of_formulas(self, query: Query) -> list[Claim]:
        """What formulas have found out about the query of a simple property."""
        return lemma.claims if query.kind in self._kinds and (lemma := self.about(query)).in_formula else []

    def offer(self, claim: Claim) -> None:
        """Keep a simple property's claim. One with a strategy is about that strategy too, which no formula stores."""
        if claim.query.kind.answers in self._kinds and claim.certificate.strategy is None:
            self.about(claim.query).add(claim)
