"""Formulas on a part of a model. A state on the frontier has not been expanded, and only has a loop.

Nothing is known of such a state or of what lies beyond it, so every set is open there. A path that gets there is lost
for the lower bound: it stays for ever in none of the sets, and earns nothing. For the upper bound it is won: it stays
in all of them, and earns the most that any state can. Whatever the path would really do lies between the two.
That holds of an LTL formula too, in which a negated condition is a set of its own.

That argument has been made for the nodes, kinds and fields that are listed here. Any other is refused.
"""

import math
import weakref
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from gmpy2 import mpq

from ...core.arrays import NO_RANK, Indices, Mask, Ranks, offsets
from ...core.certificate import Query
from ...core.errors import InputError, UnsupportedError
from ...core.kinds import Kind
from ...core.model import TYPES, Model
from ...core.numbers import Number, Rationals
from ...core.tree import Given, Measure, Node, Operation, Reduction, Tree, Until
from ...runtime.kernel import kernel
from ..wellformed import require, require_vector
from .intervals import Interval
from .vectors import Known, Numbers, Truth

_FIELDS = {
    Model: "first_choice first_transition successor probability type exit_rate batch",
    Given: "value text",
    Operation: "operator operands text",
    Measure: "query complemented target left inside ceiling atoms text affine",
    Until: "every left target window text",
    Reduction: "function operand states listed order text may_be_empty",
    Query: "kind direction target left reward window budgets negated outcomes path",
}
_PROBABILITIES = Kind.PROBABILITY, Kind.STEP_PROBABILITY, Kind.TIME_PROBABILITY, Kind.BUDGET
_OVER_PATHS = Kind.LTL, Kind.LTL_EXISTS
_UNTIL_TARGET = Kind.REWARD, Kind.TOTAL_REWARD
_IN_STEPS = Kind.STEP_SUM, Kind.STEP_INSTANT
_WITHOUT_TARGET = *_IN_STEPS, Kind.TIME_SUM, Kind.TIME_INSTANT, Kind.LONG_RUN


def refusal(things: str) -> UnsupportedError:
    return UnsupportedError(f"a part of a model does not bound {things}")


def _is_listed(record: Any) -> bool:
    if type(record) not in _FIELDS:
        return False
    others = (field for field in fields(record) if field.name not in _FIELDS[type(record)].split())
    return all(getattr(record, field.name) is field.default for field in others)


def _require_measure(model: Model, node: Measure) -> None:
    query, kind = node.query, node.query.kind
    is_known = kind in (*_PROBABILITIES, *_OVER_PATHS, *_UNTIL_TARGET, *_WITHOUT_TARGET)
    if not is_known or query.direction.opponent is not None or not _is_listed(query):
        raise refusal("this kind of property")
    if node.affine is not None and (kind not in _IN_STEPS or node.ceiling is not None):
        raise refusal("a negative reward without a bound on steps")
    if query.path is not None and query.path.monitor is not None:
        raise refusal("the probability that an automaton accepts")
    if any(budget.window.lower > 0 for budget in query.budgets):
        raise refusal("a probability with a lower bound on a reward")
    if kind is Kind.LONG_RUN and model.type == "ma":
        raise refusal("a long-run average of a Markov automaton, in which time may stop beyond the frontier")
    if kind.has_reward and node.ceiling is None and kind not in _IN_STEPS:
        raise refusal("a reward that the variables' ranges allow to be negative")
    require(node.ceiling is None or node.ceiling >= 0, "the greatest reward beyond the frontier is negative")


def validate_part(model: Model, tree: Tree) -> None:
    """For a valid model with a frontier, and valid nodes. Raises unless the rules here cover them."""
    if tree.goal is not None:
        raise InputError("this model is only a part, so one certificate is no answer; check the result's manifest")
    if not all(map(_is_listed, (model, *tree.nodes))) or model.type not in TYPES:
        raise refusal("this kind of property")
    assert model.batch is not None
    require_vector(model.batch, np.int32, model.states, "batches")
    states = np.flatnonzero(model.batch == 0)
    first, past = (model.first_transition[model.first_choice[end]] for end in (states, states + 1))
    loops = (past == first + 1).all() and np.array_equal(model.successor[first], states)
    unit_rates = model.exit_rate is None or set(model.exit_rate.take(states).used()) <= {1}
    require(loops and unit_rates, "a state on the frontier should have only a loop, and in continuous time the rate 1")
    for node in tree.nodes:
        if isinstance(node, Measure):
            _require_measure(model, node)
        if isinstance(node, Reduction) and not isinstance(tree.nodes[node.states], Given):
            raise refusal("a filter over other states than the initial ones")


def _vague(numbers: Numbers, states: Mask, keeps_lower: bool) -> Numbers:
    """Forget the upper bounds at some states, or that those have a value at all."""

    def at(state: int) -> Interval | None:
        if (interval := numbers.at(state)) is None or not states[state]:
            return interval
        return Interval(interval.lower, math.inf) if keeps_lower else None

    low = numbers.low if keeps_lower else np.where(states, math.nan, numbers.low)
    high = np.where(states, math.inf if keeps_lower else math.nan, numbers.high)
    return Numbers(at, low, high, (*numbers.columns, states))


def opened(model: Model, known: Any) -> Any:
    """Without what it says of the frontier."""
    if (frontier := model.frontier) is None:
        return known
    if isinstance(known, Truth):
        return Truth(known.sure & ~frontier, known.possible | frontier)
    return _vague(known, frontier, keeps_lower=False)


def given(model: Model, nodes: Sequence[Node], place: int, known: Known) -> Known:
    """A constant is the same everywhere, and a filter's states are just those that are listed."""
    if model.frontier is None or not isinstance(nodes[place].value, np.ndarray | Rationals):  # type: ignore[union-attr]
        return known
    is_filtered = any(isinstance(node, Reduction) and node.states == place for node in nodes)
    return known if is_filtered else opened(model, known)


def _earning(model: Model, query: Query, frontier: Mask, amount: Number) -> Query:
    assert query.reward is not None
    index = np.where(frontier[model.owner], np.int32(len(query.reward.table)), query.reward.index)
    return replace(query, reward=Rationals((*query.reward.table, mpq(amount)), index))


def _with_sets(query: Query, frontier: Mask, holds: bool) -> Query:
    """The frontier is put into all of the query's sets, or taken out of them."""

    def put(states: Mask) -> Mask:
        return np.where(frontier, holds, states)

    if query.path is not None:
        return replace(query, path=replace(query.path, atoms=tuple(map(put, query.path.atoms))))
    return replace(query, target=put(query.target), left=None if query.left is None else put(query.left))


def extremes(model: Model, node: Measure, least: Query, most: Query) -> tuple[Query, Query]:
    """From the two extremes of a measure's sets, those that also allow for anything beyond the frontier."""
    if (frontier := model.frontier) is None:
        return least, most
    if least.kind in (*_PROBABILITIES, *_OVER_PATHS):
        return _with_sets(least, frontier, least.negated), _with_sets(most, frontier, not most.negated)
    if least.kind in _UNTIL_TARGET:
        return _with_sets(least, frontier, True), _earning(model, _with_sets(most, frontier, False), frontier, 1)
    top = 0 if node.ceiling in (None, math.inf) else node.ceiling  # Then `bounded` drops what the frontier affects.
    return _earning(model, least, frontier, 0), _earning(model, most, frontier, top)


@kernel
def _search_back(first: Indices, sources: Indices, queue: Indices, size: int, steps: Ranks) -> None:
    """Breadth first, from the `size` states on the queue. State `s` is entered from `sources[first[s]:first[s+1]]`."""
    done = 0
    while done < size:
        state = queue[done]
        done += 1
        for entry in range(first[state], first[state + 1]):
            if steps[sources[entry]] == NO_RANK:
                steps[sources[entry]], queue[size] = steps[state] + 1, sources[entry]
                size += 1


_distances: weakref.WeakKeyDictionary[Model, Ranks] = weakref.WeakKeyDictionary()


def distance(model: Model, frontier: Mask) -> Ranks:
    """The fewest steps from each state to the frontier."""
    if model not in _distances:
        sources = np.repeat(model.owner, np.diff(model.first_transition))[np.argsort(model.successor)]
        first = offsets(np.bincount(model.successor, minlength=model.states))
        queue, steps = np.argsort(~frontier, kind="stable").astype(np.int32), np.where(frontier, 0, NO_RANK)
        _search_back(first, sources, queue, int(frontier.sum()), steps)
        _distances[model] = steps
    return _distances[model]


def bounded(model: Model, node: Measure, numbers: Numbers) -> Numbers:
    """Where a reward without a finite ceiling can get to the frontier, it has no upper bound."""
    query, frontier = node.query, model.frontier
    if frontier is None or query.kind not in _WITHOUT_TARGET or node.ceiling not in (None, math.inf):
        return numbers
    steps = min(query.window.upper, NO_RANK - 1) if query.window and query.kind in _IN_STEPS else NO_RANK - 1
    return _vague(numbers, distance(model, frontier) <= int(steps), keeps_lower=node.ceiling is not None)
