"""The order in which methods are tried for a query."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from ...core.arrays import Mask
from ...core.certificate import Query
from ...core.families import (
    BelowOneCertificate,
    Certificate,
    PositiveCertificate,
    ReachCertificate,
)
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Number, Values
from ...core.options import Options
from ...runtime.memory import give_back
from ..graph import NO_BLOCKS, Graph
from .analysis import Analysis, analyse
from .numerics import Bounds, Numerics
from .system import System, build_system
from .witness import complete

_THRESHOLD_WIDTHS = (mpq(1, 100), mpq(1, 10**6), mpq(1, 10**12))
_LEAST_WIDTH_NEAR_ONE = 1e-12


class Solver:
    """Proposes certificates for one query on a valid model. Nothing that it returns is to be believed unchecked."""

    def __init__(
        self, model: Model, query: Query, options: Options, stop: Mask, analysed: tuple[Graph, Analysis] | None = None
    ) -> None:
        self._query, self._options, self._stop = query, options, stop
        if analysed is None:
            graph = Graph(model, ~query.target if query.left is None else ~query.target & query.left)
            analysed = graph, analyse(graph, query)
        self._graph, self._analysis = analysed
        self._frugal = False

    def from_graph(self) -> Bounds:
        """The bounds that need no arithmetic: exact where the value is 0, 1 or infinite, trivial elsewhere."""
        top = math.inf if self._query.kind.has_reward else 1.0
        return Values(np.where(self._analysis.top, top, 0.0)), Values(np.where(self._analysis.zero, 0.0, top))

    def attempts(self, threshold: bool, complemented: bool, exact_values: Callable[[], Values]) -> Iterator[Bounds]:
        """Ever more costly bounds, to be taken until one pair is good enough."""
        options = self._options
        if threshold:
            yield self.from_graph()
        if options.method == "ii" or (options.method == "auto" and (threshold or options.epsilon > 0)):
            numerics = Numerics(self._system, self._stop, dual=complemented and not options.absolute)
            for width in _THRESHOLD_WIDTHS if threshold else (options.epsilon,):
                yield from self._approximate(numerics, width, complemented)
                if options.method == "auto" and not (threshold and width == _THRESHOLD_WIDTHS[-1]):
                    numerics.in_any_precision(width, options.absolute)
                    yield numerics.bounds()
        if options.method != "ii":
            values = exact_values()
            yield values, values

    def economise(self) -> None:
        """Spend some time to save memory. After this come only `attempts`, and at last one `certificate`."""
        self._frugal = True
        self._analysis = self._analysis.without_spare_ranks(self._query)
        self._graph.release()
        give_back()

    def certificate(self, bounds: Bounds) -> ReachCertificate:
        if self._frugal:
            vars(self).pop("_system", None)
            give_back()
        return complete(self._graph, self._query, self._analysis, *bounds, strategy=self._options.strategy)

    def rank_certificates(self) -> Iterator[tuple[Query, Certificate]]:
        """The certificates by ranks alone, which exist for the probability of `F` and carry no strategy."""
        query, analysis = self._query, self._analysis
        if query.kind is Kind.PROBABILITY and query.left is None and not self._options.strategy:
            assert analysis.step is not None
            yield Query(Kind.POSITIVE, query.direction, query.target), PositiveCertificate(analysis.step)
            yield Query(Kind.BELOW_ONE, query.direction, query.target), BelowOneCertificate(analysis.escape)

    @cached_property
    def _system(self) -> System:
        system = build_system(self._graph.model, self._query, self._analysis, compact=self._frugal)
        if self._frugal:
            self._analysis = replace(self._analysis, blocks=NO_BLOCKS)
            give_back()
        return system

    def _approximate(self, numerics: Numerics, width: Number, complemented: bool) -> Iterator[Bounds]:
        options = self._options
        if options.is_variant:
            numerics.smoothly(width, options)
        else:
            numerics.in_doubles(width, options.absolute, accelerate=options.method == "auto")
            # 1 minus a double is no double, and slow to check. Where doubles near 1 are fine enough, use those.
            gap = float(width) * min(numerics.least, 1.0)
            if complemented and not options.absolute and gap > _LEAST_WIDTH_NEAR_ONE and not self._stop[0]:
                primal = Numerics(self._system, self._stop)
                primal.in_doubles(mpq(gap / 2), absolute=True, accelerate=options.method == "auto")
                if not self._stop[0]:
                    yield primal.bounds()
        yield numerics.bounds()
