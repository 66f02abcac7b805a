"""`stormcert check`."""

import argparse
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import StormcertError
from ..core.text import assignments, plain
from ..run.settings import read_seconds, read_size
from .ci import EXIT_CODES, add_ci_arguments, cases_of_check, exit_status, prepare_file
from .terminal import complain, progress

if TYPE_CHECKING:
    from ..stored.result import CheckResult, FolderResult

_EPILOG = """\
examples:
  stormcert check out --rebuild
  stormcert check out/steps.json --rebuild
  stormcert check out/steps.cem out/steps.cert --checker verified"""


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--checker",
        choices=("fast", "exact", "verified"),
        default="fast",
        help="interval filter with rational fallback (default); rationals throughout; the one proved in Coq",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON document and nothing else")
    parser.add_argument("--verbose", action="store_true", help="show Storm's log and tracebacks")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stormcert check",
        description="Check a stored certificate exactly, or every result in a folder.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "model", type=Path, help="a .cem, DRN or UMB model; or, alone, a manifest, an archive or a folder"
    )
    parser.add_argument("certificate", type=Path, nargs="?", help="a .cert file or Storm's JSON certificate")
    parser.add_argument("--strategy", type=Path, metavar="FILE", help="also check this witness strategy")
    parser.add_argument("--rebuild", action="store_true", help="build the manifest's source again and compare")
    parser.add_argument("--timeout", metavar="SECONDS", help="give up then, without a verdict")
    parser.add_argument("--memory", metavar="SIZE", help="give up beyond this much memory, like 8G")
    add_shared_arguments(parser)
    add_ci_arguments(parser)
    return parser


def _grounds(basis: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for source in basis["sources"]:
        yield "source", f"{source['path']} (SHA-256 {source['sha256']})"
    yield "encoding", f"files that are not in Unicode are read as {basis['encoding'] or 'Windows-1252'}"
    yield "property", basis["property"]
    yield "given in", basis["origin"]
    for named in basis["named_properties"]:
        yield "named property", f'"{named["name"]}": {named["text"]} (given in {named["origin"]})'
    yield "constants", ", ".join(f"{name}={value}" for name, value in basis["constants"].items()) or "none"
    yield "declarations", "; ".join(basis["declarations"]) or "none"
    yield "model type", basis["type"]
    yield "reward semantics", basis["reward_semantics"]
    yield "normalisation", "rows that sum to within 1e-5 of 1 are rescaled" if basis["normalize"] else "none"
    yield "builder", basis["builder"]
    yield from (("note", note) for note in basis["notes"])


def _show(result: "CheckResult") -> None:
    print(plain(f"VALID: {result.claim}" if result.valid else f"INVALID: {result.message}"))
    grounds = [*(_grounds(result.basis) if result.basis else ()), *(("on trust", text) for text in result.trusted)]
    if result.construction is not None:
        because = "" if result.construction_reason is None else f" ({result.construction_reason})"
        grounds.append(("construction", result.construction + because))
    for heading, text in grounds:
        print(f"  {heading}: {plain(text)}")


def _show_folder(folder: "FolderResult") -> None:
    """A line for each result, the reason for each that fails, and then the one verdict."""
    from .table import answer_text, print_table

    rows = [["file", "property", "constants", "result", "status"]]
    for entry in folder.results:
        answer = answer_text(entry) or "no single value" * entry.valid
        answer += f" ({entry.reported})" * (entry.reported not in (None, "certified"))
        cells = entry.file, entry.property or "", assignments(dict(entry.constants)), answer
        rows.append([*map(plain, cells), entry.status])
    print_table(rows)
    print()
    for line in [*(f"{entry.file}: {entry.message}" for entry in folder.results if not entry.valid), *folder.notes]:
        print(plain(line))
    _show(folder)


def _check(args: argparse.Namespace, start: float) -> "CheckResult":
    from ..runtime.limits import Limits
    from ..stored.recheck import Recheck, recheck

    startup = time.perf_counter() - start
    how = Recheck(args.checker, args.rebuild, Limits(read_seconds(args.timeout), read_size(args.memory)), args.verbose)
    with progress(not args.verbose) as phase:
        phase("checking")
        if args.certificate is None and args.strategy is None and os.path.isdir(args.model):
            from ..stored.folder import check_folder

            result: CheckResult = check_folder(args.model, how, phase)
        else:
            result = recheck(args.model, args.certificate, args.strategy, how)
    result.seconds["startup"] = result.seconds.get("startup", 0) + startup
    return result


def main(argv: list[str]) -> int:
    start = time.perf_counter()
    args = _parser().parse_intermixed_args(argv)
    from ..stored.result import CheckResult, Entry, FolderResult

    report, failure = None, None
    try:
        if args.junit is not None:
            prepare_file(args.junit, [args.model, args.certificate, args.strategy])
            report = args.junit
        result = _check(args, start)
    except StormcertError as error:
        complain(str(failure := error))
        result = CheckResult(valid=False, message=str(error))
    if args.json:
        print(json.dumps({"format": 1, **result.to_json()}))
    elif failure is None:
        _show_folder(result) if isinstance(result, FolderResult) else _show(result)
    if isinstance(result, FolderResult):
        entries = result.results
    else:
        status = failure.status if failure else "valid" if result.valid else "invalid"
        entries = [Entry(**vars(result), file=args.model.name, status=status)]
    if report is not None:
        from .junit import write_report

        write_report(report, str(args.model), cases_of_check(entries))
    failures = [EXIT_CODES[entry.status] for entry in entries if not entry.valid]
    return exit_status(failures, [entry.holds for entry in entries if entry.valid], args.require)
