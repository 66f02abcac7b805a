"""Tying the proof of a whole formula to its source."""

from ..builders.interface import Watch
from ..builders.names import Names
from ..checker.formulas.findings import Findings
from ..checker.formulas.reported import listings_json, path_json
from ..checker.formulas.sameness import differing_node
from ..core.tree import Tree
from ..runtime.limits import Limits
from .formula_recheck import StoredFormula
from .rebuild import Rebuilt, rebuilt_question
from .refiltering import findings_for, findings_stand


def difference(
    stored: StoredFormula, findings: Findings, checker: str, limits: Limits, verbose: bool, kept: Rebuilt
) -> str | None:
    """The first way in which what is stored is not what the source gives; None if there is none."""
    stated, model, tree = stored.manifest, stored.model, stored.tree
    rebuilt = rebuilt_question(stated.origin(), model, Watch(limits, verbose), stop=False, typed=True, kept=kept)
    if isinstance(rebuilt, str):
        return rebuilt
    if not isinstance(rebuilt, Tree):
        return f"the stored formula is not the source's property {rebuilt.text}"
    if (differing := differing_node(tree, rebuilt)) is not None:
        own = kept.explicit and findings_for(model, tree, stored.proof, rebuilt, stated.precision(), checker, limits)
        if not own or not findings_stand(own, findings):
            return f"the stored {differing} is not that of the source's property {rebuilt.text}"
        findings = own
    namings = [rebuilt.naming, Names(model)] if kept.explicit else [rebuilt.naming]  # States may go by numbers alone.
    named = [(listings_json(findings, naming), path_json(model, findings, naming)) for naming in namings]
    if (stated.result.get("listings", []), stated.result.get("path", [])) not in named:
        return "the variables or actions of the states that the manifest shows are not those of the source"
    return None
