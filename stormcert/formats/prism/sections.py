"""PRISM's combined `.pexp` file: the transitions, and then each of the other files under its header."""

import re
from typing import NamedTuple

from ...core.errors import InputError

_COMMENTS = rb"(?:\s++|#[^\n]*+)*+"
_HEADER = re.compile(
    rb"\n[ \t]*#[ \t]*(?:(?P<sta>States)(?=[ \t]*\n%s\()|(?P<lab>Labels)(?=[ \t]*\n%s[0-9]+[ \t]*=)"
    rb"|(?:Reward structure(?P<name>[^\n]*)\s*#[ \t]*)?(?:(?P<srew>State)|(?P<trew>Transition)) rewards[ \t]*(?=\n))"
    % (_COMMENTS, _COMMENTS)
)


class Section(NamedTuple):
    line: int
    data: bytes


def split(data: bytes) -> dict[tuple[str, str], Section]:
    """By number and extension, as if they were files. Only reward structures have a number, which counts from 1."""
    start = re.match(_COMMENTS, data)
    sections: dict[tuple[str, str], Section] = {}
    key, begin, line, structures, name = ("", "tra"), 0, 1, 0, None
    for header in _HEADER.finditer(data, start.end() if start else 0):
        sections[key] = Section(line, data[begin : header.start() + 1])
        begin, line = header.start() + 1, line + sections[key].data.count(b"\n")
        kind = str(header.lastgroup)
        if kind in ("srew", "trew"):
            own = (header["name"] or b"").strip()
            if own != name or (str(structures), kind) in sections or (not own and kind == "srew"):
                structures += 1
            key, name = (str(structures), kind), own
        elif (key := ("", kind)) in sections:
            raise InputError(f"line {line}: there is a second section of {header[kind].decode().lower()}")
    return sections | {key: Section(line, data[begin:])}
