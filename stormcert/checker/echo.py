"""Comparing what the verified checker read, as its `--echo` gives it back, with what an answer is read off.

Nothing here uses our readers or writers of files, so a mistake in one of those shows as a difference.
"""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq

from ..core.arrays import Mask, Ranks
from ..core.bounded import Window
from ..core.certificate import Claim, Query
from ..core.families import ProductCertificate
from ..core.kinds import Kind
from ..core.ltl import Formula, PathFormula
from ..core.model import Model
from ..core.numbers import Number, Rationals, Values
from ..core.tree import Until


class _Numbers(NamedTuple):
    """Entry `i` is word `places[i]` of the table, which stays text because it may have millions."""

    table: bytes
    places: np.ndarray


Part: TypeAlias = str | np.ndarray | Rationals | _Numbers | Values | None
"""None stands for a part that may be anything, because the claim does not depend on it."""

Parts: TypeAlias = dict[str, Part]

_WITHOUT_TARGET = Kind.LONG_RUN, Kind.STEP_SUM, Kind.STEP_INSTANT, Kind.PARITY, Kind.LTL, Kind.LTL_EXISTS


def _numbers(table: bytes) -> Iterator[Number]:
    return (mpq(word[0].decode()) for word in re.finditer(rb"\S+", table))


def decode(stream: io.BytesIO) -> Parts:
    """The format is described in `proofs/driver/echo.ml`."""

    def array(header: bytes, dtype: str) -> np.ndarray:
        return np.frombuffer(stream.read(8 * int(header.split()[-1])), dtype)

    parts: Parts = {}
    while line := stream.readline():
        name, form, rest = line.split(b" ", 2)
        part: Part
        if form == b"word":
            part = rest.decode().strip()
        elif form == b"integers":
            part = array(line, "<i8")
        elif form == b"numbers":
            part = _Numbers(rest, array(stream.readline(), "<i8"))
        else:
            index = array(stream.readline(), "<i8").astype(np.int32)
            part = Values(array(stream.readline(), "<f8"), index, tuple(_numbers(rest)))
        parts[name.decode()] = part
    return parts


def model_parts(model: Model, reward: Rationals | None, typed: bool) -> Parts:
    parts: Parts = {
        "choices": np.diff(model.first_choice),
        "transitions": np.diff(model.first_transition),
        "successors": model.successor,
        "probabilities": model.probability,
        "rewards": reward,
        "type": model.type if typed else None,
    }
    if not typed or model.exit_rate is not None:
        parts["exit_rates"] = model.exit_rate if typed else None
    return parts


def _window(window: Window) -> str:
    return f"{window.lower}..{window.upper}" + " delayed" * window.delayed


def _formula(formula: Formula) -> str:
    """In prefix notation, with only the operators `true`, `!`, `&`, `X` and `U`."""
    texts: list[str] = []
    for operator, places, number in formula:
        operands = [texts[place] for place in places]
        if operator == "atom":
            text = str(number)
        elif operator in "&|":
            text = operands.pop() if operands else "true" if operator == "&" else "! true"
            for operand in reversed(operands):
                text = f"& {operand} {text}" if operator == "&" else f"! & ! {operand} ! {text}"
        elif operator == "X":
            text = f"X {operands[0]}"
        else:
            sign = "! " * (operator == "R")
            text = f"{sign}U{'' if number is None else number} {sign}{operands[0]} {sign}{operands[1]}"
        texts.append(text)
    return texts[-1]


def _path_parts(path: PathFormula) -> Parts:
    parts: Parts = {"formula": _formula(path.formula)}
    parts |= {f"atom{number}": atom for number, atom in enumerate(path.atoms)}
    if (monitor := path.monitor) is not None:
        parts |= {"monitor": monitor.table.ravel(), "outputs": monitor.output.ravel()}
        parts["emitted"] = monitor.letters.ravel()
    return parts


def _query_parts(query: Query) -> Parts:
    parts: Parts = {"kind": f"{query.file_name} {'max' if query.direction.maximize else 'min'}"}
    if query.kind not in _WITHOUT_TARGET or query.target.any():
        parts |= {"target": query.target, "left": np.ones_like(query.target) if query.left is None else query.left}
    if query.direction.opponent is not None:
        parts["opponent"] = query.direction.opponent
    if query.window is not None:
        parts["window"] = _window(query.window)
    for number, budget in enumerate(query.budgets):
        parts |= {f"window{number}": _window(budget.window), f"costs{number}": budget.cost}
    if query.negated:
        parts["negation"] = "negated"
    if query.priority is not None:
        parts["priorities"] = query.priority
    return parts if query.path is None else parts | _path_parts(query.path)


def claim_parts(claim: Claim) -> Parts:
    """All that a claim says. The rest of its certificate is only evidence, and no answer is read off it."""
    query, certificate, kind = claim.query, claim.certificate, claim.query.kind
    parts = model_parts(claim.model, query.reward, kind.traits.typed) | _query_parts(query)
    if isinstance(certificate, ProductCertificate) and certificate.automaton is not None:
        parts["automaton"] = certificate.automaton.table.ravel()  # which a strategy's pairs refer to
    if kind.has_values:
        lower, upper = certificate.bounds.lower, certificate.bounds.upper
        assert lower is not None and upper is not None
        parts |= {"lower": lower, "upper": upper}
        if (states := np.arange(len(lower)) if kind is Kind.PARITY else certificate.listed_states) is not None:
            parts |= {"states": states, "lower": lower.take(states), "upper": upper.take(states)}
    else:
        parts["ranks"] = certificate.rank
    if certificate.strategy is not None:
        parts["strategy"] = certificate.strategy
        if (changes := certificate.strategy_changes) is not None and len(changes.left):
            parts["changes"] = np.column_stack([changes.left, changes.state, changes.choice]).ravel()
    return parts


def until_parts(model: Model, node: Until, left: Mask, target: Mask, rank: Ranks, holds: Mask) -> Parts:
    """The same for a CTL operator."""
    return model_parts(model, None, typed=False) | {
        "kind": f"ctl {'min' if node.every else 'max'}",
        "target": target,
        "left": left,
        "window": _window(node.window),
        "ranks": rank,
        "holds": holds,
    }


def _same_values(a: Values, b: Values) -> bool:
    if len(a) != len(b):
        return False
    (a_low, a_high), (b_low, b_high) = a.enclosure, b.enclosure
    same_double = (a_low == a_high) & (b_low == b_high) & (a_low == b_low)
    return all(a[s] == b[s] for s in np.flatnonzero(~same_double).tolist())


def _same_numbers(ours: Rationals, read: _Numbers) -> bool:
    """Each distinct pair of places in the two tables is compared once."""
    if len(ours) != len(read.places):
        return False
    width, words, taken, number = len(ours.table), _numbers(read.table), 0, None
    for pair in np.unique(read.places * width + ours.index):
        theirs, own = divmod(int(pair), width)
        while taken <= theirs:
            number, taken = next(words), taken + 1
        if number != ours.table[own]:
            return False
    return True


def _same(ours: Part, read: Part) -> bool:
    if isinstance(ours, Values):
        return isinstance(read, Values) and _same_values(ours, read)
    if isinstance(ours, Rationals):
        return isinstance(read, _Numbers) and _same_numbers(ours, read)
    if isinstance(ours, np.ndarray):
        return isinstance(read, np.ndarray) and np.array_equal(ours, read)
    return ours is None or (isinstance(read, str) and ours == read)


def difference(ours: Parts, read: Parts) -> str | None:
    """The name of the first part that differs, or that only one side has."""
    return next((name for name in ours | read if name not in ours or not _same(ours[name], read.get(name))), None)
