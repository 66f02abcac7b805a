"""Choosing the checker."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from . import verified
from .checker import Verdict, check_claim
from .core.certificate import Claim
from .core.limits import Limits


def _is_plain_text(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(1) == b"#"


def judge(claim: Claim, checker: str, limits: Limits, files: Sequence[Path] = ()) -> Verdict:
    """The verdict of the named checker. The verified one reads the claim's own files, if they are in its format."""
    if checker != "verified":
        return check_claim(claim, exact=checker == "exact")
    if files and all(map(_is_plain_text, files)):
        with contextlib.ExitStack() as stack:
            verdict = verified.check_streams([stack.enter_context(path.open("rb")) for path in files], limits)
    else:
        verdict = verified.check_claim(claim, limits)
    if verdict.valid:
        return verdict
    explained = check_claim(claim)  # names the failing state
    return verdict if explained.valid else explained
