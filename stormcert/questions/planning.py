"""A property as a tree of nodes: first what it needs of the builder, and then the nodes for the built model."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from gmpy2 import mpq

from ..builders.interface import Builder, Needs
from ..checker.formulas.frontier import refusal
from ..checker.formulas.wellformed import filter_type, operation_type
from ..core.bounded import Window
from ..core.errors import InputError, StormcertError, UnsupportedError, unsupported
from ..core.goal import AGGREGATES, Goal, Threshold
from ..core.kinds import Kind
from ..core.ltl import PathFormula, is_co_safety
from ..core.problem import Leaf
from ..core.tree import OPTIMA, PRINTS, Given, Measure, Node, Operation, Reduction, Tree, Until
from ..language.expressions import (
    BOOL,
    CONNECTIVES,
    FALSE,
    INITIAL,
    MIRRORED,
    TRUE,
    ZERO,
    Apply,
    Expression,
    Label,
    Literal,
    Name,
    is_closed,
    leaves,
    negate,
    render,
)
from ..language.formulas import (
    Conditional,
    Expectation,
    Filter,
    LongRun,
    Multi,
    Probability,
    Quantified,
    Quantile,
    Quantity,
    Reference,
    Reward,
    Temporal,
)
from ..language.operations import excerpt, rational
from .conditionals import CHAINS, Weighted, constant_on_chain, quotient
from .fragment import (
    Ltl,
    Outline,
    has_operator,
    ltl_of,
    normal_path,
    normal_quantity,
    path_of,
    require_state_formula,
    sides_of,
    simple_outline,
)
from .leaves import Wording
from .ltl import linear
from .needs import atoms, is_derived, needs_of, quantity_of, require_threshold, together
from .on_part import with_ceilings
from .quantiles import plan_quantile
from .queries import Resolver
from .references import Library
from .spans import spans_of


def _with_sides(quantity: Quantity, left: Expression | None, right: Expression) -> Quantity:
    until, negated = path_of(quantity)
    if isinstance(quantity, LongRun) or until is None:
        return replace(quantity, operand=right) if isinstance(quantity, LongRun) else quantity
    until = replace(until, left=left, right=right)
    if isinstance(quantity, Expectation):
        return replace(quantity, goal=until)
    return replace(quantity, path=negate(until) if negated else until)


class Plan:
    """The nodes of a property, or of several. `places` has the node of each part of their formulas."""

    def __init__(self, builder: Builder, library: Library) -> None:
        self._builder, self._library = builder, library
        self._parts = library.parts
        self._makers: list[Callable[[Resolver], Node]] = []
        self._is_truth: list[bool] = []
        self._meanings: list[Expression | None] = []
        self.places: dict[Expression, int] = {}
        self._written: Expression = TRUE
        self._needs = [Needs()]
        self._entered: set[Reference] = set()
        self._simple: Outline | None = None
        self._lists = False

    def add(self, written: Expression, may_list: bool = True) -> int | None:
        """The place of the property's last node. Raises if it has a fault that shows without building.

        Then nothing is added; nor if it lists states though it may not, which gives None.
        """
        builder, sizes, root = self._builder, (len(self._makers), len(self._needs), len(self.places)), None
        try:
            self._simple = top = simple_outline(written, formula := self._library.expand(written))
            if top is not None and top.threshold is not None:
                require_threshold(quantity_of(top.quantity, builder), top.threshold)
            if top and any(
                is_derived(side, builder) for side in (top.states, *sides_of(normal_quantity(top.quantity)))
            ):
                self._simple = None
            self._entered, self._lists, self._written = set(), False, written
            place = self._top(formula)
            root = place if may_list or not self._lists else None
        finally:
            if root is None:
                del self._makers[sizes[0] :], self._is_truth[sizes[0] :], self._needs[sizes[1] :]
                del self._meanings[sizes[0] :]
                self.places = dict(itertools.islice(self.places.items(), sizes[2]))
        return root

    @property
    def needs(self) -> Needs:
        stop = next((needs.stop for needs in self._needs if needs.stop), None)
        may_stop = self._simple is not None and self._simple.states == INITIAL
        return replace(together(self._needs, False), stop=stop if may_stop else None)

    def nodes(self, resolver: Resolver) -> tuple[Node, ...]:
        return with_ceilings([make(resolver) for make in self._makers], self._meanings, resolver)

    def tree(self, name: str, text: str, resolver: Resolver, named: bool) -> Tree:
        """A simple property keeps the names of states and actions only if it is to be `named`."""
        nodes, names = self.nodes(resolver), resolver.built.names
        if resolver.built.part is not None or (goal := self._goal(nodes, resolver)) is None:
            return Tree(name, text, nodes, names)
        return Tree.simple(name, text, goal, names if named else None)

    def _goal(self, nodes: tuple[Node, ...], resolver: Resolver) -> Goal | None:
        """None unless the property is simple, and on this model has some states and lists none."""
        if (top := self._simple) is None or any(isinstance(node, Reduction) and node.listed for node in nodes):
            return None
        if not len(states := resolver.selected(top.states)):
            return None
        (measure,), threshold = (node for node in nodes if isinstance(node, Measure)), None
        if top.comparison is not None and top.threshold is not None:
            threshold = Threshold(top.comparison, mpq(rational(top.threshold)))
        states = resolver.built.names.in_order(states)[:1] if top.filter == "first" else states
        function = str(top.filter) if top.filter in (*AGGREGATES, "exists") else "forall" if threshold else "range"
        return Goal(measure.query, states, function, threshold, measure.complemented, measure.affine)

    def leaves(self, resolver: Resolver) -> list[Leaf]:
        """The nodes that read the model, in the plan of one property. May raise UnsupportedError."""
        named = (entry.formula for entry in self._library.used.values())
        wording = Wording([self._written, *named], self._builder, self._library)
        read = ((place, meaning) for place, meaning in enumerate(self._meanings) if meaning is not None)
        return [wording.leaf(place, self._makers[place](resolver), meaning) for place, meaning in read]

    def _add(self, make: Callable[[Resolver], Node], is_truth: bool, meaning: Expression | None = None) -> int:
        """A node that reads the model has a `meaning`."""
        self._meanings.append(meaning)
        self._makers.append(make)
        self._is_truth.append(is_truth)
        return len(self._makers) - 1

    def _body(self, reference: Reference) -> Expression:
        if reference in self._entered:
            raise InputError(f"the property {reference} is defined in terms of itself")
        self._entered.add(reference)
        return self._library.body(reference)

    def _spelt_out(self, formula: Expression) -> Expression:
        """The property that a name stands for, and any other formula as it is."""
        names: set[Reference] = set()
        while isinstance(formula, Reference):
            if formula in names:
                raise InputError(f"the property {formula} is defined in terms of itself")
            names.add(formula)
            formula = self._library.body(formula)
        return formula

    def _top(self, formula: Expression) -> int:
        """As in PRISM, a condition must hold at all initial states, and a number is given as its range over them."""
        while isinstance(formula, Reference):
            formula = self._body(formula)
        if isinstance(formula, Filter) and formula.function not in ("range", "store", *PRINTS, *OPTIMA):
            return self._filter(formula)
        states: Expression = INITIAL
        is_range = False
        if isinstance(formula, Filter) and formula.function == "range":
            states, is_range = formula.states, True
            formula = formula.operand
        if isinstance(formula, Filter) and formula.function in OPTIMA:
            operand = self._filter(formula, listed=True)
        elif isinstance(formula, Multi):
            operand = self._multi(formula, is_whole=True)
        else:
            operand = self._place(formula)
        whole = Filter("forall" if self._is_truth[operand] else "range", formula, states)
        if is_range and self._is_truth[operand]:
            operand = self._reduction(replace(whole, function="printall"), operand, several_only=True)
        return self._reduction(whole, operand)

    def _place(self, formula: Expression) -> int:
        """A part that occurs twice is one node."""
        if formula not in self.places:
            self.places[formula] = self._new(formula)
        return self.places[formula]

    def _condition(self, formula: Expression) -> int:
        if not self._is_truth[place := self._place(formula)]:
            raise InputError(f"expected a condition on states but found the number {excerpt(formula)}")
        return place

    def _new(self, formula: Expression) -> int:
        if isinstance(formula, Temporal):
            require_state_formula(formula)
        if isinstance(formula, Reference):
            return self._place(self._body(formula))
        if isinstance(formula, Quantity):
            return self._measure(formula)
        if isinstance(formula, Multi):
            return self._multi(formula)
        if isinstance(formula, Quantile):
            needs, make = plan_quantile(formula, self._builder, self._parts.text(formula))
            self._needs.append(needs)
            return self._add(make, False, formula)
        if isinstance(formula, Conditional):
            return self._conditional(formula)
        if isinstance(formula, Weighted):
            return self._weighted(formula)
        if isinstance(formula, Quantified):
            return self._quantified(formula)
        if isinstance(formula, Filter):
            return self._filter(formula)
        if not self._parts.has_operator(formula) and (place := self._plain(formula)) is not None:
            return place
        assert isinstance(formula, Apply)
        first, last = formula.operands[0], formula.operands[-1]
        first = first.quantity if isinstance(first, Conditional) else first
        if isinstance(first, Probability | LongRun) and first.has_threshold and isinstance(last, Literal):
            require_threshold(first, last)
        return self._operation(formula.operator, tuple(map(self._place, formula.operands)), self._parts.text(formula))

    def _operation(self, name: str, operands: tuple[int, ...], text: str) -> int:
        if name in ("[]", "array"):
            raise unsupported("results inside arrays and their indices")
        try:
            is_truth = operation_type(name, [self._is_truth[operand] for operand in operands])
        except InputError as error:
            raise InputError(f"{text} is not well-typed: {error}") from None
        return self._add(lambda resolver: Operation(name, operands, text), is_truth)

    def _is_condition(self, plain: Expression) -> bool:
        if plain.type is not None:
            return plain.type.startswith(BOOL)
        if not isinstance(plain, Apply):
            return isinstance(plain, Label) or (isinstance(plain, Name) and self._builder.is_boolean(plain.name))
        if plain.operator in ("?", "[]", "array"):
            return self._is_condition(plain.operands[plain.operator == "?"])
        return plain.operator in (*CONNECTIVES, *MIRRORED)

    def _plain(self, plain: Expression) -> int | None:
        """The builder gives sets and variables. None for the rest, which need not have a value at every state."""
        text, is_compound = excerpt(plain), isinstance(plain, Apply) and bool(plain.operands)
        if self._is_condition(plain):
            try:
                self._needs.append(Needs(tuple(atoms(plain, self._builder))))
            except StormcertError:
                if is_compound and any(isinstance(leaf, Label) for leaf in leaves(plain)):
                    return None
                raise
            return self._add(lambda resolver: Given(resolver.mask(plain), text), True, plain)
        if is_closed(plain) and not (plain.type or "").endswith("[]"):
            try:
                number = mpq(rational(plain))
            except StormcertError:
                if is_compound:
                    return None
                raise
            return self._add(lambda resolver: Given(number, text), False)
        if isinstance(plain, Apply) and plain.operator != "[]":
            return None
        reward = Reward(expression=plain, accumulate=("exit",))
        self._needs.append(Needs(rewards=(self._builder.structure(reward),)))
        return self._add(lambda resolver: Given(resolver.state_values(reward), text), False, plain)

    def _measure(self, written: Quantity) -> int:
        """The query is posed with a stand-in for each set that the checker derives."""
        quantity = normal_quantity(written)
        if (ltl := ltl_of(quantity)) is not None:
            return self._path_measure(quantity, ltl.path, self._parts.text(written))
        until = path_of(quantity)[0]
        left = until.left if until else None
        right = until.right if until else quantity.operand if isinstance(quantity, LongRun) else FALSE
        inner_left = self._condition(left) if left is not None and is_derived(left, self._builder) else None
        averaged = isinstance(quantity, LongRun) and quantity.may_be_number and has_operator(right)
        if averaged and not self._is_truth[self._place(right)]:
            raise unsupported("long-run averages of an operator's value")
        inner = self._condition(right) if is_derived(right, self._builder) else None
        if inner is not None:
            right = TRUE if isinstance(quantity, Probability) else FALSE
        quantity = _with_sides(quantity, left if inner_left is None else None, right)
        posed, text = quantity_of(quantity, self._builder), self._parts.text(written)
        self._needs.append(needs_of(posed, self._builder))

        def make(resolver: Resolver) -> Measure:
            query, complemented, affine = resolver.mapped_query(posed)
            if inner is not None and query.kind is Kind.SIGNED_REWARD:
                raise unsupported("sums of rewards of both signs until a target that has an operator")
            if isinstance(posed, LongRun):
                return Measure(query, inside=inner, text=text)
            if inner is None or (isinstance(posed, Probability) and not query.target.any()):  # No path is in bounds.
                return Measure(query, complemented, None, inner_left, text=text, affine=affine)
            query = replace(query, target=resolver.mask(FALSE))
            return Measure(query, complemented, inner, inner_left, text=text, affine=affine)

        return self._add(make, False, posed)

    def _path_measure(self, operator: Quantity | Quantified, path: Expression, text: str) -> int:
        """An operator over LTL. An atom that the checker derives has the empty set for a stand-in."""
        found, builder = linear(path, self._builder), self._builder
        if isinstance(operator, Expectation):
            if found.monitor is not None or not is_co_safety(found.formula):
                raise InputError(f"a reward needs a co-safety formula, but {excerpt(path)} may take for ever to fulfil")
            self._needs.append(needs_of(operator, builder))
        places = tuple(self._condition(atom) if is_derived(atom, builder) else None for atom in found.atoms)
        plain = [atom if place is None else FALSE for atom, place in zip(found.atoms, places, strict=True)]
        self._needs.append(Needs(tuple(part for atom in plain for part in atoms(atom, builder))))

        def make(resolver: Resolver) -> Measure:
            posed = PathFormula(found.formula, tuple(map(resolver.mask, plain)), found.monitor)
            derived = places if any(place is not None for place in places) else ()
            return Measure(resolver.path_query(operator, posed), text=text, atoms=derived)

        return self._add(make, False)

    def _multi(self, formula: Multi, is_whole: bool = False) -> int:
        from .objectives import plan_objectives

        needs, make, asked = plan_objectives(Multi(tuple(map(self._spelt_out, formula.objectives))), self._builder)
        if asked > 1 and not is_whole:
            raise InputError("a Pareto query has no single value, so it cannot be a part of another formula")
        self._needs.append(needs)
        self._lists = True
        return self._add(make, not asked)

    def _conditional(self, formula: Conditional) -> int:
        text = self._parts.text(formula)
        if self._builder.type not in CHAINS:
            from .objectives import plan_conditional

            needs, make = plan_conditional(formula, self._builder, text)
            self._needs.append(needs)
            self._lists = True
            return self._add(make, False)
        function, end = ("min", 1) if isinstance(formula.quantity, Probability) else ("max", 0)
        clip = self._add(partial(constant_on_chain, end), False)
        place = self._operation("given", tuple(map(self._place, quotient(formula))), text)
        return self._operation(function, (place, clip), text)

    def _weighted(self, formula: Weighted) -> int:
        weight, posed = self._place(formula.weight), normal_quantity(formula.quantity)
        self._needs.append(needs_of(posed, self._builder))
        return self._add(partial(formula.measure, weight), False, posed)

    def _window(self, until: Temporal) -> Window | None:
        counts = "step" if self._builder.type in ("dtmc", "mdp") and self._builder.type_is_certain else "time"
        if any((bound.measure or counts) != "step" for bound in until.bounds):
            raise UnsupportedError("A and E take bounds on steps only, not on time or rewards; use P>0 or P>=1")
        spans = spans_of(Probability(until), self._builder.type)
        return spans[0].window() if spans else Window(mpq(0), math.inf)

    def _quantified(self, formula: Quantified) -> int:
        """`E [!p]` is `!A [p]`, and the other way round."""
        if isinstance(normal := normal_path(formula.path), Ltl):
            self._needs.append(Needs(names=True))
            text = self._parts.text(formula)
            exists = self._path_measure(formula, negate(formula.path) if formula.every else formula.path, text)
            return self._operation("<=" if formula.every else ">", (exists, self._place(ZERO)), text)
        until, negated = path_of(Probability(normal))
        assert until is not None
        left, target = self._condition(until.left or TRUE), self._condition(until.right)
        text = self._parts.text(formula)
        if (window := self._window(until)) is None:
            target, window = self._place(FALSE), Window(mpq(0), mpq(0))
        node = Until(formula.every != negated, left, target, window, text)
        self._needs.append(Needs(names=True))
        place = self._add(lambda resolver: node, True)
        return self._operation("!", (place,), text) if negated else place

    def _filter(self, formula: Filter, listed: bool = False) -> int:
        function, inner = formula.function, formula.operand
        if function == "print" and isinstance(inner, Filter) and inner.function in OPTIMA and formula.states == TRUE:
            return self._filter(inner, listed=True)
        if function == "store":
            self._condition(formula.states)
            return self._place(inner)
        if function == "range":
            formula = replace(formula, function="state")  # Within a formula, only a range of one value is a value.
        return self._reduction(formula, self._place(inner), listed)

    def _reduction(self, formula: Filter, operand: int, listed: bool = False, several_only: bool = False) -> int:
        function, states = formula.function, self._place(formula.states)
        is_truth = filter_type(function, self._is_truth[operand], self._is_truth[states])
        listed |= function in PRINTS
        self._lists |= listed
        self._needs.append(Needs(names=listed or function == "first"))
        text = self._parts.text(formula.operand if listed else formula)
        written, reachable = states, None if formula.states == INITIAL else self._builder.reachable
        if reachable is not None:
            within = self._add(lambda resolver: Given(reachable, "the reachable states"), True)
            states = self._operation("&", (within, written), self._parts.text(formula.states))

        def make(resolver: Resolver) -> Reduction:
            if resolver.built.part is not None and formula.states != INITIAL:
                raise refusal("a filter over other states than the initial ones")
            chosen = self._makers[written](resolver) if not has_operator(formula.states) else None
            count = len(resolver.selected(formula.states)) if isinstance(chosen, Given) else None
            if count == 0 and not formula.may_be_empty:
                raise InputError(f"no reachable state satisfies the filter {render(formula.states)}")
            if function == "state" and count not in (None, 1):
                raise InputError(f"the filter needs exactly one state, but {count} satisfy {render(formula.states)}")
            names, size = resolver.built.names, resolver.built.model.states
            order = names.in_order(np.arange(size, dtype=np.int32)) if function == "first" else None
            shown = listed and not (several_only and count == 1)
            return Reduction(function, operand, states, shown, order, text, formula.may_be_empty and not count)

        return self._add(make, is_truth)
