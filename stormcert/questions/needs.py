"""What formulas in normal form need of a builder."""

import contextlib
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from ..builders.interface import Builder, Needs
from ..core.errors import InputError, StormcertError, UnsupportedError
from ..core.model import CONTINUOUS
from ..language.expressions import (
    BOOL,
    CONNECTIVES,
    DEADLOCK,
    INITIAL,
    MIRRORED,
    Apply,
    Expression,
    Literal,
    Name,
    Variable,
    leaves,
    render,
    spell,
)
from ..language.formulas import Expectation, Horizon, LongRun, Quantity, Reward
from ..language.operations import rational
from .fragment import bounds_of, has_operator, path_of
from .spans import spans_of

UNTYPED_BOUND = "this bound counts steps or time by the type, which the file does not tell; give --type dtmc or ctmc"


class LabelInNumberError(UnsupportedError):
    """A label decides a number, as in `x = ("init" ? 0 : 1)`. The checker can derive such a set, and a builder not."""


def atoms(condition: Expression, builder: Builder) -> Iterator[Expression]:
    """The parts of a state set that the builder has to evaluate."""
    if isinstance(condition, Literal):
        if condition.type != BOOL:
            raise InputError(f"expected a condition on states but found the number {render(condition)}")
    elif condition in (INITIAL, DEADLOCK):
        pass
    elif builder.is_atom(condition):
        yield condition
    elif isinstance(condition, Apply) and _is_logical(condition, builder):
        for operand in condition.operands:
            yield from atoms(operand, builder)
    else:
        raise LabelInNumberError(f"the labels in {render(condition)} can only be combined by logical operators")


def _is_logical(node: Apply, builder: Builder) -> bool:
    if node.operator in ("=", "!=", "?"):
        return not any(_is_number(operand, builder) for operand in node.operands)
    return node.operator in CONNECTIVES


def is_derived(condition: Expression, builder: Builder) -> bool:
    """Whether a set of states is for the checker to derive from its parts, and not for the builder to give."""
    if has_operator(condition):
        return True
    try:
        list(atoms(condition, builder))
    except StormcertError as error:
        return isinstance(error, LabelInNumberError)
    return False


def _position(expression: Expression) -> int:
    if isinstance(value := rational(expression), bool) or value.denominator != 1:
        raise InputError(f"the position of a reward structure should be an integer, not {spell(value)}")
    return int(value)


def accumulated(reward: Reward, model_type: str) -> Reward:
    """The same reward, with its position computed, and what it accumulates spelt out for this type of model."""
    if not isinstance(reward.structure, str | int | None):
        reward = replace(reward, structure=_position(reward.structure))
    continuous = model_type in CONTINUOUS
    words = reward.accumulate
    if words is None:
        words = ("time" if continuous else "exit",) + ("steps",) * (reward.expression is None)
    # JANI: no time passes in a discrete-time model.
    return replace(reward, accumulate=tuple(word for word in words if continuous or word != "time"))


def observed(quantity: Expectation, model_type: str) -> Reward:
    """The reward of an expectation. At an instant, that is the part that lies on states."""
    if isinstance(quantity.goal, Horizon) and quantity.goal.operator == "I":
        return replace(quantity.reward, accumulate=("time" if model_type in CONTINUOUS else "exit",))
    return quantity.reward


def _structures(reward: Reward, builder: Builder) -> Iterator[Hashable]:
    if not isinstance(reward.expression, Literal):
        yield builder.structure(accumulated(reward, builder.type))
    elif reward.expression.type == BOOL:
        raise InputError("a reward should be a number")


def _is_structure(expression: Expression, builder: Builder) -> bool:
    """Whether it is a variable that can be named as a reward, which in JANI is a transient number."""
    if isinstance(expression, Name | Variable):
        with contextlib.suppress(InputError):
            builder.structure(Reward(expression.name, accumulate=()))
            return True
    return False


def _is_number(expression: Expression, builder: Builder) -> bool:
    """Or an array of numbers."""
    if expression.type is not None:
        return not expression.type.startswith(BOOL)
    if isinstance(expression, Apply):
        if expression.operator in ("?", "[]", "array"):
            return _is_number(expression.operands[expression.operator == "?"], builder)
        return expression.operator not in (*CONNECTIVES, *MIRRORED)
    return isinstance(expression, Name) and not builder.is_boolean(expression.name)


def _averaged(number: Expression, builder: Builder) -> Reward:
    """JANI's `Smin` without `accumulate`. As in Storm and QVBS, a transient variable counts on edges too."""
    held = "time" if builder.type in CONTINUOUS else "exit"
    if _is_structure(number, builder):
        return Reward(expression=number, accumulate=(held, "steps"))
    if any(_is_structure(leaf, builder) for leaf in leaves(number)):
        raise UnsupportedError("the average of an expression over transient variables needs 'accumulate'")
    return Reward(expression=number, accumulate=(held,))


def quantity_of(quantity: Quantity, builder: Builder) -> Quantity:
    """The long-run average of a number is that of a reward."""
    if isinstance(quantity, LongRun) and quantity.may_be_number and _is_number(quantity.operand, builder):
        return Expectation(_averaged(quantity.operand, builder), Horizon("S"), quantity.direction)
    return quantity


def require_threshold(quantity: Quantity, threshold: Expression) -> None:
    if isinstance(value := rational(threshold), bool):
        raise InputError("a threshold should be a number")
    if not isinstance(quantity, Expectation) and not 0 <= value <= 1:
        raise InputError(f"the threshold {spell(value)} is not a probability")


def needs_of(quantity: Quantity, builder: Builder) -> Needs:
    """For an operator over plain sets. Raises if it has a fault that shows without building.

    The `stop` holds only if nothing but its value at the initial states is asked for.
    """
    until = path_of(quantity)[0]
    spans = spans_of(quantity, builder.type)
    if not builder.type_is_certain and any(bound.measure != "step" for bound in bounds_of(quantity)):
        raise InputError(UNTYPED_BOUND)
    counted = [span.reward for span in spans if span.reward is not None]
    if isinstance(quantity, Expectation):
        counted.append(observed(quantity, builder.type))
    rewards = tuple(dict.fromkeys(key for reward in counted for key in _structures(reward, builder)))
    sides = [] if until is None else [side for side in (until.right, until.left) if side is not None]
    if isinstance(quantity, LongRun):
        sides = [quantity.operand]
    sets = tuple(dict.fromkeys(atom for condition in sides for atom in atoms(condition, builder)))
    decided = until is not None and set(sides) == set(sets)
    # A path goes on through a target that it meets too early. Storm ends its search for one reward at most, and
    # then takes that to be the expected reward's.
    decided &= all(span.starts_at_once and span.reward is None for span in spans)
    return Needs(sets, rewards, (until.right, until.left) if until and decided else None)


def together(all_needs: Sequence[Needs], names: bool) -> Needs:
    """Only a property that is alone may end the exploration early."""
    stop, all_needs = all_needs[0].stop if len(all_needs) == 1 else None, list({id(x): x for x in all_needs}.values())
    return Needs(
        tuple(dict.fromkeys(atom for needs in all_needs for atom in needs.sets)),
        tuple(dict.fromkeys(key for needs in all_needs for key in needs.rewards)),
        stop,
        names or any(needs.names for needs in all_needs),
    )
