"""The files of a proof. A simple property has one certificate; any other has its nodes, and a part for each."""

import hashlib
import io
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, cast

import numpy as np

from ..core.certificate import Claim
from ..core.model import Model
from ..core.tree import Proof, Tree
from ..formats import cem, cert, strategy, umb_writing
from ..formats import tree as tree_file
from . import manifest, product, readable

Writer = Callable[[BinaryIO], Any]

Files = dict[str, tuple[str, Writer]]
"""For each role, the ending of its file's name, and what writes the file."""


def _written(write: Writer) -> bytes:
    write(stream := io.BytesIO())
    return stream.getvalue()


def _initial(document: dict[str, Any]) -> np.ndarray:
    return np.array(document["initial_states"], np.int32)


def _table(lines: Iterator[str], document: dict[str, Any]) -> Files:
    def write(out: BinaryIO) -> None:
        document[manifest.TABLE_DIGEST] = readable.write_strategy(out, lines)

    return {"readable_strategy": (".strategy-tsv", write)}


def _simple(tree: Tree, claim: Claim, document: dict[str, Any], archive: bool) -> Files:
    query, certificate, choices = claim.query, claim.certificate, claim.certificate.strategy
    files: Files = {}
    if archive:
        files["model"] = files["certificate"] = (
            ".umb",
            lambda out: umb_writing.write(out, claim, _initial(document), document),
        )
    else:
        title = tree_file.title(tree.nodes[0])
        files["model"] = ".cem", lambda out: cem.write(out, claim.model, query.reward, query.kind.traits.typed)
        files["certificate"] = ".cert", lambda out: cert.write(out, query, certificate, title)
        files |= {role: (product.ENDINGS[role], write) for role, write in product.product_writers(claim).items()}
        if choices is not None:
            files["strategy"] = ".strategy", lambda out: strategy.write(out, choices, certificate.strategy_changes)
    if choices is not None and (naming := tree.naming) is not None:
        files |= _table(readable.lines_of(claim, naming.describe), document)
    return files


def files_of(
    model: Model, tree: Tree, proof: Proof, document: dict[str, Any], archive: bool, strategies: bool
) -> Files:
    """The hashes that the manifest needs are added to its `document`. `strategies` asks for a table of any mixtures."""
    if tree.goal is not None:
        return _simple(tree, cast(Claim, proof[0][0]), document, archive)
    formula, parts = tree_file.encode(tree.nodes, proof)
    document["formula"] = {"sha256": hashlib.sha256(formula).hexdigest()}
    files: Files = {"formula": (".formula", lambda out: out.write(formula))}
    # No stem has a letter after its `~`, so these names are no other property's.
    files |= {manifest.part_role(n): (f"~p{n}.{part.suffix}", part.write) for n, part in enumerate(parts, 1)}
    table: Files = {}
    if strategies and tree.naming is not None and readable.has_mixture(proof):
        table = _table(readable.mixture_lines(model, tree, proof, tree.naming.describe), document)
    if not archive:
        return {"model": (".cem", lambda out: cem.write(out, model, None, typed=True)), **files, **table}
    attached = {role: _written(write) for role, (_, write) in files.items()}
    attached["manifest"] = _written(lambda out: manifest.write(out, document))
    whole = ".umb", lambda out: umb_writing.write_model(out, model, _initial(document), attached)
    return {"model": whole, "certificate": whole, **table}
