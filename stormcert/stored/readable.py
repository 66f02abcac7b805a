"""A strategy for people: a table with the states' variables and the actions' names."""

import hashlib
from collections.abc import Callable, Iterator
from typing import BinaryIO

import numpy as np

from ..core.arrays import Indices
from ..core.certificate import Claim
from ..core.model import Model
from ..core.text import inert, plain

Describe = Callable[[Indices], Iterator[tuple[str, str]]]


def _line(state: int, variables: str, choice: int, action: str) -> str:
    return f"{state}\t{inert(plain(variables))}\t{choice}\t{inert(plain(action))}"


def _lines(model: Model, describe: Describe, states: np.ndarray, choices: np.ndarray) -> Iterator[str]:
    """The lines for some states' choices. `describe` covers all states, so it is called once for each index."""
    texts, last = {}, np.diff(model.first_choice) - 1
    for choice in np.unique(choices).tolist():
        wanted = set(states[choices == choice].tolist())
        for state, (variables, action) in enumerate(describe(np.minimum(last, choice))):
            if state in wanted:
                texts[state, choice] = _line(state, variables, choice, action)
    return map(texts.__getitem__, zip(states.tolist(), choices.tolist(), strict=True))


def _by_amount(claim: Claim, describe: Describe, strategy: Indices) -> Iterator[str]:
    """A line for each pair of a state and an amount spent at which the path formula is still undecided."""
    from ..checker.bounded.budget import unfold

    starts, effort = claim.certificate.states, claim.certificate.effort
    pairs = unfold(claim.model, claim.query, starts, effort.cutoff, lambda: None)
    # The strategy attains the lower bound of a maximum, or the upper bound of a minimum.
    product, first = (pairs.products[0], 0) if pairs.query.direction.is_max else (pairs.products[-1], pairs.last)
    states, memory, choices = product.decisions(strategy[first : first + product.model.states])
    shown = states < claim.model.states  # the others stand for outcomes
    lines = _lines(claim.model, describe, states[shown], choices[shown])
    for line, spent in zip(lines, memory[shown].tolist(), strict=True):
        amounts = (str(count * budget.unit) for count, budget in zip(spent, claim.query.budgets, strict=True))
        yield f"{line}\t{','.join(amounts)}"


def _table(claim: Claim, describe: Describe) -> tuple[str, Iterator[str]]:
    strategy, changes = claim.certificate.strategy, claim.certificate.strategy_changes
    assert strategy is not None
    if claim.query.budgets:
        return "\tspent", _by_amount(claim, describe, strategy)
    if changes is None:
        rows = enumerate(zip(strategy.tolist(), describe(strategy), strict=True))
        return "", (_line(s, variables, choice, action) for s, (choice, (variables, action)) in rows)
    states = np.append(np.arange(len(strategy)), changes.state)
    order, left = np.argsort(states, kind="stable"), np.append(np.zeros(len(strategy), np.int64), changes.left)
    lines = _lines(claim.model, describe, states[order], np.append(strategy, changes.choice)[order])
    return "\tsteps left, at least", (f"{line}\t{n}" for line, n in zip(lines, left[order].tolist(), strict=True))


def lines_of(claim: Claim, describe: Describe) -> Iterator[str]:
    column, lines = _table(claim, describe)
    yield f"state\tvariables\tchoice\taction{column}"
    yield from lines


def write_strategy(stream: BinaryIO, claim: Claim, describe: Describe) -> str:
    """Returns the SHA-256 of what it wrote."""
    digest = hashlib.sha256()
    for line in lines_of(claim, describe):
        stream.write(data := f"{line}\n".encode())
        digest.update(data)
    return digest.hexdigest()
