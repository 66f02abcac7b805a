"""Tying a proof to its source: is it about the model and the property that the source gives?"""

import contextlib
from typing import Any

import numpy as np

from ..builders.files import UserFile
from ..builders.interface import Watch
from ..builders.names import Names
from ..checker.formulas.findings import Findings
from ..checker.formulas.reported import listings_json, path_json
from ..checker.formulas.sameness import differing_node
from ..checker.sameness import same_timing, same_transitions
from ..checker.verdict import RejectedError
from ..core.errors import StormcertError, WrongModelError
from ..core.extent import Extent
from ..core.model import Model
from ..core.problem import Problem, Refusal
from ..core.tree import Measure, Naming, Tree
from ..questions import Rebuild, resolve
from ..runtime.kernel import python_only
from ..runtime.limits import Limits
from .basis import basis_of
from .construction import reason_for_trust
from .manifest import Origin
from .reading import Stored
from .refiltering import refiltered
from .table_check import table_fault


def require_unchanged(origin: Origin) -> None:
    """Raises RejectedError unless each source has its recorded hash. Nothing is parsed."""
    for path, digest in origin.digests.items():
        if UserFile(path).digest != digest:
            raise RejectedError(f"{path} is not the file that was certified: its SHA-256 differs")


def _property(stored: Stored, origin: Origin, problem: Problem) -> Tree:
    """The source's property. Raises RejectedError unless the stored model is the source's."""
    for path, _ in problem.digests.items() ^ origin.digests.items():
        raise RejectedError(f"{path} is not among the files that were certified, or its SHA-256 differs")
    if not problem.properties:
        raise RejectedError("the source does not have the property")
    (rebuilt,) = problem.properties
    if isinstance(rebuilt, Refusal):
        raise RejectedError(str(rebuilt.error)) if isinstance(rebuilt.error, WrongModelError) else rebuilt.error
    if problem.model is None or not same_transitions(stored.model, problem.model):
        raise RejectedError("the stored model is not the one that the source builds")
    if not np.array_equal(stored.model.frontier, problem.model.frontier):  # type: ignore[arg-type]
        raise RejectedError("the stored frontier is not that of the source's model")
    is_typed = stored.claim is None or stored.claim.query.kind.traits.typed
    if is_typed and not same_timing(stored.model, problem.model):
        raise RejectedError("the stored model's type or exit rates are not those of the source")
    if origin.initial != problem.initial.tolist():
        raise RejectedError("the stored initial states are not those of the source")
    return rebuilt


def _misnamed(stored: Stored, findings: Findings, rebuilt: Tree, naming: Naming | None) -> str | None:
    assert stored.manifest is not None
    shown = [stored.manifest.result.get(key, []) for key in ("listings", "path")]
    if shown != [listings_json(findings, naming), path_json(stored.model, findings, naming)]:
        return "the variables or actions of the states that the manifest shows are not those of the source"
    return table_fault(stored, naming, rebuilt)


def _is_stopped(model: Model, tree: Tree) -> bool:
    """Whether the model looks as if it was explored only up to the targets, which then have a loop."""
    measures = (node for node in tree.nodes if isinstance(node, Measure))
    targets = np.flatnonzero(next((node.query.target for node in measures), ()))
    return np.array_equal(model.successor[model.first_transition[model.first_choice[targets]]], targets)


def confirm(
    stored: Stored, findings: Findings, checker: str, limits: Limits, verbose: bool
) -> tuple[dict[str, Any], str | None]:
    """What the result rests on, and why the verified checker, if asked, does not cover the model's construction.

    Raises RejectedError unless all that is stored is what the source gives. A model may or may not have been explored
    past the target, and is the source's either way.
    """
    assert stored.manifest is not None
    origin, batches = stored.manifest.origin(), stored.model.batch
    extent = Extent(is_part=batches is not None, batches=batches)

    def compared(stop: bool) -> Problem:
        assert origin.source is not None
        describe = stored.table is not None or checker == "verified"
        with python_only(False):  # Exploring a large model in plain Python would take hours.
            problem = resolve(origin.source, Watch(limits, verbose), describe, Rebuild(origin.position, stop, extent))
        rebuilt, own = _property(stored, origin, problem), findings
        if (differing := differing_node(stored.tree, rebuilt)) is not None:
            if not problem.explicit or (other := refiltered(stored, findings, rebuilt, checker, limits)) is None:
                raise RejectedError(f"the stored {differing} is not that of the source's property {rebuilt.text}")
            own = other
        fault = _misnamed(stored, own, rebuilt, rebuilt.naming)
        # An explicit file's states may go by their numbers alone.
        if fault and (not problem.explicit or _misnamed(stored, own, rebuilt, Names(stored.model))):
            raise RejectedError(fault)
        return problem

    def either_way(likely: bool) -> Problem:
        try:
            return compared(likely)
        except RejectedError:
            with contextlib.suppress(StormcertError, RejectedError):
                return compared(not likely)
            limits.check()
            raise

    problem = either_way(_is_stopped(stored.model, stored.tree))
    reason = reason_for_trust(stored, origin, problem, limits) if checker == "verified" else None
    return basis_of(origin, problem), reason
