"""A parser of PRISM's property language, with Storm's additions (`T`, `LRA`, accumulation, reward bounds)."""

import re
from dataclasses import replace

from ...core.errors import StormcertError, unsupported
from ..expressions import CONNECTIVES, MIRRORED, ONE, TRUE, Apply, Expression, apply
from ..formulas import (
    AGGREGATES,
    Automaton,
    Bound,
    Conditional,
    Expectation,
    Filter,
    Horizon,
    LongRun,
    Multi,
    Probability,
    Quantified,
    Quantile,
    Reward,
    Sought,
    Temporal,
)
from .parser import Parser
from .tokens import DIRECTIONS, END, OPERATOR, Token

_ORDERINGS = ("<", "<=", ">", ">=")
_ACCUMULATIONS = ("steps", "time", "exit")
_FILTERS = {name: name for name in (*AGGREGATES, "forall", "exists", "first", "state", "range")}
_FILTERS |= {name: name for name in ("count", "argmin", "argmax", "print", "printall", "store")}
_FILTERS |= {"&": "forall", "|": "exists", "+": "sum", "values": "range"}
_MEASURES = {"steps": "step", "time": "time", "rew": "reward", "reward": "reward"}
_WITH_MEASURE = re.compile(r"([FGUWRC])(steps|time|rew)")


def _is_condition(expression: Expression) -> bool:
    """Whether its form shows that it is."""
    while isinstance(expression, Apply) and expression.operator == "?":
        expression = expression.operands[2]
    return isinstance(expression, Apply) and expression.operator in (*CONNECTIVES, *MIRRORED)


def _starts_operand(token: Token) -> bool:
    return token.text not in ("U", "W", "R", "") and (token.kind != "symbol" or token.text in ("(", "!", "<<"))


class FormulaParser(Parser):
    """Storm lets variables and constants be called `P`, `F` and so on, so a letter is an operator by what follows."""

    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(tokens)
        self._in_path = False
        self._sought: tuple[str, ...] = ()

    def _after_number(self, ahead: int) -> Token:
        """The token after a number without operators that starts so far ahead; `END` if none does."""
        scout = Parser(self.tokens)
        scout.at = self.at + ahead
        try:
            return END if _is_condition(scout.number()) else scout.peek()
        except StormcertError:
            return END

    def _part_measure(self, letters: str) -> None:
        """Storm prints an operator and its bound's measure as one word, as in `Usteps<=2`. Make them two tokens."""
        token, following = self.peek(), self.peek(1).text
        match = _WITH_MEASURE.fullmatch(token.text)
        if not match or match[1] not in letters or following not in (*_ORDERINGS, "=", "[", "{", "("):
            return
        if match[1] in "FG" and following in MIRRORED and not _starts_operand(self._after_number(2)):
            return  # It is a variable that is compared.
        parts = token._replace(text=match[1]), token._replace(text=match[2], spaced=False)
        self.tokens = [*self.tokens[: self.at], *parts, *self.tokens[self.at + 1 :]]

    def _at_measure(self) -> bool:
        """Whether `_part_measure` has made this token."""
        return self.peek().text in _MEASURES and not self.peek().spaced and self.peek(-1).kind == "word"

    def _at_operator(self, ahead: int = 0) -> bool:
        if not OPERATOR.fullmatch(self.peek(ahead).text):
            return False
        following = self.peek(ahead + 1).text
        if following in ("{", "[", *DIRECTIONS) or (following, self.peek(ahead + 2).text) == ("=", "?"):
            return True
        if following in MIRRORED:
            for at in range(self.at + ahead + 2, len(self.tokens)):
                if (text := self.tokens[at].text) in ("[", "]", "&", "|", "=>", "<=>", "U", "F", "G", *MIRRORED):
                    return text == "[" or self._after_number(ahead + 2).text == "["
        return False

    def _at_temporal(self) -> bool:
        self._part_measure("FG")
        if self.peek().text not in ("F", "G", "X"):
            return False
        if self.peek(1).text in (*_ORDERINGS, "=") and _starts_operand(self._after_number(2)):
            return True
        operand = self.peek(ahead := 3 if self.peek(1).text in (*_ORDERINGS, "=") else 1)
        if operand.text == "R" and self._at_operator(ahead):
            return True
        opens = operand.text in ("<<", "(", "!", "[", "{") or (operand.text, self.peek(2).text) == ("^", "{")
        return operand.text not in ("U", "W", "R", "") and (operand.kind != "symbol" or opens)

    def primary(self) -> Expression:
        word, following = self.peek().text, self.peek(1).text
        if (word, following) == ("quantile", "("):
            return self._quantile()
        if word in self._sought:
            return Sought(self.take().text)
        if word == "<<":
            return self._operator(self._coalition())
        if word == "HOA" and following == ":":
            return self._automaton()
        if word in ("A", "E") and following == "[":
            self.at += 2
            path = self._whole_path()
            self.expect("]")
            return Quantified(word == "A", path)
        if (word, following) == ("multi", "("):
            return self._multi()
        if (word, following) == ("filter", "("):
            return self._filter()
        if self._at_operator():
            return self._operator()
        return self._unary_path() if self._in_path and self._at_temporal() else super().primary()

    def parenthesised(self) -> Expression:
        return self._path() if self._in_path else self.expression()

    def _quoted(self, what: str) -> str:
        if self.peek().kind != "string":
            raise self.expected(f"{what} in quotes")
        return self.take().text[1:-1]

    def _automaton(self) -> Automaton:
        """Storm writes `"p" -> formula`, and PRISM's experimental versions `"p" <- formula`."""
        self.at += 2
        self.expect("{")
        file, names, atoms = self._quoted("the name of a file"), [], []
        while self.accept(","):
            names.append(self._quoted("a proposition of the automaton"))
            self.expect("-" if self.accept("<") else "->")
            atoms.append(self.expression())
        self.expect("}")
        return Automaton(file, tuple(names), tuple(atoms))

    def _quantile(self) -> Quantile:
        self.at += 2
        direction = self.accept("min", "max")
        if self.peek().kind != "word" or self.peek(1).text != ",":
            raise self.expected("the name of the bound, and a comma")
        name = self.take().text
        self.expect(",")
        if self.peek(2 if self.peek().text in ("min", "max") else 1).text == ",":
            raise unsupported("quantiles with several open bounds")
        self._sought, outer = (name,), self._sought
        operand = self.expression()
        self._sought = outer
        self.expect(")")
        return Quantile(direction, Sought(name), operand)

    def _multi(self) -> Multi:
        self.at += 2
        objectives = [self.expression()]
        while self.accept(","):
            objectives.append(self.expression())
        self.expect(")")
        return Multi(tuple(objectives))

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

    def _coalition(self) -> tuple[str, ...]:
        self.expect("<<")
        players = ["*"] if self.accept("*") else []
        while players != ["*"] and (self.accept(",") if players else self.peek().text != ">>"):
            if self.peek().kind != "word" and not self.peek().text.isdecimal():
                raise self.expected("a player's name or number")
            players.append(self.take().text)
        if self.peek().text == ":":
            raise unsupported("equilibria")
        self.expect(">>")
        if self.peek().text == "(":
            raise unsupported("several objectives of one coalition")
        if not self._at_operator():
            raise self.expected("P, R or S after the coalition")
        return tuple(players)

    def _operator(self, coalition: tuple[str, ...] | None = None) -> Expression:
        """A bare threshold has to hold for every strategy, but a coalition need only be able to meet it."""
        letter, words = OPERATOR.findall(self.take().text)[0]
        reward = self._reward() if letter == "R" else Reward(expression=ONE)
        words = words or self.accept(*DIRECTIONS) or ""
        direction, nature = words[:3] or None, words[3:] or None
        comparison, threshold = None, None
        if (self.peek().text, self.peek(1).text) == ("=", "?"):
            self.at += 2
        elif comparison := self.accept(*_ORDERINGS):
            threshold = self.number()
            direction = direction or ("min" if (">" in comparison) == (coalition is None) else "max")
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
        formula = replace(formula, coalition=coalition, nature=nature)
        if isinstance(formula, Probability | Expectation) and self.accept("||"):
            formula = Conditional(formula, self._whole_path())
        if comparison is not None and threshold is not None:
            formula = apply(comparison, formula, threshold)
        if self.accept("{"):
            formula = self._braced_filter(formula, verdict=comparison is not None)
        if self.peek().text == "||":
            raise unsupported("several conditions, or a condition on S,")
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
        self._part_measure("FC")
        if self.peek().text == "F0":
            raise unsupported("rewards with F0, for which a path that misses the target is worth 0,")
        word = self.accept("F", "Fc", "C", "I", "S", "LRA", "Cdiscount")
        if word is None:
            return Expectation(reward, self._whole_path())
        if word == "Cdiscount":
            self.expect("=")
            return Expectation(reward, Horizon("C", discount=self.number()))
        reward = replace(reward, accumulate=self._accumulation() or reward.accumulate)
        if word in ("F", "Fc"):
            self._in_path, outer = True, self._in_path
            goal = self._path(Temporal("F", None, bounds=self._bounds(), right=self._unary_path()))
            self._in_path = outer
            return Expectation(reward, goal, total=word == "Fc")
        if word == "I" and self.peek().text != "=":
            raise self.expected("'=' and an instant")
        bounds = self._bounds() if word in ("C", "I") else ()
        if word == "C" and self.accept("discount"):
            self.expect("=")
            return Expectation(reward, Horizon("C", bounds, self.number()))
        reward = replace(reward, accumulate=self._accumulation() or reward.accumulate)
        return Expectation(reward, Horizon("S" if word == "LRA" else word, bounds))

    def _whole_path(self) -> Expression:
        self._in_path, outer = True, self._in_path
        leading = self.peek().text in ("F", "G") or (self.peek().text, self.peek(1).text) == ("X", "-")
        path = self._path(self._unary_path(certain=leading))
        self._in_path = outer
        return path

    def _path(self, left: Expression | None = None) -> Expression:
        left = left or self._unary_path()
        self._part_measure("UWR")
        if (word := self.accept("U", "W", "R")) is None:
            return left
        path = Temporal(word, left, bounds=self._bounds(), right=self._unary_path())
        self._part_measure("UWR")
        if self.peek().text in ("U", "W", "R"):
            raise self.expected(f"parentheses that say which of {word} and {self.peek().text} comes first")
        return path

    def _unary_path(self, certain: bool = False) -> Expression:
        if certain or self._at_temporal():
            return Temporal(self.take().text, None, bounds=self._bounds(), right=self._unary_path())
        return self.expression()

    def _at_reward_name(self) -> bool:
        """In `C {"a"}` the braces are a filter's."""
        return (self.peek().text, self.peek(2).text) == ("{", "}") and self.peek(3).text in (*MIRRORED, "[")

    def _at_bound(self) -> bool:
        text = self.peek().text
        if text == "[":
            return self.peek(1).text not in _ACCUMULATIONS or self.peek(2).text != "]"
        if text == "(":
            return self._after_number(1).text == ","
        return text in (*_ORDERINGS, "=") or self._at_reward_name() or self._at_measure()

    def _bounds(self) -> tuple[Bound, ...]:
        braced = self.accept("^")
        if braced:
            self.expect("{")
        elif not self._at_bound():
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
        if opening := self.accept("[", "("):
            lower = self.expression()
            self.expect(",")
            upper = self.expression()
            if not (closing := self.accept("]", ")")):
                raise self.expected("']'")
            return replace(bound, lower=lower, upper=upper, lower_strict=opening == "(", upper_strict=closing == ")")
        if not (relation := self.accept(*_ORDERINGS, "=")):
            raise self.expected("a bound such as '<=10'")
        end = self.number()
        if relation == "=":
            return replace(bound, lower=end, upper=end)
        if "<" in relation:
            return replace(bound, upper=end, upper_strict=relation == "<")
        return replace(bound, lower=end, lower_strict=relation == ">")
