"""A parser of PRISM's expressions, with the precedence that PRISM's manual gives, and Storm's `%` and `+1`."""

from ...core.errors import InputError
from ..expressions import ASSOCIATIVE, Expression, Label, Name, apply, literal
from ..operations import numeral
from .tokens import END, Token, tokenize

FUNCTIONS = {"floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2, "min": None, "max": None}
"""The built-in functions and their numbers of arguments; None stands for one or more."""

_BINARY = {"=>": 1, "<=>": 2, "|": 3, "&": 4, "=": 6, "!=": 6, "<": 7, "<=": 7, ">": 7, ">=": 7}
_BINARY |= {"+": 8, "-": 8, "*": 9, "/": 9, "^": 10, "%": 10}
_SPELT_OUT = {"^": "pow", "%": "mod"}
_NEGATION, _SUM, _UNARY = 5, 8, 11


class Parser:
    """Reads tokens from left to right."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.at = 0

    def peek(self, ahead: int = 0) -> Token:
        try:
            return self.tokens[self.at + ahead]
        except IndexError:
            return END

    @property
    def line(self) -> int:
        return self.tokens[min(self.at, len(self.tokens) - 1)].line

    def take(self) -> Token:
        self.at += 1
        return self.peek(-1)

    def accept(self, *texts: str) -> str | None:
        text = self.peek().text
        if text not in texts:
            return None
        self.at += 1
        return text

    def expected(self, what: str) -> InputError:
        found = self.peek().text[:40]
        shown = f"'{found}'" if found.isascii() or len(found) > 1 else f"the character U+{ord(found):04X}"
        return InputError(f"expected {what} but found {shown if found else 'nothing'}")

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.expected(f"'{text}'")

    def expect_kind(self, kind: str, what: str) -> str:
        if self.peek().kind != kind:
            raise self.expected(what)
        return self.take().text.strip('"')

    def word(self, what: str) -> str:
        return self.expect_kind("word", what)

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
        """An expression whose operators bind at least as tightly as `least`. Only `=>` groups to the right."""
        left = self._unary(least)
        while (level := _BINARY.get(name := self.peek().text, 0)) >= least:
            self.at += 1
            operands = [left, self.binary(level + (name != "=>"))]
            while name in ASSOCIATIVE and self.accept(name):
                operands.append(self.binary(level + 1))
            if name in _SPELT_OUT and self.peek().text in _SPELT_OUT:
                raise InputError(f"tools disagree on how a chain of '{name}' is grouped; add parentheses")
            left = apply(_SPELT_OUT.get(name, name), *operands)
        return left

    def number(self) -> Expression:
        """A sum, or a choice between numbers: what stands in a bound, with no bracket or word to end it."""
        start, value = self.at, self.binary(_SUM)
        if self.peek().text != "?" and self.peek().text not in _BINARY:
            return value
        self.at = start
        return self.expression()

    def _unary(self, least: int) -> Expression:
        if self.peek(1).kind == "number":
            self.accept("+")
        sign = self.accept("!", "-")
        if sign is None:
            return self.primary()
        return apply("!", self.binary(max(least, _NEGATION))) if sign == "!" else apply("neg", self._unary(_UNARY))

    def primary(self) -> Expression:
        kind, word = self.peek()[:2]
        if kind == "symbol" or kind == "end":
            if not self.accept("("):
                raise self.expected("an expression")
            inner = self.parenthesised()
            self.expect(")")
            return inner
        self.at += 1
        if kind == "number":
            return literal(numeral(word))
        if kind == "string":
            return Label(word[1:-1])
        if word in ("true", "false"):
            return literal(word == "true")
        if word == "func" and self.accept("("):
            word = self.expect_kind("word", "a function")
            self.expect(",")
            return self._call(word)
        return self._call(word) if word in FUNCTIONS and self.accept("(") else Name(word)

    def parenthesised(self) -> Expression:
        return self.expression()

    def _call(self, function: str) -> Expression:
        if function not in FUNCTIONS:
            raise InputError(f"unknown function '{function}'")
        arguments = [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
        self.expect(")")
        if FUNCTIONS[function] not in (None, len(arguments)):
            raise InputError(f"'{function}' takes {FUNCTIONS[function]} argument(s)")
        return apply(function, *arguments)


def parse_expression(text: str) -> Expression:
    parser = Parser(tokenize(text))
    expression = parser.expression()
    parser.finish()
    return expression
