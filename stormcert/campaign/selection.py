"""Choosing queries by type, family and size."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.errors import InputError
from .index import FAMILIES_OF_TYPES, PROPERTY_TYPES, Benchmark

MODEL_TYPES = ("dtmc", "ctmc", "mdp", "ma")
DEFAULT_MAX_STATES = 3_000_000


@dataclass(frozen=True)
class Selection:
    """An empty filter admits everything. `types` may mix types of model and of property."""

    types: Sequence[str] = ()
    families: Sequence[str] = ()
    names: Sequence[str] = ()
    min_states: int = 0
    max_states: int | None = DEFAULT_MAX_STATES
    known_size: bool = False

    def apply(self, queries: Sequence[Benchmark]) -> list[Benchmark]:
        """The queries that pass. A filter word that fits nothing is an error, since it is probably mistyped."""
        _require("type", self.types, {*MODEL_TYPES, *PROPERTY_TYPES, *FAMILIES_OF_TYPES})
        _require("family", self.families, {query.family for query in queries})
        queries = [query for query in queries if not self.families or query.family in self.families]
        _require("property", self.names, {query.name for query in queries})
        models = set(self.types) & set(MODEL_TYPES) or MODEL_TYPES
        named = {name for word in self.types for name in FAMILIES_OF_TYPES.get(word, (word,))}
        properties = named & set(PROPERTY_TYPES) or PROPERTY_TYPES
        return [
            query
            for query in queries
            if query.model_type in models
            and query.type in properties
            and (not self.names or query.name in self.names)
            and self._fits(query.states)
            and (query.states is not None or query.infinite or not self.known_size)
        ]

    def _fits(self, states: int | None) -> bool:
        if states is None:
            return self.max_states is None
        return self.min_states <= states and (self.max_states is None or states <= self.max_states)


def _require(noun: str, words: Sequence[str], known: set[str]) -> None:
    for word in words:
        if word not in known:
            raise InputError(f"there is no {noun} {word!r} in scope here; choose from: {', '.join(sorted(known))}")
