"""The trusted checker. It imports `core` alone."""

from .rules import Verdict, check_claim

__all__ = ["Verdict", "check_claim"]
