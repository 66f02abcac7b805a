"""Conditions on the variables of a model whose states come with their values."""

from collections.abc import Callable, Mapping

import numpy as np

from ..core.arrays import Mask
from ..core.errors import StormcertError, located
from ..language.expressions import BOOL, INT, Expression, Name, Variable, leaves
from ..language.network import typed
from ..language.operations import evaluate
from ..language.scope import Scope, unknown
from ..language.sheet import Sheet
from ..runtime.limits import Limits


def satisfying(
    condition: Expression,
    variables: Mapping[str, np.ndarray],
    reachable: Callable[[], Mask | None],
    name_state: Callable[[int], str],
    limits: Limits,
) -> Mask:
    """The states that meet a condition, which is evaluated once for each combination of its variables' values.

    It need not have a value at a state that is not `reachable`, and is then false there.
    """
    used = list(dict.fromkeys(leaf.name for leaf in leaves(condition) if isinstance(leaf, Name)))
    for name in used:
        if name not in variables:
            raise unknown("variable or constant", name, variables)
    declared = {n: Variable(i, n, BOOL if variables[n].dtype == np.bool_ else INT) for i, n in enumerate(used)}
    condition = typed(Scope({}, Sheet(), {}).within(declared).expand(condition), BOOL, "the set of states")
    group = np.zeros(len(next(iter(variables.values()))), np.int64)
    examples = group[:1]
    for name in used:
        values, code = np.unique(variables[name], return_inverse=True)
        _, examples, group = np.unique(group * len(values) + code, return_index=True, return_inverse=True)
    truths = np.zeros(len(examples), np.bool_)
    faults = {}
    rows = zip(examples.tolist(), *(variables[name][examples].tolist() for name in used), strict=True)
    for place, (_, *valuation) in enumerate(rows):
        limits.check()
        try:
            truths[place] = evaluate(condition, valuation)
        except StormcertError as error:
            faults[place] = error.with_traceback(None)
    if faults:
        among = reachable()
        if (bad := np.isin(group, list(faults)) & (True if among is None else among)).any():
            raise located(faults[group[bad.argmax()]], f"in {name_state(int(bad.argmax()))}")
    return truths[group]
