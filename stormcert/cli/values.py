"""`--values`: every state's certified value, as a CSV file."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..core.decimals import decimal_text
from ..core.errors import InputError
from ..core.text import inert, plain
from ..formats import atomic
from ..run.result import Result
from ..run.tables import cell_text

_BLOCK, _DIGITS = 1 << 14, 17
_ANSWERS = ("lower", "upper", "holds")
_OWN = ("name", "state", *_ANSWERS)


def _cells(name: str, column: Any) -> list[str]:
    """Bounds are rounded outward once more, as a double's shortest decimal may lie on either side of it."""
    if name in ("lower", "upper"):
        distinct, places = np.unique(column, return_inverse=True)
        texts = [decimal_text(end, name == "upper", _DIGITS) for end in distinct.tolist()]
        return [texts[place] for place in places.tolist()]
    return [inert(plain(cell)) if isinstance(cell, str) else cell_text(cell) for cell in column]


def _write(stream: BinaryIO, varied: Sequence[str], results: Sequence[Result]) -> None:
    def put(rows: Any) -> None:
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
        stream.write(text.getvalue().encode())

    valued = [(result, result.values) for result in results if result.values is not None]
    names = dict.fromkeys(name for _, values in valued for name in values._table(values._shown[:0], _OWN))
    columns = sorted(names, key=lambda name: (name in _ANSWERS, name == "holds"))
    is_named = len({result.name for result in results}) > 1
    keys = [*(f"const {name}" if name in _OWN else name for name in varied), *["name"] * is_named]
    put([_cells("", [*keys, "state", *columns])])
    for result, values in valued:
        point = [result.constants[name] for name in varied] + _cells("", [result.name] * is_named)
        for start in range(0, len(values._shown), _BLOCK):
            table = values._table(states := values._shown[start : start + _BLOCK], _OWN)
            cells = [_cells(name, table.get(name, ())) or [""] * len(states) for name in columns]
            put([*point, *row] for row in zip(states.tolist(), *cells, strict=True))


def write_values(path: Path, varied: Sequence[str], results: Sequence[Result]) -> None:
    """A link or a device, such as /dev/stdout, is written to, and not replaced."""
    if not path.is_symlink() and (path.is_file() or not path.exists()):
        return atomic.write_together({path: lambda stream: _write(stream, varied, results)})
    try:
        with open(path, "wb") as stream:
            _write(stream, varied, results)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
