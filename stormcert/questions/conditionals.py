"""A conditional probability or reward of a Markov chain, as a formula of unconditional ones."""

from dataclasses import dataclass, replace

from gmpy2 import mpq

from ..core.errors import unsupported
from ..core.kinds import Kind
from ..core.tree import Given, Measure
from ..language.expressions import ZERO, Apply, Expression, Operator, negate
from ..language.formulas import Conditional, Expectation, Probability, Temporal
from .fragment import has_operator, normal_path, normal_quantity, path_of
from .queries import Resolver

CHAINS = ("dtmc", "ctmc")


@dataclass(frozen=True)
class Weighted(Operator):
    """The total reward until a target, where each state's counts with the probability that `weight` has there."""

    quantity: Expectation
    weight: Probability

    def __str__(self) -> str:
        return f"{self.quantity}, weighted by {self.weight}"

    def measure(self, weight: int, resolver: Resolver) -> Measure:
        if resolver.reward_semantics == "rho":
            raise unsupported("conditional rewards under rho semantics")
        query = resolver.query(normal_quantity(self.quantity))[0]
        if resolver.varies(self.quantity.reward):
            raise unsupported("conditional rewards where the outcomes of one step earn different amounts")
        return Measure(replace(query, kind=Kind.TOTAL_REWARD), text=str(self), weight=weight)


def constant_on_chain(number: int, resolver: Resolver) -> Given:
    """A conditional's first node. Where nature chooses, the best quotient is not a quotient of optima."""
    if not resolver.built.model.is_chain:
        raise unsupported("conditional properties of interval models")
    return Given(mpq(number), str(number))


def _both(a: Expression, b: Expression) -> Probability:
    return Probability(a if a == b else Apply("&", (a, b)))


def _target(path: Expression) -> Expression:
    if not isinstance(path, Temporal) or path.left is not None or path.bounds or has_operator(path.right):
        raise unsupported("conditional rewards of another form than R [F a || F b], with plain sets a and b,")
    return path.right


def _joint_reward(quantity: Expectation, condition: Expression) -> Expression:
    """The expectation of the reward on the paths that satisfy the condition, and of 0 on the others.

    A step before the target counts with the probability that the target follows. Before the condition has been met too,
    the probability that the target follows and the condition does not is taken off.
    """
    normal = normal_quantity(quantity)
    target, needed = _target(path_of(normal)[0] or quantity.goal), _target(normal_path(condition))
    reached = Weighted(quantity, Probability(quantity.goal))
    if target == needed:
        return reached
    either = replace(quantity, goal=Temporal("F", None, Apply("|", (target, needed))))
    finite = Apply("-", (reached, Weighted(either, _both(quantity.goal, negate(condition)))))
    may_miss = Apply(">", (_both(negate(quantity.goal), condition), ZERO))
    return Apply("?", (may_miss, quantity, finite))  # Where it may, `quantity` is infinite.


def quotient(formula: Conditional) -> tuple[Expression, Probability]:
    """What is to be divided, and the probability of the condition."""
    quantity, condition = formula.quantity, formula.condition
    if isinstance(quantity, Expectation):
        return _joint_reward(quantity, condition), Probability(condition)
    return _both(quantity.path, condition), Probability(condition)
