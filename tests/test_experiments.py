"""Ranges of constants: their points, builds, tables and plots, here and in other processes."""

import csv
import json
import os
import signal
from fractions import Fraction

import numpy as np
import pytest

import stormcert
from stormcert.builders.explorer import building
from stormcert.campaign import spread
from stormcert.cli.main import main
from stormcert.cli.plot import Plot
from stormcert.core.errors import MemoryLimitError
from stormcert.run import sharing
from stormcert.run.grid import read_grid

from .command import CASES, EXAMPLES, number

HEADS = CASES / "constant-range.prism"
ASKED = "P=? [F n=N]"


@pytest.fixture
def command(capsys):
    def run(*words):
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            status = main([*map(str, words), "--builder=explorer", "--json"])
        finally:
            for pair in handlers.items():
                signal.signal(*pair)
        return status, json.loads(capsys.readouterr().out)["results"]

    return run


@pytest.fixture
def builds(monkeypatch):
    """The limits of each build. A function that is put in `before` is given them first."""
    real, seen = building.build, type("Seen", (list,), {"before": None})()

    def build(network, needs, normalize, limits, earlier):
        seen.append(limits)
        if seen.before:
            seen.before(limits)
        return real(network, needs, normalize, limits, earlier)

    monkeypatch.setattr(building, "build", build)
    return seen


@pytest.mark.parametrize("case", json.loads((CASES / "everyday.json").read_text()), ids=lambda case: case["name"])
def test_case(case, command):
    status, results = command(
        CASES / case["model"], *(f"--prop={text}" for text in case["props"]), *case.get("args", [])
    )
    assert status == case["exit"] and case.get("says", "") in (results[0]["message"] or "")
    for result, value in zip(results, case.get("values", [None]), strict=True):
        assert value is None or number(result["lower"]) <= number(value) <= number(result["upper"])


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0.1:0.1:0.3", "0.1 0.2 0.3"),
        ("-1:1.5", "-1 0 1"),
        ("1:-1/3:0", "1 2/3 1/3 0"),
        (" 1e-30 : 1 : 1.5", "1e-30 1.000000000000000000000000000001"),
        ("true?1:2", "true?1:2"),
        (range(10, 31, 10), "10 20 30"),
        ([0.1, Fraction(1, 3), True], "0.1 1/3 true"),
        (np.array([0.25, 0.5]), "0.25 0.5"),
        (np.array(3), "3"),
    ],
)
def test_values(given, values):
    assert read_grid({"c": given}).values == {"c": tuple(values.split())}


@pytest.mark.parametrize("given", ["2:1", "1:0:2", "1:", "1:2:3:4", "false:true", "1:N", "0:1e-9:1", [], range(10**12)])
def test_bad_ranges(given):
    with pytest.raises(stormcert.StormcertError, match=r"range|limit|empty"):
        read_grid({"c": given})


def test_one_build_serves_every_value_of_a_propertys_constant(builds, tmp_path):
    """`K` varies slowest, so the points of one build are not neighbours."""
    constants, texts = {"K": [1, 2], "N": 3, "p": [0.5, 0.1]}, ["const int K; P=? [F n=K]", "P=? [F n=N]"]
    results = stormcert.certify(HEADS, texts, constants=constants, builder="explorer")
    assert len(builds) == 2
    assert [(r.constants["K"], r.constants["p"], r.name) for r in results] == [
        (k, p, name) for k in "12" for p in ("0.5", "0.1") for name in "12"
    ]
    for result in results:
        assert (
            result.lower
            <= Fraction(result.constants["p"]) ** int(result.constants["KN"[result.name == "2"]])
            <= result.upper
        )
        verdict = stormcert.check(result.save(tmp_path)["manifest"], rebuild=True)
        assert (verdict.lower, verdict.basis["constants"]) == (result.lower, result.constants)
    assert len(list(tmp_path.glob("*.json"))) == 8


@pytest.mark.parametrize(("extra", "count"), [("", 1), ('label "l" = n=K;', 2), ("const int J = K;", 2)])
def test_a_constant_that_the_model_only_declares(builds, tmp_path, extra, count):
    (tmp_path / "m.prism").write_text(f"{HEADS.read_text()} const int K; {extra}")
    text = 'P=? [F "l"]' if "label" in extra else "P=? [F n=J]" if extra else "P=? [F n=K]"
    results = stormcert.certify(tmp_path / "m.prism", text, constants="N=3,p=0.5,K=1:2", builder="explorer")
    assert [round(result.lower, 3) for result in results] == [0.5, 0.25] and len(builds) == count


def test_a_janis_constant_keeps_to_its_bounds(tmp_path):
    model = json.loads((CASES / "jani-sign.jani").read_text())
    model["constants"] = [{"name": "K", "type": {"kind": "bounded", "base": "int", "upper-bound": 1}}]
    (tmp_path / "m.jani").write_text(json.dumps(model))
    results = stormcert.certify(tmp_path / "m.jani", "Pmax=? [F K>0]", constants="K=1:2", builder="explorer")
    assert [result.status for result in results] == ["certified", "error"]


def test_a_question_that_stays_the_same_is_solved_once(monkeypatch):
    real, calls = sharing.solve, []
    monkeypatch.setattr(sharing, "solve", lambda *given: calls.append(given) or real(*given))
    results = stormcert.certify(HEADS, f"const int K; {ASKED}", constants="N=2,p=0.5,K=1:5", builder="explorer")
    assert len(calls) == 1 and [result.status for result in results] == ["certified"] * 5


def test_a_failed_point_does_not_stop_the_rest(builds):
    builds.before = lambda limits: (len(builds) == 2 and limits.cancel(MemoryLimitError("full"))) or limits.check()
    constants = {"N": 2, "p": [2, 0.1, 0.5], "K": [0.5, 1]}
    results = stormcert.certify(HEADS, "const int K; P=? [F n=K]", constants=constants, builder="explorer")
    assert [result.status for result in results] == ["error", "error", "error", "memout", "error", "certified"]


def test_an_interrupted_experiment_keeps_what_it_had(builds, command, tmp_path):
    table, seen = tmp_path / "t.csv", []

    def interrupt(limits):
        if len(builds) == 3:
            seen.extend(table.read_text().splitlines())
            os.kill(os.getpid(), signal.SIGINT)
            while True:
                limits.check()

    builds.before = interrupt
    status, results = command(HEADS, "--prop", ASKED, "-c", "p=0.5,N=1:5", "--csv", table, "--plot", tmp_path / "p.svg")
    assert (status, [result["status"] for result in results]) == (3, ["certified"] * 2 + ["timeout"] * 3)
    assert len(builds) == len(seen) == 3 and table.read_text().splitlines()[:3] == seen
    assert "3 without finite bounds" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("PNG", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_table_and_the_plot(command, tmp_path, suffix, start):
    files = "--csv", tmp_path / "new" / "t.csv", "--plot", tmp_path / f"p.{suffix}"
    status, results = command(HEADS, "--prop", f'"$\\x$": {ASKED}', "-c", "N=1:2,p=1/3:1/3:1", *files)
    assert status == 0 and files[3].read_bytes().startswith(start)
    for row, result in zip(csv.DictReader(files[1].read_text().splitlines()), results, strict=True):
        assert {"N": row["N"], "p": row["p"]} == result["constants"]
        assert number(row["lower"]) <= number(result["lower"]) <= number(result["upper"]) <= number(row["upper"])


def test_a_curve_for_each_value_of_the_other_constants(tmp_path):
    constants = "CREW=1:2,T=0:10:30"
    results = stormcert.certify(
        *(EXAMPLES / f"workshop.{x}" for x in ("prism", "csl")), constants=constants, builder="explorer"
    )
    stall, loss = Plot(tmp_path / "p.svg", read_grid(constants)).figure(results).axes
    assert (stall.get_xlabel(), stall.get_ylabel(), loss.get_title("left")) == ("T", results[0].property, "loss")
    curves, labels = stall.get_legend_handles_labels()
    assert labels == ["CREW = 1", "CREW = 2"]
    assert curves[1].get_xydata().tolist() == [[int(r.constants["T"]), float(r.lower)] for r in results[8::2]]


@pytest.mark.parametrize(
    "words", [["--plot", "p.gif", "-c", "N=1:2"], ["--plot", "p.svg", "-c", "N=1"], ["--csv", HEADS], ["--jobs", "0"]]
)
def test_bad_options_are_refused_before_the_work(builds, command, words):
    status, (result,) = command(HEADS, "--prop", ASKED, "-c", "p=0.5", *words)
    assert (status, result["name"], builds) == (2, None, [])


def test_jobs_give_the_same_results_and_files(command, tmp_path):
    words = HEADS, "--prop", "const int K; P=? [F n=K]", "-c", "K=1:2,N=2,p=0.5:1:1.5", "--epsilon=1e-9", "-o", tmp_path
    here, there = (
        [status, *(r | {"seconds": None} for r in rs)]
        for status, rs in (command(*words, f"--jobs={n}") for n in (1, 2))
    )
    assert here == there and [result["status"] for result in here[1:]] == ["certified", "error"] * 2


def test_an_interruption_keeps_the_jobs_that_were_done(command, monkeypatch):
    def one_job(jobs, workers):
        yield jobs[0].lost("gone")
        raise KeyboardInterrupt

    monkeypatch.setattr(spread, "run_locally", one_job)
    _, results = command(HEADS, "--prop", ASKED, "-c", "p=0.5,N=1:2", "--jobs=2")
    assert [result["message"] for result in results] == ["gone", "interrupted"]


def test_on_a_cluster(command):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "processes": False, "dashboard_address": None, "protocol": "tcp", "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster:
        words = "-c", "p=0.5,N=2:2", "--timeout=200", "--scheduler", cluster.scheduler_address
        status, (result,) = command(HEADS, "--prop", ASKED, *words)
    assert status == 0 and number(result["lower"]) <= 0.25 <= number(result["upper"])
