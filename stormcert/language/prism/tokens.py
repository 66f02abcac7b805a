"""The tokens of PRISM's languages, and where one statement of a property file ends and the next begins."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/)
    |(?P<number>(?:[0-9]*\.)?[0-9]+(?:[eE][-+]?[0-9]+)?)
    |(?P<word>[A-Za-z_][A-Za-z_0-9]*)
    |(?P<string>"[^"\n]*")
    |(?P<symbol><=>|=>|<=|>=|!=|->|\.\.|\|\||<<|>>|.)""",
    re.VERBOSE | re.DOTALL,
)

DECLARATIONS = ("const", "label", "formula")
OPERATOR = re.compile(r"(P|R|T|S|LRA)((?:min|max){0,2})")
DIRECTIONS = ("min", "max", "minmin", "minmax", "maxmin", "maxmax")
OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
_INCOMPLETE = (*DECLARATIONS, "int", "double", "bool", "rate", "prob")


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    spaced: bool
    """Whether white space or a comment comes before it."""


END = Token("end", "", 0, True)


def tokenize(text: str) -> list[Token]:
    tokens, line, spaced = [], 1, False
    for match in TOKEN.finditer(text):
        if match.lastgroup == "skip":
            line += match[0].count("\n")
        else:
            tokens.append(Token(match.lastgroup or "", match[0], line, spaced))
        spaced = match.lastgroup == "skip"
    return tokens


def one_line(tokens: list[Token]) -> str:
    """The user's own text without comments and line ends."""
    return "".join(" " * token.spaced + token.text for token in tokens).strip()


def _heads_statement(tokens: list[Token], at: int) -> bool:
    """Whether a name or a declaration starts here, which neither can inside an expression."""
    token, following = tokens[at], tokens[at + 1].text if at + 1 < len(tokens) else ""
    named = token.kind == "string" and following == ":" and tokens[at - 1].text != "?"
    return named or token.text in DECLARATIONS


def _follows_complete(before: Token, token: Token) -> bool:
    """Whether two operands meet here, with no operator between them."""
    closed = before.text in ("]", ")")
    if token.line == before.line:
        starts = token.kind in ("word", "string") or token.text == "<<"
        return before.text == "]" and starts and token.text not in ("U", "W", "R")
    complete = closed or before.text == "}" or (before.kind != "symbol" and before.text not in _INCOMPLETE)
    if before.text == "}" and token.text in DIRECTIONS:
        return False
    takes_no_arguments = closed or before.kind in ("number", "string")
    starts = token.kind != "symbol" or token.text in ("!", "<<") or (takes_no_arguments and token.text == "(")
    return complete and starts


def leading_minus(statement: list[Token]) -> Token | None:
    """A minus that starts a line and subtracts from the line before, though it could start a statement too."""
    depth = 0
    for before, token in itertools.pairwise(statement):
        depth += (before.text in OPENING) - (before.text in CLOSING)
        ends_operand = before.kind != "symbol" or before.text in CLOSING
        if depth == 0 and token.text == "-" and token.line > before.line and ends_operand:
            return token
    return None


def _resynchronize(tokens: list[Token]) -> Iterator[list[Token]]:
    """Split a statement whose brackets are never closed at the lines that look like the start of a property."""
    start = 0
    for at in range(1, len(tokens)):
        token, before = tokens[at], tokens[at - 1]
        looks_new = OPERATOR.fullmatch(token.text) or token.text in ("filter", "<<")
        if looks_new and token.line > before.line and before.text not in (",", "(", ":", "&", "|", "!", ">>"):
            yield tokens[start:at]
            start = at
    yield tokens[start:]


def statements(tokens: list[Token]) -> Iterator[list[Token]]:
    """A statement ends at a semicolon, or where what follows cannot continue it."""
    current: list[Token] = []
    depth = 0
    for at, token in enumerate([*tokens, Token("symbol", ";", 0, False)]):
        if current and (
            token.text == ";"
            or (token.line > current[-1].line and _heads_statement(tokens, at))
            or (depth == 0 and _follows_complete(current[-1], token))
        ):
            yield from _resynchronize(current) if depth else [current]
            current, depth = [], 0
        if token.text != ";":
            current.append(token)
            depth = max(0, depth + (token.text in OPENING) - (token.text in CLOSING))
