"""A PRISM model as the text that Storm is given.

That is the user's own tokens on the user's own lines. Labels and reward structures are renamed, so that none
clashes with one that is added, and PRISM's habits that Storm's parser lacks are spelt out.
"""

from collections.abc import Sequence
from typing import Any

from ...core.errors import UnsupportedError
from ...core.explicit import ExplicitModel, RewardStructure
from ...language.expressions import BOOL, MIRRORED, Label, Literal, Name, Variable, render, spell
from ...language.prism.model import PrismSpecification
from ...language.prism.tokens import CLOSING, OPENING, Token
from ...language.scope import Scope
from ..interface import Needs
from .protocol import Description

_LOOSER = ("&", "|", "=>", "<=>", "?", ":", ";", ",", "->", "..", "endinit")
_COUNTER = "merged"


def _bracket_negations(tokens: list[Token], words: list[str]) -> None:
    """PRISM reads `!x=1` as `!(x=1)`; Storm applies the `!` to `x`."""
    depth = 0
    unfinished: list[tuple[int, int, bool]] = []
    for at, (_, text, _, _) in enumerate(tokens):
        while unfinished and unfinished[-1][1] == depth and (text in _LOOSER or text in CLOSING):
            start, _, compares = unfinished.pop()
            if compares:
                words[start], words[at - 1] = "!(", f"{words[at - 1]})"
        depth += (text in OPENING) - (text in CLOSING)
        if text == "!":
            unfinished.append((at, depth, False))
        elif text in MIRRORED and unfinished and unfinished[-1][1] == depth:
            unfinished[-1] = unfinished[-1][0], depth, True


def _drop_lone_extrema(tokens: list[Token], words: list[str]) -> None:
    """Storm's `min` and `max` need two arguments, so `max(x)` becomes `(x)`."""
    lone: list[int | None] = []
    for at, token in enumerate(tokens):
        if token.text in OPENING:
            lone.append(at - 1 if token.text == "(" and tokens[at - 1].text in ("min", "max") else None)
        elif token.text == "," and lone:
            lone[-1] = None
        elif token.text in CLOSING and lone and (function := lone.pop()) is not None:
            words[function] = ""


def _reward_names(needs: Needs) -> list[str]:
    """An expression gets a structure of its own."""
    keys: tuple[Any, ...] = needs.rewards
    return [f"rewards{key.which}" if isinstance(key.which, int) else f"value{n}" for n, key in enumerate(keys)]


class PrismText:
    def __init__(self, specification: PrismSpecification) -> None:
        self._tokens, self._program = specification.tokens, specification.program

    def _is_merged(self, key: Any) -> bool:
        items = self._program.rewards[key.which].items if isinstance(key.which, int) else []
        return self._program.type == "ma" and any(item.on_steps and item.action is None for item in items)

    def helpers(self, needs: Needs) -> int:
        return any(map(self._is_merged, needs.rewards))

    def _words(self) -> list[str]:
        tokens, program = self._tokens, self._program
        words = [token.text for token in tokens]
        _drop_lone_extrema(tokens, words)
        _bracket_negations(tokens, words)
        if program.type_token is not None:
            words[program.type_token] = ""
        for number, span in enumerate(program.label_spans.values()):
            words[span[1]] = f' "label{number}"'
        for number, (span, structure) in enumerate(zip(program.reward_spans, program.rewards, strict=True)):
            words[span[0]] = f'rewards "rewards{number}" ' + "true : 0; " * (not structure.items)
            if tokens[span[1]].kind == "string":
                words[span[1]] = ""
        return words

    def _text(self, words: list[str]) -> str:
        pieces, line = ["smg " if self._program.players else f"{self._program.type} "], 1
        for token, word in zip(self._tokens, words, strict=True):
            pieces += ["\n" * (token.line - line) or " " * token.spaced, word]
            line = token.line
        return "".join(pieces)

    def description(self, needs: Needs, scope: Scope) -> Description:
        program, words = self._program, self._words()
        if program.systems:
            raise UnsupportedError("Storm cannot build system ... endsystem")

        def leaf(node: Literal | Name | Label | Variable) -> str:
            if isinstance(node, Label):
                return f"({' '.join(words[at] for at in program.label_spans[node.name][3:-1])})"
            if not isinstance(node, Literal):
                return node.name
            if node.type == BOOL or (node.value.denominator == 1 and abs(node.value.numerator) < 2**53):
                return f"({spell(node.value)})"
            return f"({spell(node.value.numerator)}.0/{spell(node.value.denominator)}.0)"

        extras = [f'label "atom{place}" = {render(atom, leaf)};' for place, atom in enumerate(needs.sets)]
        keys: tuple[Any, ...] = needs.rewards
        rewards = _reward_names(needs)
        for name, key in zip(rewards, keys, strict=True):
            if not isinstance(key.which, int):
                extras.append(f'rewards "{name}" true : {render(key.which, leaf)}; endrewards')
        if self.helpers(needs):
            extras.append(f'rewards "{_COUNTER}" [] true : 1; endrewards')
            rewards.append(_COUNTER)
        if needs.stop is not None:
            target, left = (None if side is None else needs.sets.index(side) for side in needs.stop)
            path = f'F "atom{target}"' if left is None else f'"atom{left}" U "atom{target}"'
            formulas = [f'R{{"{rewards[0]}"}}=? [{path}]' if rewards else f"P=? [{path}]"]
        else:
            formulas = [f'P=? [F "atom{place}"]' for place in range(len(needs.sets))]
            formulas = [*formulas, *(f'R{{"{name}"}}=? [C]' for name in rewards)] * 2
        return Description("prism", self._text(words), extras, formulas, has_intervals=program.has_intervals)

    def labels(self, needs: Needs, names: Sequence[str]) -> Sequence[str]:
        return [f"atom{place}" for place in range(len(needs.sets))]

    def structures(self, needs: Needs, names: Sequence[str], built: ExplicitModel) -> list[RewardStructure]:
        """Storm adds up the rewards of Markovian commands that race, though only one of them is taken."""
        structures = []
        keys: tuple[Any, ...] = needs.rewards
        for name, key in zip(_reward_names(needs), keys, strict=True):
            structure = built.rewards[name]
            if self._is_merged(key) and structure.action and (count := built.rewards[_COUNTER].action):
                structure = RewardStructure(structure.state, structure.action.combine(count, lambda r, n: r / (n or 1)))
            structures.append(structure)
        return structures
