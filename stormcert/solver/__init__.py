"""The untrusted search for certificates."""

from .search import Solver

__all__ = ["Solver"]
