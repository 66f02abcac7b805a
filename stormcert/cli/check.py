"""`stormcert check`."""

import argparse
import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..core.errors import StormcertError
from ..core.text import plain
from ..run.settings import read_seconds, read_size
from .terminal import progress

_EPILOG = """\
examples:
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
        description="Check a stored certificate exactly.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("model", type=Path, help="a .cem, DRN or UMB model; or, alone, a manifest or an archive")
    parser.add_argument("certificate", type=Path, nargs="?", help="a .cert file or Storm's JSON certificate")
    parser.add_argument("--strategy", type=Path, metavar="FILE", help="also check this witness strategy")
    parser.add_argument("--rebuild", action="store_true", help="build the manifest's source again and compare")
    parser.add_argument("--timeout", metavar="SECONDS", help="give up then, without a verdict")
    parser.add_argument("--memory", metavar="SIZE", help="give up beyond this much memory, like 8G")
    add_shared_arguments(parser)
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


def main(argv: list[str]) -> int:
    start = time.perf_counter()
    args = _parser().parse_intermixed_args(argv)
    from ..runtime.limits import Limits
    from ..stored.recheck import Recheck, recheck
    from ..stored.result import CheckResult

    startup = time.perf_counter() - start
    try:
        limits = Limits(read_seconds(args.timeout), read_size(args.memory))
        with progress(not args.verbose) as phase:
            phase("checking")
            how = Recheck(args.checker, args.rebuild, limits, args.verbose)
            result = recheck(args.model, args.certificate, args.strategy, how)
    except StormcertError as error:
        if args.json:
            print(json.dumps({"format": 1, **CheckResult(valid=False, message=str(error)).to_json()}))
        raise
    result.seconds["startup"] = result.seconds.get("startup", 0) + startup
    if args.json:
        print(json.dumps({"format": 1, **result.to_json()}))
    else:
        print(plain(f"VALID: {result.claim}" if result.valid else f"INVALID: {result.message}"))
        grounds = [*(_grounds(result.basis) if result.basis else ()), *(("on trust", text) for text in result.trusted)]
        if result.construction is not None:
            because = "" if result.construction_reason is None else f" ({result.construction_reason})"
            grounds.append(("construction", result.construction + because))
        for heading, text in grounds:
            print(f"  {heading}: {plain(text)}")
    return 0 if result.valid else 1
