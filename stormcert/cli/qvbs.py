"""`stormcert qvbs`: campaigns on the Quantitative Verification Benchmark Set."""

import argparse
import dataclasses
import json
import re
import shlex
import signal
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..campaign.fetch import DEFAULT_ROOT, DEFAULT_URL, fetch
from ..campaign.index import FAMILIES_OF_TYPES, PROPERTY_TYPES, Benchmark, by_size, is_paper_set, read_index
from ..campaign.methods import GROUPS, METHODS, choose_methods
from ..campaign.results import open_journal, read_results
from ..campaign.row import STATUSES, Row
from ..campaign.selection import DEFAULT_MAX_STATES, MODEL_TYPES, Selection
from ..campaign.summary import tally
from ..campaign.table import to_csv
from ..core.errors import InputError, TimeLimitError
from ..core.options import BUILDERS, EXPLORATIONS
from ..core.text import plain
from ..formats.atomic import write_together
from ..run.settings import read_seconds, read_size

if TYPE_CHECKING:
    from ..campaign.run import Campaign

_RESULTS = Path("out/campaign.jsonl")
_CHECKERS = ("fast", "exact", "verified")


def main(argv: list[str]) -> int:
    arguments = _parser().parse_args(argv)
    return arguments.action(arguments)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stormcert qvbs",
        description="Certify the Quantitative Verification Benchmark Set (QVBS: qcomp.org, CC BY 4.0).",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: Callable[[argparse.Namespace], int], summary: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        subparser.set_defaults(action=action)
        return subparser

    fetching = command("fetch", _fetch, "clone QVBS")
    fetching.add_argument("--url", default=DEFAULT_URL, help="a git repository (default: %(default)s)")
    listing = command("list", _list, "show the selected queries, smallest first")
    listing.add_argument("--json", action="store_true", help="one JSON document")
    running = command("run", _run, "run the selected queries, or resume doing so")
    fetching.add_argument("--root", type=Path, default=DEFAULT_ROOT, metavar="DIR", help="default: %(default)s")
    for subparser in (listing, running):
        summary = f"QVBS, or the paper's set; repeatable (default: {DEFAULT_ROOT})"
        subparser.add_argument("--root", type=Path, action="append", metavar="DIR", help=summary)
    _add_selection(listing)
    _add_selection(running)
    _add_running(running)

    exporting = command("csv", _csv, "write results as CSV")
    exporting.add_argument("-o", "--out", type=Path, metavar="FILE", help="default: standard output")
    reporting = command("report", _report, "write an HTML report and plots for papers")
    reporting.add_argument(
        "-o", "--out", type=Path, default=Path("out/report"), metavar="DIR", help="default: %(default)s"
    )
    for subparser in (exporting, reporting):
        subparser.add_argument("results", type=Path, nargs="*", default=[_RESULTS], help=f"default: {_RESULTS}")
        _add_words(subparser.add_argument, "--method", "only these methods or groups (default: all)")
    return parser


def _add_selection(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("selection", "Lists are separated by commas.").add_argument
    properties = ", ".join((*FAMILIES_OF_TYPES, *PROPERTY_TYPES))
    _add_words(add, "--type", f"of model ({', '.join(MODEL_TYPES)}) or of property ({properties})")
    _add_words(add, "--family", "such as consensus")
    _add_words(add, "--name", "names of properties")
    add("--min-states", type=_count, default=0, metavar="N", help="by the least count in the index")
    add(
        "--max-states",
        type=lambda text: None if text == "all" else _count(text),
        default=argparse.SUPPRESS,
        metavar="N",
        help=f"`all` admits unknown sizes too; default: {DEFAULT_MAX_STATES}, or all for the paper's set",
    )
    add("--known-size", action="store_true", help="only where the index has a count, or says that it is infinite")


def _add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--out", type=Path, default=_RESULTS, metavar="FILE", help="the results file (default: %(default)s)")
    _add_words(add, "--method", f"{', '.join(METHODS)}; or a group: {', '.join(GROUPS)} (default: auto)")
    add("--timeout", type=read_seconds, default=300.0, metavar="SECONDS", help="for each job (default: 300)")
    add("--memory", type=read_size, default="8G", metavar="SIZE", help="for each job (default: %(default)s)")
    _add_words(add, "--rerun", f"run again the rows with these statuses: {', '.join(STATUSES)}", STATUSES)
    _add_words(add, "--time-check", f"also time `stormcert check` on exported files: {', '.join(_CHECKERS)}", _CHECKERS)
    add("--builder", choices=BUILDERS, help="as for a single run; the baselines ignore it")
    add("--explore", choices=EXPLORATIONS, help="likewise")
    add("--command", type=shlex.split, default=[], help="run this in place of stormcert, such as another release")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("-j", "--jobs", type=_positive, metavar="N", help="jobs at a time on this machine (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")


def _add_words(add: Callable[..., object], option: str, summary: str, known: Sequence[str] = ()) -> None:
    """An option that takes a list with commas, and may be repeated."""

    def split(text: str) -> list[str]:
        words = [word.strip() for word in text.split(",")]
        if known and not set(words) <= set(known):
            raise argparse.ArgumentTypeError(f"choose from: {', '.join(known)}")
        return words

    add(option, type=split, action="extend", default=[], metavar="LIST", help=summary)


def _count(text: str) -> int:
    if not re.fullmatch(r"\d+(e\d\d?)?", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, such as 10000 or 3e6")
    return int(float(text))


def _positive(text: str) -> int:
    if _count(text) == 0:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return _count(text)


def _say(message: str) -> None:
    print(plain(message), file=sys.stderr, flush=True)


def _print_table(header: Sequence[str], lines: Sequence[Sequence[object]]) -> None:
    texts = [[plain(str(cell)) for cell in line] for line in (header, *lines)]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for line in texts:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def _fetch(arguments: argparse.Namespace) -> int:
    cloned = fetch(arguments.url, arguments.root)
    print(f"{'Cloned QVBS to' if cloned else 'QVBS is already in'} {arguments.root}")
    return 0


def _select(arguments: argparse.Namespace) -> dict[Benchmark, Path]:
    """The queries, each with the benchmarks folder of the first root that has it."""
    roots, found = arguments.root or [DEFAULT_ROOT], dict[tuple[str, str, str], tuple[Benchmark, Path]]()
    for index in map(read_index, roots):
        for problem in index.unreadable:
            _say(f"warning: skipping {problem}")
        if index.absent_families or index.absent_files:
            families, files = len(index.absent_families), len(index.absent_files)
            _say(f"Absent from this checkout: {families} families, {files} JANI files")
        found = {query.key: (query, index.folder) for query in index.queries} | found
    most = getattr(arguments, "max_states", None if all(map(is_paper_set, roots)) else DEFAULT_MAX_STATES)
    selection = Selection(
        arguments.type, arguments.family, arguments.name, arguments.min_states, most, arguments.known_size
    )
    queries = selection.apply(sorted((query for query, _ in found.values()), key=by_size))
    return {query: found[query.key][1] for query in queries}


def _list(arguments: argparse.Namespace) -> int:
    queries = _select(arguments)
    if arguments.json:
        print(json.dumps({"format": 1, "queries": [{"file": q.file, **dataclasses.asdict(q)} for q in queries]}))
        return 0
    _print_table(
        ("file", "constants", "property", "model", "type", "states", "reference"),
        [
            (
                q.file,
                q.constants,
                q.name,
                q.model_type,
                q.type,
                q.states or ("infinite" if q.infinite else "?"),
                q.reference.kind if q.reference else "",
            )
            for q in queries
        ],
    )
    _say(f"{len(queries)} queries")
    return 0


def _run(arguments: argparse.Namespace) -> int:
    from ..campaign.job import Settings
    from ..campaign.run import Campaign

    methods = choose_methods(arguments.method or ["auto"])
    queries = _select(arguments)
    if not queries:
        raise InputError("no query is selected")
    checkers = tuple(dict.fromkeys(arguments.time_check))
    shared = arguments.timeout, arguments.memory, checkers, tuple(arguments.command), arguments.builder
    settings = {query: Settings(folder, *shared, arguments.explore) for query, folder in queries.items()}
    with open_journal(arguments.out) as journal:
        campaign = Campaign(journal, settings, methods, arguments.rerun)
        _say(f"{len(campaign.pending)} jobs to run; {len(campaign.kept)} already in {arguments.out}")
        if any((row.time_limit, row.memory_limit) != (arguments.timeout, arguments.memory) for row in campaign.kept):
            _say("warning: some of those were run with other limits; see --rerun")
        handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            _run_with_progress(campaign, arguments.jobs or 1, arguments.scheduler)
        except KeyboardInterrupt:
            raise TimeLimitError("interrupted; run the same command to resume") from None
        finally:
            signal.signal(signal.SIGTERM, handler)
    return _summarize(campaign.rows)


def _run_with_progress(campaign: "Campaign", workers: int, scheduler: str | None) -> None:
    """A line for each row, which suits a log, and on a terminal a bar below them."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    total = len(campaign.kept) + len(campaign.pending)
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("", total=total, completed=len(campaign.kept))

        def show(row: Row) -> None:
            progress.advance(task)
            line = f"[{progress.tasks[0].completed}/{total}] {row.query} ({row.method}): {row.status}"
            timing = None if row.wall is None else f"{row.wall:.1f} s"
            console.print(plain(", ".join(filter(None, (line, timing, row.finding, row.message)))))

        campaign.run(show, workers, scheduler)


def _summarize(rows: Sequence[Row]) -> int:
    def listed(statuses: Counter[str]) -> str:
        return ", ".join(f"{count} {status}" for status, count in statuses.most_common())

    _print_table(
        ("method", "queries", "agree", "disagree", "statuses"),
        [(t.method, len(t.rows), t.agreement[True], t.agreement[False], listed(t.statuses)) for t in tally(rows)],
    )
    findings = [row for row in rows if row.finding]
    for row in findings:
        print(plain(f"Finding: {row.query} ({row.method}): {row.finding}"))
    return 1 if findings else 0


def _read(arguments: argparse.Namespace) -> list[Row]:
    rows = read_results(arguments.results)
    if arguments.method:
        names = {method.name for method in choose_methods(arguments.method)}
        rows = [row for row in rows if row.method in names]
    if not rows:
        raise InputError(f"there are no such results in {', '.join(map(str, arguments.results))}")
    return rows


def _csv(arguments: argparse.Namespace) -> int:
    text = to_csv(_read(arguments))
    if arguments.out is None:
        sys.stdout.write(text)
    elif arguments.out.exists() and any(map(arguments.out.samefile, arguments.results)):
        raise InputError(f"the CSV would overwrite the results in {arguments.out}")
    else:
        write_together({arguments.out: lambda file: file.write(text.encode())})
    return 0


def _report(arguments: argparse.Namespace) -> int:
    from ..campaign.extras import require_extra

    rows = _read(arguments)
    require_extra("report", "matplotlib", "jinja2")
    from ..campaign.report import write_report

    print(write_report(rows, arguments.out))
    return 0
