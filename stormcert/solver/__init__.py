"""The untrusted search for certificates: graph and numerical algorithms, and a package for each family of kinds."""

import pkgutil
from collections.abc import Callable
from typing import NamedTuple, Protocol

from ..core.certificate import Claim, Query
from ..core.errors import StormcertError
from ..core.goal import Goal
from ..core.kinds import Kind
from ..core.model import Model
from ..core.numbers import Values
from ..core.options import Options
from ..runtime.limits import Limits

ExactValues = Callable[[Model, Query], Values]
"""An outside solver for the exact value of a query of unbounded reachability or reward, at every state."""


class Proposal(NamedTuple):
    """The first claim that would meet a goal; or else the last one, and what ended the search."""

    claim: Claim
    failure: StormcertError | None = None


class Proposer(Protocol):
    def __call__(
        self,
        model: Model,
        goal: Goal,
        options: Options,
        limits: Limits,
        exact_values: ExactValues,
        progress: Callable[[str], None],
    ) -> Proposal: ...


def proposer_of(kind: Kind) -> Proposer:
    return pkgutil.resolve_name(f"{__name__}.{kind.traits.solver}")


def proposer_for(query: Query) -> Proposer:
    """That of the query's kind, unless there are two sides. A path formula is first made a query on a product."""
    if query.direction.is_constant or query.path is not None:
        return proposer_of(query.kind)
    return pkgutil.resolve_name(f"{__name__}.games:propose")


def search_of(kind: Kind) -> type:
    """The class of the search, for a kind whose bounds the checker derives."""
    return pkgutil.resolve_name(f"{__name__}.{kind.traits.solver}")
