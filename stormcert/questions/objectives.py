"""`multi(...)`, and conditional probabilities on MDPs: what they need of a builder, and then their node."""

from collections.abc import Callable
from dataclasses import replace

from gmpy2 import mpq

from ..builders.interface import Builder, Needs
from ..checker.objectives.unfolding import require_supported
from ..core.certificate import Query
from ..core.direction import MAX
from ..core.errors import InputError, unsupported
from ..core.goal import Threshold
from ..core.ltl import PathFormula
from ..core.objectives import Objective, Tradeoff
from ..language.expressions import Expression, is_closed
from ..language.formulas import Conditional, Expectation, Multi, Probability, Quantity, directed
from ..language.operations import excerpt, rational
from .fragment import ltl_of, normal_quantity, outline, sides_of
from .ltl import linear
from .needs import atoms, is_derived, needs_of, quantity_of, require_threshold, together
from .queries import Resolver

_AS_ONE = "as one of several objectives,"


def _objective(written: Expression, builder: Builder) -> tuple[Quantity, bool, Threshold | None]:
    """The quantity, whether it is maximised, and its threshold. As in PRISM and Storm, that decides the direction."""
    top = outline(written)
    if top is None or top.filter is not None or top.comparison in ("=", "!="):
        raise InputError(f"an objective is a P, R, T or S operator with a bound or with =?, not {excerpt(written)}")
    quantity = normal_quantity(top.quantity)
    if any(is_derived(side, builder) for side in sides_of(quantity)):
        raise unsupported(f"operators with other operators inside, {_AS_ONE}")
    posed = replace(quantity_of(quantity, builder), direction="max")
    if top.comparison is None or top.threshold is None:
        if quantity.direction is None:
            raise InputError(f"the objective {excerpt(written)} needs min or max")
        return posed, quantity.direction == "max", None
    if not is_closed(top.threshold):
        raise unsupported(f"thresholds that depend on the state, {_AS_ONE}")
    require_threshold(posed, top.threshold)
    return posed, ">" in top.comparison, Threshold(top.comparison, mpq(rational(top.threshold)))


def _planned(quantity: Quantity, builder: Builder) -> tuple[Needs, Callable[[Resolver], tuple[Query, bool]]]:
    """Its needs, and what gives its query and whether it is 1 minus that."""
    if (ltl := ltl_of(quantity)) is None:
        return needs_of(quantity, builder), lambda resolver: resolver.query(quantity)
    if isinstance(quantity, Expectation):
        raise unsupported(f"rewards over co-safety formulas, {_AS_ONE}")
    found = linear(ltl.path, builder)

    def resolve(resolver: Resolver) -> tuple[Query, bool]:
        path = PathFormula(found.formula, tuple(map(resolver.mask, found.atoms)), found.monitor)
        return resolver.path_query(quantity, path), False

    return Needs(tuple(part for atom in found.atoms for part in atoms(atom, builder))), resolve


def plan_objectives(formula: Multi, builder: Builder) -> tuple[Needs, Callable[[Resolver], Tradeoff], int]:
    """The needs, what makes the node, and how many objectives have no threshold."""
    parts = [_objective(written, builder) for written in formula.objectives]
    asked = sum(threshold is None for _, _, threshold in parts)
    if 1 < asked < len(parts):
        raise unsupported("Pareto queries with thresholds on further objectives")

    needs, queries = zip(*(_planned(quantity, builder) for quantity, _, _ in parts), strict=True)

    def make(resolver: Resolver) -> Tradeoff:
        objectives = []
        for written, resolve, (_, maximize, threshold) in zip(formula.objectives, queries, parts, strict=True):
            query, complemented = resolve(resolver)
            query.direction.require_constant("a query with several objectives")
            query = replace(query, direction=MAX)
            objectives.append(Objective(query, maximize, complemented, threshold, excerpt(directed(written))))
        require_supported(resolver.built.model, node := Tradeoff(tuple(objectives), excerpt(formula)))
        return node

    return replace(together(needs, False), stop=None), make, asked


def plan_conditional(formula: Conditional, builder: Builder, text: str) -> tuple[Needs, Callable[[Resolver], Tradeoff]]:
    """Where a strategy chooses, the event and the condition are two objectives that pull in opposite directions."""
    if not isinstance(event := formula.quantity, Probability):
        raise unsupported("conditional rewards of models with nondeterminism")
    quantities = [normal_quantity(Probability(path, "max")) for path in (event.path, formula.condition)]
    if any(is_derived(side, builder) for quantity in quantities for side in sides_of(quantity)):
        raise unsupported("operators inside a conditional probability with nondeterminism")
    needs, queries = zip(*(_planned(quantity, builder) for quantity in quantities), strict=True)

    def make(resolver: Resolver) -> Tradeoff:
        model, maximize = resolver.built.model, event.direction == "max"
        if event.direction is None and model.choices > model.states:
            raise InputError("the model has nondeterministic choices, so ask for Pmin=? or Pmax=?")
        (a, not_a), (b, not_b) = (resolve(resolver) for resolve in queries)
        both = Objective(replace(a, direction=MAX), maximize, not_a, text="the event and the condition")
        given = Objective(replace(b, direction=MAX), not maximize, not_b, text="the condition")
        require_supported(model, node := Tradeoff((both, given), text, conditional=True))
        return node

    return replace(together(needs, False), stop=None), make
