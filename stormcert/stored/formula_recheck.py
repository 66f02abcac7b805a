"""Checking the stored proof of a whole formula."""

import hashlib
import io
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, cast

from ..checker.formulas.evaluation import Rejected, evaluate
from ..checker.formulas.findings import Findings, read_findings
from ..checker.formulas.reported import misreport
from ..core.arrays import Indices
from ..core.decimals import interval_text
from ..core.errors import InputError, StormcertError, UnsupportedError, located
from ..core.model import Model
from ..core.numbers import public_number
from ..core.tree import Proof, Tree
from ..formats import tree as tree_file
from ..formats.documents import entry
from ..formats.load import load_model, opened
from ..runtime.limits import Limits
from . import manifest
from .basis import basis_of, changed_source
from .formula_export import part_role
from .manifest import Manifest
from .result import CheckResult

if TYPE_CHECKING:
    from ..formats.umb import Bundle

Reader = Callable[[BinaryIO], Any]


@dataclass(frozen=True)
class StoredFormula:
    """`is_listed` says whether the formula's file is the one that the manifest was written with."""

    model: Model
    tree: Tree
    proof: Proof
    manifest: Manifest
    is_listed: bool
    initial: Indices | None = None


def _contents(stream: BinaryIO) -> bytes:
    data = bytearray()
    while block := stream.read(1 << 20):
        data += block
        if len(data) > tree_file.MAX_BYTES:
            raise UnsupportedError(f"the formula is beyond the limit of {tree_file.MAX_BYTES >> 20} MiB")
    return bytes(data)


def _assembled(
    model: Model, stated: Manifest, read: Callable[[str, Reader], Any], initial: Indices | None = None
) -> StoredFormula:
    if stated.formula is None:
        raise InputError("the manifest is not that of a formula")
    data = read("formula", _contents)
    nodes, proof = tree_file.decode(data, model, lambda number, reader: read(part_role(number), reader))
    tree = Tree(entry(stated.result, "name", str), entry(stated.result, "property", str), nodes)
    is_listed = hashlib.sha256(data).hexdigest() == entry(stated.formula, "sha256", str)
    return StoredFormula(model, tree, proof, stated, is_listed, initial)


def _read_attached(attached: Mapping[str, bytes], role: str, reader: Reader) -> Any:
    if role not in attached:
        raise InputError(f"the archive lacks the formula's {role}")
    try:
        return reader(io.BytesIO(attached[role]))
    except StormcertError as error:
        raise located(error, role) from None


def from_archive(bundle: "Bundle", directory: Path, stated: Manifest | None = None) -> StoredFormula:
    """Under the manifest beside it, or else its own."""
    stated = stated or Manifest(_read_attached(bundle.attached, "manifest", manifest.read), directory)
    model = bundle.explicit.model
    return _assembled(model, stated, lambda role, reader: _read_attached(bundle.attached, role, reader), bundle.initial)


def from_manifest(stated: Manifest) -> StoredFormula:
    def path_of(role: str) -> Path:
        if (path := stated.file(role)) is None:
            raise InputError(f"the manifest does not name the file of the {role}")
        return path

    def read(role: str, reader: Reader) -> Any:
        with opened(path_of(role)) as source:
            return reader(cast(BinaryIO, source))

    if stated.file("formula") is not None:
        return _assembled(load_model(path_of("model")).model, stated, read)
    from ..formats import umb

    return from_archive(read("model", umb.read), path_of("model").parent, stated)


def _in_words(stored: StoredFormula, findings: Findings, rebuilt: bool) -> str:
    """Nothing but a rebuild ties the property's text to the formula."""
    count, text = sum(map(len, stored.proof.values())), stored.tree.text if rebuilt else "the stored formula"
    scope = f"By {count} certificate{'s' * (count != 1)} and the sets derived from {'it' if count == 1 else 'them'},"
    if findings.holds is not None:
        return f"{scope} {text} is {str(findings.holds).lower()}."
    if findings.interval is None:
        return f"{scope} {text} is left open."
    bounds = interval_text(*findings.interval[:2])
    return f"{scope} {text} {'lies in' if '[' in bounds else 'is'} {bounds}."


def _fault(stored: StoredFormula, findings: Findings) -> str | None:
    if not stored.is_listed:
        return "the formula is not the one that the manifest was written with: its SHA-256 differs"
    if stored.initial is not None and stored.initial.tolist() != stored.manifest.initial():
        return "the manifest's initial states are not the archive's"
    return misreport(stored.manifest.result, stored.model, findings)


def recheck_formula(
    stored: StoredFormula, checker: str, rebuild: bool, limits: Limits, verbose: bool, seconds: dict[str, float]
) -> CheckResult:
    """`seconds` has the time so far."""
    if rebuild and (changed := changed_source(stored.manifest.origin())):
        return CheckResult(valid=False, message=changed)
    start, precision = time.perf_counter(), stored.manifest.precision()
    try:
        findings = read_findings(evaluate(stored.model, stored.tree, stored.proof, checker, limits), precision)
    except Rejected as rejected:
        seconds["check"] = time.perf_counter() - start
        return CheckResult(valid=False, message=rejected.verdict.message, state=rejected.verdict.state, seconds=seconds)
    fault, words, basis = _fault(stored, findings), _in_words(stored, findings, rebuild), None
    seconds["check"] = time.perf_counter() - start
    if rebuild and not fault:
        from .formula_rebuild import difference
        from .rebuild import Rebuilt

        start, kept = time.perf_counter(), Rebuilt()
        if not (fault := difference(stored, findings, checker, limits, verbose, kept)):
            assert kept.built is not None
            basis = basis_of(stored.manifest.origin(), kept.built)
        seconds["rebuild"] = time.perf_counter() - start
        words += " The model and the formula are those of the source."
    if fault:
        return CheckResult(valid=False, message=fault, seconds=seconds)
    lower, upper = (None, None) if findings.interval is None else map(public_number, findings.interval[:2])
    result = CheckResult(valid=True, claim=words, lower=lower, upper=upper, holds=findings.holds, seconds=seconds)
    source = f"the manifest's source and its property {stored.tree.text}"
    trusted = f"that the model, the formula and the names of states are those of {source}; --rebuild checks it"
    return replace(result, trusted=[trusted] * (not rebuild), basis=basis)
