"""A run of the main job: one build, then a result for each property."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from . import storm
from .core.errors import MemoryLimitError, StormcertError
from .core.limits import Limits
from .core.options import Options
from .core.question import Built, Question, Refusal, Source
from .export import Evidence, file_stems
from .formats.manifest import Origin
from .result import Result, public_number

_GRACE_SECONDS = 5.0
_POLL_SECONDS = 0.05


def _ignore(text: str) -> None:
    """Progress that nobody watches."""


@dataclass
class Run:
    """With `out`, each result is stored as soon as it is there, and its certificate is then let go."""

    options: Options
    limits: Limits
    out: Path | None = None
    format: str = "text"
    keep_evidence: bool = True
    verbose: bool = False
    progress: Callable[[str], None] = _ignore
    startup: float = 0.0
    _built: Built | None = field(default=None, init=False)
    _results: list[Result] = field(default_factory=list, init=False)

    def from_source(self, source: Source) -> list[Result]:
        def build() -> Built:
            return storm.build(
                source,
                self.limits,
                describe=self.options.strategy and (self.keep_evidence or self.out is not None),
                verbose=self.verbose,
                meanwhile=self._warm_up,
                progress=self.progress,
            )

        return self._supervise(build, source)

    def from_built(self, adopt: Callable[[], Built]) -> list[Result]:
        self._warm_up()
        return self._supervise(adopt, None)

    def _warm_up(self) -> None:
        start = time.perf_counter()
        from .warm_up import warm_up

        warm_up(self.options)
        self.startup += time.perf_counter() - start

    def _supervise(self, build: Callable[[], Built], source: Source | None) -> list[Result]:
        """Work in another thread, so that this one hears Ctrl-C and can answer for work that does not stop."""
        failures: list[BaseException] = []

        def work() -> None:
            try:
                self._work(build, source)
            except BaseException as failure:
                failures.append(failure)

        worker = threading.Thread(target=work, daemon=True)
        with self.limits:
            worker.start()
            try:
                while worker.is_alive() and self.limits.error is None:
                    worker.join(_POLL_SECONDS)
                worker.join(_GRACE_SECONDS if self._built is not None else 10 * _POLL_SECONDS)
            except KeyboardInterrupt:
                self.limits.interrupt()
                raise
        if failures:
            raise failures[0]
        if self._built is None:
            self.limits.check()
        assert self._built is not None
        results = self._results.copy()
        for question in self._built.questions[len(results) :]:
            assert self.limits.error is not None
            results.append(self._failed(self._blank(self._built, question), self.limits.error))
        return results

    def _work(self, build: Callable[[], Built], source: Source | None) -> None:
        if self.options.checker == "verified":
            from .verified import executable

            executable()
        built = self._built = build()
        stems = file_stems([question.name for question in built.questions])
        for position, question in enumerate(built.questions):
            result = self._blank(built, question)
            try:
                if isinstance(question, Refusal):
                    raise question.error
                self.limits.check()
                origin = Origin(source, built.digests, position, built.initial.tolist())
                self._answer(built, question, result, origin, stems[position])
            except StormcertError as error:
                self._failed(result, error)
            except MemoryError:
                self._failed(result, MemoryLimitError("the machine ran out of memory"))
            self._results.append(result)

    def _blank(self, built: Built, question: Question | Refusal) -> Result:
        result = Result(name=question.name, property=question.text, status="error", method=self.options.method)
        result.notes = list(built.notes)
        result.seconds |= {"startup": self.startup, **built.seconds}
        if built.model is not None:
            result.states, result.transitions = built.model.states, built.model.transitions
        return result

    @staticmethod
    def _failed(result: Result, error: StormcertError) -> Result:
        result.status, result.message = error.status, str(error)
        return result

    def _answer(self, built: Built, question: Question, result: Result, origin: Origin, stem: str) -> None:
        from .prove import prove

        assert built.model is not None
        self.progress(f"certifying {question.name}")
        proof = prove(built.model, question, self.options, self.limits, result.seconds, self.verbose)
        result.status, result.message = proof.status, proof.message
        if proof.claim is None or proof.answer is None:
            return
        result.lower, result.upper = public_number(proof.answer.lower), public_number(proof.answer.upper)
        result.holds = proof.answer.holds
        result._evidence = Evidence(proof.claim, question, self.options, origin, stem, built.describe)
        if self.out is not None:
            self.progress(f"writing {question.name}")
            result.save(self.out, self.format)
        if not self.keep_evidence:
            result._evidence = None
