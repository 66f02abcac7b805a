"""Answering a whole formula: its operators are solved, innermost first, until the checker's answer is sharp."""

import itertools
from collections import Counter

import numpy as np

from ..builders.interface import Watch
from ..checker.formulas.evaluation import Evaluation, Rejected
from ..checker.formulas.findings import Findings, read_findings, unsettled
from ..checker.formulas.measures import extremes
from ..checker.formulas.reported import listings_json, path_json
from ..core.arrays import Mask
from ..core.errors import InputError, StormcertError
from ..core.model import Model
from ..core.numbers import public_number
from ..core.options import Options
from ..core.question import Question
from ..core.text import assignments
from ..core.tree import Evidence, Measure, Proof, Tree, Until
from ..runtime.limits import Limits
from ..solver.ctl import until_ranks
from ..solver.tightening import Aim, aims, doubts, ties, users
from .lemmas import Lemma, Lemmas
from .prove import attempt, timed
from .result import Result

_AIMS_WHILE_OPEN = 2
"""Where an inner set stays open, the gap between the two extremes is not closed by precision."""


class _Search:
    """`failure` is what last got in the way, and `faulty` has the nodes that have no value where it may matter."""

    def __init__(
        self, model: Model, tree: Tree, options: Options, watch: Watch, result: Result, lemmas: Lemmas
    ) -> None:
        self._model, self._tree, self._options, self._watch = model, tree, options, watch
        self._result, self._lemmas = result, lemmas
        with timed(result, "check"):
            self.evaluation = Evaluation(model, tree, options.checker, watch.limits)
        self._users = users(tree.nodes)
        self._sides: dict[int, list[Lemma]] = {}
        self._tried: Counter[tuple[int, Lemma]] = Counter()
        self._hopeless: set[Lemma] = set()
        self.failure: StormcertError | None = None
        self.faulty: list[int] = []

    def _evidence(self, place: int) -> Evidence:
        node, evaluation = self._tree.nodes[place], self.evaluation
        if isinstance(node, Until):
            return [until_ranks(self._model, node.every, *side) for side in evaluation.sides(node)]
        if not isinstance(node, Measure):
            return ()
        queries = dict.fromkeys(extremes(self._model, node, evaluation.known))
        self._sides[place] = list(dict.fromkeys(map(self._lemmas.about, queries)))
        for lemma in self._sides[place]:
            lemma.in_formula = True
        return [claim for lemma in self._sides[place] for claim in lemma.claims]

    def _evaluate(self, end: int) -> None:
        if self._watch.limits.error is not None:  # Bounds that were reached before a limit are still put together.
            self.evaluation.limits = Limits()
        for place in range(len(self.evaluation.known), end):
            with timed(self._result, "solve"):
                evidence = self._evidence(place)
            with timed(self._result, "check"):
                self.evaluation.extend(evidence)

    def _next_aims(self, place: int) -> list[tuple[Lemma, Aim]]:
        sides, plan = self._sides[place], aims(self.evaluation, place, self._users[place], self._options)
        plan = plan if len(sides) == 1 else plan[:_AIMS_WHILE_OPEN]
        left = [side for side in sides if side not in self._hopeless and self._tried[place, side] < len(plan)]
        return [(side, plan[self._tried[place, side]]) for side in left]

    def _ready(self, blamed: dict[int, Mask]) -> list[int]:
        """The measures that can be tightened, and have none below them that can."""
        busy, ready = set[int](), []
        for place in sorted(blamed):
            if busy.intersection(self._tree.nodes[place].operands):
                busy.add(place)
            elif place in self._sides and self._next_aims(place):
                busy.add(place)
                ready.append(place)
        return ready

    def _tighten(self, place: int, states: Mask, lemma: Lemma, aim: Aim) -> None:
        node, name = self._tree.nodes[place], self._tree.name
        assert isinstance(node, Measure)
        self._tried[place, lemma] += 1
        listed, function = np.flatnonzero(states).astype(np.int32), "forall" if aim.threshold else "range"
        question = Question(name, node.text, lemma.query, listed, function, aim.threshold, node.complemented)
        try:
            claim, verdict, failure = attempt(
                self._model, question, aim.options(self._options), self._watch, self._result
            )
        except StormcertError as error:
            if not lemma.claims and self._watch.limits.error is None:
                raise
            self.failure = error
            self._hopeless.add(lemma)
            return
        if not verdict.valid:
            raise Rejected(place, node, verdict)
        lemma.add(claim)
        self.failure = failure or self.failure

    def _improve(self, blamed: dict[int, Mask]) -> bool:
        """Tighten the innermost measures that are to blame. False if there is nothing more to try."""
        if self._watch.limits.error is not None or not (ready := self._ready(blamed)):
            return False
        for place in ready:
            for lemma, aim in self._next_aims(place):
                if self._watch.limits.error is None:
                    self._tighten(place, blamed[place], lemma, aim)
        self.evaluation.rewind(ready[0])
        return True

    def _settle_operands(self, place: int) -> None:
        """As far as can be, without evaluating the nodes from this one on."""
        everywhere = np.ones(self._model.states, np.bool_)
        lacks = [(operand, everywhere) for operand in self._tree.nodes[place].operands]
        while True:
            self._evaluate(place)
            with timed(self._result, "solve"):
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
            self._evaluate(len(nodes))
            with timed(self._result, "check"):
                lacks = unsettled(self.evaluation, self._options)
            with timed(self._result, "solve"):
                blamed, self.faulty = doubts(self.evaluation, lacks or ties(self.evaluation))
            if not self._improve(blamed):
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


def _report(model: Model, tree: Tree, findings: Findings, result: Result) -> None:
    if findings.interval is not None:
        result.lower, result.upper = public_number(findings.interval.lower), public_number(findings.interval.upper)
    result.holds = findings.holds
    result.listings, result.path = listings_json(findings, tree.naming), path_json(model, findings, tree.naming)


def prove_formula(
    model: Model, tree: Tree, options: Options, watch: Watch, result: Result, lemmas: Lemmas
) -> Proof | None:
    """Fill in the result for a formula about a valid model. Returns the proof if the checker accepted it."""
    search = _Search(model, tree, options, watch, result, lemmas)
    try:
        search.run()
    except Rejected as rejected:
        result.status, result.message = "invalid", f"the checker rejected a certificate: {rejected.verdict.message}"
        return None
    with timed(result, "check"):
        findings = read_findings(search.evaluation, options)
    failure, lack = watch.limits.error or search.failure, findings.shortfall
    if lack is not None and search.faulty and failure is None:
        raise search.error()
    _report(model, tree, findings, result)
    if options.strategy:
        result.notes.append("only a single P, R or S operator has a strategy, so a larger formula comes without one")
    result.status = "certified" if lack is None else "imprecise"
    if lack is not None:
        result.message = lack if failure is None else f"{failure}; {lack}"
        result.status = failure.status if failure and failure.status in ("timeout", "memout") else "imprecise"
    return search.evaluation.proof
