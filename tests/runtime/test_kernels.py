"""Kernels: how values cross into machine code, the cache, the compiler's processes, and the Python bodies."""

import gc
import math
import os
import queue
import random
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import pytest

import stormcert
from stormcert.core.errors import UnsupportedError
from stormcert.runtime import intrinsics, source
from stormcert.runtime.interpreting import Allowance
from stormcert.runtime.jit import dispatch, linking, pool, store
from stormcert.runtime.jit.linking import Code
from stormcert.runtime.kernel import Kernel, python_only
from stormcert.runtime.threads import both
from stormcert.solver.graph import gather

from ..command import COMMAND, EXAMPLES


class Parts(NamedTuple):
    table: np.ndarray
    scale: float
    flag: bool


@Kernel
def _echo(parts, size):
    fresh = np.full(size, -7, np.int32)
    parts.table[0, 0] = parts.scale
    return Parts(parts.table, -parts.scale, not parts.flag), fresh[1:], fresh[0], parts.table[1, 1]


@Kernel
def _square(numbers):
    numbers[0] += 1
    return numbers[1] * numbers[1]


@Kernel
def _count(counter, times, stop):
    stop[0] = True
    for _ in range(times):
        _square(counter)
        intrinsics.increment(counter)
    return counter[0]


@pytest.fixture
def importable(monkeypatch, tmp_path):
    """New compiler processes, which find this module. Its kernels are not the package's, so no cache may keep them."""
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(EXAMPLES.parent), os.environ.get("PYTHONPATH", "")]))
    monkeypatch.setattr(pool, "_futures", {})
    monkeypatch.setattr(pool, "_requests", queue.SimpleQueue())
    monkeypatch.setattr(store, "_folders", lambda: ([], None))


def test_values_cross_both_ways(importable):
    table = np.arange(12.0).reshape(3, 4)[:, ::2]
    parts, fresh, first, entry = _echo.run((Parts(table, 0.1, True), np.int32(3)), shared=True)
    assert (parts.scale, parts.flag, first, entry, table[0, 0]) == (-0.1, False, -7, 6.0, 0.1)
    assert list(map(type, (parts, parts.flag, first, entry))) == [Parts, bool, int, float]
    assert np.shares_memory(parts.table, table) and fresh.dtype == np.int32
    with pytest.raises(MemoryError):
        _echo(parts, 2**58)
    with pytest.raises(RuntimeError, match="_echo"):
        _echo(parts, -1)
    del table
    gc.collect()
    assert parts.table.tolist() == [[0.1, 2], [4, 6], [8, 10]] and fresh.tolist() == [-7, -7]


@pytest.mark.parametrize("value", [2**63, "1", None, np.zeros(1, object), np.zeros(1, ">i4"), np.float32(1)])
def test_what_machine_code_cannot_hold_is_refused(value):
    with pytest.raises(TypeError):
        gather(value, np.zeros(1, np.int32))


def test_results_give_their_memory_back():
    index, before = np.zeros(1 << 22, np.int32), psutil.Process().memory_info().rss
    for _ in range(16):
        assert gather(np.ones(1), index)[-1] == 1
    assert psutil.Process().memory_info().rss - before < 200 << 20


def test_a_body_that_overflows_leaves_the_work_to_machine_code_or_is_refused(importable):
    numbers = np.array([0, 100_000], np.int32)
    assert _square(numbers) == 10**10 and numbers[0] == 1
    with python_only(), pytest.raises(UnsupportedError, match="overflow"):
        both(lambda: None, lambda: _square(numbers))


def test_python_does_so_much_work_and_then_is_undone_for_machine_code(importable, monkeypatch):
    monkeypatch.setattr(dispatch, "MOST_WORK", 100)
    count, stop = Kernel(_count.py_func), np.zeros(1, np.bool_)
    assert count(np.zeros(2, np.int64), 60, stop) == 120 and not pool._futures
    assert count(np.zeros(2, np.int64), 60, stop) == 120 and pool._futures


def _fail(*arguments):
    raise AttributeError("no such part")


@pytest.mark.parametrize("fault", ["compiler", "loader", "edit"])
def test_public_njit_steps_in(fault, importable, monkeypatch, tmp_path):
    if fault == "compiler":
        (tmp_path / "sitecustomize.py").write_text("import numba.core.codegen as c; del c.JITCodeLibrary")
        monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), os.environ["PYTHONPATH"]]))
    elif fault == "loader":
        monkeypatch.setattr(linking, "_engine", _fail)
    else:
        monkeypatch.setattr(source, "is_unchanged", lambda: False)
    with pytest.warns(RuntimeWarning, match="without its cache"):
        count = Kernel(_count.py_func, interpretable=False)(np.zeros(2, np.int64), np.int32(7), np.zeros(1, np.bool_))
    assert count == 14 and type(count) is int


_PROBE = """
from typing import NamedTuple
from .runtime.kernel import Kernel
class Pair(NamedTuple):
    {}: int
    {}: int
def first(pair):
    return pair.a
first = Kernel(first, interpretable=False)
"""


def test_the_cache_does_not_outlive_an_edit(tmp_path):
    """Swapping two fields changes neither a kernel's bytecode nor its arguments' types."""
    shutil.copytree(Path(stormcert.__file__).parent, tmp_path / "stormcert", ignore=shutil.ignore_patterns("kernels"))
    probe = tmp_path / "stormcert" / "probe.py"

    def run(meanwhile="", before=""):
        script = f"{before}\nfrom stormcert.probe import *\n{meanwhile}\nprint(first(Pair(a=1, b=2)))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run([sys.executable, "-Bc", script], cwd=tmp_path, env=environment, capture_output=True)
        return done.stdout, b"have changed" in done.stderr

    def edit(*fields):
        return f"open({str(probe)!r}, 'w').write({_PROBE.format(*fields)!r})"

    probe.write_text(_PROBE.format("a", "b"))
    assert run() == (b"1\n", False)
    probe.write_text(_PROBE.format("b", "a"))
    assert run() == (b"1\n", False)
    assert run(edit("a", "b")) == (b"1\n", True)
    found_unchanged = "from stormcert.runtime import source; assert source.is_unchanged()"
    assert run(before=f"{found_unchanged}\n{edit('b', 'a')}") == (b"1\n", True)


def test_the_compiler_refuses_a_request_from_other_source(importable):
    pool.submit(gather, ("tuple", None, ()), "gather_of_another_version")
    with pytest.raises(RuntimeError, match="have changed"):
        pool.result("gather_of_another_version")


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """Only the temporary folder is left. A file in a folder's place stops even the superuser."""
    (tmp_path / "file").touch()
    for name in "HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR":
        monkeypatch.setenv(name, str(tmp_path / "file"))
    monkeypatch.setattr(store, "_BESIDE", str(tmp_path / "file" / "kernels"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(store, "_folders", store._folders.__wrapped__)
    (folder := tmp_path / f"stormcert-kernels-{os.getuid()}").mkdir(0o700)
    return folder / source.digest()


def test_only_the_versions_used_last_are_kept(folders, monkeypatch):
    names = [f"{number:020x}" for number in range(12)]
    for age, name in enumerate([*names, "other"]):
        (folders.parent / name).mkdir()
        (folders.parent / name / "kernel").touch()
        os.utime(folders.parent / name, (0, 1000 - age))
    monkeypatch.setattr(source, "digest", lambda: "f" * 20)
    assert store.is_lasting()
    assert sorted(os.listdir(folders.parent)) == [*names[:7], "f" * 20, "other"]


def test_a_folder_that_others_can_write_to_is_not_used(folders):
    store.write(code := Code("name", b"code", "n", 0))
    assert store.read("name") == code and store.is_lasting()
    folders.parent.chmod(0o777)
    assert store.read("name") is None and not store.is_lasting()


def test_a_damaged_file_is_not_loaded(folders):
    store.write(Code("name", b"code", "n", 0))
    whole = (folders / "name").read_bytes()
    (folders / "other").write_bytes(whole)
    assert store.read("other") is None
    for damaged in b"", whole[:-1], whole.replace(b"code", b"cod\0"):
        (folders / "name").write_bytes(damaged)
        assert store.read("name") is None


def test_a_small_model_needs_no_compiler_and_a_cached_kernel_no_numba(tmp_path):
    words = [EXAMPLES / "gambler.prism", EXAMPLES / "gambler.pctl", "-c", "GOAL=999", "--strategy", "-o", tmp_path]
    for cache in {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}, {}:
        command = [COMMAND[0], "-X", "importtime", *COMMAND[1:], *words]
        finished = subprocess.run(command, env=os.environ | cache, capture_output=True, text=True, check=True)
        assert "compiling the kernels" not in finished.stderr and "| numba" not in finished.stderr


@pytest.mark.parametrize("format", ["text", "umb"])
def test_the_exact_checker_loads_no_machine_code(format, tmp_path):
    (result,) = stormcert.certify(EXAMPLES / "gambler.prism", ["P=? [F<=3 coins=0]"], constants={"GOAL": 60})
    script = """import sys; from stormcert.cli.main import main
status = main(sys.argv[1:])
print(status, [name for name in sys.modules if name.startswith(("numba", "llvmlite", "stormcert.runtime.jit"))])"""
    files = result.save(tmp_path, format)
    words = ["check", files.get("manifest") or files["archive"], "--checker", "exact"]
    finished = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    assert finished.stdout.startswith("VALID") and finished.stdout.endswith("0 []\n")


def _program(seed, kind):
    draw, lines = random.Random(seed), []
    for state in range(12):
        for _ in range(draw.randint(1, 2) if kind == "mdp" else 1):
            weights = [draw.randint(1, 9) for _ in range(3)]
            updates = (
                f"{weight}/{sum(weights) if kind != 'ctmc' else 2}:(s'={draw.randrange(14)})" for weight in weights
            )
            lines.append(f"[] s={state} -> {' + '.join(updates)};")
    return f"""{kind} module m s : [0..13]; {" ".join(lines)} endmodule rewards "r" s<12 : s+1; endrewards"""


@pytest.mark.parametrize("kind", ["dtmc", "mdp", "ctmc"])
def test_python_bodies_give_what_machine_code_gives(kind, tmp_path, monkeypatch):
    paths = ["F s=12", "s!=3 U s=13", "F<=9 s=12", "G<=40 s!=5", *['F{"r"}<=30 s=12'] * (kind != "ctmc")]
    asked = [f"P{d}=? [{path}]" for path in paths for d in ("min", "max")]
    asked += ["Rmin=? [F s>11]", "Rmax=? [F s>11]", "Rmax=? [C<=7]", "Rmin=? [I=3]", "Rmax=? [S]", "E [G s<12]"]

    def outcomes(folder):
        for seed in range(2):
            (tmp_path / "m.prism").write_text(_program(seed, kind))
            for number, result in enumerate(stormcert.certify(tmp_path / "m.prism", asked, strategy=seed == 0)):
                files = result.save(folder / f"{seed}-{number}") if result.status == "certified" else {}
                assert not files or all(stormcert.check(files["manifest"], checker=c).valid for c in ("fast", "exact"))
                stored = [path.read_bytes() for role, path in files.items() if role != "manifest"]
                yield result.status, result.lower, result.upper, result.holds, result.cross_check, stored

    def always(interpretable):
        """Even where machine code is cached, or where Python would do."""

        def run(self, arguments, is_possible):
            if interpretable and is_possible:
                return self._body.interpret(arguments, Allowance(math.inf))
            return usual(self, arguments, False)

        monkeypatch.setattr(dispatch.Dispatcher, "run", run)

    usual = dispatch.Dispatcher.run
    always(interpretable=False)
    compiled = list(outcomes(tmp_path / "compiled"))
    always(interpretable=True)
    assert list(outcomes(tmp_path / "python")) == compiled
    assert sum(outcome[0] == "certified" for outcome in compiled) > 0.8 * len(compiled)


def test_a_write_to_a_read_only_array_is_not_repeated_in_machine_code(monkeypatch):
    monkeypatch.setattr(store, "read", lambda symbol: None)
    numbers = np.array([1, 2])
    numbers.flags.writeable = False
    with pytest.raises(ValueError, match="read-only"):
        dispatch.Dispatcher(_square).run((numbers,), interpretable=True)
    assert numbers.tolist() == [1, 2]
