"""The strategies that answer several objectives, as rows of a state, what is remembered there, and a choice."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..checker.objectives.unfolding import budgets_of, has_end, unfold
from ..core.ltl import ParityAutomaton
from ..core.model import Model
from ..core.objectives import PureStrategy, Tradeoff
from ..core.tree import Proof, Tree
from .decisions import Decisions, Remembered


def _decisions(model: Model, node: Tradeoff, automata: list[ParityAutomaton], strategy: PureStrategy) -> Decisions:
    unfolding = unfold(model, node, strategy.state, automata, lambda: None)
    counted, paired, queries = unfolding.counted, unfolding.product, [x.query for x in node.objectives]
    pairs, turns, choices, next_turns = (column[~paired.stopped[strategy.moves.pairs]] for column in strategy.moves)
    names = [f"{'automaton' if x.path else 'outcome'}_{n}" for n, x in enumerate(queries, 1) if has_end(x)]
    columns = [Remembered(name, name, paired.remembered(part)[pairs]) for part, name in enumerate(names)]
    if has_turns := next_turns.any():
        columns.append(Remembered("turn", "turn", turns.astype(np.int64)))
    states = paired.state[pairs]
    if counted is None:
        return Decisions(states, choices, tuple(columns), None if has_turns else paired.memory)
    units = [budget.unit for query in queries for budget in budgets_of(model, query)]
    spent = [Remembered(f"spent_{i + 1}", "spent", counted.remembered(i)[states], x) for i, x in enumerate(units)]
    return Decisions(counted.state[states].astype(np.int32), choices, (*spent, *columns), None)


def mixed_strategies(model: Model, tree: Tree, proof: Proof) -> Iterator[Callable[[], Decisions]]:
    """What gives the rows of each, in the order in which a result shows them."""
    for place, node in enumerate(tree.nodes):
        if isinstance(node, Tradeoff):
            automata = [part for part in proof.get(place, ()) if isinstance(part, ParityAutomaton)]
            strategies = (part for part in proof.get(place, ()) if isinstance(part, PureStrategy))
            yield from (partial(_decisions, model, node, automata, strategy) for strategy in strategies)
