"""A run of the main job: one build, then a result for each property."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..builders.interface import Watch
from ..builders.opinion import Pending
from ..core.errors import MemoryLimitError, StormcertError
from ..core.kinds import Kind
from ..core.options import Options
from ..core.question import Question, Questionnaire, Refusal, Source
from ..core.tree import Tree
from ..questions import ask
from ..runtime.compiling import plan_precompile
from ..runtime.memory import give_back
from ..runtime.supervision import supervised
from ..stored.export import Export, file_stems
from ..stored.manifest import Origin
from .lemmas import Lemmas
from .result import Result

if TYPE_CHECKING:
    from ..stored.formula_export import FormulaExport
    from .prove import Outcome

_GRACE_SECONDS = 5.0
_LARGE = 100_000


@dataclass
class Run:
    """With `out`, each result is stored as soon as it is there, and its certificate is then let go.

    Results are worked out while Storm's opinion on the model is pending, but none is stored or given out before it.
    """

    options: Options
    watch: Watch
    out: Path | None = None
    format: str = "text"
    keep_claims: bool = True
    startup: float = 0.0
    _built: Questionnaire | None = field(default=None, init=False)
    _results: list[Result] = field(default_factory=list, init=False)
    _delivered: int = field(default=0, init=False)
    _pending: Pending | None = field(default=None, init=False)

    def from_source(self, source: Source) -> list[Result]:
        results = self._supervise(lambda: ask(source, self._building, self._describes), source)
        for result in results:
            result.constants = dict(source.constants)
        return results

    @property
    def _describes(self) -> bool:
        return self.options.strategy and (self.keep_claims or self.out is not None)

    @property
    def _building(self) -> Watch:
        return replace(self.watch, later=self._expect)

    def _expect(self, pending: Pending | None) -> None:
        earlier, self._pending = self._pending, pending
        if earlier is not None:
            earlier.close()

    def from_built(self, adopt: Callable[[], Questionnaire]) -> list[Result]:
        return self._supervise(adopt, None)

    def _plan_precompile(self, kind: Kind | None) -> None:
        def task() -> None:
            from .warm_up import warm_up_run

            warm_up_run(kind, self.options)

        plan_precompile(task)

    def _supervise(self, build: Callable[[], Questionnaire], source: Source | None) -> list[Result]:
        """Work that does not stop at a limit is answered for."""
        self._plan_precompile(None)
        try:
            supervised(lambda: self._work(build, source), self.watch.limits, lambda: _GRACE_SECONDS * bool(self._built))
        except StormcertError as error:
            if self._built is None or error is not self.watch.limits.error:
                raise
        finally:
            plan_precompile(None)
            if self._pending is not None:
                self._pending.close()
        assert self._built is not None
        results = self._results.copy()
        for question in self._built.questions[len(results) :]:
            assert self.watch.limits.error is not None
            results.append(self._failed(self._blank(self._built, question), self.watch.limits.error))
        return results[: self._delivered] + list(map(self._with_opinion, results[self._delivered :]))

    def _work(self, build: Callable[[], Questionnaire], source: Source | None) -> None:
        built = self._built = build()
        if built.model is None:
            self._expect(None)
        elif built.model.transitions > _LARGE:
            give_back()
        if self.options.checker == "verified" and any(
            isinstance(question, Question) and question.query.kind.is_verified for question in built.questions
        ):
            from ..checker.verified import executable

            executable()
        stems = self._stems(built)
        lemmas = Lemmas(built.questions)
        for position, question in enumerate(built.questions):
            result = self._blank(built, question)
            try:
                if isinstance(question, Refusal):
                    raise question.error
                if not self._is_answered(position):
                    self.watch.limits.check()
                origin = self._origin(built, source, position)
                result = self._answer(built, question, result, origin, stems[position], lemmas)
            except StormcertError as error:
                self._failed(result, error)
            except MemoryError:
                self._failed(result, MemoryLimitError("the machine ran out of memory"))
            self._results.append(result)
            if self._pending is None or self._pending.is_ready:
                self._deliver_all()
        self._await_opinion()
        self._deliver_all()

    def _await_opinion(self) -> None:
        if self._pending is not None and not self._pending.is_ready:
            self.watch.progress("waiting for Storm's build")
            self._pending.wait()

    def _with_opinion(self, result: Result) -> Result:
        """A copy. If the model is not to be certified, it has no answer."""
        if self._pending is None or self._built is None:
            return result
        try:
            opinion = self._pending.opinion()
        except StormcertError as error:
            blank = Result(name=result.name, property=result.property, status="error", method=result.method)
            return self._failed(blank, error)
        notes, seconds = (
            [*dict.fromkeys([*result.notes, *opinion.notes])],
            result.seconds | opinion.phases,
        )
        return replace(result, cross_check=opinion.cross_check, notes=notes, seconds=seconds)

    def _deliver_all(self) -> None:
        for position in range(self._delivered, len(self._results)):
            self._results[position] = self._with_opinion(self._results[position])
            self._delivered = position + 1
            self._deliver(position, self._results[position])

    def _stems(self, built: Questionnaire) -> list[str]:
        return file_stems([question.name for question in built.questions])

    def _origin(self, built: Questionnaire, source: Source | None, position: int) -> Origin:
        return Origin(source, built.digests, position, built.initial.tolist())

    def _is_answered(self, position: int) -> bool:
        """Whether the work on an earlier question has done this one's too."""
        return False

    def _outcome(self, built: Questionnaire, position: int, result: Result) -> "Outcome":
        from .prove import attempt

        question = built.questions[position]
        assert built.model is not None and isinstance(question, Question)
        return attempt(built.model, question, self.options, self.watch, result)

    def _deliver(self, position: int, result: Result) -> None:
        """A result is final."""

    def _blank(self, built: Questionnaire, question: Question | Tree | Refusal) -> Result:
        result = Result(name=question.name, property=question.text, status="error", method=self.options.method)
        result.notes, result.cross_check = list(built.notes), built.cross_check
        result.seconds |= {"startup": self.startup, **built.seconds}
        if built.model is not None:
            result.states, result.transitions = built.model.states, built.model.transitions
        return result

    @staticmethod
    def _failed(result: Result, error: StormcertError) -> Result:
        result.status, result.message = error.status, str(error)
        return result

    def _prove(
        self, built: Questionnaire, question: Question | Tree, result: Result, origin: Origin, stem: str, lemmas: Lemmas
    ) -> "Export | FormulaExport | None":
        from ..checker.judge import require_covered
        from .prove import recalled, report

        assert built.model is not None
        if isinstance(question, Tree):
            from ..stored.formula_export import FormulaExport
            from .formulas import prove_formula

            self.watch.progress(f"certifying {question.name}")
            proof = prove_formula(built.model, question, self.options, self.watch, result, lemmas)
            return None if proof is None else FormulaExport(built.model, question, proof, self.options, origin, stem)
        require_covered(question.query.kind, self.options.checker)
        self._plan_precompile(question.query.kind)
        self.watch.progress(f"certifying {question.name}")
        outcome = recalled(lemmas.of_formulas(question.query), question, self.options)
        claim = report(outcome or self._outcome(built, len(self._results), result), question, self.options, result)
        if claim is None:
            return None
        lemmas.offer(claim)
        return Export(claim, question, self.options, origin, stem, built.describe)

    def _answer(
        self, built: Questionnaire, question: Question | Tree, result: Result, origin: Origin, stem: str, lemmas: Lemmas
    ) -> Result:
        result._export = self._prove(built, question, result, origin, stem, lemmas)
        if result._export is not None and self.out is not None:
            self._await_opinion()
            result = self._with_opinion(result)
        if result._export is not None and self.out is not None:
            self.watch.progress(f"writing {question.name}")
            try:
                result.save(self.out, self.format)
            except StormcertError as error:
                self._failed(result, error)
        if not self.keep_claims:
            result._export = None
        return result
