"""The kinds of certificate. Whatever differs between kinds is read from here."""

import math
from enum import Enum
from typing import Any, NamedTuple

from . import families


class Traits(NamedTuple):
    """Code outside `core` is named, not imported, so that loading the checker never loads a solver."""

    file_name: str
    certificate: type[families.Certificate]
    rules: str
    """The `Rules` that check it, as `module:name` within `checker`."""
    solver: str
    """What finds it, as `module:name` within `solver`: a `Proposer`, or a `Search` for a `DerivedCertificate`."""
    quantity: str
    """What it speaks of, to be completed with the direction and the path."""
    lines: str | None = None
    """The module of `formats` that reads and writes its lines. None if it consists of its certificate's `vectors`."""
    warm_up: str | None = None
    """What compiles its solver's own kernels ahead of their use, as `module:name` within `solver`."""
    query_fields: tuple[str, ...] = ()
    """The fields of `Query` after `reward` that it may use."""
    has_reward: bool = False
    falls: bool = False
    """Whether its value falls as the target grows."""
    left_name: str | None = None
    """Its name in files if it has left-hand states; None if it cannot have any."""
    strictly: str | None = None
    """For a certificate of ranks alone, what holds of the probability where the rank is finite."""
    typed: bool = False
    """Whether the model's type and exit rates belong to the claim, and are stored with it."""
    local: bool = False
    """Whether the width is asked for only at the question's states."""
    verified: bool = False
    """Whether the checker that is proved in Coq covers it."""
    games: bool = False
    """Whether its rules and its solver heed an opponent. If not, a query that has one is refused."""
    intervals: bool = False
    """The same for nature, in an interval model."""


_CONTESTED: dict[str, Any] = {"games": True, "intervals": True}


def _reach(file_name: str, certificate: type[families.Certificate], rules: str, quantity: str, **more: Any) -> Traits:
    more |= _CONTESTED
    return Traits(file_name, certificate, f"reach:{rules}", "reach:propose", quantity, verified=True, **more)


def _bounded(file_name: str, quantity: str, left_name: str | None = None, **more: Any) -> Traits:
    """The kinds with left-hand states are the probabilities."""
    return Traits(
        file_name,
        families.DerivedCertificate,
        "bounded.checking:Derived",
        "bounded:Search",
        quantity,
        lines="derived",
        query_fields=("window", "budgets", "negated", "outcomes"),
        has_reward=left_name is None,
        left_name=left_name,
        local=True,
        **more,
    )


def _on_product(file_name: str, quantity: str, **more: Any) -> Traits:
    rules, solver = "ltl.rules:OnProduct", "ltl:propose"
    certificate, fields = families.ProductCertificate, ("path",)
    return Traits(file_name, certificate, rules, solver, quantity, "ltl", query_fields=fields, local=True, **more)


class Kind(Enum):
    PROBABILITY = _reach("reach", families.ReachCertificate, "Probability", "P{} [{}]", left_name="until")
    REWARD = _reach("reachrew", families.RewardCertificate, "Reward", "R{} [{}]", has_reward=True, falls=True)
    TOTAL_REWARD = _reach(
        "totalrew",
        families.TotalRewardCertificate,
        "TotalReward",
        "R{} [{}] under rho semantics",
        has_reward=True,
        falls=True,
    )
    POSITIVE = _reach("positive", families.PositiveCertificate, "Positive", "P{} [{}]", strictly="> 0")
    BELOW_ONE = _reach("belowone", families.BelowOneCertificate, "BelowOne", "P{} [{}]", strictly="< 1")
    LONG_RUN = Traits(
        "longrun",
        families.LongRunCertificate,
        "longrun:LongRun",
        "longrun:propose",
        "R{} [S]",
        warm_up="longrun:warm_up",
        has_reward=True,
        typed=True,
        local=True,
        verified=True,
        games=True,
    )
    STEP_PROBABILITY = _bounded("stepreach", "P{} [{}]", "stepuntil", verified=True, **_CONTESTED)
    STEP_SUM = _bounded("stepsum", "R{} [C]", verified=True, **_CONTESTED)
    STEP_INSTANT = _bounded("stepinstant", "R{} [I]", verified=True, **_CONTESTED)
    TIME_PROBABILITY = _bounded("timereach", "P{} [{}]", "timeuntil", typed=True)
    TIME_SUM = _bounded("timesum", "R{} [C]", typed=True)
    TIME_INSTANT = _bounded("timeinstant", "R{} [I]", typed=True)
    BUDGET = _bounded("budgetreach", "P{} [{}]", "budgetuntil", verified=True)
    PARITY = Traits(
        "parity",
        families.ParityCertificate,
        "parity:Parity",
        "parity:propose",
        "P{} [the greatest priority that recurs is even]",
        lines="parity",
        query_fields=("priority",),
        verified=True,
        **_CONTESTED,
    )
    LTL = _on_product("ltl", "P{} [{}]", warm_up="ltl:warm_up", verified=True, **_CONTESTED)
    LTL_REWARD = _on_product("ltlrew", "R{} [{}]", has_reward=True, falls=True, **_CONTESTED)
    LTL_EXISTS = _on_product("ltlexists", "the truth value of E [{1}]", verified=True, intervals=True)
    DISCOUNTED = Traits(
        "discounted",
        families.DiscountedCertificate,
        "signed:Discounted",
        "signed:propose_discounted",
        "R{} [C] with its own discount",
        lines="signed",
        query_fields=("discount",),
        has_reward=True,
    )
    SIGNED_REWARD = Traits(
        "signedrew",
        families.SignedCertificate,
        "signed:Signed",
        "signed:propose_signed",
        "R{} [{}], less its own charge for each step,",
        lines="signed",
        query_fields=("charge",),
        has_reward=True,
        local=True,
    )

    @property
    def traits(self) -> Traits:
        return self.value

    @property
    def has_reward(self) -> bool:
        return self.traits.has_reward

    @property
    def has_values(self) -> bool:
        return self.traits.strictly is None

    @property
    def bottom(self) -> float:
        """The lower bound that always holds."""
        return -math.inf if self is Kind.SIGNED_REWARD else 0.0

    @property
    def top(self) -> float:
        """The upper bound that always holds."""
        return math.inf if self.has_reward else 1.0

    @property
    def is_timed(self) -> bool:
        return self in (Kind.TIME_PROBABILITY, Kind.TIME_SUM, Kind.TIME_INSTANT)

    @property
    def is_verified(self) -> bool:
        return self.traits.verified

    @property
    def answers(self) -> "Kind":
        """The kind of the questions that it can answer."""
        return self if self.has_values else Kind.PROBABILITY


KINDS = {name: kind for kind in Kind for name in (kind.traits.left_name, kind.traits.file_name) if name}
"""The kinds by their names in files."""
