"""Rows as a table of text: the CSV, and the cells of the report."""

import csv
import io
import math
import re
from collections.abc import Sequence

from ..core.decimals import decimal_text
from ..core.text import inert
from .reference import Reference, number
from .row import Row

_DIGITS = 17
_STAGES = ("startup", "build", "extract", "solve", "check")
_NUMERIC = ("states", "qvbs_states", "transitions", "lower", "upper", "reference")
_DIRECTORY = re.compile(r"""(?<![^\s'"(=\[])/(?:[^\s/'"]+/)+""")

COLUMNS = (
    *("family", "model_type", "file", "constants", "property", "property_type", "method"),
    *("states", "qvbs_states", "transitions", "status", "lower", "upper", "holds"),
    *("reference", "reference_kind", "agrees", "seconds", *(f"{stage}_seconds" for stage in _STAGES)),
    *("message", "notes", "expanded", "frontier", "width", "relative_width"),
)


def cells(row: Row) -> dict[str, str]:
    """A row's text in each column. Bounds are rounded outward; agreement was decided on the exact numbers."""
    query = row.query
    values = {
        "family": query.family,
        "model_type": query.model_type,
        "file": query.file,
        "constants": query.constants,
        "property": query.name,
        "property_type": query.type,
        "method": row.method,
        "states": row.states or query.states,
        "qvbs_states": query.states,
        "transitions": row.transitions,
        "status": row.status,
        "lower": row.lower and _decimal(row.lower, up=False),
        "upper": row.upper and _decimal(row.upper, up=True),
        "holds": row.holds,
        "reference": query.reference and _reference(query.reference),
        "reference_kind": query.reference.kind if query.reference else "none",
        "agrees": row.agrees,
        "seconds": row.total_seconds,
        **{f"{stage}_seconds": row.seconds.get(stage) for stage in _STAGES},
        "message": _without_paths(row.message or ""),
        "notes": _without_paths("; ".join(row.notes)),
        **{key: (row.partial or {}).get(key) for key in ("expanded", "frontier")},
        **dict(zip(("width", "relative_width"), _widths(row), strict=True)),
    }
    return {column: _text(values[column]) for column in COLUMNS}


def to_csv(rows: Sequence[Row]) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    output = io.StringIO()
    writer = csv.DictWriter(output, COLUMNS, lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({column: text if column in _NUMERIC else _inert(text) for column, text in cells(row).items()})
    return output.getvalue()


def _decimal(exact: str, up: bool) -> str:
    return decimal_text(number(exact), up, _DIGITS)


def _widths(row: Row) -> tuple[str | None, str | None]:
    """The upper bound minus the lower one, and that over the lower one. Both are rounded up."""
    if row.lower is None or row.upper is None:
        return None, None
    lower, upper = number(row.lower), number(row.upper)
    if lower == upper or upper == math.inf:
        return ("0", "0") if lower == upper else ("inf", "inf")
    return decimal_text(upper - lower, True, 2), decimal_text((upper - lower) / lower, True, 2) if lower else "inf"


def _reference(reference: Reference) -> str:
    if reference.kind == "interval":
        return f"[{_decimal(reference.lower, up=False)}, {_decimal(reference.upper, up=True)}]"
    return _decimal(reference.lower, up=False) if reference.kind == "exact" else reference.lower


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.3f}"
    return "" if value is None else str(value)


def _without_paths(message: str) -> str:
    """One line, with absolute paths cut down to their last part."""
    return _DIRECTORY.sub("", " ".join(message.split()))


def _inert(text: str) -> str:
    return inert(text.replace("\r", "\n"))  # The writer quotes a cell for a line feed, but not for a carriage return.
