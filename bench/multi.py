"""QComp 2023's multi-objective queries: a certified verdict for each, beside the tools' verdicts and Storm's time.

`python -m bench.multi FOLDER --out DIR` runs one query at a time, and goes on where an earlier call stopped.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from stormcert.run.settings import read_size
from stormcert.runtime.memory import MemorySampler

_GRACE_SECONDS = 15
_POLL_SECONDS = 0.25

Record = dict[str, Any]


class Query(NamedTuple):
    """A line of `queries.tsv`. `tools` is `true`, `false`, `disputed` or `unsolved`."""

    model: str
    properties: str
    constants: str
    states: str
    tools: str

    @property
    def name(self) -> str:
        return Path(self.properties).stem.removesuffix("achievability")


def _run(arguments: list[object], seconds: float, memory: int) -> Record:
    """The time of `python -m ARGUMENTS` and the JSON that it prints, or else why there is none."""
    with tempfile.TemporaryFile() as output:
        start, failure = time.perf_counter(), None
        process = subprocess.Popen([sys.executable, "-m", *map(str, arguments)], stdout=subprocess.PIPE, stderr=output)
        sampler = MemorySampler(psutil.Process(process.pid))
        while True:
            try:
                printed = process.communicate(timeout=_POLL_SECONDS)[0]
                break
            except subprocess.TimeoutExpired:
                if (is_late := time.perf_counter() - start > seconds) or sampler.sample() > memory:
                    failure = "timeout" if is_late else "memout"
                    process.kill()
        record: Record = {"seconds": time.perf_counter() - start}
    if failure or not printed.strip():
        return record | {"status": failure or "error"}
    return json.loads(printed) | record


def _compile() -> None:
    """So that no timed run waits for the compiler."""
    subprocess.run([sys.executable, "-m", "stormcert", "compile"], check=True, stdout=sys.stderr)


def _ours(query: Query, args: argparse.Namespace, *more: object) -> Record:
    files, constants = (args.folder / query.model, args.folder / query.properties), ["-c", query.constants]
    limits = "--timeout", args.timeout, "--memory", args.memory
    command = ["stormcert", *files, *constants * bool(query.constants), "--builder", "explorer", "--json", *limits]
    run = _run([*command, *more], args.timeout + _GRACE_SECONDS, 2 * args.bytes)
    return run if "results" not in run else run["results"][0] | {"seconds": run["seconds"]}


def _storm(query: Query, args: argparse.Namespace) -> Record:
    files = args.folder / query.model, "--properties", args.folder / query.properties
    command = ["stormcert.builders.storm.baseline", *files, "-c", query.constants, "--solver", args.storm_solver]
    return _run(command, args.storm_timeout, args.bytes)


def _measure(query: Query, args: argparse.Namespace) -> Record:
    """Certificates are written by a run of their own, which is not timed, and are then checked against the source."""
    path = args.out / f"{query.name}.json"
    record = json.loads(path.read_text()) if path.exists() else {}
    if "ours" not in record:
        record["ours"] = _ours(query, args)
    if "storm" not in record and args.storm_timeout:
        record["storm"] = _storm(query, args)
    if "check" not in record and args.keep in ("all", query.tools) and record["ours"]["status"] == "certified":
        manifest = _ours(query, args, "--out", args.out / query.name, "--with-sources").get("files", {}).get("manifest")
        check = ["stormcert", "check", manifest, "--rebuild", "--json"]
        record["check"] = _run(check, args.timeout, args.bytes) if manifest else {}
    path.with_suffix(".part").write_text(json.dumps(record))
    path.with_suffix(".part").replace(path)
    return record


def _word(verdict: object) -> str:
    return str(verdict).lower()


def _table(records: dict[Query, Record]) -> Iterator[str]:
    yield "| query | states | the tools | certified | seconds | Storm | its seconds | ratio | checked again |"
    yield "|---|--:|---|---|--:|---|--:|--:|---|"
    ratios, verdicts = [], {}
    for query, record in records.items():
        ours, storm, ratio = record["ours"], record.get("storm", {}), ""
        if ours["status"] == "certified":
            verdicts[query] = _word(ours["holds"])
        if "value" in storm and query in verdicts:
            ratios.append(ours["seconds"] / storm["seconds"])
            ratio = f"{ratios[-1]:.2f}"
        cells = (
            *(query.name, f"{int(query.states):,}", query.tools, verdicts.get(query, ours["status"])),
            *(f"{ours['seconds']:.2f}", _word(storm.get("value", storm.get("status", "")))),
            *(f"{storm['seconds']:.2f}" if "value" in storm else "", ratio),
            "" if "check" not in record else "valid" if record["check"].get("valid") else "FAILED",
        )
        yield f"| {' | '.join(cells)} |"
    settled = [verdict for query, verdict in verdicts.items() if query.tools == "disputed"]
    against = [query.name for query, verdict in verdicts.items() if {query.tools, verdict} == {"true", "false"}]
    yield ""
    yield f"{len(verdicts)} of {len(records)} queries are certified."
    yield f"Of the disputed ones, {settled.count('true')} are true and {settled.count('false')} are false."
    yield f"All tools agree against the certificate on: {', '.join(against) or 'none'}."
    if ratios:
        mean, median = statistics.geometric_mean(ratios), statistics.median(ratios)
        yield f"On the {len(ratios)} that both answer, the geometric mean is {mean:.2f}, the median {median:.2f}."


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.multi", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="has queries.tsv, and the models and properties that it names")
    add("--out", type=Path, required=True, help="for a record of each query, the certificates and table.md")
    add("--only", default="", metavar="TEXT", help="only the queries whose names contain this")
    add("--max-states", type=int, default=3_000_000)
    add("--timeout", type=float, default=300, help="seconds for each of our runs (default 300)")
    add("--memory", default="8G", help="for each run (default 8G)")
    add("--storm-timeout", type=float, default=20, help="seconds for each of Storm's (default 20); 0 leaves Storm out")
    add("--storm-solver", choices=("sound", "default"), default="sound")
    add(
        "--keep",
        choices=("none", "disputed", "all"),
        default="none",
        help="whose certificates to store and check again",
    )
    args = parser.parse_args(arguments)
    args.bytes = read_size(args.memory)
    queries = [Query(*line.split("\t")) for line in (args.folder / "queries.tsv").read_text().splitlines() if line]
    args.out.mkdir(parents=True, exist_ok=True)
    _compile()
    records = {}
    for query in queries:
        if query.states and int(query.states) <= args.max_states and args.only in query.name:
            ours = (records.setdefault(query, _measure(query, args)))["ours"]
            print(f"{query.name}: {ours['status']}, {ours['seconds']:.1f} s", file=sys.stderr)
    (args.out / "table.md").write_text(table := "\n".join(_table(records)) + "\n")
    print(table, end="")
    is_good = (
        x["ours"]["status"] == "certified" and x.get("check", {"valid": True}).get("valid") for x in records.values()
    )
    return int(not all(is_good))


if __name__ == "__main__":
    sys.exit(main())
