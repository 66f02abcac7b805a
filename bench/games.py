"""Games and interval models against the same models read as plain MDPs, and against Storm. Times are in seconds.

Each row is measured in processes of its own, one at a time, and is added to a file from which a later run goes on.
"""

import argparse
import csv
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gmpy2 import mpq

from stormcert.builders.interface import Watch
from stormcert.core.direction import Direction
from stormcert.core.goal import Goal
from stormcert.core.model import Model
from stormcert.core.numbers import Rationals
from stormcert.core.options import Options
from stormcert.core.problem import Source
from stormcert.core.tree import Tree
from stormcert.questions import resolve
from stormcert.run.solving import Task, solve
from stormcert.runtime.limits import Limits
from stormcert.solver.estimates import shortfall

from .measure import measure
from .tables import MIB, Row, averages

SECONDS = 300
_REPEATED_BELOW = 2_000_000

_WIDENED = (
    ("consensus/consensus.4.jani", "K=4", "disagree"),
    ("consensus/consensus.4.jani", "K=4", "steps_min"),
    ("csma/csma.3-4.jani", "", "all_before_max"),
    ("csma/csma.3-4.jani", "", "time_max"),
    ("firewire/firewire.false.jani", "delay=36,deadline=200", "time_min"),
    ("wlan/wlan.4.jani", "COL=0", "cost_max"),
    ("zeroconf/zeroconf.jani", "N=1000,K=4,reset=false", "correct_max"),
)
"""MDPs of QVBS that are made interval models, with nature against the strategy."""


class Instance(NamedTuple):
    """`form` is `game`; or `intervals`, 5% either way; or `zero lower ends`, which those of at most 1/8 then have."""

    form: str
    model: str
    constants: str
    formula: str
    file: str = ""

    @property
    def title(self) -> str:
        name = re.match(r'"?(\w+)', self.formula)
        return f"{Path(self.model).stem} {self.constants} `{name and name[1]}`"


def _instances(data: Path) -> Iterator[Instance]:
    for listing in sorted((data / "games").glob("*/models.csv")):
        for row in csv.DictReader(listing.read_text().splitlines()):
            for file in sorted(listing.parent.glob("*.props")):
                formula = re.sub(r"//.*", "", file.read_text()).strip(" \r\n;")
                yield Instance(
                    "game", str(listing.with_name(row["model_file"])), row["model_consts"], formula, str(file)
                )
    for form in "intervals", "zero lower ends":
        for name, constants, formula in _WIDENED:
            yield Instance(form, str(data / "qvbs/benchmarks/mdp" / name), constants, formula)


def _widened(model: Model, zeros: bool) -> Model:
    table, index = model.probability.table, model.probability.index
    lower = (p if p == 1 else mpq(0) if zeros and 8 * p <= 1 else p * mpq(19, 20) for p in table)
    upper = (min(p * mpq(21, 20), mpq(1)) for p in table)
    return replace(model, probability=Rationals(tuple(lower), index), upper=Rationals(tuple(upper), index))


def _certifying(model: Model, goal: Goal) -> float:
    """Solving and checking, the model's validation included. The first of two runs also loads the kernels."""
    times = []
    for _ in range(1 + (model.states < _REPEATED_BELOW)):
        task = Task(replace(model), Options(), Watch(Limits()))
        claim = solve(task, goal).claim
        if lack := shortfall(goal, goal.query.kind, claim.certificate.bounds, task.options):
            raise SystemExit(lack)
        times.append(sum(task.seconds.values()))
    return min(times)


def _compare(instance: Instance) -> dict[str, Any]:
    constants = dict(pair.split("=") for pair in instance.constants.split(",") if pair)
    asked: dict[str, Any] = {"properties" if instance.form == "game" else "names": (instance.formula,)}
    problem = resolve(Source(Path(instance.model), constants=constants, builder="explorer", **asked), Watch(Limits()))
    (tree,), model = problem.properties, problem.model
    assert isinstance(tree, Tree) and tree.goal is not None and model is not None
    goal, maximize = tree.goal, tree.goal.query.direction.maximize
    plain = _certifying(model, replace(goal, query=replace(goal.query, direction=Direction.of(maximize))))
    if instance.form != "game":
        model = _widened(model, instance.form != "intervals")
        goal = replace(goal, query=replace(goal.query, direction=Direction(maximize, nature=not maximize)))
    return {"states": model.states, "mdp": plain, "own": _certifying(model, goal)}


def _output(module: str, *arguments: str) -> dict[str, Any]:
    """Empty if the command fails or takes too long."""
    try:
        command = [sys.executable, "-m", module, *arguments]
        return json.loads(subprocess.run(command, capture_output=True, timeout=SECONDS, check=True).stdout)
    except (subprocess.SubprocessError, ValueError):
        return {}


def _measured(instance: Instance, memory: str) -> dict[str, Any]:
    row: dict[str, Any] = {}
    if instance.form == "game":
        limits = "--timeout", SECONDS, "--memory", memory
        try:
            run = measure(
                "stormcert", instance.model, "--prop", instance.formula, "-c", instance.constants, "--json", *limits
            )
        except subprocess.SubprocessError as error:
            return {"failure": str(error)}
        row = {"whole": run.seconds, "memory": run.memory, "cross_check": run.output["results"][0]["cross_check"]}
        storm = _output(
            "stormcert.builders.storm.baseline", instance.model, "--properties", instance.file, "-c", instance.constants
        )
        row["storm"] = sum(storm["seconds"].values()) if storm else None
    return row | (_output("bench.games", "--compare", json.dumps(instance)) or {"failure": "not certified in time"})


def _table(rows: list[tuple[Instance, dict[str, Any]]]) -> Iterator[Row]:
    yield "model", "states", "solve + check", "as an MDP", "ratio", "whole run", "MiB", "Storm", "ratio"
    ratios, to_storm = [], []
    for instance, row in rows:
        if "failure" in row:
            yield instance.title, "", "not certified", *[""] * 6
            continue
        ratios.append((row["own"] / row["mdp"],))
        cells = [f"{row['states']:,}", f"{row['own']:.2f}", f"{row['mdp']:.2f}", f"{ratios[-1][0]:.2f}"]
        cells += [f"{row['whole']:.1f}", f"{row['memory'] / MIB:,.0f}"] if "whole" in row else ["", ""]
        if row.get("storm"):
            to_storm.append((row["whole"] / row["storm"],))
        yield (
            instance.title,
            *cells,
            *([f"{row['storm']:.1f}", f"{to_storm[-1][0]:.2f}"] if row.get("storm") else ["", ""]),
        )
    against = dict(averages(to_storm))  # type: ignore[arg-type]
    for name, ratio in averages(ratios):
        yield name, "", "", "", ratio, "", "", "", against.get(name, "")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.games", description=__doc__)
    data = os.environ.get("STORMCERT_DATA", ".")
    parser.add_argument("--data", type=Path, default=data, help="has the folders games and qvbs (default: %(default)s)")
    parser.add_argument("--results", type=Path, default="games.jsonl", help="the rows so far (default: %(default)s)")
    parser.add_argument("--memory", default="12G", help="the limit of a whole run (default: %(default)s)")
    parser.add_argument("--only", default="", metavar="REGEX", help="only the rows whose form and title match")
    parser.add_argument("--compare", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.compare:
        print(json.dumps(_compare(Instance(*json.loads(args.compare)))))
        return
    lines = args.results.read_text().splitlines() if args.results.exists() else []
    known, forms = dict(map(json.loads, lines)), dict[str, list]()
    subprocess.run([sys.executable, "-m", "stormcert", "compile"], check=True)
    for instance in _instances(args.data):
        if re.search(args.only, key := f"{instance.form}: {instance.title}"):
            if key not in known:
                print(key, file=sys.stderr, flush=True)
                known[key] = _measured(instance, args.memory)
                with args.results.open("a") as file:
                    file.write(json.dumps([key, known[key]]) + "\n")
            forms.setdefault(instance.form, []).append((instance, known[key]))
    for form, rows in forms.items():
        header, *body = ("| " + " | ".join(row) + " |" for row in _table(rows))
        print(f"{form}\n", header, "|---" * 9 + "|", *body, "", sep="\n")


if __name__ == "__main__":
    main()
