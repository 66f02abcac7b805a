"""A path formula is explained as reachability on the product of the model with its automaton."""

from dataclasses import replace

from ...builders.names import Column, Names
from ...checker.ltl.rules import on_product
from ...checker.product import Product
from ...core.certificate import Claim
from ...core.kinds import Kind


def as_reachability(claim: Claim) -> tuple[Product, Claim, bool]:
    """The product, the claim on it, and whether reaching the target decides the formula only almost surely.

    A safety formula's target is where it has been broken. Any other parity condition's is the pairs of value 1.
    """
    pairs, inner = on_product(claim)
    query, almost = replace(inner.query, left=~pairs.stopped), False
    if query.priority is not None:
        rejecting = query.priority % 2 == 1
        almost = bool((rejecting & ~pairs.stopped).any())
        target = inner.certificate.lower.enclosure[0] >= 1 if almost else rejecting
        query = replace(query, kind=Kind.PROBABILITY, target=target, negated=not almost, priority=None)
    return pairs, replace(inner, query=query), almost


def pair_names(pairs: Product, names: Names) -> Names:
    """A pair has its state's variables, and the automaton's state as one more."""

    def lifted(column: Column) -> Column:
        return column._replace(values=lambda some: column.values(pairs.state[some]))

    columns = [*map(lifted, names.columns)] or [Column.of("state", pairs.state)]
    name = "memory_automaton" if any(column.name == "automaton" for column in columns) else "automaton"
    return Names(
        pairs.model,
        [*columns, Column.of(name, pairs.remembered(0))],
        lambda choices: names.actions(pairs.choice[choices]),
        commands=lambda choices: names.commands(pairs.choice[choices]),
    )
