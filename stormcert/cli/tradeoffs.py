"""The evidence for `multi(...)`, for people and for spreadsheets."""

from collections.abc import Callable, Iterator
from typing import Any

from gmpy2 import mpq

from ..core.decimals import decimal_text, interval_text

_MOST_LINES = 12

Json = dict[str, Any]


def number(text: str) -> Any:
    return float(text) if text.endswith("inf") else mpq(text)


def corners(tradeoff: Json) -> list[list[Any]]:
    """What each strategy is sure to achieve."""
    ends = ["lower" if objective["direction"] == "max" else "upper" for objective in tradeoff["objectives"]]
    return [[number(x[end]) for x, end in zip(s["values"], ends, strict=True)] for s in tradeoff["strategies"]]


def polytope_rows(tradeoff: Json, digits: int) -> Iterator[tuple[str, str | None, list[str]]]:
    """The inner one's corners, and the outer one's bounds with their weights.

    No objective is below 0, so a half-space still holds with its weights rounded down.
    """
    ups = [objective["direction"] == "min" for objective in tradeoff["objectives"]]
    for corner in corners(tradeoff):
        yield "inner", None, [decimal_text(x, up, digits) for x, up in zip(corner, ups, strict=True)]
    for half_space in tradeoff["half_spaces"]:
        weights = [decimal_text(mpq(weight or 0), False, digits) for weight in half_space["weights"]]
        yield "outer", decimal_text(number(half_space["bound"]), True, digits), weights


def _strategy(strategy: Json, bounds: Callable[[Any, Any], str]) -> str:
    values = ", ".join(bounds(number(x["lower"]), number(x["upper"])) for x in strategy["values"])
    shares = [interval_text(*[mpq(strategy.get(key) or 0)] * 2) for key in ("weight", "limit_weight")]
    limit = f" ({shares[1]} in the limit)" * ("limit_weight" in strategy)
    chance = f"with probability {shares[0]}{limit}, " if strategy["weight"] or limit else ""
    return f"{chance}a strategy with the values {values}"


def _half_space(half_space: Json) -> str:
    """Rounded like the rows of the outer polytope, where the numbers are long."""
    if half_space["bound"] == "-inf":
        return "every strategy makes a minimised total infinite"

    def short(text: str, up: bool) -> str:
        return text if len(text) < 10 else decimal_text(mpq(text), up)

    terms = (f"{short(x, False)} * v{i}" for i, x in enumerate(half_space["weights"], 1) if x not in (None, "0"))
    return f"every strategy has {' + '.join(terms).replace('+ -', '- ')} <= {short(half_space['bound'], True)}"


def tradeoff_lines(name: str, tradeoffs: list[Json], bounds: Callable[[Any, Any], str]) -> Iterator[str]:
    """A conditional probability is shown like any other."""
    tradeoffs = [tradeoff for tradeoff in tradeoffs if tradeoff["query"] != "conditional"]
    for tradeoff in tradeoffs[:_MOST_LINES]:
        yield ""
        values = ", ".join(f"v{i}" for i in range(1, len(tradeoff["objectives"]) + 1))
        where = f", from state {tradeoff['state']}" * (len(tradeoffs) > 1)
        yield f"{name}: the evidence for the objectives' values {values}{where}"
        strategies = [_strategy(strategy, bounds) for strategy in tradeoff["strategies"]]
        for lines in strategies, list(map(_half_space, tradeoff["half_spaces"])):
            yield from (f"  {line}" for line in lines[:_MOST_LINES])
            if len(lines) > _MOST_LINES:
                yield f"  ... and {len(lines) - _MOST_LINES:,} more; --json lists them all"
