"""The untrusted search for certificates: graph and numerical algorithms, and a package for each family of kinds."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..core.certificate import Claim, Query
from ..core.errors import StormcertError, UnsupportedError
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


def _no_exact_values(model: Model, query: Query) -> Values:
    raise UnsupportedError("there is no solver for exact values here")


@dataclass(frozen=True, eq=False)
class Job:
    """What a solver is given. The model is valid and read-only."""

    model: Model
    goal: Goal
    options: Options
    limits: Limits
    exact_values: ExactValues = _no_exact_values
    progress: Callable[[str], None] = lambda text: None

    @property
    def query(self) -> Query:
        return self.goal.query

    def on(self, model: Model, goal: Goal, options: Options) -> "Job":
        """Another job, which this one is reduced to."""
        return replace(self, model=model, goal=goal, options=options)


Proposer = Callable[[Job], Proposal]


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
