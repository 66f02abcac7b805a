"""QVBS's reference results, and whether certified bounds agree with them."""

import math
from dataclasses import dataclass
from typing import Any

from gmpy2 import mpq


def number(text: str) -> Any:
    """The exact value of `inf`, `p/q` or a decimal, however many digits it has."""
    return math.inf if text == "inf" else mpq(text)


@dataclass(frozen=True)
class Reference:
    """A result from an index file. Numbers are kept as text, so that none is rounded.

    The kinds are `exact`, `interval`, `boolean`, `infinity` and `decimal`: a bare decimal, which may have been rounded.
    `lower` and `upper` are the same unless it is an interval. `source` is the tool that QVBS names.
    """

    kind: str
    lower: str
    upper: str
    source: str = ""

    @staticmethod
    def exact(text: str, source: str) -> "Reference":
        number(text)
        return Reference("exact", text, text, source)

    @staticmethod
    def parse(value: Any, source: str = "") -> "Reference":
        """From the `value` of an index file that was read with its numbers as text."""
        if isinstance(value, dict) and "num" not in value and "lower" in value:
            lower, upper = (Reference.parse(value[end]) for end in ("lower", "upper"))
            return Reference("interval", lower.lower, upper.upper, source)
        if isinstance(value, bool) or value in ("true", "false"):
            kind, text = "boolean", str(value).lower()
        elif value in ("∞", "inf", "Infinity"):
            kind, text = "infinity", "inf"
        elif isinstance(value, dict):
            kind, text = ("exact", f"{value['num']}/{value['den']}") if "num" in value else ("decimal", value["approx"])
        else:
            kind, text = "exact" if value.lstrip("-").isdigit() else "decimal", value
        if kind != "boolean":
            number(text)
        return Reference(kind, text, text, source)

    def agrees(self, lower: str | None, upper: str | None, holds: bool | None) -> bool | None:
        """Whether a result and the reference can both be right, with no tolerance; None if they say nothing alike."""
        if self.kind == "boolean":
            return None if holds is None else holds == (self.lower == "true")
        low, high = number(self.lower), number(self.upper)
        if holds is not None and low == high and low in (0, 1):
            return holds == (low == 1)  # QVBS writes the verdict of some thresholds as 1.0.
        if lower is None or upper is None:
            return None
        return bool(number(lower) <= high and low <= number(upper))
