"""Bounds for the queries that differ from a derived one only in that their last phase is shorter.

The iterates of a phase do not depend on its length. So those that were traced at the claim's states serve again, and
what bounds the later ones for the longer phase does so for the shorter.
"""

import copy
import math
from dataclasses import replace

import numpy as np

from ...core.bounded import DOUBLE, Window
from ...core.certificate import Claim, Query
from ...core.numbers import Number, Values
from ..sameness import differing_part
from . import wellformed
from .arithmetic import Interval
from .phases import Phased
from .poisson import Weights
from .timed import Timed


def _shortening(longer: Window, window: Window) -> Number | None:
    """By how much the last phase is shorter, if all the others are the same."""
    if longer.lower == window.lower == 0 and not (longer.delayed or window.delayed):
        return None if math.inf in (longer.upper, window.upper) else longer.upper - window.upper
    shift = longer.lower - window.lower
    same_width = longer.upper == window.upper == math.inf or longer.upper == window.upper + shift
    return shift if same_width and window.lower > 0 and longer.lower > 0 else None


class Series:
    """`rules` has derived a valid claim's bounds in doubles, with a trace that is whole."""

    def __init__(self, claim: Claim, rules: Phased) -> None:
        assert rules.trace is not None
        self._claim, self._rules, self._trace, self._done = claim, rules, rules.trace, rules.iterations[-1]
        phase, rows, start = self._trace.phase, self._trace.rows, self._trace.start
        current = rules.patched(start, rows, self._trace.iterate.current()) if self._trace.iterate else start
        vectors = start, current, rules.later(phase, start, phase.length), rules.later(phase, current, phase.length)
        self._start, self._current, self._any, self._later = (Interval(*(x[rules.asked] for x in v)) for v in vectors)
        self._moving = np.isin(rules.asked, rows.states)
        self._found: dict[tuple[Window, int | None], tuple[Values, Values, int]] = {}
        self.states = rules.states

    def _length(self, query: Query) -> Number | None:
        longer = self._claim.query
        if query.window is None or differing_part(replace(query, window=longer.window), longer) is not None:
            return None
        wellformed.validate_bounds(self._claim.model, query)
        shift, length = _shortening(self._rules.window, query.window), self._trace.phase.length
        return length - shift if shift is not None and 0 <= shift < length else None

    def _after_steps(self, steps: int) -> tuple[Interval, int]:
        if steps >= self._done or self._trace.iterate is None:
            return self._current if steps == self._done else self._later, self._done
        return self._trace.iterate.earlier(steps), steps

    def _after_time(self, rules: Timed, time: Number, depth: int | None) -> tuple[Interval, int]:
        weights = Weights(self._trace.rate * time, rules.is_sum, DOUBLE, depth)
        done, iterate = min(self._done, weights.end), self._trace.iterate
        sums = iterate.earlier_sum(weights.doubles(done)) if iterate else Interval(*np.zeros((2, len(self.states))))
        return rules.weighted(sums, self._later if done == self._done else self._any, weights, done), done

    def bounds(self, query: Query, depth: int | None) -> tuple[Values, Values, int] | None:
        """At the claim's states, with the iterations that they rest on. None unless the query is a shorter one."""
        if (length := self._length(query)) is None or query.window is None:
            return None
        if (query.window, depth) not in self._found:
            rules = copy.copy(self._rules)
            rules.window, rules.asked = query.window, np.arange(len(self.states))
            end, done = self._start, 0
            if self._moving.any():
                end, done = (
                    self._after_time(rules, length, depth)
                    if isinstance(rules, Timed)
                    else self._after_steps(int(length))
                )
            end = Interval(*np.where(self._moving, end.meet(self._any), self._start))
            self._found[query.window, depth] = *rules.read(end), done
        return self._found[query.window, depth]

    def claim(self, query: Query, depth: int | None) -> Claim | None:
        """It is valid, and a check derives its bounds again without the longer claim."""
        if (found := self.bounds(query, depth)) is None:
            return None
        (lower, upper, done), model, certificate = found, self._claim.model, self._claim.certificate
        certificate = replace(
            certificate,
            lower=lower.placed(self.states, model.states, 0.0),
            upper=upper.placed(self.states, model.states, query.kind.top),
            effort=replace(certificate.effort, iterations=(*certificate.effort.iterations[:-1], done)),
        )
        return Claim(model, query, certificate)
