"""From properties to trees: which are supported, what they need of a builder, and what they ask of its model."""

from .resolving import Reading, Rebuild, resolve, resolve_built

__all__ = ["Reading", "Rebuild", "resolve", "resolve_built"]
