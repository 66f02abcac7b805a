"""Storing a result's files."""

import contextlib
import hashlib
import os
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.model import Model
from ..core.options import Options, require_one_of
from ..core.text import plain
from ..core.tree import Proof, Tree
from ..formats import atomic
from ..runtime.stack import with_deep_stack
from . import manifest

FORMATS = ("text", "umb")

FAILED = ".failed"
"""The ending of the file which says that a property has failed since its files were written."""

_LONGEST_STEM = 50


def file_stems(names: list[str]) -> list[str]:
    """A harmless file name for each property, distinct even where the file system ignores case."""
    stems: list[str] = []
    taken: set[str] = set()
    for name in names:
        stem = re.sub(r"[^\w.+=-]|^[.-]|^$", "_", unicodedata.normalize("NFC", name))[:_LONGEST_STEM]
        if stem != name:
            stem += "-" + hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:8]
        unique, copies = stem, 1
        while unique.casefold() in taken:
            copies += 1
            unique = f"{stem}~{copies}"
        taken.add(unique.casefold())
        stems.append(unique)
    return stems


def mark_failed(directory: Path, stem: str, reason: str) -> None:
    """If an earlier run's result has this name, note beside it that it is out of date. The result itself stays."""
    if any(os.path.isfile(directory / (stem + ending)) for ending in (".json", ".umb")):
        atomic.write_together({directory / (stem + FAILED): lambda out: out.write(f"{plain(reason)}\n".encode())})


def _remove_stale(directory: Path, stem: str, kept: set[Path]) -> None:
    """An earlier run's strategy or product would pass for the new certificate's, and its failure for the latest."""
    from .product import ENDINGS

    for path in (directory / (stem + ending) for ending in (".strategy", ".strategy-tsv", *ENDINGS.values(), FAILED)):
        try:
            if path.resolve() not in kept:
                with contextlib.suppress(FileNotFoundError):
                    path.unlink()
        except OSError as error:
            raise InputError(f"cannot remove {path}, which an earlier run left: {error.strerror}") from None


@dataclass(frozen=True)
class Export:
    """A proof that the checker accepted, with all that is stored beside it."""

    model: Model
    tree: Tree
    proof: Proof
    options: Options
    origin: manifest.Origin
    _written: set[Path] = field(default_factory=set)
    """The files of this result, which are never stale."""

    def own(self) -> tuple[Tree, Proof]:
        """The tree and its proof, without the nodes that only other properties use."""
        if self.tree.shared is None:
            return self.tree, self.proof
        tree, places = with_deep_stack(self.tree.shared.extract)
        return tree, {place: self.proof[twin] for place, twin in places.items() if twin in self.proof}

    def save(self, directory: Path, format: str, result: dict[str, Any], with_sources: bool = False) -> dict[str, Path]:
        """Write each role's file, and last the manifest that lists them. Returns the paths by role."""
        from .sources import copy_sources, with_file
        from .writing import files_of

        require_one_of("the format", format, FORMATS)
        origin = with_file(self.origin, directory)
        stem, sources = origin.stem, {source.resolve() for source in origin.digests}
        document = manifest.compose(origin, self.tree.goal, self.options, result, directory)
        if with_sources:
            copy_sources(origin, document["sources"], directory)
        files = files_of(self.model, *self.own(), document, format == "umb", self.options.strategy)
        names = {role: stem + ending for role, (ending, _) in files.items()}
        files["manifest"] = ".json", lambda out: manifest.write(out, document | {"files": names})
        paths = {role: directory / (stem + ending) for role, (ending, _) in files.items()}
        for path in paths.values():
            if path.resolve() in sources:
                raise InputError(f"cannot write {path}: it is an input of this run")
        order = sorted(files, key=lambda role: role != "readable_strategy")  # the manifest needs its hash
        atomic.write_together({paths[role]: files[role][1] for role in order})
        self._written.update(path.resolve() for path in paths.values())
        _remove_stale(directory, stem, self._written | sources)
        return {"manifest": paths["manifest"], **paths}
