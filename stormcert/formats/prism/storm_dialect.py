"""Storm's explicit files, where they differ from PRISM's.

A `.tra` file starts with the model's type, no file has a line of counts, and labels go by their names.
"""

import re

import numpy as np

from ...core.arrays import Mask
from ...core.errors import InputError
from ..assembly import limit_annotations
from ..numerals import count, quote
from .listing import require_states

MARKOVIAN = "!"
"""The action of a Markov automaton's timed choice, whose numbers are rates."""

TYPE = re.compile(rb"(?:\s++|#[^\n]*+)*+([a-zA-Z]+)[ \t]*(?:#[^\n]*)?\n")
DECLARATION = re.compile(rb"\s*#DECLARATION\s")


def with_choices_numbered(data: bytes) -> bytes:
    """A Markov automaton's lines `STATE ACTION` and `* TARGET NUMBER`, line for line as those of an MDP."""
    lines, action, state, choices = [], b"", -1, {-1: 0}
    for number, line in enumerate(data.split(b"\n"), 1):
        words = line.partition(b"#")[0].split()
        if len(words) == 2 and words[0].isdigit():
            state, action = count(words[0], "states"), words[1]
            choices[state] = choices.get(state, -1) + 1
            if action == MARKOVIAN.encode() and choices[state]:
                raise InputError(f"line {number}: the Markovian choice of state {state} should be its first")
            line = b""
        elif len(words) == 3 and words[0] == b"*" and action:
            line = b" ".join([b"%d %d" % (state, choices[state]), *words[1:], b"" if action[:1].isdigit() else action])
        elif words and (action or len(words) > 1):
            raise InputError(f"line {number}: expected `STATE ACTION` or `* TARGET NUMBER`, found {quote(line)}")
        lines.append(line)
    return b"\n".join(lines)


def read_labels(data: bytes, states: int) -> dict[str, Mask]:
    """The names between `#DECLARATION` and `#END`, and then lines `STATE LABEL...`."""
    head, end, body = data.partition(b"#END")
    if not end:
        raise InputError("the names of the labels should be followed by #END")
    carriers: dict[bytes, list[int]] = {name: [] for name in head.split()[1:]}
    limit_annotations(states, 0, len(carriers), 0)
    for number, line in enumerate(body.split(b"\n"), head.count(b"\n") + 1):
        if not (words := line.split()) or words[0].startswith(b"#"):
            continue
        if not words[0].isdigit() or len(words[0]) > 18:
            raise InputError(f"line {number}: expected `STATE LABEL...`, found {quote(line.strip())}")
        for name in words[1:]:
            if name not in carriers:
                raise InputError(f"line {number}: the label {quote(name)} is not declared")
            carriers[name].append(int(words[0]))
    labels = {}
    for name, listed in carriers.items():
        require_states(marked := np.array(listed, np.int64), states)
        labels[name.decode()] = np.bincount(marked, minlength=states) > 0
    return labels
