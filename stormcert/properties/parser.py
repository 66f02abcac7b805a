"""A parser of PRISM's expressions, with the precedence that PRISM's manual gives."""

from ..core.errors import InputError
from .expressions import Expression, Label, Name, apply, literal, numeral
from .tokens import Token, tokenize

_BINARY = {"=>": 1, "<=>": 2, "|": 3, "&": 4, "=": 6, "!=": 6, "<": 7, "<=": 7, ">": 7, ">=": 7}
_BINARY |= {"+": 8, "-": 8, "*": 9, "/": 9, "^": 10}
_NEGATION, SUM, _UNARY = 5, 8, 11
_ARITY = {"floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2, "min": None, "max": None}


class Parser:
    """Reads the tokens of one statement from left to right."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.at = 0

    def peek(self, ahead: int = 0) -> Token:
        at = self.at + ahead
        return self.tokens[at] if at < len(self.tokens) else Token("end", "", 0, True)

    @property
    def line(self) -> int:
        return self.tokens[min(self.at, len(self.tokens) - 1)].line

    def take(self) -> Token:
        self.at += 1
        return self.peek(-1)

    def accept(self, *texts: str) -> str | None:
        return self.take().text if self.peek().text in texts else None

    def expected(self, what: str) -> InputError:
        found = self.peek()
        return InputError(f"expected {what} but found " + (f"'{found.text}'" if found.text else "nothing"))

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.expected(f"'{text}'")

    def expect_kind(self, kind: str, what: str) -> str:
        if self.peek().kind != kind:
            raise self.expected(what)
        return self.take().text.strip('"')

    def finish(self) -> None:
        if self.at < len(self.tokens):
            raise self.expected("the end")

    def expression(self) -> Expression:
        condition = self.binary(1)
        if not self.accept("?"):
            return condition
        then = self.expression()
        self.expect(":")
        return apply("?", condition, then, self.expression())

    def binary(self, least: int) -> Expression:
        """An expression whose operators bind at least as tightly as `least`."""
        left = self._unary(least)
        while (level := _BINARY.get(self.peek().text, 0)) >= least:
            name = self.take().text
            left = apply("pow" if name == "^" else name, left, self.binary(level + 1))
            if name in ("=>", "^") and self.peek().text == name:
                raise InputError(f"tools disagree on how a chain of '{name}' is grouped; add parentheses")
        return left

    def _unary(self, least: int) -> Expression:
        if self.accept("!"):
            return apply("!", self.binary(max(least, _NEGATION)))
        if self.accept("-"):
            return apply("neg", self._unary(_UNARY))
        return self.primary()

    def primary(self) -> Expression:
        token = self.peek()
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if token.kind == "number":
            return literal(numeral(self.take().text))
        if token.kind == "string":
            return Label(self.take().text[1:-1])
        word = self.expect_kind("word", "an expression")
        if word in ("true", "false"):
            return literal(word == "true")
        if word == "func" and self.accept("("):
            word = self.expect_kind("word", "a function")
            self.expect(",")
            return self._call(word)
        return self._call(word) if word in _ARITY and self.accept("(") else Name(word)

    def _call(self, function: str) -> Expression:
        if function not in _ARITY:
            raise InputError(f"unknown function '{function}'")
        arguments = [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
        self.expect(")")
        if len(arguments) != (_ARITY[function] or max(2, len(arguments))):
            raise InputError(f"'{function}' takes {_ARITY[function] or 'at least 2'} argument(s)")
        return apply(function, *arguments)


def parse_expression(text: str) -> Expression:
    parser = Parser(tokenize(text))
    expression = parser.expression()
    parser.finish()
    return expression
