"""The kinds of certificate. Whatever differs between kinds is read from here."""

import math
from enum import Enum
from typing import NamedTuple

SIGNED_VECTORS = ("lower_bias", "upper_bias")
VALUE_VECTORS = ("lower", "upper", *SIGNED_VECTORS)
"""The vectors that hold values, which are at least 0 unless signed. The others hold ranks."""


class Traits(NamedTuple):
    """`rules` and `solver` are names, not imports, so that loading the checker never loads a solver."""

    file_name: str
    vectors: tuple[str, ...]
    """The fields of `Certificate` that it has, in the order of the text format."""
    rules: str
    """The subclass of `Conditions` that checks it, as `module:name` within `checker`."""
    solver: str
    """The `Proposer` that finds it, as `module:name` within `solver`."""
    quantity: str
    """What it speaks of, to be completed with the direction and the path."""
    has_reward: bool = False
    left_name: str | None = None
    """Its name in files if it has left-hand states; None if it cannot have any."""
    strictly: str | None = None
    """For a certificate of ranks alone, what holds of the probability where the rank is finite."""
    typed: bool = False
    """Whether the model's type and exit rates belong to the claim, and are stored with it."""
    local: bool = False
    """Whether the width is asked for only at the question's states."""
    derived: bool = False
    """Whether the checker computes the bounds itself. Then `rules` names a `Derivation`, and `solver` a `Search`."""


def _derived(file_name: str, rules: str, quantity: str, left_name: str | None = None) -> Traits:
    """The kinds with left-hand states are the probabilities."""
    return Traits(
        file_name,
        (),
        f"bounded.{rules}",
        "bounded:Search",
        quantity,
        has_reward=left_name is None,
        left_name=left_name,
        typed=rules == "timed:Timed",
        local=True,
        derived=True,
    )


class Kind(Enum):
    PROBABILITY = Traits(
        "reach", ("lower", "rank", "upper"), "reach:Probability", "reach:propose", "P{} [{}]", left_name="until"
    )
    REWARD = Traits(
        "reachrew", ("lower", "rank", "upper", "upper_rank"), "reach:Reward", "reach:propose", "R{} [{}]", True
    )
    TOTAL_REWARD = Traits(
        "totalrew",
        ("lower", "rank", "earn_rank", "upper"),
        "reach:TotalReward",
        "reach:propose",
        "R{} [{}] under rho semantics",
        True,
    )
    POSITIVE = Traits("positive", ("rank",), "reach:Positive", "reach:propose", "P{} [{}]", strictly="> 0")
    BELOW_ONE = Traits("belowone", ("rank",), "reach:BelowOne", "reach:propose", "P{} [{}]", strictly="< 1")
    LONG_RUN = Traits(
        "longrun",
        ("lower", "lower_bias", "rank", "upper", "upper_bias", "upper_rank", "time_rank"),
        "longrun:LongRun",
        "longrun:propose",
        "R{} [S]",
        True,
        typed=True,
        local=True,
    )
    STEP_PROBABILITY = _derived("stepreach", "steps:Steps", "P{} [{}]", "stepuntil")
    STEP_SUM = _derived("stepsum", "steps:Steps", "R{} [C]")
    STEP_INSTANT = _derived("stepinstant", "steps:Steps", "R{} [I]")
    TIME_PROBABILITY = _derived("timereach", "timed:Timed", "P{} [{}]", "timeuntil")
    TIME_SUM = _derived("timesum", "timed:Timed", "R{} [C]")
    TIME_INSTANT = _derived("timeinstant", "timed:Timed", "R{} [I]")
    BUDGET = _derived("budgetreach", "budget:Budgeted", "P{} [{}]", "budgetuntil")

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
    def top(self) -> float:
        """The upper bound that always holds."""
        return math.inf if self.has_reward else 1.0

    @property
    def is_timed(self) -> bool:
        return self in (Kind.TIME_PROBABILITY, Kind.TIME_SUM, Kind.TIME_INSTANT)

    @property
    def is_verified(self) -> bool:
        """Whether the checker that is proved in Coq covers it."""
        return self.traits.rules.startswith(("reach:", "longrun:", "bounded.steps:"))

    @property
    def answers(self) -> "Kind":
        """The kind of the questions that it can answer."""
        return self if self.has_values else Kind.PROBABILITY


KINDS = {name: kind for kind in Kind for name in (kind.traits.left_name, kind.traits.file_name) if name}
"""The kinds by their names in files."""
