"""What a deterministic strategy achieves: the Markov chain that it leaves, and an ordinary claim for each objective."""

from dataclasses import replace

import numpy as np

from ...core.arrays import offsets
from ...core.certificate import Claim, Query
from ...core.model import Model
from ...core.objectives import Moves, PureStrategy
from ...runtime.limits import Limits
from ..formulas.intervals import Interval
from ..formulas.measures import bounded
from ..judge import accept
from ..verdict import RejectedError
from ..wellformed import require, require_vector, within
from .unfolding import Unfolding


def chain_of(unfolding: Unfolding, moves: Moves) -> tuple[Model, list[Query]]:
    """The chain that has a state for each move, and each objective's query on it."""
    model, size, most_turns = unfolding.model, len(moves.pairs), len(unfolding.payoffs)
    pairs, turns, choices, next_turns = (require_vector(column, np.int32, size, "strategy") for column in moves)
    require(size and pairs[0] == 0 and within(pairs, 0, model.states - 1), "a strategy lists pairs from 0 on")
    require(((choices >= 0) & (choices < np.diff(model.first_choice)[pairs])).all(), "a strategy's choice is missing")
    require(within(np.append(turns, next_turns), 0, most_turns - 1), "a strategy has more turns than objectives")
    place = np.full((max(turns.max(), next_turns.max()) + 1, model.states), -1, np.int32)
    place[turns, pairs] = np.arange(size)
    require(np.count_nonzero(place >= 0) == size, "a strategy lists a pair twice in one turn")
    taken = model.first_choice[pairs] + choices
    sizes = model.first_transition[taken + 1] - model.first_transition[taken]
    first = offsets(sizes)
    transitions = np.repeat(model.first_transition[taken] - first[:-1], sizes) + np.arange(first[-1], dtype=np.int32)
    if ((successor := place[np.repeat(next_turns, sizes), model.successor[transitions]]) < 0).any():
        raise RejectedError("a strategy leads to a pair for which it has no choice")

    def restricted(query: Query) -> Query:
        reward, priority = query.reward and query.reward.take(taken), query.priority
        return replace(
            query, target=query.target[pairs], reward=reward, priority=None if priority is None else priority[pairs]
        )

    chain = Model(np.arange(size + 1, dtype=np.int32), first, successor, model.probability.take(transitions))
    return chain, [restricted(payoff.query) for payoff in unfolding.payoffs]


def start_value(claim: Claim, complemented: bool) -> Interval:
    bounds = [claim.certificate.bounds]
    value = bounded(claim.query.kind, complemented, bounds, bounds, claim.model.states).at(0)
    assert value is not None
    return value


def achieved(unfolding: Unfolding, strategy: PureStrategy, checker: str, limits: Limits) -> list[Interval]:
    """Bounds on each objective under the strategy. Raises RejectedError unless its certificates are valid."""
    chain, queries = chain_of(unfolding, strategy.moves)
    require(len(strategy.certificates) == len(queries), "a strategy needs a certificate for each objective")
    claims = [Claim(chain, *parts) for parts in zip(queries, strategy.certificates, strict=True)]
    for claim in claims:
        accept(claim, checker, limits)
    return [start_value(claim, payoff.complemented) for claim, payoff in zip(claims, unfolding.payoffs, strict=True)]
