"""Equivalences that make a formula easier to translate: they drop operators, and move `&` and `|` outwards."""

from collections.abc import Sequence
from typing import NamedTuple

from ...core.ltl import FALSE, TRUE, Formula, Part

_MOST_SPREAD = 400
"""Beyond so many parts, no operator is spread over others any more."""


class _Form(NamedTuple):
    """Whether a part has a temporal operator, whether it is equivalent to its `F`, and whether to its `G`."""

    temporal: bool
    eventual: bool
    universal: bool


def subformula(parts: Sequence[Part], root: int) -> Formula:
    """The formula of one part alone."""
    needed = {root}
    for place in range(root, -1, -1):
        needed.update(parts[place].operands if place in needed else ())
    places = {place: new for new, place in enumerate(sorted(needed))}
    return tuple(parts[place]._replace(operands=tuple(places[x] for x in parts[place].operands)) for place in places)


def unary(parts: Sequence[Part], part: Part) -> str | None:
    """`F` or `G`, if the part is one without a bound."""
    if part.operator not in ("U", "R") or part.number is not None:
        return None
    return {("U", TRUE): "F", ("R", FALSE): "G"}.get((part.operator, parts[part.operands[0]]))


class _Rewriter:
    def __init__(self) -> None:
        self.parts: list[Part] = []
        self._places: dict[Part, int] = {}
        self._forms: list[_Form] = []

    def add(self, part: Part) -> int:
        """The place of a part that is equivalent to this one."""
        if part not in self._places:
            if (place := self._rewritten(part)) is None:
                place = len(self.parts)
                self._forms.append(self._form(part))
                self.parts.append(part)
            self._places[part] = place
        return self._places[part]

    def _form(self, part: Part) -> _Form:
        forms, word = [self._forms[x] for x in part.operands], unary(self.parts, part)
        if word:
            return _Form(True, word == "F" or forms[1].eventual, word == "G" or forms[1].universal)
        if part.operator in ("atom", "U", "R"):
            return _Form(part.operator != "atom", False, False)
        temporal = part.operator == "X" or any(form.temporal for form in forms)
        return _Form(temporal, all(form.eventual for form in forms), all(form.universal for form in forms))

    def _rewritten(self, part: Part) -> int | None:
        if part.operator in ("&", "|"):
            alike = {x: self.parts[x].operands for x in part.operands if self.parts[x].operator == part.operator}
            flat = tuple(sorted({inner for x in part.operands for inner in alike.get(x, (x,))}))
            if len(flat) == 1:
                return flat[0]
            return None if flat == part.operands else self.add(Part(part.operator, flat))
        if part.operator == "atom":
            return None
        last, word = part.operands[-1], unary(self.parts, part)
        inner, form = self.parts[last], self._forms[last]
        if (form.eventual or part.operator == "R") and (form.universal or part.operator == "U"):
            return last

        def applied(operand: int) -> int:
            return self.add(part._replace(operands=(*part.operands[:-1], operand)))

        if len(self.parts) > _MOST_SPREAD or not form.temporal or not (word or part.operator == "X"):
            return None
        if word and inner.operator == part.operator and inner.number is None:  # F (a U b) is F b.
            return applied(inner.operands[1])
        if word and inner.operator == "X":
            return self.add(Part("X", (applied(inner.operands[0]),)))
        if inner.operator not in ("&", "|"):
            return None
        if not word or (word == "F") == (inner.operator == "|"):
            return self.add(Part(inner.operator, tuple(map(applied, inner.operands))))
        # F (a & G F b) is F a & G F b, since no prefix of a path matters to G F b.
        if timeless := tuple(x for x in inner.operands if self._forms[x].eventual and self._forms[x].universal):
            rest = self.add(Part(inner.operator, tuple(x for x in inner.operands if x not in timeless)))
            return self.add(Part(inner.operator, (applied(rest), *timeless)))
        return None


def simplified(formula: Formula) -> Formula:
    rewriter, places = _Rewriter(), list[int]()
    for part in formula:
        places.append(rewriter.add(part._replace(operands=tuple(places[x] for x in part.operands))))
    return subformula(rewriter.parts, places[-1])
