"""How an answer is to be found and checked."""

import math
from dataclasses import dataclass

from gmpy2 import mpq

from .errors import InputError
from .numbers import Number

METHODS = ("auto", "ii", "exact")
ROUNDINGS = ("outward", "safe", "nearest")
BUILDERS = ("both", "explorer", "storm")
CHECKERS = ("fast", "exact", "verified")
EXPLORATIONS = ("auto", "all", "partial")


def require_one_of(name: str, value: object, allowed: tuple[str, ...]) -> None:
    if value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")


def default_method(rounding: str, gamma: float) -> str:
    """Asking for a variant of interval iteration is asking for interval iteration."""
    return "auto" if rounding == "outward" and not gamma else "ii"


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    epsilon: Number = mpq(1, 10**6)  # noqa: RUF009 (immutable)
    absolute: bool = False
    only_initial: bool = False
    rounding: str = "outward"
    gamma: float = 0.0
    strategy: bool = False
    checker: str = "fast"

    def __post_init__(self) -> None:
        require_one_of("the method", self.method, METHODS)
        require_one_of("the rounding", self.rounding, ROUNDINGS)
        require_one_of("the checker", self.checker, CHECKERS)
        if not 0 <= self.epsilon < math.inf:
            raise InputError(f"epsilon must be at least 0, not {self.epsilon}")
        if not 0 <= self.gamma < 1:
            raise InputError(f"gamma must be at least 0 and below 1, not {self.gamma}")
        if self.is_variant and self.method != "ii":
            raise InputError(f"rounding and gamma belong to the method ii, not to {self.method}")

    @property
    def is_variant(self) -> bool:
        """Is this one of the paper's variants of interval iteration?"""
        return self.rounding != "outward" or self.gamma > 0
