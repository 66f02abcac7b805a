"""The methods that a campaign compares."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.errors import InputError


@dataclass(frozen=True)
class Method:
    """`group` is `ours`, `paper` (variants whose certificates may be invalid) or `baselines` (Storm, uncertified)."""

    name: str
    group: str
    description: str
    arguments: tuple[str, ...]


def _variant(name: str, rounding: str, gamma: str) -> Method:
    description = f"interval iteration, {'safe rounding' if rounding == 'safe' else 'rounding to nearest'}"
    description += ", no smoothing" if gamma == "0" else f", smoothing {gamma}"
    return Method(name, "paper", description, ("--method", "ii", "--rounding", rounding, "--gamma", gamma))


def _baseline(solver: str, description: str) -> Method:
    return Method(f"storm-{solver}", "baselines", description, ("--solver", solver))


METHODS = {
    method.name: method
    for method in (
        Method("auto", "ours", "the default: the best method available", ("--method", "auto")),
        Method("exact", "ours", "exact policy iteration", ("--method", "exact")),
        Method("ii", "ours", "interval iteration, rounded outward", ("--method", "ii")),
        _variant("plain", "nearest", "0"),
        *(_variant(f"smooth-{gamma}", "nearest", gamma) for gamma in ("0.8", "0.9", "0.95")),
        *(_variant(f"safe-{gamma}", "safe", gamma) for gamma in ("0", "0.05", "0.8")),
        _baseline("sound", "Storm's default sound solver on floats"),
        _baseline("interval", "Storm's interval iteration on floats"),
        _baseline("exact", "Storm's exact policy iteration"),
        _baseline("exact-build", "Storm's exact build, with no solving"),
    )
}
GROUPS = ("ours", "paper", "baselines", "all")


def choose_methods(words: Sequence[str]) -> list[Method]:
    """The methods that some names and group names stand for, in the order of the table."""
    for word in words:
        if word not in METHODS and word not in GROUPS:
            raise InputError(f"there is no method {word!r}; choose from: {', '.join((*METHODS, *GROUPS))}")
    return [method for method in METHODS.values() if {method.name, method.group, "all"} & set(words)]


def group_of(name: str) -> str | None:
    """The group of a method in a results file; None if this release does not know it."""
    return METHODS[name].group if name in METHODS else None


def by_method(name: str) -> tuple[int, str]:
    """The sorting key that follows the table, with unknown methods last."""
    return [*METHODS, name].index(name), name
