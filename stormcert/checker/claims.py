"""Checking a claim by the rules of its kind."""

import pkgutil

from ..core.certificate import Claim
from ..core.kinds import Kind
from ..runtime.threads import both
from .arithmetic import require_ieee_doubles
from .conditions import Conditions
from .verdict import Verdict
from .wellformed import validate_claim


def rules_of(kind: Kind) -> type[Conditions]:
    return pkgutil.resolve_name(f"{__package__}.{kind.traits.rules}")


def check_claim(claim: Claim, exact: bool = False) -> Verdict:
    """Decide a claim, with rationals throughout if `exact`. A claim that is malformed raises InputError."""
    if claim.query.kind.traits.derived:
        from .bounded.checking import check_derived

        return check_derived(claim, exact)
    require_ieee_doubles()
    validate_claim(claim)
    rules = rules_of(claim.query.kind)(claim, exact)
    rejections = both(lambda: next(rules.lower(), None), lambda: next(rules.upper(), None))
    return next((rejection for rejection in rejections if rejection is not None), Verdict(True))
