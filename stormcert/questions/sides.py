"""Who optimises an operator in which direction: the strategy, a coalition and its opponents, and nature."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Mask
from ..core.direction import MIN, Direction
from ..core.errors import InputError, unsupported
from ..core.model import Model
from ..language.expressions import Apply, Operator
from ..language.formulas import Expectation, Filter, Quantified, Quantity, Temporal
from ..language.scope import unknown


def require_plain_use(formula: Any) -> None:
    """Raises if a coalition or nature's direction stands inside an operator that is not known to heed them."""
    pending, seen = [(formula, True)], set()
    while pending:
        part, heeded = pending.pop()
        if (id(part), heeded) in seen:
            continue
        seen.add((id(part), heeded))
        if isinstance(part, Quantity) and not heeded and (part.coalition is not None or part.nature):
            raise unsupported(
                "coalitions and directions for nature in multi-objective, conditional and quantile queries"
            )
        if isinstance(part, Apply):
            pending += [(operand, heeded) for operand in part.operands]
        elif isinstance(part, Operator):
            heeded &= isinstance(part, Quantity | Temporal | Quantified | Filter)
            pending += [(inner, heeded) for inner in _parts(part)]


def _parts(operator: Operator) -> list[Any]:
    parts: list[Any] = []

    def note(part: Any) -> Any:
        parts.append(part)
        return part

    operator.mapped(note)
    return parts


def _opponent(model: Model, coalition: tuple[str, ...]) -> Mask:
    if model.players is None:
        raise InputError("a coalition needs a game, but the model has no players")
    names = model.players.names
    outside = np.full(len(names), coalition != ("*",))
    for word in coalition if coalition != ("*",) else ():
        if word not in names and not word.isdecimal():
            raise unknown("player", word, names)
        if word not in names and not (len(word) < 10 and 1 <= int(word) <= len(names)):
            raise InputError(f"there is no player {word}: the game has {len(names)}, numbered from 1")
        outside[names.index(word) if word in names else int(word) - 1] = False
    return outside[model.players.of_state]


def direction_of(model: Model, quantity: Quantity) -> Direction:
    """Without a word of its own, nature takes the strategy's direction. In a chain, there is only nature."""
    opponent = None if quantity.coalition is None else _opponent(model, quantity.coalition)
    if model.is_chain:
        return MIN
    if quantity.direction is None:
        is_time = isinstance(quantity, Expectation) and quantity.reward.expression is not None
        letter = "T" if is_time else str(replace(quantity, coalition=None))[0]
        what = "intervals" if model.choices == model.states else "nondeterministic choices"
        raise InputError(f"the model has {what}, so ask for {letter}min=? or {letter}max=?")
    maximize = quantity.direction == "max"
    if model.upper is not None:
        nature = (quantity.nature or quantity.direction) == "max"
        return Direction(maximize if model.choices > model.states else nature, nature=nature)
    if opponent is None or not opponent.any():
        return Direction.of(maximize)
    return Direction.of(not maximize) if opponent.all() else Direction(maximize, opponent)
