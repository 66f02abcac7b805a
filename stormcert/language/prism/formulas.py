"""A parser of PRISM's property language, with Storm's additions (`T`, `LRA`, accumulation, reward bounds)."""

from dataclasses import replace

from ...core.errors import unsupported
from ..expressions import MIRRORED, ONE, TRUE, Expression, apply
from ..formulas import (
    AGGREGATES,
    Bound,
    Expectation,
    Filter,
    Horizon,
    LongRun,
    Probability,
    Quantified,
    Reward,
    Temporal,
)
from .parser import SUM, Parser
from .tokens import OPERATOR, Token

_ORDERINGS = ("<", "<=", ">", ">=")
_ACCUMULATIONS = ("steps", "time", "exit")
_FILTERS = {name: name for name in (*AGGREGATES, "forall", "exists", "first", "state", "range")}
_FILTERS |= {name: name for name in ("count", "argmin", "argmax", "print", "printall", "store")}
_FILTERS |= {"&": "forall", "|": "exists", "+": "sum", "values": "range"}
_OTHER_FUNCTIONS = {"multi": "multi-objective properties", "quantile": "quantile (reward-bounded) properties"}
_MEASURES = {"steps": "step", "time": "time", "rew": "reward", "reward": "reward"}


class FormulaParser(Parser):
    """Storm lets variables and constants be called `P`, `F` and so on, so a letter is an operator by what follows."""

    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(tokens)
        self._in_path = False

    def _at_operator(self, ahead: int = 0) -> bool:
        if not OPERATOR.fullmatch(self.peek(ahead).text):
            return False
        following = self.peek(ahead + 1).text
        if following in ("{", "[", "min", "max") or (following, self.peek(ahead + 2).text) == ("=", "?"):
            return True
        if following in MIRRORED:
            for at in range(self.at + ahead + 2, len(self.tokens)):
                if (text := self.tokens[at].text) in ("[", "]", "&", "|", "=>", "<=>", "U", "F", "G", *MIRRORED):
                    return text == "["
        return False

    def _at_temporal(self) -> bool:
        if self.peek().text not in ("F", "G", "X"):
            return False
        operand = self.peek(ahead := 3 if self.peek(1).text in (*_ORDERINGS, "=") else 1)
        if operand.text == "R" and self._at_operator(ahead):
            return True
        opens = operand.text in ("(", "!", "[", "{") or (operand.text, self.peek(2).text) == ("^", "{")
        return operand.text not in ("U", "W", "R", "") and (operand.kind != "symbol" or opens)

    def primary(self) -> Expression:
        word, following = self.peek().text, self.peek(1).text
        if word in _OTHER_FUNCTIONS and following == "(":
            raise unsupported(_OTHER_FUNCTIONS[word])
        if word == "<<":
            raise unsupported("game properties")
        if word == "HOA" and following == ":":
            raise unsupported("LTL and automaton properties")
        if word in ("A", "E") and following == "[":
            self.at += 2
            path = self._whole_path()
            self.expect("]")
            return Quantified(word == "A", path)
        if (word, following) == ("filter", "("):
            return self._filter()
        if self._at_operator():
            return self._operator()
        return self._unary_path() if self._in_path and self._at_temporal() else super().primary()

    def parenthesised(self) -> Expression:
        return self._path() if self._in_path else self.expression()

    def _filter(self) -> Filter:
        self.at += 2
        if self.peek().text not in _FILTERS:
            raise self.expected("a filter such as min, max or forall")
        function = _FILTERS[self.take().text]
        self.expect(",")
        operand = self.expression()
        states = self.expression() if self.accept(",") else TRUE
        self.expect(")")
        return Filter(function, operand, states)

    def _operator(self) -> Expression:
        word = self.take().text
        letter, direction = (word[:-3], word[-3:]) if word[-3:] in ("min", "max") else (word, None)
        reward = self._reward() if letter == "R" else Reward(expression=ONE)
        direction = direction or self.accept("min", "max")
        comparison, threshold = None, None
        if (self.peek().text, self.peek(1).text) == ("=", "?"):
            self.at += 2
        elif comparison := self.accept(*_ORDERINGS):
            threshold = self.binary(SUM)
            direction = direction or ("min" if ">" in comparison else "max")
        else:
            raise self.expected("'=?' or a bound such as '>=0.5'")
        self.expect("[")
        formula: Expression
        if letter == "P":
            formula = Probability(self._whole_path(), direction, has_threshold=comparison is not None)
        elif letter in ("S", "LRA"):
            formula = LongRun(self.expression(), direction, has_threshold=comparison is not None)
        else:
            formula = replace(self._expectation(reward), direction=direction)
        if comparison is not None and threshold is not None:
            formula = apply(comparison, formula, threshold)
        if self.accept("{"):
            formula = self._braced_filter(formula, verdict=comparison is not None)
        if self.peek().text == "||":
            raise unsupported("conditional properties")
        self.expect("]")
        return formula

    def _braced_filter(self, operand: Expression, verdict: bool) -> Filter:
        states = self.expression()
        self.expect("}")
        asked = set()
        while self.accept("{"):
            if not (word := self.accept("min", "max")):
                raise self.expected("min or max")
            asked.add(word)
            self.expect("}")
        function = "forall" if verdict else "range" if len(asked) == 2 else asked.pop() if asked else "state"
        return Filter(function, operand, states)

    def _reward(self) -> Reward:
        accumulate = self._accumulation()
        structure: str | int | Expression
        if not self.accept("{"):
            return Reward(accumulate=accumulate)
        if self.peek().kind == "string":
            structure = self.take().text[1:-1]
        elif self.peek().text == "}":
            raise self.expected("a reward structure's name in quotes, or its number")
        else:
            structure = self.expression()
        self.expect("}")
        if self.peek().text == "/":
            raise unsupported("long-run ratio properties")
        return Reward(structure, accumulate=accumulate)

    def _accumulation(self) -> tuple[str, ...] | None:
        if self.peek().text != "[" or self.peek(1).text not in _ACCUMULATIONS:
            return None
        words: list[str] = []
        while self.accept("[" if not words else ","):
            if not (word := self.accept(*_ACCUMULATIONS)):
                raise self.expected("steps, time or exit")
            words.append(word)
        self.expect("]")
        return tuple(words)

    def _expectation(self, reward: Reward) -> Expectation:
        word = self.accept("F", "C", "I", "S", "LRA", "Cdiscount")
        if word is None:
            return Expectation(reward, self._whole_path())
        if word == "Cdiscount":
            raise unsupported("discounted rewards")
        reward = replace(reward, accumulate=self._accumulation() or reward.accumulate)
        if word == "F":
            self._in_path, outer = True, self._in_path
            goal = self._path(Temporal("F", None, bounds=self._bounds(), right=self._unary_path()))
            self._in_path = outer
            return Expectation(reward, goal)
        if word == "I" and self.peek().text != "=":
            raise self.expected("'=' and an instant")
        bounds = self._bounds() if word in ("C", "I") else ()
        reward = replace(reward, accumulate=self._accumulation() or reward.accumulate)
        return Expectation(reward, Horizon("S" if word == "LRA" else word, bounds))

    def _whole_path(self) -> Expression:
        self._in_path, outer = True, self._in_path
        leading = self.peek().text in ("F", "G") or (self.peek().text, self.peek(1).text) == ("X", "-")
        path = self._path(self._unary_path(certain=leading))
        if self.peek().text == "||":
            raise unsupported("conditional properties")
        self._in_path = outer
        return path

    def _path(self, left: Expression | None = None) -> Expression:
        left = left or self._unary_path()
        word = self.accept("U", "W", "R")
        return left if word is None else Temporal(word, left, bounds=self._bounds(), right=self._path())

    def _unary_path(self, certain: bool = False) -> Expression:
        if certain or self._at_temporal():
            return Temporal(self.take().text, None, bounds=self._bounds(), right=self._unary_path())
        return self.expression()

    def _at_reward_name(self) -> bool:
        """In `C {"a"}` the braces are a filter's."""
        return (self.peek().text, self.peek(2).text) == ("{", "}") and self.peek(3).text in (*MIRRORED, "[")

    def _bounds(self) -> tuple[Bound, ...]:
        braced = self.accept("^")
        if braced:
            self.expect("{")
        elif (self.peek().text not in (*_ORDERINGS, "[", "=") and not self._at_reward_name()) or (
            self.peek().text == "[" and self.peek(1).text in _ACCUMULATIONS and self.peek(2).text == "]"
        ):
            return ()
        bounds = [self._bound()]
        while self.accept(","):
            bounds.append(self._bound())
        if braced:
            self.expect("}")
        return tuple(bounds)

    def _bound(self) -> Bound:
        measure = "reward" if self.peek().text == "{" else _MEASURES.get(self.accept(*_MEASURES) or "")
        bound = Bound(measure, reward=self._reward() if measure == "reward" else None)
        if self.accept("["):
            lower = self.expression()
            self.expect(",")
            bound = replace(bound, lower=lower, upper=self.expression())
            self.expect("]")
            return bound
        if not (relation := self.accept(*_ORDERINGS, "=")):
            raise self.expected("a bound such as '<=10'")
        end = self.binary(SUM)
        if relation == "=":
            return replace(bound, lower=end, upper=end)
        if "<" in relation:
            return replace(bound, upper=end, upper_strict=relation == "<")
        return replace(bound, lower=end, lower_strict=relation == ">")
