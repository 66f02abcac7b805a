"""The sources of stored results: copying them beside the results, and telling whether they have changed."""

import contextlib
import hashlib
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from ..core.errors import InputError
from ..formats import atomic
from ..formats.documents import entry
from .manifest import Manifest, Origin, companions_of, source_files

_FOLDER, _DIGITS = "sources", 12


def is_copy(folder: Path) -> bool:
    """Whether a folder is one that `copy_sources` makes."""
    return folder.parent.name == _FOLDER and re.fullmatch("[0-9a-f]" * _DIGITS, folder.name) is not None


def _folder(contents: str) -> Path:
    return Path(_FOLDER, hashlib.sha256(os.fsencode(contents)).hexdigest()[:_DIGITS])


def _digest(path: Path) -> str | None:
    """None unless it is an ordinary file that can be read."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _copy(path: Path, digest: str, copy: Path) -> None:
    def write(out: BinaryIO) -> None:
        try:
            data = path.read_bytes() if path.is_file() else None
        except OSError:
            data = None
        if data is None or hashlib.sha256(data).hexdigest() != digest:
            raise InputError(f"cannot copy the source {path}: it has changed since it was read, or is not a file")
        out.write(data)

    if _digest(copy) != digest:
        atomic.write_together({copy: write})


def with_file(origin: Origin, directory: Path) -> Origin:
    """A model that was given as text is written where a copy would be, and that file becomes its source."""
    if (source := origin.source) is None or (text := source.text) is None:
        return origin
    digest, name = origin.digests[source.model], "model.jani" if text.lstrip().startswith("{") else "model.prism"
    path = directory / _folder(digest) / name
    if _digest(path) != digest:
        atomic.write_together({path: lambda out: out.write(text.encode())})
    digests = {path if file == source.model else file: own for file, own in origin.digests.items()}
    return replace(origin, source=replace(source, model=path, text=None), digests=digests)


def copy_sources(origin: Origin, sources: dict[str, Any] | None, directory: Path) -> None:
    """Adds each copy's place to the manifest's `sources`.

    A copy's folder is named after its contents, so that runs on other versions of a source can share a directory.
    """
    if origin.source is None or sources is None:
        raise InputError("the model was handed over in Python, so there are no sources to copy")
    companions = companions_of(origin.source, origin.digests)
    for role, file in source_files(origin.source).items():
        if role in sources:
            paths = [file, *companions] if role == "model" else [file]
            contents = "".join(origin.digests[path] for path in paths) + "/".join(path.name for path in companions)
            folder = _folder(contents)
            for path in paths:
                _copy(path, origin.digests[path], directory / folder / path.name)
            sources[role]["copy"] = (folder / paths[0].name).as_posix()


def _places(stated: Manifest, role: str) -> list[Path]:
    """A source's copy, if it has one, and its original, if that exists."""
    copy, *originals = stated.places(entry(stated.sources, role, dict))
    return [place for place in (copy, next(filter(os.path.isfile, filter(None, originals)), None)) if place]


def _versions(stated: Manifest) -> Iterator[tuple[str, list[Path], str]]:
    """For each source: its name, those of its copy and its original that exist, and its recorded SHA-256."""
    for role in stated.source_roles():
        file, found = entry(stated.sources, role, dict), _places(stated, role)
        yield entry(file, "path", str), found, entry(file, "sha256", str)
        for name, digest in stated.companions().items() if role == "model" else ():
            yield name, [place.parent / name for place in found], digest


def source_paths(stated: Manifest) -> list[Path]:
    return [place for _, places, _ in _versions(stated) for place in places]


def changed_sources(stated: Manifest) -> list[Path]:
    versions = _versions(stated)
    return [place for _, places, digest in versions for place in places if _digest(place) not in (digest, None)]


def new_companions(stated: Manifest) -> list[Path]:
    """Files that have appeared beside an explicit model, or beside its copy, and that a run would now read with it."""
    from ..builders.companions import other_companions

    models = filter(os.path.isfile, _places(stated, "model") if "model" in stated.sources else [])
    return [path for model in models for path in other_companions(model, stated.companions())]


def missing_sources(stated: Manifest) -> list[str]:
    return [name for name, places, _ in _versions(stated) if not any(map(_digest, places))]
