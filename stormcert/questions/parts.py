"""What planning asks about each part of a formula. Answers are kept, so a deep formula is gone through only once."""

from typing import Any

from ..language.expressions import Apply, Expression, Name, Operator
from ..language.formulas import Bound, Multi, Reward
from ..language.operations import excerpt


class Parts:
    def __init__(self) -> None:
        self._has_operator: dict[Apply, bool] = {}
        self._texts: dict[Expression, str] = {}

    def has_operator(self, part: Expression) -> bool:
        if not isinstance(part, Apply):
            return isinstance(part, Operator)
        if part not in self._has_operator:
            self._has_operator[part] = any(map(self.has_operator, part.operands))
        return self._has_operator[part]

    def text(self, part: Expression) -> str:
        """The part's `excerpt`. That shows only the two ends, so it can be made of its operands' excerpts."""
        if part not in self._texts:
            if isinstance(part, Apply):
                self._texts[part] = excerpt(Apply(part.operator, tuple(map(self._stand_in, part.operands))))
            elif isinstance(part, Multi):
                self._texts[part] = excerpt(part)
            else:
                self._texts[part] = excerpt(part.mapped(self._stand_in) if isinstance(part, Operator) else part)
        return self._texts[part]

    def _stand_in(self, part: Any) -> Any:
        return Name(self.text(part)) if self.has_operator(part) and not isinstance(part, Bound | Reward) else part
