"""The path that an accepted certificate for `E [formula]` shows to exist."""

import numpy as np

from ...core.certificate import Claim
from ..formulas.ctl import Path
from ..parity import Parity
from .rules import on_product


def lasso(claim: Claim, start: int) -> Path:
    """From a start state whose lower bound is positive. Every cycle of choices that meet the rule accepts."""
    pairs, inner = on_product(claim)
    model, positive = pairs.model, inner.certificate.lower.enclosure[1] > 0
    good = positive[model.successor]  # Each choice has one transition.
    for descent in Parity(inner, exact=True).descents(1, positive):
        good &= descent.holds
    pair, positions, taken = int(np.searchsorted(claim.certificate.listed_states, start)), dict[int, int](), []
    while pair not in positions:
        positions[pair], first = len(positions), model.first_choice[pair]
        taken.append(first + good[first : model.first_choice[pair + 1]].argmax())
        pair = int(model.successor[taken[-1]])
    choices = np.searchsorted(claim.model.first_transition, pairs.choice[taken], side="right") - 1
    return Path(pairs.state[[*positions, pair]].tolist(), choices.tolist(), positions[pair])
