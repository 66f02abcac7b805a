"""What the files of games and interval models have in addition: players, upper ends, and who optimises how."""

import re
from dataclasses import replace
from typing import Any, BinaryIO

from ..core.arrays import MAX_COUNT, Indices, Mask, offsets
from ..core.direction import Direction
from ..core.errors import InputError
from ..core.model import Model, Players
from ..core.numbers import Number, Rationals
from . import pooled
from .numerals import quote, rational
from .scanning import Text

GAME, INTERVAL_TYPES = "smg", {"idtmc": "dtmc", "imdp": "mdp"}
TYPES = (GAME, *INTERVAL_TYPES)

_DIRECTION = re.compile(r"(min|max)(?:(min|max)|(-game))?")
_INTERVAL = re.compile(rb"\[\s*([^\s,]+)\s*,\s*([^\s,]+)\s*\]")


def direction_word(direction: Direction) -> str:
    """As in `max`, `maxmin` and `max-game`. The opponent's states are stored beside the last."""
    words = ["max" if side else "min" for side in (direction.maximize, direction.nature) if side is not None]
    return "".join(words) + "-game" * (direction.opponent is not None)


def is_direction(word: str) -> bool:
    return _DIRECTION.fullmatch(word) is not None


def has_opponent(word: str) -> bool:
    return word.endswith("-game")


def direction_of(word: str, opponent: Mask | None) -> Direction:
    if (match := _DIRECTION.fullmatch(word)) is None or has_opponent(word) != (opponent is not None):
        raise InputError(f"{quote(word)} is not a direction, or does not fit the opponent's states")
    if match[1] == word:
        return Direction.of(word == "max")
    return Direction(match[1] == "max", opponent, match[2] == "max" if match[2] else None)


def type_word(model: Model) -> str | None:
    """None for a model without players and intervals."""
    return GAME if model.players is not None else None if model.upper is None else f"i{model.type}"


def write_header(stream: BinaryIO, model: Model) -> None:
    """The two lines after the type of a `.cem` file."""
    if model.players is not None:
        stream.write("".join(f" {name}" for name in model.players.names).encode() + b"\n")
        pooled.write_naturals(stream, model.players.of_state)
    elif model.upper is not None:
        pooled.write(stream, model.upper)


def read_header(text: Text, word: str) -> dict[str, Any]:
    """The model's fields that those lines give."""
    if word != GAME:
        return {"type": INTERVAL_TYPES[word], "upper": pooled.read(text, "upper ends")}
    names = tuple(name.decode(errors="replace") for name in text.line().split())
    return {"players": Players(names, pooled.read_naturals(text, min(len(names), MAX_COUNT), "players"))}


def player_names(given: object, count: int) -> tuple[str, ...]:
    """A player whose name could not stand in a coalition goes by its number."""
    names = [f"{number}" for number in range(1, count + 1)]
    if given is None:
        return tuple(names)
    if not isinstance(given, list) or len(given) != count or not all(isinstance(name, str) for name in given):
        raise InputError(f"the players' names should be {count} strings")
    names = [own if re.fullmatch(r"[A-Za-z_]\w*", own, re.ASCII) else n for own, n in zip(given, names, strict=True)]
    if len(set(names)) < count:
        raise InputError("two players have the same name")
    return tuple(names)


def interval(token: bytes) -> tuple[Number, Number] | None:
    """The ends of `[LOWER,UPPER]`; None if the token does not start as that."""
    if not token.startswith(b"["):
        return None
    if (match := _INTERVAL.fullmatch(token.strip())) is None:
        raise InputError(f"expected an interval such as [0.1,0.3], found {quote(token)}")
    lower, upper = rational(match[1]), rational(match[2])
    if not 0 <= lower <= upper:
        raise InputError(f"the interval {quote(token)} is empty or has a negative end")
    return lower, upper


def split(table: list[Any], index: Indices) -> tuple[Rationals, Rationals | None]:
    """The lower and the upper ends of a table of numbers and pairs. Without any pair, there are no upper ends."""
    if not any(isinstance(entry, tuple) for entry in table):
        return Rationals(tuple(table), index), None
    lower, upper = zip(*(entry if isinstance(entry, tuple) else (entry, entry) for entry in table), strict=True)
    return Rationals(lower, index), Rationals(upper, index)


def keeping(model: Model, kept: Mask) -> Model:
    """The model with only some of its transitions."""
    return replace(
        model,
        first_transition=offsets(kept)[model.first_transition],
        successor=model.successor[kept],
        probability=model.probability.take(kept),
        upper=model.upper and model.upper.take(kept),
    )
