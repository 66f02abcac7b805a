"""LTL: a small deterministic parity automaton for the formula, and a certificate on the product."""

from .proposal import propose
from .translation import translate
from .warm_up import warm_up

__all__ = ["propose", "translate", "warm_up"]
