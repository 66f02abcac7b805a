"""What the searches for several objectives are given."""

from collections.abc import Callable
from typing import NamedTuple

from ...checker.objectives.unfolding import Unfolding
from ...core.objectives import Tradeoff
from ...core.options import Options
from ...runtime.limits import Limits


class TradeoffJob(NamedTuple):
    """A node's objectives at one state of the model, which `unfolding` starts from."""

    unfolding: Unfolding
    node: Tradeoff
    state: int
    options: Options
    limits: Limits
    progress: Callable[[str], None] = lambda text: None
