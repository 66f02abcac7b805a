"""Exactly checked certificates for probabilities and expected rewards."""

import importlib
from typing import TYPE_CHECKING

from .runtime import source as _source  # noqa: F401  # Notes the source files' state before others are imported.

if TYPE_CHECKING:
    from .api import CheckResult, Model, Result, StormcertError, certify, check

__version__ = "0.1.0"
__all__ = ["CheckResult", "Model", "Result", "StormcertError", "certify", "check"]


def __getattr__(name: str) -> object:
    """Import the API on first use, which keeps `--help` and Storm's process light."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(".api", __name__), name)
