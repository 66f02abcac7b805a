"""Checking a claim by the rules of its kind."""

import pkgutil
from typing import Protocol

from ..core.certificate import Claim, Query
from ..core.kinds import Kind
from ..core.model import Model
from .verdict import Verdict


class Rules(Protocol):
    """What a family's rules file provides. All three raise InputError for what is malformed."""

    def validate_query(self, model: Model, query: Query) -> None:
        """For a model that is valid."""

    def validate(self, claim: Claim) -> None:
        """Everything that must hold before the claim is written for another checker."""

    def check(self, claim: Claim, exact: bool) -> Verdict:
        """Validate the claim and decide it."""


def rules_of(kind: Kind) -> Rules:
    return pkgutil.resolve_name(f"{__package__}.{kind.traits.rules}")


def check_claim(claim: Claim, exact: bool = False) -> Verdict:
    """Decide a claim, with rationals throughout if `exact`. A claim that is malformed raises InputError."""
    return rules_of(claim.query.kind).check(claim, exact)
