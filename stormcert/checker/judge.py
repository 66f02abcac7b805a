"""Accepting claims. Bounds are read only off a claim that has been accepted here, and cannot change afterwards."""

import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.arrays import freeze
from ..core.certificate import Claim, Query
from ..core.errors import UnsupportedError
from ..runtime.limits import Limits
from .claims import check_claim
from .verdict import Verdict, require_valid

if TYPE_CHECKING:
    from .bounded.derivation import Guide
    from .bounded.series import Series

_accepted: weakref.WeakKeyDictionary[Claim, str] = weakref.WeakKeyDictionary()
"""The claims that have been found valid here, with the checker's name. Several formulas may rest on one."""


def _is_plain_text(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(1) == b"#"


def judge(claim: Claim, checker: str, limits: Limits, files: Sequence[Path] = ()) -> Verdict:
    """The verdict of the named checker. The verified one reads the claim's own files, if they are in its format."""
    if checker != "verified":
        return check_claim(claim, exact=checker == "exact")
    from . import verified

    if files and all(map(_is_plain_text, files)):
        verdict = verified.check_files(claim, files, limits)
    else:
        verdict = verified.check_claim(claim, limits)
    if verdict.valid:
        return verdict
    explained = check_claim(claim)  # names the failing state
    return verdict if explained.valid else explained


def _record(claim: Claim, checker: str) -> Claim:
    freeze(claim)
    _accepted[claim] = checker
    return claim


def accept(claim: Claim, checker: str, limits: Limits, files: Sequence[Path] = ()) -> None:
    """Raises RejectedError unless the named checker finds the claim valid, now or earlier."""
    if _accepted.get(claim) != checker:
        require_valid(judge(claim, checker, limits, files))
        _record(claim, checker)


def derive(claim: Claim, exact: bool, guide: "Guide", series: "list[Series] | None" = None) -> Claim:
    """For a bounded query: the claim with the bounds that the checker finds itself. May raise RejectedError."""
    from .bounded.checking import completed

    claim, verdict = completed(claim, exact, guide, series)
    require_valid(verdict)
    return _record(claim, "exact" if exact else "fast")


def derive_from(series: "Series", depth: int | None, query: Query) -> Claim:
    """The same from the iterations for a longer query. `depth` says how many Poisson weights to count."""
    if (claim := series.claim(query, depth)) is None:
        raise UnsupportedError("the iterations for another query do not answer this one")
    return _record(claim, "fast")
