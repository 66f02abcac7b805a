"""Where the two builders differ, the interpreter decides."""

import contextlib
from dataclasses import replace

import numpy as np

from ...core.errors import StormcertError
from ..explorer.building import Explored
from ..interface import Built, Needs
from ..storm.building import Storm
from .locating import locate


def settled(explored: Explored, theirs: Built, storm: Storm, needs: Needs, tolerance: float, patience: float) -> str:
    """Let the interpreter decide between the two models. Returns Storm's fault, or raises for the explorer's.

    Storm builds once more for this, with its variables' values, which are slow to record.
    """
    with contextlib.suppress(StormcertError):
        theirs = storm.build(replace(needs, names=True), not tolerance, explored.network, patience)
    storm.watch.limits.check()
    suspects, strangers, text = locate(explored.built, theirs, tolerance)
    exact = len(theirs.names.columns) == len(explored.network.state_variables)
    explored.audit(suspects, with_earlier=not exact)
    if exact and len(strangers):
        explored.audit_not_initial(np.column_stack([column.values(strangers) for column in theirs.names.columns]))
    return text
