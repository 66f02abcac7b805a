"""What a CI server reads: the exit status, and the report of `--junit`."""

import argparse
import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import InputError
from .terminal import complain

if TYPE_CHECKING:
    from ..run.result import Result
    from ..stored.result import Entry
    from .junit import Case

EXIT_CODES = {"imprecise": 1, "invalid": 1, "stale": 1, "error": 2, "unsupported": 3, "timeout": 3, "memout": 3}
FALSE_VERDICT = 4

_INPUT_NAME = re.compile(
    r"(?i)\.(hoa|lab|sta|[st]?rew[st]?|cem|cert|formula|ranks|strategy|strategy-tsv|umb)(\.txt)?(\.gz|\.xz)?$"
)
_INPUT_START = re.compile(rb'HOA:|\{\s*"format": \d+,\s*"sources":')
"""That of an automaton, or of a manifest."""


def add_ci_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("CI").add_argument
    add("--require", action="store_true", help="exit with 4 if a certified verdict is false")
    add("--junit", type=Path, metavar="FILE", help="write a JUnit report, with a test case for each property")


def prepare_folder(out: Path) -> None:
    """Fail before the work rather than after it."""
    existing = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"cannot write to {out}: {existing} is not a directory")


def _is_input(path: Path) -> bool:
    """Whether it is of a kind that a run may read without being given its path."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        if _INPUT_START.match(file.read(64)):
            return True
    return _INPUT_NAME.search(path.name) is not None


def prepare_file(path: Path, others: Sequence[Path | None]) -> None:
    prepare_folder(path.parent)
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a directory")
    if path.resolve() in [other.resolve() for other in others if other]:
        raise InputError(f"cannot write {path}: it is another file of this run")
    if path.is_file() and _is_input(path):
        raise InputError(f"cannot write {path}: that would replace an automaton, or a part of a model or of a result")


def exit_status(failures: Sequence[int], verdicts: Sequence[bool | None], require: bool) -> int:
    """`verdicts` are those of the certified results."""
    if require and False in verdicts:
        return FALSE_VERDICT
    if require and not failures and True not in verdicts:
        complain("note: no property has a verdict, so --require requires nothing; a threshold like P>=0.9 gives one")
    return min(failures, default=0)


def cases_of_run(results: Sequence["Result"], varied: Sequence[str]) -> Iterator["Case"]:
    from .junit import Case
    from .listings import path_to_fault
    from .table import answer_text, details, title

    for result in results:
        name, answer = title(result, varied) or "stormcert", answer_text(result)
        fault = "error" if result.status != "certified" else "failure" if result.holds is False else None
        said = f"{result.property} is {answer}" if answer else result.property
        lines = [said, result.message, *path_to_fault(result), *details(result, name)]
        lines += (f"note: {note}" for note in result.notes)
        seconds = sum(result.seconds[phase] for phase in ("solve", "check", "export"))
        status = "false" if fault == "failure" else result.status
        yield Case(name, fault, status, result.message or said or "", list(filter(None, lines)), seconds)


def cases_of_check(entries: Sequence["Entry"]) -> Iterator["Case"]:
    from .junit import Case

    for entry in entries:
        is_false, said = entry.valid and entry.holds is False, entry.message or entry.claim or ""
        fault = "failure" if is_false or entry.status in ("invalid", "stale") else None if entry.valid else "error"
        lines = [said, *(f"on trust: {text}" for text in entry.trusted)]
        yield Case(entry.file, fault, "false" if is_false else entry.status, said, lines, sum(entry.seconds.values()))
