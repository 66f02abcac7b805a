"""Measures stormcert against Storm, and prints the tables of docs/internals/performance.md. Times are in seconds."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from stormcert.campaign.fetch import DEFAULT_ROOT

from . import builds, ltl, start_up, tables, whole
from .tables import Timed

ROOT = Path(__file__).resolve().parents[1]
TABLES = (
    "queries",
    "timed",
    "ltl",
    "builds",
    "solvers",
    "exploring",
    "start-up",
    "large",
    "files",
    "scaling",
    "shapes",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"{', '.join(TABLES)}; default: all but solvers")
    qvbs = Path(data, "qvbs") if (data := os.environ.get("STORMCERT_DATA")) else DEFAULT_ROOT
    parser.add_argument("--root", type=Path, default=qvbs, help="a QVBS checkout (default: %(default)s)")
    parser.add_argument("--queries", type=Path, default=ROOT / "qvbs/speed.tsv", help="JANI file, constants, property")
    parser.add_argument("--timed-queries", type=Path, default=ROOT / "qvbs/speed-timed.tsv", help="those of `timed`")
    parser.add_argument("--ltl-queries", type=Path, default=ROOT / "qvbs/speed-ltl.tsv", help="those of `ltl`")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the queries whose line has this text")
    args = parser.parse_args()
    benchmarks, wanted = args.root / "benchmarks", args.tables or [name for name in TABLES if name != "solvers"]
    if unknown := set(wanted) - set(TABLES):
        parser.error(f"there is no table {unknown.pop()}")
    if set(wanted) & set(TABLES[:-1]) and not benchmarks.is_dir():
        parser.error(f"{args.root} is no QVBS checkout; `stormcert qvbs fetch` makes one, and --root names it")

    def listed(path: Path) -> list[Timed]:
        lines = [line.split("\t") for line in path.read_text().splitlines() if args.only in line]
        return [Timed(benchmarks / file, constants, name) for file, constants, name in lines]

    consensus = benchmarks / "mdp/consensus"
    million, examples = Timed(consensus / "consensus.6.jani", "K=2", "disagree"), ROOT / "examples"
    lists = listed(args.queries), listed(args.timed_queries)
    measurements = {
        "queries": [whole.queries(lists[0])],
        "timed": [whole.queries(lists[1])],
        "ltl": [ltl.queries(listed(args.ltl_queries))],
        "builds": [builds.queries(chosen) for chosen in lists if chosen],
        "solvers": [builds.solvers(lists[0])],
        "exploring": [whole.exploring(lists[0])],
        "start-up": [
            start_up.small(listed(ROOT / "qvbs/speed-small.tsv")),
            start_up.first_run(million),
            start_up.calls(examples / "gambler.prism", examples / "gambler.pctl", "GOAL"),
        ],
        "large": [whole.large(listed(ROOT / "qvbs/scale.tsv"))],
        "files": [tables.files(million)],
        "scaling": [tables.scaling(*(Timed(consensus / "consensus.4.jani", f"K={k}", "steps_min") for k in (32, 322)))],
        "shapes": [tables.shapes()],
    }
    subprocess.run([sys.executable, "-m", "stormcert", "compile"], check=True)
    for name in wanted:
        for table in measurements[name]:
            for number, row in enumerate(table):
                print("|", " | ".join(row), "|", flush=True)
                if number == 0:
                    print("|---" * len(row) + "|")
            print()


if __name__ == "__main__":
    main()
