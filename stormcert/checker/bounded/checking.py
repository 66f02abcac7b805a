"""Deriving a claim's bounds, and checking a claim that has them by deriving them again."""

from dataclasses import replace

import numpy as np

from ...core.bounded import DOUBLE
from ...core.certificate import Claim, Query
from ...core.errors import InputError
from ...core.families import DerivedCertificate
from ...core.kinds import Kind
from ...core.model import Model
from ...core.numbers import Values
from .. import wellformed
from ..arithmetic import require_ieee_doubles
from ..claims import check_claim
from ..verdict import Verdict
from .arithmetic import Arithmetic
from .budget import Budgeted
from .contested import Contested
from .derivation import Derivation, Guide, Stage
from .doubles import InDoubles
from .phases import Phased
from .precise import Precise
from .series import Series
from .steps import Steps
from .timed import Timed
from .wellformed import claimed_bounds, validate_bounds, validate_effort

_INSTEAD_OF_DOUBLES = 128
_MARGIN = 4


class _Replay:
    """The guide that does what a certificate records."""

    def __init__(self, iterations: tuple[int, ...]) -> None:
        self._iterations = iterations

    def more(self, stage: Stage) -> int:
        wanted = self._iterations[stage.number] - stage.done if stage.number < len(self._iterations) else 0
        return min(wanted, (1 << 26) // stage.entries + 1)  # short enough for Ctrl-C to be heard

    def poll(self) -> None:
        """Nothing ends a check but its end."""


def arithmetic_for(bits: int, exact: bool, margin: int = 1) -> Arithmetic:
    if bits != DOUBLE:
        return Precise(bits)
    return Precise(_INSTEAD_OF_DOUBLES) if exact else InDoubles(margin)


def _validate_request(claim: Claim[DerivedCertificate]) -> None:
    """All of a claim but its bounds."""
    wellformed.validate_model(claim.model)
    Derived.validate_query(claim.model, claim.query)
    wellformed.validate_type(claim)
    validate_effort(claim.model, claim.query, claim.certificate)


def _prepared(
    claim: Claim[DerivedCertificate], exact: bool, guide: Guide | None, margin: int
) -> tuple[Derivation, Verdict]:
    """The rules for a well-formed claim, and the verdict on the certificate that they rest on."""
    query, certificate = claim.query, claim.certificate
    require_ieee_doubles()
    _validate_request(claim)
    rules = Budgeted if query.kind is Kind.BUDGET else Timed if query.kind.is_timed else Steps
    rules = rules if query.direction.is_constant else Contested
    arithmetic = arithmetic_for(certificate.effort.bits, exact, margin)
    derivation = rules(claim, arithmetic, guide or _Replay(certificate.effort.iterations))
    if certificate.inner is None:
        return derivation, Verdict(True)
    verdict = check_claim(
        Claim(*derivation.unbounded(), replace(certificate.inner, strategy=certificate.strategy)), exact
    )
    return derivation, verdict if verdict.valid else replace(verdict, message=f"inner certificate: {verdict.message}")


def completed(claim: Claim, exact: bool, guide: Guide, series: list[Series] | None = None) -> tuple[Claim, Verdict]:
    """The claim with the checker's own bounds and the iterations that they took. Other states get the trivial ones.

    If those iterations can serve shorter queries, that is added to the list of `series`.
    """
    derivation, verdict = _prepared(claim, exact, guide, _MARGIN)
    if not verdict.valid:
        return claim, verdict
    phased = derivation if isinstance(derivation, Phased) and isinstance(derivation.arithmetic, InDoubles) else None
    if phased and series is not None and claim.query.direction.is_constant:
        phased.tracing = claim.certificate.strategy is None or claim.model.choices == claim.model.states
    (lower, upper), states, size = derivation.bounds(), derivation.states, claim.model.states
    certificate = replace(
        claim.certificate,
        lower=lower.placed(states, size, 0.0),
        upper=upper.placed(states, size, claim.query.kind.top),
        effort=replace(derivation.effort, iterations=tuple(derivation.iterations), bits=derivation.arithmetic.bits),
    )
    claim, trace = replace(claim, certificate=certificate), phased.trace if phased else None
    if phased and series is not None and trace and (trace.iterate is None or trace.iterate.is_traced):
        series.append(Series(claim, phased))
    return claim, verdict


def _first_above(a: Values, b: Values) -> int | None:
    doubtful = np.flatnonzero(a.enclosure[1] > b.enclosure[0]).tolist()
    return next((s for s in doubtful if a[s] > b[s]), None)


class Derived:
    """The `Rules` of the bounded kinds."""

    @staticmethod
    def validate_query(model: Model, query: Query) -> None:
        wellformed.validate_query(model, query)
        validate_bounds(model, query)

    @staticmethod
    def validate(claim: Claim[DerivedCertificate]) -> None:
        """A file has the bounds of the listed states only, so the others must be those that always hold."""
        _validate_request(claim)
        lower, upper = claimed_bounds(claim.model, claim.certificate)
        says_more = (lower.enclosure[1] > 0) | (upper.enclosure[0] < claim.query.kind.top)
        says_more[claim.certificate.states] = False
        if says_more.any():
            raise InputError(f"the certificate has a bound at state {says_more.argmax()}, which it does not list")

    @staticmethod
    def check(claim: Claim[DerivedCertificate], exact: bool) -> Verdict:
        """Valid if at every state the claim's bounds contain those that the checker derives with the claim's effort."""
        derivation, verdict = _prepared(claim, exact, None, margin=1)
        lower, upper = claimed_bounds(claim.model, claim.certificate)
        if not verdict.valid:
            return verdict
        (low, high), states, size = derivation.bounds(), derivation.states, claim.model.states
        low, high = low.placed(states, size, 0.0), high.placed(states, size, claim.query.kind.top)
        if (s := _first_above(lower, low)) is not None:
            return Verdict(False, s, f"state {s}: the lower bound is {lower[s]}, but only {low[s]} can be derived")
        if (s := _first_above(high, upper)) is not None:
            return Verdict(False, s, f"state {s}: the upper bound is {upper[s]}, but only {high[s]} can be derived")
        return verdict
