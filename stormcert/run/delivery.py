"""Giving out results. They are worked out while Storm's opinion on the model is pending, but wait for it here."""

from collections.abc import Callable
from dataclasses import replace

from ..builders.interface import Watch
from ..builders.opinion import Pending
from ..core.errors import StormcertError
from .result import Result


class Delivery:
    """`on_result` is given each final result, with its position."""

    def __init__(self, watch: Watch, on_result: Callable[[int, Result], None]) -> None:
        self._watch, self._on_result = watch, on_result
        self._pending: Pending | None = None
        self._results: list[Result] = []
        self._delivered = 0

    def expect(self, pending: Pending | None) -> None:
        """Set the cross-check that results wait for, replacing any earlier one."""
        self.close()
        self._pending = pending

    def close(self) -> None:
        if self._pending is not None:
            self._pending.close()

    def wait(self) -> None:
        if self._pending is not None and not self._pending.is_ready:
            self._watch.progress("waiting for Storm's build")
            self._pending.wait()

    def with_opinion(self, result: Result) -> Result:
        """A copy of a result with the cross-check's outcome so far; without an answer if the model is in doubt."""
        if self._pending is None or result.partial is not None:
            return result
        try:
            opinion = self._pending.opinion()
        except StormcertError as error:
            return Result(name=result.name, property=result.property, method=result.method)._failed(error)
        notes, seconds = [*dict.fromkeys([*result.notes, *opinion.notes])], result.seconds | opinion.phases
        return replace(result, cross_check=opinion.cross_check, notes=notes, seconds=seconds)

    def add(self, result: Result) -> None:
        self._results.append(result)
        if self._pending is None or self._pending.is_ready:
            self.flush()

    def flush(self) -> None:
        for position in range(self._delivered, len(self._results)):
            self._results[position] = self.with_opinion(self._results[position])
            self._delivered = position + 1
            self._on_result(position, self._results[position])

    def results(self) -> list[Result]:
        """The results so far. May be called while the run goes on."""
        results, delivered = self._results.copy(), self._delivered
        return results[:delivered] + list(map(self.with_opinion, results[delivered:]))
