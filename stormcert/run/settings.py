"""Reading the values of options, for the command line and the API alike."""

import math
import re
from collections.abc import Mapping
from typing import Any

from ..core.errors import InputError

_SIZE = re.compile(r"([0-9]+(?:\.[0-9]+)?) ?(?:([kmgt])i?)?b?", re.IGNORECASE)


def read_number(value: object) -> Any:
    """A rational, exactly as written: the float 0.1 is 1/10."""
    from ..formats.numerals import rational

    return rational(str(value).strip().encode(errors="replace"))


def read_seconds(value: float | str | None) -> float | None:
    if value is None:
        return None
    try:
        if 0 < (seconds := float(value)) < math.inf:
            return seconds
    except ValueError:
        pass
    raise InputError(f"a time limit is a positive number of seconds, not {value!r}")


def read_size(value: int | str | None) -> int | None:
    """Bytes, from text like `512M` or `8GB`. The units are powers of 1024."""
    if value is None:
        return None
    if match := _SIZE.fullmatch(str(value).strip()):
        size = int(float(match[1]) * 1024 ** " kmgt".index((match[2] or " ").lower()))
        if size >= 2**20:
            return size
    raise InputError(f"a memory limit is a size of at least 1M, like 512M or 8G, not {value!r}")


def read_exploration(explore: str, strategy: bool, builder: str) -> str:
    """A strategy, and Storm's model, are of the whole model only."""
    from ..core.options import EXPLORATIONS, require_one_of

    require_one_of("the exploration", explore, EXPLORATIONS)
    if explore == "partial" and (strategy or builder == "storm"):
        raise InputError(f"a partial exploration does not go with {'a strategy' if strategy else 'the builder storm'}")
    return "all" if strategy else explore


def read_constants(constants: Mapping[str, object] | str | None) -> dict[str, str]:
    """Each constant's value as text, from a mapping or from `K=2,p=0.1`."""
    if not isinstance(constants, str):
        return {name: str(v).lower() if isinstance(v, bool) else str(v) for name, v in (constants or {}).items()}
    values: dict[str, str] = {}
    for definition in filter(str.strip, constants.split(",")):
        name, _, value = (part.strip() for part in definition.partition("="))
        if not name or not value:
            raise InputError(f"constants are given as NAME=VALUE, separated by commas, not as {definition!r}")
        if values.setdefault(name, value) != value:
            raise InputError(f"the constant {name} is given two values")
    return values
