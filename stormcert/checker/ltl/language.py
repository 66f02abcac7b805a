"""Whether a parity automaton accepts just the words that satisfy a formula.

It does if it accepts no word of the negation's tableau, and rejects no word of the formula's. Such a word would be a
cycle in the graph of the pairs of their states, which does not depend on the model's size.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

from ...core.arrays import Mask
from ...core.ltl import Formula, ParityAutomaton, dual, too_large
from ..verdict import Verdict
from .tableau import Tableau, bits

MAX_PAIR_EDGES = 3_000_000


def components(successors: Mapping[int, Iterable[int]]) -> dict[int, int]:
    """For each node, one member of its strongly connected component, by Kosaraju's two searches.

    The nodes are the keys. Edges to any others are ignored.
    """
    finished, seen = [], set()
    predecessors: dict[int, list[int]] = {node: [] for node in successors}
    for root in successors:
        path = [] if root in seen else [(root, iter(successors[root]))]
        seen.add(root)
        while path:
            node, remaining = path[-1]
            for successor in remaining:
                if successor in predecessors:
                    predecessors[successor].append(node)
                    if successor not in seen:
                        seen.add(successor)
                        path.append((successor, iter(successors[successor])))
                        break
            else:
                finished.append(path.pop()[0])
    component: dict[int, int] = {}
    for root in reversed(finished):
        pending = [root]
        while pending:
            if (node := pending.pop()) not in component:
                component[node] = root
                pending += predecessors[node]
    return component


def _pairs(tableau: Tableau, automaton: ParityAutomaton, poll: Callable[[], object]) -> tuple[list[int], list[dict]]:
    """Each reachable pair's priority; and its successors, each with the untils that every move to it postpones."""
    table, priority = automaton.table.tolist(), automaton.priority.tolist()
    listed = cache(lambda letters: list(bits(letters)))
    pairs, numbers, edges, count = [(tableau.start, 0)], {(tableau.start, 0): 0}, [], 0
    for state, q in pairs:
        poll()
        successors: dict[int, int] = {}
        for (later, postponed), letters in tableau.moves(state).items():
            for entered in set(map(table[q].__getitem__, listed(letters))):
                if (number := numbers.setdefault((later, entered), len(pairs))) == len(pairs):
                    pairs.append((later, entered))
                successors[number] = successors.get(number, postponed) & postponed
                count += 1
        edges.append(successors)
        if count > MAX_PAIR_EDGES:
            raise too_large("the steps to check its automaton are", MAX_PAIR_EDGES)
    return [priority[q] for _, q in pairs], edges


def _has_word(tableau: Tableau, automaton: ParityAutomaton, parity: int, poll: Callable[[], object]) -> bool:
    """Whether the tableau accepts a word on which the automaton's greatest recurring priority has this parity."""
    priority, edges = _pairs(tableau, automaton, poll)
    for greatest in {p for p in priority if p % 2 == parity}:
        poll()
        component = components({pair: edges[pair] for pair, p in enumerate(priority) if p <= greatest})
        always_postponed: dict[int, int] = {}
        for pair, own in component.items():
            for successor, postponed in edges[pair].items():
                if component.get(successor) == own:
                    always_postponed[own] = always_postponed.get(own, postponed) & postponed
        if any(priority[pair] == greatest and always_postponed.get(own) == 0 for pair, own in component.items()):
            return True
    return False


def check_automaton(
    formula: Formula, letters: Mask, automaton: ParityAutomaton, poll: Callable[[], object] = lambda: None
) -> Verdict:
    """For a well-formed formula and automaton. `letters` has a row for each letter, with each atom's truth value."""
    if _has_word(Tableau(dual(formula), ~letters), automaton, 0, poll):
        return Verdict(False, None, "the automaton accepts a word that does not satisfy the formula")
    if _has_word(Tableau(formula, letters), automaton, 1, poll):
        return Verdict(False, None, "the automaton rejects a word that satisfies the formula")
    return Verdict(True)
