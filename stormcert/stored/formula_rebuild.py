"""Tying the proof of a whole formula to its source."""

from ..builders.interface import Watch
from ..checker.formulas.findings import Findings
from ..checker.formulas.reported import listings_json, path_json
from ..checker.formulas.sameness import differing_node
from ..core.model import Model
from ..core.tree import Tree
from ..runtime.limits import Limits
from .manifest import Manifest
from .rebuild import Rebuilt, rebuilt_question


def difference(
    stated: Manifest, model: Model, tree: Tree, findings: Findings, limits: Limits, verbose: bool, kept: Rebuilt
) -> str | None:
    """The first way in which what is stored is not what the source gives; None if there is none."""
    rebuilt = rebuilt_question(stated.origin(), model, Watch(limits, verbose), stop=False, typed=True, kept=kept)
    if isinstance(rebuilt, str):
        return rebuilt
    if not isinstance(rebuilt, Tree):
        return f"the stored formula is not the source's property {rebuilt.text}"
    if (differing := differing_node(tree, rebuilt)) is not None:
        return f"the stored {differing} is not that of the source's property {rebuilt.text}"
    named = listings_json(findings, rebuilt.naming), path_json(model, findings, rebuilt.naming)
    if named != (stated.result.get("listings", []), stated.result.get("path", [])):
        return "the variables or actions of the states that the manifest shows are not those of the source"
    return None
