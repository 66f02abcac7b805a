"""A `.tra` file: a line `SOURCE TARGET NUMBER` a transition of a chain, with the choice's index second in an MDP."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import offsets
from ...core.errors import InputError, UnsupportedError
from ...core.model import TYPES, Model
from ...core.rounding import TOLERANCE
from .. import branches, sides
from ..numerals import quote
from . import storm_dialect
from .listing import Lines, Listing, require_states

FREE_STATES = 1 << 24
"""How many more states than transitions a file may declare."""

_TYPE = re.compile(r"Transitions\s*\((\w+)\)", re.IGNORECASE)
_INTERVAL = re.compile(rb"\[[ \t]*([^\s,\]]+)[ \t]*,[ \t]*([^\s\]]+)[ \t]*\]")
_INITIAL = re.compile(rb"(?:\s++|#[^\n]*+)*+[^\n]*+((?:\s*\n[ \t]*-[ \t][^\n]*+)*+)")
"""The lines that follow the counts and start with a dash."""


@dataclass(frozen=True, eq=False)
class Transitions:
    """The rows as they are listed: a CTMC has rates, a successor may be repeated, and a state may have no choice.

    `actions` has each choice's name. `told` is false for a chain that reads as a DTMC and as a CTMC alike.
    `initial` has the states that the file itself calls so.
    """

    listed: Model
    actions: np.ndarray
    told: bool = True
    notes: tuple[str, ...] = ()
    initial: tuple[int, ...] = ()

    def embedded(self) -> Model:
        """The embedded chain: rates are replaced by probabilities."""
        model = self.listed
        if model.type not in ("ctmc", "ma"):
            return model
        timed = (self.actions == storm_dialect.MARKOVIAN) | (model.type == "ctmc")
        total = branches.sums(model.probability, model.first_transition).take(timed)
        divisors = branches.placed(total, timed, model.choices, 1).take(branches.owners(model.first_transition))
        probability = model.probability.combine(divisors, lambda rate, total: rate and rate / total)
        rate = branches.placed(total, model.owner[timed], model.states, 0)
        return replace(model, probability=probability, exit_rate=rate)


def _stated_type(listing: Listing, given: str | None) -> str | None:
    counts, headers = listing.counts, filter(None, map(_TYPE.match, listing.comments))
    header = next((sides.INTERVAL_TYPES.get(match[1].lower(), match[1].lower()) for match in headers), None)
    if (found := "pomdp" if len(counts) == 4 else header) not in (None, "dtmc", "mdp", "ctmc"):
        raise UnsupportedError(f"explicit files of the type {str(found).upper()} are not supported")
    if len(counts) not in (2, 3) or not counts[0]:
        raise InputError(
            "the first line should count the states, for an MDP the choices, and the transitions;"
            " or, in Storm's files, be the model's type, such as dtmc"
        )
    if header and given and header != given:
        raise InputError(f"its header says {header.upper()}, but --type says {given}")
    if (stated := header or given) and (stated == "mdp") != (len(counts) == 3):
        raise InputError(f"the first line has {len(counts)} numbers, which does not fit the type {stated}")
    return "mdp" if len(counts) == 3 else stated


def _of_unstated_type(chain: Transitions) -> Transitions:
    """A number above 1 means a CTMC. A row that only fails to sum to 1 could also be a mistake in a DTMC."""
    model = chain.listed
    if model.upper is not None:
        return chain
    if model.probability.where(lambda number: number > 1 + TOLERANCE).any():
        note = "the file does not state its type, and is read as a CTMC because it has a rate above 1"
        return replace(chain, listed=replace(model, type="ctmc"), notes=(note,))
    totals = branches.sums(model.probability, model.first_transition)
    if (off := totals.where(lambda total: abs(total - 1) > TOLERANCE)).any():
        choice = int(off.argmax())
        raise InputError(
            f"the type cannot be told: the numbers of state {model.owner[choice]} sum to {totals[choice]},"
            " so this is a CTMC or a faulty DTMC; give --type ctmc or --type dtmc"
        )
    return replace(chain, told=False)


def _lines(listing: Listing, model_type: str | None) -> Lines:
    has_choices = model_type in ("mdp", "ma")
    return listing.lines("SOURCE CHOICE TARGET PROBABILITY" if has_choices else "SOURCE TARGET NUMBER", True)


def _rows(lines: Lines, states: int, model_type: str) -> Transitions:
    source, target, has_choices = lines.indices[0], lines.indices[-1], len(lines.indices) == 3
    if states > len(source) + FREE_STATES:
        raise UnsupportedError(f"the states without a transition are beyond the limit of {FREE_STATES:,}")
    require_states(source, states)
    require_states(target, states)
    if (negative := lines.numbers.where(lambda number: number < 0)).any():
        raise InputError(f"a transition of state {source[negative.argmax()]} has a negative number")
    local = lines.indices[1] if has_choices else np.zeros_like(source)
    order = np.lexsort((target, local, source))
    source, local = source[order], local[order]
    starts = np.flatnonzero(np.diff(source, prepend=-1) | np.diff(local, prepend=-1))
    first_choice = offsets(np.bincount(source[starts], minlength=states))
    if (gap := local[starts] != np.arange(len(starts)) - first_choice[source[starts]]).any():
        raise InputError(f"the choices of state {source[starts[gap.argmax()]]} are not numbered 0, 1, 2 and so on")
    first_transition = np.append(starts, len(source)).astype(np.int32)
    model = Model(first_choice, first_transition, target[order], lines.numbers.take(order), model_type)
    if lines.upper is not None:
        if model_type not in ("dtmc", "mdp"):
            raise UnsupportedError("intervals in CTMCs and Markov automata are not supported")
        model = replace(model, upper=lines.upper.take(order))
    names = np.array(lines.words if has_choices else [""] * len(lines.words), dtype=object)
    return Transitions(model, names[lines.word[order[starts]]])


def _without_initial(data: bytes) -> tuple[bytes, tuple[int, ...]]:
    """PRISM may give each initial state a line, as the target of a transition whose other fields are dashes."""
    if not (match := _INITIAL.match(data)) or not match[1]:
        return data, ()
    states = []
    for line in filter(None, (line.partition(b"#")[0].strip() for line in match[1].splitlines())):
        if not (state := re.fullmatch(rb"(?:-\s+){1,2}([0-9]{1,18})\s+-(?:\s+[0-9]+)?", line)):
            raise InputError(f"expected an initial state, as in `- 0 -`, found {quote(line)}")
        states.append(int(state[1]))
    return data[: match.start(1)] + b"\n" * match[1].count(b"\n") + data[match.end(1) :], tuple(states)


def _read_storms(data: bytes, header: re.Match[bytes]) -> Transitions:
    """Storm's dialect has no counts, so the highest state that is named is taken as the last."""
    if (stated := header[1].decode().lower()) not in TYPES:
        raise UnsupportedError(f"explicit files of the type {stated.upper()} are not supported")
    data = b"\n" * header[0].count(b"\n") + data[header.end() :]
    lines = _lines(Listing(storm_dialect.with_choices_numbered(data) if stated == "ma" else data, False), stated)
    if not len(lines.numbers):
        raise InputError("the file has no transition")
    return _rows(lines, int(max(lines.indices[0].max(), lines.indices[-1].max())) + 1, stated)


def read(data: bytes, given_type: str | None) -> Transitions:
    data = _INTERVAL.sub(rb"[\1,\2]", data) if b"[" in data else data
    if header := storm_dialect.TYPE.match(data):
        return _read_storms(data, header)
    data, initial = _without_initial(data)
    listing = Listing(data)
    stated, states = _stated_type(listing, given_type), listing.counts[0]
    transitions = replace(_rows(_lines(listing, stated), states, stated or "dtmc"), initial=initial)
    require_states(np.array(initial), states)
    if stated == "mdp" and (choices := transitions.listed.choices) != listing.counts[1]:
        raise InputError(f"the first line promises {listing.counts[1]} choices, but there are {choices}")
    return transitions if stated else _of_unstated_type(transitions)
