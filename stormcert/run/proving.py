"""Answering a property: its operators are solved, innermost first, until the checker's answer is sharp."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ..checker.formulas.evaluation import Evaluation
from ..checker.formulas.findings import Findings, read_findings, unsettled
from ..checker.formulas.frontier import opened
from ..checker.formulas.measures import extremes
from ..checker.formulas.reported import listings_json, path_json, tradeoffs_json
from ..checker.formulas.vectors import Truth
from ..checker.verdict import RejectedError
from ..core.arrays import Mask, members
from ..core.certificate import Claim
from ..core.errors import InputError, StormcertError
from ..core.goal import Goal
from ..core.numbers import public_number
from ..core.objectives import Tradeoff
from ..core.quantile import Quantile
from ..core.text import assignments
from ..core.tree import Evidence, Given, Measure, Proof, Reduction, Tree, Until
from ..runtime.limits import Limits
from ..runtime.stack import with_deep_stack
from ..solver import Proposal
from ..solver.ctl import until_ranks
from ..solver.estimates import shortfall
from ..solver.tightening import Aim, aims, doubts, ties, users
from .lemmas import Lemma, Lemmas
from .quantiles import solve_quantile
from .result import Result
from .signed import remarks
from .solving import Task, solve
from .values import Derived, valued_node

_AIMS_WHILE_OPEN = 2
"""Where an inner set stays open, the gap between the two extremes is not closed by precision."""


class _Search:
    """`failure` is what last got in the way, and `faulty` has the nodes that have no value where it may matter."""

    def __init__(self, task: Task, tree: Tree, lemmas: Lemmas, solve_simple: Callable[[Task, Goal], Proposal]) -> None:
        self._task, self._tree, self._lemmas, self._solve_simple = task, tree, lemmas, solve_simple
        self._model, self._options, self._watch = task.model, task.options, task.watch
        with task.timed("check"):
            self.evaluation = Evaluation(task.model, tree, task.options.checker, task.watch.limits)
        self._users = users(tree.nodes)
        self._sides: dict[int, list[Lemma]] = {}
        self._quantiles: dict[int, list[Claim]] = {}
        self._tried: Counter[tuple[int, Lemma]] = Counter()
        self._hopeless: set[Lemma] = set()
        self._tradeoffs: dict[int, list[Evidence]] = {}
        self.failure: StormcertError | None = None
        self.faulty: list[int] = []

    def resumed(self, task: Task, tree: Tree) -> "_Search":
        """Continue this search for another property that shares its nodes."""
        self._task, self._tree, self._watch, self.evaluation.root = task, tree, task.watch, tree.root
        self._tried.clear()
        return self

    def _only_claim(self, goal: Goal) -> Claim:
        """The one claim of a simple property: taken from a formula if that is narrow enough, and else solved."""
        for claim in () if self._options.strategy else self._lemmas.of_formulas(goal.query):
            if shortfall(goal, claim.query.kind, claim.certificate.bounds, self._options) is None:
                return claim
        claim, self.failure = self._solve_simple(self._task, goal)
        self._lemmas.offer(claim)
        return claim

    def _evidence(self, place: int) -> Evidence:
        node, evaluation = self._tree.nodes[place], self.evaluation
        if isinstance(node, Until):
            with self._task.timed("solve"):
                return [until_ranks(self._model, node.every, *side) for side in evaluation.sides(node)]
        if isinstance(node, Tradeoff):
            return self._tradeoffs[place][-1] if place in self._tradeoffs else self._weigh(place, exactly=False)
        if isinstance(node, Quantile):
            if place not in self._quantiles:
                self._quantiles[place], failure = solve_quantile(self._task, node, evaluation.wanted[place])
                self.failure = failure or self.failure
            return self._quantiles[place]
        if not isinstance(node, Measure):
            return ()
        if self._tree.goal is not None:
            return [self._only_claim(self._tree.goal)]
        queries = dict.fromkeys(extremes(self._model, node, evaluation.known))
        self._sides[place] = list(dict.fromkeys(map(self._lemmas.about, queries)))
        for lemma in self._sides[place]:
            lemma.in_formula = True
        return [claim for lemma in self._sides[place] for claim in lemma.claims]

    def _weigh(self, place: int, exactly: bool) -> Evidence:
        from .objectives import solve_objectives

        evidence, failure = solve_objectives(self._task, self.evaluation, place, exactly)
        self._tradeoffs.setdefault(place, []).append(evidence)
        self.failure = failure or self.failure
        return evidence

    def _sharpen(self, blamed: dict[int, Mask]) -> bool:
        """The last resort: the exact optimum of several objectives, where a larger formula depends on it."""
        root = self._tree.nodes[self._tree.root]
        for place in sorted(blamed.keys() & self._tradeoffs.keys() - set(root.operands)):
            if len(self._tradeoffs[place]) == 1 and self.failure is None and self._watch.limits.error is None:
                self._weigh(place, exactly=True)
                self.evaluation.rewind(place)
                return True
        return False

    def _evaluate(self, end: int) -> None:
        if self._watch.limits.error is not None:  # Bounds that were reached before a limit are still put together.
            self.evaluation.limits = Limits()
        for place in range(len(self.evaluation.known), end):
            evidence = self._evidence(place)
            with self._task.timed("check"):
                self.evaluation.extend(evidence)

    def _weight_tries(self, place: int) -> int | None:
        """How often a measure's weight has been solved; None if it has none. The measure keeps pace with it."""
        weight = cast(Measure, self._tree.nodes[place]).weight
        return None if weight is None else max(self._tried[weight, side] for side in self._sides[weight])

    def _aims_on_part(self, sides: list[Lemma], states: Mask) -> int | None:
        """Precision does not close a gap that the frontier is known to cause."""
        least, most = ([claim.certificate.bounds for claim in side.claims] for side in (sides[0], sides[-1]))
        apart = np.zeros(self._model.states, np.bool_)
        for low, high in itertools.product(least, most):
            if low.upper is not None and high.lower is not None:
                apart |= low.upper.enclosure[1] < high.lower.enclosure[0]
        return 1 if apart[states].all() else _AIMS_WHILE_OPEN if apart[states].any() else None

    def _next_aims(self, place: int, states: Mask) -> list[tuple[Lemma, Aim]]:
        sides, plan = self._sides[place], aims(self.evaluation, place, self._users[place], self._options)
        if self._model.frontier is not None:
            plan = plan[: self._aims_on_part(sides, states)]
        elif len(sides) > 1:
            plan = plan[:_AIMS_WHILE_OPEN] if (tries := self._weight_tries(place)) is None else plan[:tries][-1:]
        left = [side for side in sides if side not in self._hopeless and self._tried[place, side] < len(plan)]
        return [(side, plan[self._tried[place, side]]) for side in left]

    def _ready(self, blamed: dict[int, Mask]) -> list[int]:
        """The measures that can be tightened, and have none below them that can."""
        weighted = (place for place in sorted(blamed) if place in self._sides and self._weight_tries(place))
        if behind := [place for place in weighted if self._next_aims(place, blamed[place])]:
            return behind
        busy, ready = set[int](), []
        for place in sorted(blamed):
            if busy.intersection(self._tree.nodes[place].operands):
                busy.add(place)
            elif place in self._sides and self._next_aims(place, blamed[place]):
                busy.add(place)
                ready.append(place)
        return ready

    def _tighten(self, place: int, states: Mask, lemma: Lemma, aim: Aim) -> None:
        node = self._tree.nodes[place]
        assert isinstance(node, Measure)
        self._tried[place, lemma] += 1
        goal = Goal(
            lemma.query, members(states), "forall" if aim.threshold else "range", aim.threshold, node.complemented
        )
        goal = replace(goal, affine=node.affine)
        try:
            with self.evaluation.blaming(place):
                claim, failure = solve(replace(self._task, options=aim.options(self._options)), goal)
        except StormcertError as error:
            if not lemma.claims and self._watch.limits.error is None:
                raise
            self.failure = error
            self._hopeless.add(lemma)
            return
        lemma.add(claim)
        self.failure = failure or self.failure

    def _improve(self, blamed: dict[int, Mask]) -> bool:
        """Tighten the innermost measures that are to blame. False if there is nothing more to try."""
        if self._watch.limits.error is not None or not (ready := self._ready(blamed)):
            return False
        for place in ready:
            for lemma, aim in self._next_aims(place, blamed[place]):
                if self._watch.limits.error is None:
                    self._tighten(place, blamed[place], lemma, aim)
        self.evaluation.rewind(ready[0])
        return True

    def _settle_operands(self, place: int) -> None:
        """Tighten a node's operands as far as possible, without evaluating it or any later node."""
        everywhere = np.ones(self._model.states, np.bool_)
        lacks = [(operand, everywhere) for operand in self._tree.nodes[place].operands]
        while True:
            self._evaluate(place)
            with self._task.timed("solve"):
                blamed, _ = doubts(self.evaluation, lacks)
            if not self._improve(blamed):
                return

    def run(self) -> None:
        """Each round ends with a whole proof, however wide its bounds.

        The first rounds take one step each, which may settle the whole formula. Later ones climb ever more levels of
        nested measures, so that a deep formula is not evaluated once for each of its levels.
        """
        nodes = self._tree.nodes
        for done in itertools.count():
            self._evaluate(self._tree.root + 1)
            if self._tree.goal is not None:
                return
            with self._task.timed("check"):
                lacks = unsettled(self.evaluation, self._options)
            with self._task.timed("solve"):
                blamed, self.faulty = doubts(self.evaluation, lacks or ties(self.evaluation))
            if not self._improve(blamed) and not self._sharpen(blamed):
                return
            outer = [place for place in blamed if place in self._sides and blamed.keys() & nodes[place].operands]
            for place in sorted(outer)[: 4**done // 64]:
                self._settle_operands(place)

    def error(self) -> InputError:
        place = self.faulty[-1]
        fault, naming = self.evaluation.faults[place], self._tree.naming
        assert fault is not None
        where, state = "", int(fault.states.argmax())
        if not fault.states.all():
            values = assignments(naming.valuations(np.array([state], np.int32))[0]) if naming else ""
            where = f", at state ({values})" if values else f", at state {state}"
        return InputError(f"{self._tree.nodes[place].text} has no value{where}: {fault.reason}")


def _report(task: Task, tree: Tree, findings: Findings, result: Result) -> None:
    """The only place where a result gets its answer, which comes from the checker's findings alone."""
    if findings.interval is not None:
        result.lower, result.upper = map(public_number, findings.interval[:2])
    result.holds, result.tradeoffs = findings.holds, tradeoffs_json(findings)
    result.listings, result.path = listings_json(findings, tree.naming), path_json(task.model, findings, tree.naming)


def _conclude(search: _Search, task: Task, tree: Tree, result: Result) -> Proof | None:
    """Fill in the result. Returns the proof if the checker accepted it."""
    try:
        search.run()
    except RejectedError as error:
        which = "the" if tree.goal else "a"
        result.status, result.message = "invalid", f"the checker rejected {which} certificate: {error}"
        return None
    with task.timed("check"):
        findings = read_findings(search.evaluation, task.options)
    failure, lack, proof = task.watch.limits.error or search.failure, findings.shortfall, search.evaluation.proof
    if lack is not None and search.faulty and failure is None:
        raise search.error()
    _report(task, tree, findings, result)
    result.notes += remarks(tree, findings, task.options)
    if task.options.strategy and tree.goal is None and not findings.tradeoffs:
        result.notes.append("only a single P, R or S operator has a strategy, so a larger formula comes without one")
    elif task.options.strategy and tree.goal and cast(Claim, proof[0][0]).certificate.strategy is None:
        lack = lack or "no strategy was shown to attain the bounds"
    if lack is None:
        result.status = "certified"
    elif failure is not None:
        result.status = failure.status if failure.status in ("timeout", "memout") else "imprecise"
        result.message = f"{failure}; {lack}"
    else:
        stalled = tree.goal is not None and not tree.goal.query.kind.traits.local
        result.status = "imprecise"
        result.message = f"interval iteration stalled, and {lack}; try --method auto" if stalled else lack
    return proof


class Prover:
    """Proves the properties of one model, reusing claims between them."""

    def __init__(self, properties: Sequence[object]) -> None:
        self._lemmas = Lemmas(properties)
        self._shared: _Search | None = None
        self.evaluation: Evaluation | None = None
        """That of the latest proof."""

    def prove(
        self, task: Task, tree: Tree, result: Result, solve_simple: Callable[[Task, Goal], Proposal] = solve
    ) -> tuple[Tree, Proof] | None:
        """Fill in the result. If the checker accepted a proof, returns that and the tree that it is of."""
        if tree.shared is not None:
            search, self._shared, notes = self._shared, None, list(result.notes)
            with contextlib.suppress(StormcertError):
                search = search.resumed(task, tree) if search else _Search(task, tree, self._lemmas, solve_simple)
                proof = _conclude(search, task, tree, result)
                if proof is not None and result.status == "certified" and not any(search.evaluation.faults):
                    self._shared, self.evaluation = search, search.evaluation
                    return tree, proof
            # Another property's nodes may be to blame, even for a quotient without a value. The lemmas are kept.
            result.lower = result.upper = result.holds = result.message = None
            tree, result.notes, result.path = with_deep_stack(tree.shared.extract)[0], notes, []
        proof = _conclude(search := _Search(task, tree, self._lemmas, solve_simple), task, tree, result)
        self.evaluation = search.evaluation
        return None if proof is None else (tree, proof)

    def derived(self) -> Derived:
        """What the latest proof shows at each state."""
        assert self.evaluation is not None
        known, asked = Derived.of(self.evaluation, valued_node(self.evaluation))
        return Derived(opened(self.evaluation.model, known), asked)

    def everywhere(self, task: Task, tree: Tree, result: Result) -> Derived:
        """The same, but as sharp as asked at every state: it is proved again, as if a filter listed them all."""
        if (derived := self.derived()).sharp(task.options).all() or task.model.frontier is not None:
            return derived
        place = 0 if tree.goal else tree.nodes[-1].operands[0]
        listed = Given(np.ones(task.model.states, np.bool_)), Reduction("printall", place, place + 1, listed=True)
        last = Reduction("forall" if isinstance(derived.known, Truth) else "range", place, place + 1)
        listing = Tree(tree.name, tree.text, (*tree.nodes[: place + 1], *listed, last))
        search = _Search(task, listing, self._lemmas, solve)
        try:
            search.run()
            derived = Derived.of(search.evaluation, place)
        except (StormcertError, RejectedError) as error:
            result.notes.append(f"the values at the other states were not found: {error}")
        if (lacking := ~derived.sharp(task.options)).any() and not search.faulty and result.status == "certified":
            result.status = limit.status if (limit := task.watch.limits.error) else "imprecise"
            result.message = f"the values are not as sharp as asked at state {lacking.argmax()}"
        return derived
