import os
import select
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from unittest import mock

import psutil
import pytest

import stormcert
from stormcert.builders.comparison import arbiter, fingerprint
from stormcert.builders.explorer import building as exploring
from stormcert.builders.interface import Watch
from stormcert.builders.storm import building, standby
from stormcert.core.errors import TimeLimitError, UnsupportedError
from stormcert.core.options import Options
from stormcert.core.problem import Source
from stormcert.questions import resolve
from stormcert.run import solving
from stormcert.run.pipeline import Run, certify_source
from stormcert.runtime.limits import Limits

from .support import COIN, answers, refusal

ENDLESS = "dtmc module m s : [0..2000000000]; [] true -> (s'=s+1); endmodule"


@pytest.fixture
def endless(tmp_path):
    (tmp_path / "endless.prism").write_text(ENDLESS)
    return Source(tmp_path / "endless.prism", properties=("P=? [F s<0]",))


@pytest.fixture(autouse=True)
def no_idle_process():
    while standby._idle:
        standby._idle.pop().end()


def workers():
    return [child for child in psutil.Process().children() if any("storm.worker" in word for word in child.cmdline())]


def resolved(source, limits, meanwhile):
    """`meanwhile` is called once Storm has been given its job, before the explorer starts."""
    build = exploring.build

    def delayed(*arguments):
        meanwhile()
        return build(*arguments)

    with mock.patch.object(exploring, "build", delayed):
        return resolve(source, Watch(limits))


@pytest.mark.parametrize(
    ("number", "status", "words"),
    [(signal.SIGSEGV, "unsupported", "Storm died of SIGSEGV"), (signal.SIGKILL, "memout", "Storm was killed")],
)
def test_a_death_costs_only_the_second_opinion(tmp_path, number, status, words):
    (tmp_path / "coin.prism").write_text(COIN)
    source = Source(tmp_path / "coin.prism", properties=('Pmax=? [F "goal"]',))
    sources = source, replace(source, builder="storm")
    result, storms = (resolved(each, Limits(), lambda: workers()[0].send_signal(number)) for each in sources)
    assert answers(result) == ["3/4"] and result.cross_check == "skipped" and words in result.notes[0]
    assert refusal(storms).startswith(f"{status}: {words}")


def test_a_storm_that_hangs_gets_half_the_time_that_is_left(tmp_path):
    (tmp_path / "coin.prism").write_text(COIN)
    source, limits = Source(tmp_path / "coin.prism", properties=('Pmax=? [F "goal"]',)), Limits(seconds=0.5)
    result = resolved(source, limits, lambda: workers()[0].suspend())
    assert answers(result) == ["3/4"] and "took too long" in result.notes[0] and not workers()


def test_at_the_memory_limit_storm_goes_first():
    hog = "import time; held = b'x' * 2**28; time.sleep(600)"
    with (
        Limits(memory=psutil.Process().memory_info().rss + 2**27) as limits,
        subprocess.Popen([sys.executable, "-c", hog]) as child,
        limits.guard(child, expendable=True),
    ):
        assert child.wait() == -signal.SIGKILL and limits.error is None


@pytest.mark.parametrize(("builder", "cores", "free"), [("explorer", 4, 4), ("both", 4, 3), ("both", 1, 1)])
def test_storm_is_left_a_core(tmp_path, monkeypatch, builder, cores, free):
    (tmp_path / "coin.prism").write_text(COIN)
    monkeypatch.setattr("stormcert.runtime.limits.cores", lambda: cores)
    source, limits, seen = Source(tmp_path / "coin.prism", properties=('Pmax=? [F "goal"]',)), Limits(), []
    resolved(replace(source, builder=builder), limits, lambda: seen.append(limits.free_cores()))
    assert seen == [free] and limits.free_cores() == cores


def test_limits_end_the_child(endless):
    limits = Limits()
    result = resolved(endless, limits, lambda: limits.cancel(TimeLimitError("stopped")))
    assert refusal(result) == "timeout: stopped" and not workers()


def test_an_exception_in_the_parent_ends_the_child(endless):
    with pytest.raises(ZeroDivisionError):
        resolved(endless, Limits(), lambda: 1 // 0)
    assert not workers()


@pytest.mark.skipif(sys.platform != "linux", reason="relies on prctl")
def test_the_child_dies_with_its_parent(endless):
    script = f"""
import pathlib, psutil, time
from stormcert.runtime.limits import Limits
from stormcert.core.problem import Source
from stormcert.builders.interface import Watch
from stormcert.questions import resolve
from stormcert.builders.explorer import building
def report(*arguments):
    (child,) = psutil.Process().children()
    while not any("storm" in part.path.rpartition("/")[2] for part in child.memory_maps() if ".so" in part.path):
        time.sleep(0.01)
    print(child.pid, flush=True)
    time.sleep(600)
source = Source(pathlib.Path({str(endless.model)!r}), properties={endless.properties!r})
building.build = report
resolve(source, Watch(Limits()))
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        handle = os.pidfd_open(int(parent.stdout.readline()))
        parent.kill()
    with open(handle, "rb") as ended:
        assert select.select([ended], [], [], 60)[0]


def test_nothing_is_built_if_every_property_is_refused(endless):
    source = Source(endless.model, properties=("R=? [F<=3 s=1]",))
    assert "within a bound" in refusal(resolved(source, Limits(), pytest.fail))


def test_modules_in_the_working_directory_are_not_imported(built, tmp_path, monkeypatch):
    (tmp_path / "stormpy.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(tmp_path)
    assert answers(built(COIN, 'Pmax=? [F "goal"]', builder="storm")) == ["3/4"]


def test_importing_loads_neither_stormpy_nor_numba():
    script = "import sys, stormcert.questions; print({'stormpy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_process_serves_again_after_a_small_job(built):
    assert built(COIN, 'Pmax=? [F "goal"]', builder="both").cross_check == "agreed"
    (first,) = workers()
    assert answers(built(COIN, 'Pmin=? [F "goal"]', builder="storm")) and workers() == [first]
    first.kill()
    while first.is_running() or standby._idle[0].process.returncode is None:
        time.sleep(0.01)
    assert built(COIN, 'Pmax=? [F "goal"]', builder="both").cross_check == "agreed" and workers() != [first]


@pytest.mark.parametrize("stored", [False, True])
def test_solving_does_not_wait_for_storm_but_the_answer_does(tmp_path, monkeypatch, stored):
    (tmp_path / "coin.prism").write_text(COIN)
    real = solving._proposed

    def attempt(*arguments):
        outcome = real(*arguments)
        workers()[0].resume()
        return outcome

    monkeypatch.setattr(solving, "_proposed", attempt)
    standby.prepare()
    workers()[0].suspend()
    run = Run(Options(), Watch(Limits()), tmp_path if stored else None)
    (result,) = certify_source(run, Source(tmp_path / "coin.prism", properties=('Pmax=? [F "goal"]',)))
    assert (result.status, result.cross_check) == ("certified", "agreed")
    assert not stored or '"agreed"' in result.files["manifest"].read_text()


def test_a_defect_that_shows_after_solving_leaves_no_answer_and_no_file(tmp_path, monkeypatch):
    (tmp_path / "coin.prism").write_text(COIN)
    real, solved = solving._proposed, threading.Event()

    def attempt(*arguments):
        outcome = real(*arguments)
        solved.set()
        return outcome

    def settled(*_):
        raise UnsupportedError("a defect")

    monkeypatch.setattr(solving, "_proposed", attempt)
    monkeypatch.setattr(fingerprint, "alike", lambda *_: not solved.wait())
    monkeypatch.setattr(arbiter, "settled", settled)
    source = Source(tmp_path / "coin.prism", properties=('Pmax=? [F "goal"]', 'Pmin=? [F "goal"]'))
    for out in None, tmp_path / "out":
        solved.clear()
        results = certify_source(Run(Options(), Watch(Limits()), out), source)
        assert [(r.status, r.message, r.lower, r._export) for r in results] == [
            ("unsupported", "a defect", None, None)
        ] * 2
    assert not (tmp_path / "out").exists()


def test_no_room_to_compare_costs_only_the_second_opinion(tmp_path, monkeypatch):
    (tmp_path / "coin.prism").write_text(COIN)
    monkeypatch.setattr(building, "_ROOM_TO_COMPARE", 2**50)
    (result,) = stormcert.certify(tmp_path / "coin.prism", 'Pmax=? [F "goal"]')
    assert (result.status, result.cross_check) == ("certified", "skipped") and "not enough memory" in result.notes[0]
