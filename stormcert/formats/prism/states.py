"""`.lab` and `.sta` files: a header of names, and a line `STATE: LABEL...` or `STATE:(VALUE,...)` a state."""

import re

import numpy as np

from ...core.arrays import Mask
from ...core.errors import InputError
from ..assembly import limit_annotations
from ..numerals import quote
from . import storm_dialect
from .listing import require_states

_COMMENTS = re.compile(rb"(?:\s++|#[^\n]*+)*+")
_LABEL = re.compile(rb'([0-9]{1,9})[ \t]*=[ \t]*"([^"\n]+)"[ \t]*')
_VARIABLES = re.compile(rb"\(\s*(\w+(?:\s*,\s*\w+)*)\s*\)")
_INDEX, _INTEGER, _TRUTH = rb"[0-9]{1,18}+", rb"-?[0-9]{1,18}+", rb"(?:true|false)"
_BLANK = rb"[ \t]*+"


def _expected(data: bytes, at: int, what: str) -> InputError:
    line = data.count(b"\n", 0, at) + 1
    return InputError(f"line {line}: expected {what}, found {quote(data[at : at + 200].splitlines()[0].strip())}")


def _header(data: bytes) -> tuple[int, int]:
    """Where the first line that is no comment starts and ends."""
    match = _COMMENTS.match(data)
    if match is None or match.end() == len(data):
        raise InputError("the file ends early")
    return match.end(), data.index(b"\n", match.end())


def _body(data: bytes, start: int, line: bytes, form: str) -> bytes:
    """The rest without its comments, if every line has the form."""
    match = re.compile(rb"(?:%s(?:%s)?%s(?:#[^\n]*+)?\n)*+" % (_BLANK, line, _BLANK)).match(data, start)
    if match is not None and match.end() < len(data):
        raise _expected(data, match.end(), form)
    return re.sub(rb"#[^\n]*", b"", data[start:])


def _integers(text: bytes) -> np.ndarray:
    return np.fromstring(text, np.int64, sep=" ") if text.strip() else np.zeros(0, np.int64)


def read_labels(data: bytes, states: int) -> dict[str, Mask]:
    if storm_dialect.DECLARATION.match(data):
        return storm_dialect.read_labels(data, states)
    start, end = _header(data)
    if _LABEL.sub(b"", data[start:end]).partition(b"#")[0].strip() or not _LABEL.match(data, start):
        raise _expected(data, start, 'the names of the labels, as in `0="init" 1="deadlock"`')
    declared = []
    while match := _LABEL.match(data, start):
        declared.append((int(match[1]), match[2].decode()))
        start = match.end()
    if len(names := dict(declared)) != len(declared) or len(set(names.values())) != len(declared):
        raise InputError("the first line gives a number or a name twice")
    limit_annotations(states, 0, len(names), 0)
    line = _INDEX + _BLANK + b":(?:" + _BLANK + _INDEX + b"(?![0-9]))*+"
    numbers = _integers(_body(data, end, line, "`STATE: LABEL...`").replace(b":", b" -1 "))
    colon = numbers < 0
    is_state = np.roll(colon, -1)
    require_states(numbers[is_state], states)
    is_label = ~colon & ~is_state
    state, label = numbers[is_state][np.cumsum(is_state)[is_label] - 1], numbers[is_label]
    if len(strangers := np.setdiff1d(label, list(names))):
        raise InputError(f"the label {strangers[0]} is not named in the first line")
    return {name: np.bincount(state[label == number], minlength=states) > 0 for number, name in names.items()}


def read_variables(data: bytes, states: int) -> dict[str, np.ndarray]:
    """Each variable's value in each state, as integers or as truth values."""
    start, end = _header(data)
    if not (match := _VARIABLES.fullmatch(data[start:end].partition(b"#")[0].strip())):
        raise _expected(data, start, "the names of the variables, as in `(x,y)`")
    if len(set(names := [name.strip() for name in match[1].decode().split(",")])) < len(names):
        raise InputError("the first line gives a name twice")
    first, last = _header(data[end:])
    examples = data[end + first : end + last].partition(b"(")[2].partition(b")")[0].split(b",")
    truths = [value.strip() in (b"true", b"false") for value in [*examples, *[b""] * len(names)][: len(names)]]
    values = b",".join(_BLANK + (_TRUTH if truth else _INTEGER) + _BLANK for truth in truths)
    form = f"`STATE:({','.join('BOOLEAN' if truth else 'INTEGER' for truth in truths)})`"
    body = _body(data, end, _INDEX + _BLANK + b":" + _BLANK + rb"\(" + values + rb"\)", form)
    body = body.replace(b"true", b"1").replace(b"false", b"0").translate(bytes.maketrans(b":(,)", b"    "))
    table = _integers(body).reshape(-1, 1 + len(names))
    table = table[np.argsort(table[:, 0])]
    if len(table) != states or (table[:, 0] != np.arange(states)).any():
        raise InputError(f"it should list each of the model's {states} states once, and has {len(table)} lines")
    columns = zip(names, truths, table.T[1:], strict=True)
    return {name: column.astype(np.bool_ if truth else np.int64) for name, truth, column in columns}
