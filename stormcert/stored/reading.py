"""Reading stored files, of any layout, as a model, a tree and a proof. Nothing is checked here."""

import hashlib
import io
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

from ..core.arrays import Indices
from ..core.certificate import Claim
from ..core.errors import InputError, StormcertError, UnsupportedError, located
from ..core.goal import Goal
from ..core.model import Model
from ..core.tree import Proof, Tree
from ..formats import tree as tree_file
from ..formats.documents import entry
from ..formats.load import load_claim, load_model, opened
from . import manifest
from .manifest import Manifest
from .readable import has_mixture

_Reader = Callable[[BinaryIO], Any]


@dataclass(frozen=True)
class Stored:
    """`initial` has an archive's own initial states. `is_listed` is false if the manifest has another formula's hash.

    A simple property has one `claim`, perhaps from text `files`, and may have a `table` of its strategy beside it.
    """

    model: Model
    tree: Tree
    proof: Proof
    manifest: Manifest | None
    initial: Indices | None = None
    is_listed: bool = True
    files: tuple[Path, ...] = ()
    table: Path | None = None

    @property
    def claim(self) -> Claim | None:
        return cast(Claim, self.proof[0][0]) if self.tree.goal else None


def _simple(claim: Claim, stated: Manifest | None, **beside: Any) -> Stored:
    """Without a manifest, the question is the value at the certificate's first state."""
    if stated is None:
        listed = claim.certificate.listed_states
        first = np.array([0 if listed is None or not len(listed) else listed[0]], np.int32)
        tree = Tree.simple("", "", Goal(claim.query, first))
    else:
        tree = Tree.simple(*stated.heading(), stated.goal(claim.query))
    return Stored(claim.model, tree, {0: [claim]}, stated, **beside)


def _contents(stream: BinaryIO) -> bytes:
    data = bytearray()
    while block := stream.read(1 << 20):
        data += block
        if len(data) > tree_file.MAX_BYTES:
            raise UnsupportedError(f"the formula is beyond the limit of {tree_file.MAX_BYTES >> 20} MiB")
    return bytes(data)


def _formula(model: Model, stated: Manifest, read: Callable[[str, _Reader], Any]) -> Stored:
    if stated.formula is None:
        raise InputError("the files hold a formula, but the manifest is that of a single operator")
    data = read("formula", _contents)
    nodes, proof = tree_file.decode(data, model, lambda number, reader: read(manifest.part_role(number), reader))
    is_listed = hashlib.sha256(data).hexdigest() == entry(stated.formula, "sha256", str)
    return Stored(model, Tree(*stated.heading(), nodes), proof, stated, is_listed=is_listed)


def _read_attached(attached: Mapping[str, bytes], role: str, reader: _Reader) -> Any:
    if role not in attached:
        raise InputError(f"the archive lacks the formula's {role}")
    try:
        return reader(io.BytesIO(attached[role]))
    except StormcertError as error:
        raise located(error, role) from None


def _archive(source: Any, directory: Path, stated: Manifest | None) -> Stored:
    """Read an archive, with the manifest that named it if there is one, and else with the one inside it."""
    from ..formats import umb

    bundle = umb.read(source)
    if bundle.attached or (stated and stated.formula is not None):
        read = partial(_read_attached, bundle.attached)
        stated = stated or Manifest(read("manifest", manifest.read), directory)
        return replace(_formula(bundle.explicit.model, stated, read), initial=bundle.initial)
    if bundle.claim is None:
        raise InputError("the archive holds a model but no certificate")
    stated = stated or (None if bundle.manifest is None else Manifest(bundle.manifest, directory))
    return _simple(bundle.claim, stated, initial=bundle.initial)


def _files(model: Path, certificate: Path, strategy: Path | None, stated: Manifest | None) -> Stored:
    if model == certificate and strategy is None:
        with opened(model) as source:
            return _archive(source, model.parent, stated)
    files = (model, certificate, *filter(None, [strategy]))
    return _simple(load_claim(model, certificate, strategy), stated, files=files)


def _listed(stated: Manifest) -> Stored:
    def path_of(role: str) -> Path:
        if (path := stated.file(role)) is None:
            raise InputError(f"the manifest does not name the file of the {role}")
        return path

    def read(role: str, reader: _Reader) -> Any:
        with opened(path_of(role)) as source:
            return reader(cast(BinaryIO, source))

    if stated.formula is None:
        return _files(path_of("model"), path_of("certificate"), stated.file("strategy"), stated)
    if stated.file("formula") is None:
        return _files(path_of("model"), path_of("model"), None, stated)
    return _formula(load_model(path_of("model")).model, stated, read)


def load(first: Path, certificate: Path | None, strategy: Path | None) -> Stored:
    """A model with its certificate; or, given alone, a manifest or an archive."""
    table = first.with_suffix(".strategy-tsv") if first.name else first
    if certificate is not None:
        stored = _files(first, certificate, strategy, None)
    elif strategy is not None:
        raise InputError("a strategy goes with a model and a certificate; a manifest or an archive names its own")
    else:
        stated = None
        with opened(first) as source:
            if source.is_archive:
                stored = _archive(source, first.parent, None)
            elif b"{" not in source.head[:16]:
                raise InputError("expected a manifest or an archive; a model needs its certificate after it")
            else:
                stated = Manifest(manifest.read(cast(BinaryIO, source)), first.parent)
                table = named if (named := stated.file("readable_strategy")) and os.path.isfile(named) else table
        if stated is not None:
            stored = _listed(stated)
    has_strategies = stored.claim is not None or has_mixture(stored.proof)
    has_table = has_strategies and certificate in (None, first) and os.path.isfile(table)
    return replace(stored, table=table) if has_table else stored
