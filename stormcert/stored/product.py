"""A co-safety formula's product as a plain model with a plain certificate, for checkers that know no automata."""

import hashlib
import io
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from ..checker.ltl.rules import on_product
from ..core.certificate import Claim
from ..core.errors import InputError
from ..core.families import ProductCertificate, ReachCertificate
from ..formats import cem, cert

ENDINGS = {"product_model": "~product.cem", "product_certificate": "~product.cert"}


def product_writers(claim: Claim) -> dict[str, Callable[[BinaryIO], Any]]:
    """By role. There are none unless the claim is one of reachability on a product."""
    certificate = claim.certificate
    if not isinstance(certificate, ProductCertificate) or not isinstance(certificate.inner, ReachCertificate):
        return {}
    inner = cache(lambda: on_product(claim)[1])
    return {
        "product_model": lambda out: cem.write(out, inner().model, inner().query.reward, False),
        "product_certificate": lambda out: cert.write(out, inner().query, inner().certificate, "the product"),
    }


def product_fault(claim: Claim, path_of: Callable[[str], Path | None]) -> str | None:
    """Those of the files that are there must be just what the accepted claim gives."""
    for role, write in product_writers(claim).items():
        if (path := path_of(role)) is not None and path.is_file():
            write(expected := io.BytesIO())
            try:
                with path.open("rb") as file:
                    if hashlib.file_digest(file, "sha256").digest() != hashlib.sha256(expected.getbuffer()).digest():
                        return f"{path.name} does not show the product that was checked"
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from None
    return None
