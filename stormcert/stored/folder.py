"""Checking every result in a folder, and telling which of them are stale."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, cast

from ..core.errors import InputError, StormcertError
from ..core.options import CHECKERS, require_one_of
from ..core.text import shortened
from ..formats.load import opened
from ..runtime.supervision import supervised
from . import manifest, sources
from .export import FAILED
from .manifest import Manifest
from .reading import load
from .recheck import Recheck, recheck
from .result import Entry, FolderResult

_PARTS = {".cem", ".cert", ".formula", ".ranks", ".strategy", ".strategy-tsv"}
"""The endings of files that are evidence only as part of a result."""

_ON_TRUST = "that each model and question is that of its manifest's source and property; --rebuild checks it"


def _files(folder: Path) -> Iterator[Path]:
    """In its subfolders too, but for hidden ones and those with copies of sources."""

    def fail(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}")

    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = [name for name in folders if not name.startswith(".") and not sources.is_copy(Path(parent, name))]
        yield from (Path(parent, name) for name in names if not name.startswith("."))


def _manifest(path: Path) -> Manifest | None:
    """None for other JSON, such as a JANI model or the output of `--json`."""
    if path.suffix == ".umb":
        return load(path, None, None).manifest
    with opened(path) as source:
        if source.head.lstrip().startswith(b"["):
            return None
        document = manifest.read(cast(BinaryIO, source))
        return Manifest(document, path.parent) if "result" in document and "format" in document else None


def _staleness(path: Path, stated: Manifest) -> str | None:
    if changed := sources.changed_sources(stated):
        return f"the source {os.path.normpath(changed[0])} has changed since"
    if added := sources.new_companions(stated):
        return f"the model has gained the file {os.path.normpath(added[0])} since"
    if (mark := path.with_suffix(FAILED)).is_file():
        with opened(mark) as source:
            reason = shortened(source.head.decode(errors="replace").strip())
        return f"it is left from an earlier run, and the property has failed since: {reason}"
    return None


class _Folder:
    def __init__(self, folder: Path, how: Recheck) -> None:
        self._folder, self._how, self._files = folder, how, sorted(_files(folder))
        self._accounted: set[str] = set()
        """The real paths of the files that belong to a result, or are its sources."""
        self._stems: set[Path] = set()

    def _name(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix()

    def _checked(self, path: Path) -> Entry | None:
        if not path.is_file():
            raise InputError(f"{path} is not a file that can be read")
        (limits := self._how.limits.part()).check()
        stated = supervised(lambda: _manifest(path), limits, None)
        if stated is None and path.suffix == ".json":
            return None
        self._stems.add(path.with_suffix(""))
        shown: dict[str, Any] = {"file": self._name(path)}
        if stated is not None:
            self._accounted.update(map(os.path.realpath, [*stated.files(), *sources.source_paths(stated)]))
            shown |= {"property": stated.heading()[1], "constants": stated.constants()}
            if reason := _staleness(path, stated):
                return Entry(valid=False, status="stale", message=reason, **shown)
        result = recheck(path, None, None, replace(self._how, limits=self._how.limits.part()))
        if result.basis is not None:
            shown["property"] = result.basis["property"]
        if result.valid and stated is not None:
            shown["reported"] = str(stated.result.get("status"))
            lost = (f"that {name} has not changed: it is not to be found" for name in sources.missing_sources(stated))
            result.trusted.extend(lost)
        return Entry(**vars(result), status="valid" if result.valid else "invalid", **shown)

    def _unaccounted(self, endings: set[str]) -> Iterator[Path]:
        for path in self._files:
            if path.suffix in endings and os.path.realpath(path) not in self._accounted:
                yield path

    def results(self, progress: Callable[[str], None]) -> Iterator[Entry]:
        """Manifests first, then the archives that none of them lists, and then parts that have lost their manifest."""
        for ending in ".json", ".umb":
            for path in self._unaccounted({ending}):
                progress(f"checking {self._name(path)}")
                try:
                    if (entry := self._checked(path)) is not None:
                        yield entry
                except StormcertError as error:
                    self._stems.add(path.with_suffix(""))
                    yield Entry(valid=False, file=self._name(path), status=error.status, message=str(error))
        for path in self._unaccounted(_PARTS):
            if not self._has_result(path):
                yield Entry(valid=False, file=self._name(path), status="stale", message="no manifest lists it")

    def _has_result(self, part: Path) -> bool:
        """The parts of a formula have `~p1`, `~p2` and so on after their result's name."""
        return not self._stems.isdisjoint(part.parent / stem for stem in (part.stem, part.stem.rpartition("~p")[0]))

    def leftovers(self) -> list[str]:
        """Such as the text files of a result that has since been stored as an archive."""
        return [self._name(path) for path in self._unaccounted(_PARTS) if self._has_result(path)]


def check_folder(folder: Path, how: Recheck, progress: Callable[[str], None] = lambda phase: None) -> FolderResult:
    """The limit on time is for all results together. A folder without any raises InputError."""
    require_one_of("the checker", how.checker, CHECKERS)
    contents = _Folder(folder, how)
    if not (results := list(contents.results(progress))):
        raise InputError(f"there are no results in {folder}")
    counts, seconds = Counter(entry.status for entry in results), Counter[str]()
    for entry in results:
        seconds.update(entry.seconds)
    valid, left = all(results), contents.leftovers()
    summary = f"{len(results)} result{'s' * (len(results) > 1)}: " + ", ".join(f"{n} {s}" for s, n in counts.items())
    trusted = [_ON_TRUST] * (not how.rebuild and any(results))
    trusted += dict.fromkeys(text for entry in results for text in entry.trusted if "--rebuild" not in text)
    return FolderResult(
        valid=valid,
        claim=summary if valid else None,
        message=None if valid else summary,
        seconds=dict(seconds),
        trusted=trusted,
        results=results,
        notes=[f"not checked, as no manifest lists them: {shortened(', '.join(left))}"] if left else [],
    )
