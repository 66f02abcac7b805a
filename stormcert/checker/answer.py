"""Reading a property's answer off a certificate, exactly. What is shown comes from here."""

import math
import operator
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from ..core.arrays import NO_RANK, Doubles, Indices, Mask
from ..core.certificate import Certificate
from ..core.kinds import Kind
from ..core.numbers import Number, Values, enclose
from ..core.options import Options
from ..core.question import Question, Threshold
from ..runtime.kernel import kernel
from .verdict import Answer

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SURE = 1 - 2.0**-48


@dataclass(frozen=True)
class _Range:
    """The numbers between two ends. Only ranks prove a strict end, and they prove no more than `> 0` or `< 1`."""

    lower: Number
    upper: Number
    above_lower: bool = False
    below_upper: bool = False

    def complement(self) -> "_Range":
        return _Range(1 - self.upper, 1 - self.lower, self.below_upper, self.above_lower)

    def verdict(self, threshold: Threshold) -> bool | None:
        """The comparison's outcome, if it is the same for every number in the range."""
        value = threshold.value
        signs = [-1] * (self.lower < value) + [1] * (self.upper > value)
        if (self.lower < value if self.above_lower else self.lower <= value) and (
            value < self.upper if self.below_upper else value <= self.upper
        ):
            signs.append(0)
        compare = {**_COMPARISONS, "=": operator.eq, "!=": operator.ne}[threshold.comparison]
        outcomes = {compare(sign, 0) for sign in signs}
        return outcomes.pop() if len(outcomes) == 1 else None


def _ranges(kind: Kind, certificate: Certificate, states: Indices) -> tuple[list[_Range], list[int]]:
    """What the certificate says of these states: the distinct ranges, and how many states have each."""
    if not kind.has_values:
        ranked, counts = np.unique(certificate.rank[states] != NO_RANK, return_counts=True)
        positive = kind.traits.strictly == "> 0"
        return [_Range(mpq(0), mpq(1), r and positive, r and not positive) for r in ranked.tolist()], counts.tolist()
    lower, upper = certificate.lower, certificate.upper
    assert lower is not None and upper is not None
    columns = [part[states] for x in (lower, upper) for part in (x.doubles, x.index) if part is not None]
    _, first, counts = np.unique(np.column_stack(columns), axis=0, return_index=True, return_counts=True)
    return [_Range(lower[s], upper[s]) for s in states[first].tolist()], counts.tolist()


def _aggregate(operation: str, numbers: list[Number], counts: list[int]) -> Number:
    if operation in ("min", "max"):
        return min(numbers) if operation == "min" else max(numbers)
    if math.inf in numbers:
        return math.inf
    total = sum(map(operator.mul, numbers, counts))
    return total / sum(counts) if operation == "avg" else total


def read_answer(question: Question, kind: Kind, certificate: Certificate) -> Answer:
    """The answer that a certificate of this kind gives, provided that it is valid for the question's query."""
    ranges, counts = _ranges(kind, certificate, question.states)
    if question.complemented:
        ranges = [r.complement() for r in ranges]
    aggregated = question.filter in ("min", "max", "avg", "sum")
    lower = _aggregate(question.filter if aggregated else "min", [r.lower for r in ranges], counts)
    upper = _aggregate(question.filter if aggregated else "max", [r.upper for r in ranges], counts)
    if question.threshold is None:
        return Answer(lower, upper, None)
    if aggregated:
        above, below = all(r.above_lower for r in ranges), all(r.below_upper for r in ranges)
        ranges = [_Range(lower, upper, above, below)]
    verdicts = {r.verdict(question.threshold) for r in ranges}
    decisive = question.filter == "exists"
    return Answer(lower, upper, decisive if decisive in verdicts else None if None in verdicts else not decisive)


def _within(lower: Number, upper: Number, epsilon: Number, absolute: bool) -> bool:
    if lower == upper or math.inf in (lower, upper):
        return bool(lower == upper)
    return bool(upper - lower <= (epsilon if absolute else epsilon * lower))


@kernel
def _doubtful(low: Doubles, high: Doubles, epsilon: float, absolute: bool, complemented: bool) -> Mask:
    """False only where the bounds are certainly narrow enough; epsilon has room for the rounding here."""
    doubtful = np.empty(len(low), np.bool_)
    for s in range(len(low)):
        allowed = epsilon * (1.0 if absolute else 1 - high[s] if complemented else low[s])
        doubtful[s] = not (low[s] == high[s] or (high[s] - low[s] <= allowed and allowed > 2.0**-1000))
    return doubtful


def too_wide(question: Question, lower: Values, upper: Values, options: Options) -> str | None:
    """Where the bounds are wider than asked, in words; None if nowhere."""
    epsilon = min(enclose(options.epsilon)[0], 1.0) * _SURE
    doubtful = _doubtful(lower.enclosure[0], upper.enclosure[1], epsilon, options.absolute, question.complemented)
    local = options.only_initial or question.query.kind.traits.local
    states = question.states[doubtful[question.states]] if local else np.flatnonzero(doubtful)
    for s in states.tolist():
        ends = (1 - upper[s], 1 - lower[s]) if question.complemented else (lower[s], upper[s])
        if not _within(*ends, options.epsilon, options.absolute):
            return f"at state {s}"
    if options.absolute and question.filter == "sum":
        answer = read_answer(question, Kind.PROBABILITY, Certificate.unranked(lower, upper))
        if not _within(answer.lower, answer.upper, options.epsilon, absolute=True):
            return "in the sum"
    return None


def shortfall(question: Question, kind: Kind, certificate: Certificate, options: Options) -> str | None:
    """Why a valid certificate does not answer the question as asked; None if it does."""
    if question.threshold is not None:
        settled = read_answer(question, kind, certificate).holds is not None
        return None if settled else "the bounds do not settle the threshold"
    if certificate.lower is None or certificate.upper is None:
        return "the certificate has no bounds"
    where = too_wide(question, certificate.lower, certificate.upper, options)
    return where and f"the bounds are wider than asked {where}"
