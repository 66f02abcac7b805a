"""A map of a value, `1 - x` or an affine one, as JSON."""

from typing import Any

from ..core.decimals import exact_text
from ..core.errors import InputError
from ..core.goal import Affine
from .documents import entry
from .numerals import quote, rational


def affine_json(complemented: bool, affine: Affine | None) -> dict[str, Any]:
    """A map stands in place of `complemented`, so that a release that knows no maps refuses the file."""
    if affine is None:
        return {"complemented": complemented}
    return {"affine": {"sign": "-" if affine.negated else "+", "offset": exact_text(affine.offset)}}


def read_affine(document: dict[str, Any]) -> tuple[bool, Affine | None]:
    if "affine" not in document:
        if not isinstance(complemented := document.get("complemented"), bool):
            raise InputError(f"{quote('complemented')} should be true or false")
        return complemented, None
    if (sign := entry(affine := entry(document, "affine", dict), "sign", str)) not in ("+", "-"):
        raise InputError(f"{quote(sign)} is not a sign")
    return False, Affine(sign == "-", rational(entry(affine, "offset", str).encode(errors="replace")))
