"""Property files in PRISM's language, with Storm's additions (`T`, reward accumulation)."""

from dataclasses import replace

from ..core.errors import InputError, StormcertError
from .expressions import INITIAL, TRUE, Expression, apply, literal, negate
from .forms import AGGREGATES, MIRRORED, Definition, Formula, Property, Reward, Sheet, located, too_deep, unsupported
from .parser import SUM, Parser
from .tokens import CLOSING, DECLARATIONS, OPENING, OPERATOR, Token, one_line, statements, tokenize

_ORDERINGS = ("<", "<=", ">", ">=")
_ACCUMULATIONS = ("steps", "time", "exit")
_FILTERS = {name: name for name in (*AGGREGATES, "forall", "exists", "first", "state", "range")}
_FILTERS |= {"&": "forall", "|": "exists", "+": "sum", "values": "range"}
_OTHER_FILTERS = ("count", "argmin", "argmax", "print", "printall", "store")
_OTHER_FUNCTIONS = {"multi": "multi-objective properties", "quantile": "quantile (reward-bounded) properties"}
_TYPES = {"int": "int", "double": "double", "bool": "bool", "rate": "double", "prob": "double"}
_LTL = "LTL properties (nested or combined temporal operators)"


class _PropertyParser(Parser):
    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(tokens)
        self._in_path = False

    def _at_operator(self) -> bool:
        """Whether `P`, `R`, `S` or `T` here is an operator: Storm lets variables and constants have these names."""
        if not OPERATOR.fullmatch(self.peek().text):
            return False
        following = self.peek(1).text
        if following in ("{", "[", "min", "max") or (following, self.peek(2).text) == ("=", "?"):
            return True
        if following in MIRRORED:
            for token in self.tokens[self.at + 2 :]:
                if token.text in ("[", "]", "&", "|", "U", "F", "G", *MIRRORED):
                    return token.text == "["
        return False

    def _at_temporal(self) -> bool:
        """Whether `F`, `G` or `X` here is an operator."""
        if self.peek().text not in ("F", "G", "X"):
            return False
        operand = self.peek(3 if self.peek(1).text in _ORDERINGS else 1)
        return operand.text not in ("U", "W", "R", "") and (operand.kind != "symbol" or operand.text in ("(", "!", "["))

    def primary(self) -> Expression:
        word, following = self.peek().text, self.peek(1).text
        if word in _OTHER_FUNCTIONS and following == "(":
            raise unsupported(_OTHER_FUNCTIONS[word])
        if word == "<<":
            raise unsupported("game properties")
        if word in ("A", "E") and following == "[":
            raise unsupported("CTL and LTL properties (A and E)")
        if word == "HOA" and following == ":":
            raise unsupported("LTL and automaton properties")
        if self._at_operator() or (word, following) == ("filter", "("):
            raise unsupported("nested properties (an operator inside another, or inside an expression)")
        if self._in_path and self._at_temporal():
            raise unsupported(_LTL)
        return super().primary()

    def expect(self, text: str) -> None:
        if self._in_path and self.peek().text in ("U", "W", "R"):
            raise unsupported(_LTL)
        if self._in_path and self.peek().text == "||":
            raise unsupported("conditional properties")
        super().expect(text)

    def _closing(self, ahead: int) -> int:
        """How far ahead the bracket is closed that opens `ahead` tokens from here."""
        depth = 0
        while self.peek(ahead).kind != "end":
            depth += (self.peek(ahead).text in OPENING) - (self.peek(ahead).text in CLOSING)
            if depth == 0:
                break
            ahead += 1
        return ahead

    def formula(self) -> Formula:
        formula = self._operand()
        if formula is None:
            start = self.at
            bound = self.binary(SUM)
            if self.peek().text in MIRRORED:
                comparison = MIRRORED[self.take().text]
                if (formula := self._operand()) is not None:
                    return self._compared(formula, comparison, bound)
            self.at = start
            self.expression()
            self.finish()
            raise unsupported("properties without a P, R or T operator")
        if self.peek().text in MIRRORED:
            return self._compared(formula, self.take().text, self.binary(SUM))
        if self.peek().text in ("&", "|", "=>", "<=>", "+", "-", "*", "/", "?"):
            raise unsupported("nested properties (arithmetic or logic over results)")
        return formula

    def _compared(self, formula: Formula, comparison: str, bound: Expression) -> Formula:
        if formula.comparison is not None:
            raise unsupported("nested properties (a comparison of verdicts)")
        if formula.filter == "range":
            raise InputError("a range cannot be compared with a number")
        return replace(formula, comparison=comparison, bound=bound)

    def _operand(self) -> Formula | None:
        if self.peek().text == "(":
            start = self.at
            self.take()
            if self._at_operator() or self.peek().text == "filter":
                formula = self.formula()
                self.expect(")")
                return formula
            self.at = start
        if self.accept("filter"):
            return self._filter()
        return self._operator() if self._at_operator() else None

    def _filter(self) -> Formula:
        self.expect("(")
        if self.peek().text in _OTHER_FILTERS:
            raise unsupported(f"'{self.peek().text}' filters")
        if self.peek().text not in _FILTERS:
            raise self.expected("a filter such as min, max or forall")
        name = _FILTERS[self.take().text]
        self.expect(",")
        if not self._at_operator() and self.peek().text not in ("(", "filter"):
            self.expression()
            raise unsupported("filters of anything but a P, R or T operator")
        formula = self.formula()
        states = self.expression() if self.accept(",") else TRUE
        self.expect(")")
        return filtered(formula, name, states)

    def _operator(self) -> Formula:
        word = self.take().text
        letter, direction = (word[:-3], word[-3:]) if word[-3:] in ("min", "max") else (word, None)
        if letter in ("S", "LRA"):
            raise unsupported("long-run (steady-state) properties")
        reward = {"R": self._reward, "T": lambda: Reward(expression=literal(1))}.get(letter, lambda: None)()
        direction = direction or self.accept("min", "max")
        comparison = bound = None
        if (self.peek().text, self.peek(1).text) == ("=", "?"):
            self.at += 2
        elif comparison := self.accept(*_ORDERINGS):
            bound = self.binary(SUM)
            direction = direction or ("min" if ">" in comparison else "max")
        else:
            raise self.expected("'=?' or a bound such as '>=0.5'")
        self.expect("[")
        self._in_path = True
        formula = self._path() if reward is None else self._reward_path(reward)
        formula = replace(formula, direction=direction, comparison=comparison, bound=bound)
        if self.peek().text == "{":
            formula = self._braced_filter(formula)
        self.expect("]")
        self._in_path = False
        return formula

    def _reward(self) -> Reward:
        accumulate = self._accumulation()
        structure: str | int
        if not self.accept("{"):
            return Reward(accumulate=accumulate)
        if self.peek().kind == "string":
            structure = self.take().text[1:-1]
        elif self.peek().text.isdecimal() and self.peek().kind == "number" and len(self.peek().text) < 10:
            structure = int(self.take().text)
        else:
            raise self.expected("a reward structure's name in quotes, or its number")
        self.expect("}")
        if self.peek().text == "/":
            raise unsupported("long-run ratio properties")
        return Reward(structure, accumulate=accumulate)

    def _accumulation(self) -> frozenset[str] | None:
        if self.peek().text != "[" or self.peek(1).text not in _ACCUMULATIONS:
            return None
        words: set[str] = set()
        while self.accept("[" if not words else ","):
            if not (word := self.accept(*_ACCUMULATIONS)):
                raise self.expected("steps, time or exit")
            words.add(word)
        self.expect("]")
        return frozenset(words)

    def _refuse_bound(self) -> None:
        following = self.peek().text
        if following in ("^", "{"):
            raise unsupported("reward-bounded properties")
        if following in (*_ORDERINGS, "[", "="):
            raise unsupported("step- and time-bounded properties")

    def _reward_path(self, reward: Reward) -> Formula:
        word = self.accept("F", "C", "I", "S", "LRA", "Cdiscount")
        if word is None:
            self._path()
            raise unsupported("rewards over LTL formulas (anything but F and C)")
        if word not in ("F", "C"):
            kind = {"I": "instantaneous", "Cdiscount": "discounted"}.get(word, "long-run average")
            raise unsupported(f"{kind} rewards")
        reward = replace(reward, accumulate=self._accumulation() or reward.accumulate)
        if word == "F":
            self._refuse_bound()
            return Formula(self.expression(), reward=reward)
        if self.peek().text in (*_ORDERINGS, "^"):
            raise unsupported("step- and time-bounded cumulative rewards")
        return Formula(None, reward=reward)

    def _path(self) -> Formula:
        negated = self.peek().text == "!"
        if self.peek(negated).text == "(" and self.peek(self._closing(negated) + 1).text in ("]", "{", ")"):
            self.at += 1 + negated
            inner = self._path()
            self.expect(")")
            return replace(inner, complemented=inner.complemented != negated)
        word, following = self.peek().text, self.peek(1).text
        if word in ("F", "G") or self._at_temporal() or (word, following) == ("X", "-"):
            if self.take().text == "X":
                raise unsupported("next-step (X) properties, which are step-bounded,")
            self._refuse_bound()
            operand = self.expression()
            return Formula(operand) if word == "F" else Formula(negate(operand), complemented=True)
        left = self.expression()
        if not (word := self.accept("U", "W", "R") or ""):
            raise self.expected("U, W or R (or F or G before the condition)")
        self._refuse_bound()
        return binary_path(word, left, self.expression())

    def _braced_filter(self, formula: Formula) -> Formula:
        self.expect("{")
        states = self.expression()
        self.expect("}")
        asked = set()
        while self.accept("{"):
            if not (word := self.accept("min", "max")):
                raise self.expected("min or max")
            asked.add(word)
            self.expect("}")
        if formula.comparison is not None:
            return filtered(formula, "forall", states)
        return filtered(formula, "range" if len(asked) == 2 else asked.pop() if asked else "state", states)


def binary_path(operator: str, left: Expression, right: Expression) -> Formula:
    """`U`, or weak until or release as the complement of one."""
    if operator == "U":
        return Formula(right, None if left == TRUE else left)
    if operator == "W":
        return Formula(apply("&", negate(left), negate(right)), negate(right), complemented=True)
    return Formula(negate(right), negate(left), complemented=True)


def filtered(formula: Formula, name: str, states: Expression = INITIAL) -> Formula:
    """A formula under a filter that fits its type."""
    if formula.filter is not None:
        raise unsupported("nested filters")
    if formula.comparison is None and name in ("forall", "exists"):
        raise InputError(f"the filter '{name}' needs a threshold property, not a number")
    if formula.comparison is not None and name in AGGREGATES:
        raise InputError(f"the filter '{name}' needs a number, not a threshold property")
    return replace(formula, filter=name, states=states)


def _place(origin: str, line: int) -> str:
    return f"{origin}, line {line}" if origin else ""


def _property(tokens: list[Token], origin: str) -> Property:
    name = None
    if len(tokens) > 2 and tokens[0].kind == "string" and tokens[1].text == ":":
        name, tokens = tokens[0].text[1:-1] or None, tokens[2:]
    parser = _PropertyParser(tokens)
    formula: Formula | StormcertError
    try:
        formula = parser.formula()
        parser.finish()
    except InputError as error:
        formula = located(error, _place(origin, parser.line))
    except StormcertError as error:
        formula = error
    except RecursionError:
        formula = too_deep()
    return Property(name, one_line(tokens), formula, _place(origin, tokens[0].line))


def declare(sheet: Sheet, tokens: list[Token], origin: str) -> None:
    """Add a `const`, `formula` or `label` declaration. A broken one spoils only what refers to it."""
    parser = _PropertyParser(tokens)
    keyword = parser.take().text
    kind = _TYPES[parser.accept(*_TYPES) or "int"] if keyword == "const" else None
    try:
        name = parser.expect_kind("string" if keyword == "label" else "word", f"the {keyword}'s name")
    except InputError as error:
        sheet.properties.append(Property(None, one_line(tokens), located(error, _place(origin, parser.line))))
        return
    table = sheet.labels if keyword == "label" else sheet.names
    body: Expression | StormcertError | None = None
    try:
        if name in table:
            raise InputError(f"'{name}' is declared twice")
        if keyword != "const" or parser.peek().kind != "end":
            parser.expect("=")
            body = parser.expression()
            parser.finish()
    except StormcertError as error:
        body = located(error, _place(origin, parser.line))
    except RecursionError:
        body = too_deep()
    table[name] = Definition(body, kind)


def read_properties(sheet: Sheet, text: str, origin: str = "") -> None:
    """Add the properties and declarations of a text. `origin` names its file in errors."""
    for tokens in statements(tokenize(text)):
        if tokens[0].text in DECLARATIONS:
            declare(sheet, tokens, origin)
        else:
            sheet.properties.append(_property(tokens, origin))
