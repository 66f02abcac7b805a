"""Results as a CSV file."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..core.decimals import decimal_text
from ..core.errors import InputError
from ..core.text import inert, plain
from ..formats import atomic
from ..run.result import Result
from .tradeoffs import polytope_rows

_DIGITS = 17
_COLUMNS = ("name", "property", "status", "lower", "upper", "holds", "states", "transitions", "message", "notes")
_NUMERAL = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?")


def _text(text: str | None) -> str:
    return text if text and _NUMERAL.fullmatch(text) else inert(plain(text or ""))


def _encoded(rows: Iterable[Iterable[object]]) -> bytes:
    csv.writer(output := io.StringIO(), lineterminator="\n").writerows(rows)
    return output.getvalue().encode()


class Spreadsheet:
    """Rows are added as they come, so that even a run that is killed leaves them. `finish` puts them in order."""

    def __init__(self, path: Path, constants: Sequence[str]) -> None:
        self._path, self._constants, self._begun = path, constants, False
        self._header = [*(_text(f"const {name}" if name in _COLUMNS else name) for name in constants), *_COLUMNS]
        self._is_stream = path.is_symlink() or (path.exists() and not path.is_file())

    def _row(self, result: Result) -> list[object]:
        """Bounds are rounded outward."""
        ends = enumerate((result.lower, result.upper))
        return [
            *(_text(result.constants.get(name)) for name in self._constants),
            *map(_text, (result.name, result.property, result.status)),
            *(None if end is None else decimal_text(end, bool(up), _DIGITS) for up, end in ends),
            None if result.holds is None else str(result.holds).lower(),
            *(result.states, result.transitions, _text(result.message), _text("; ".join(result.notes))),
        ]

    def _put(self, rows: Sequence[Iterable[object]], mode: str) -> None:
        with open(self._path, mode) as file:
            file.write(_encoded(rows))

    def add(self, result: Result) -> None:
        """A failure to write is left for `finish` to report."""
        if not self._is_stream:
            try:
                self._put([self._header] * (not self._begun) + [self._row(result)], "ab" if self._begun else "wb")
                self._begun = True
            except OSError:
                pass

    def _table(self, results: Sequence[Result]) -> list[list[object]]:
        """A Pareto query's row is repeated, with further columns, for each corner and each half-space."""
        rows: list[list[object]] = []
        for result in results:
            rows.append(row := self._row(result))
            for front in (tradeoff for tradeoff in result.tradeoffs if tradeoff["query"] == "pareto"):
                rows += [[*row, side, bound, *numbers] for side, bound, numbers in polytope_rows(front, _DIGITS)]
        width = max([len(self._header), *map(len, rows)])
        header: list[object] = [*self._header, "polytope", "bound", *(f"objective {i}" for i in range(1, width))]
        return [header[:width], *(row + [None] * (width - len(row)) for row in rows)]

    def finish(self, results: Sequence[Result]) -> None:
        rows = self._table(results)
        if not self._is_stream:
            atomic.write_together({self._path: lambda file: file.write(_encoded(rows))})
            return
        try:
            self._put(rows, "wb")
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None
