"""Kernels: how values cross into machine code, the cache, the compiler's processes, and the Python bodies."""

import gc
import os
import random
import subprocess
from typing import NamedTuple

import numpy as np
import psutil
import pytest

import stormcert
from stormcert.core.errors import StormcertError
from stormcert.runtime.jit import interpreting, orders, store
from stormcert.runtime.jit.fingerprint import fingerprint
from stormcert.runtime.jit.linking import Code
from stormcert.runtime.kernel import Kernel
from stormcert.solver.graph import gather

from ..command import COMMAND, EXAMPLES

STEP = 1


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
    numbers[0] += STEP
    return numbers[1] * numbers[1]


def _endless(numbers, stop):
    numbers[0], stop[0] = 1, True
    while True:
        pass


@pytest.fixture
def importable(monkeypatch):
    """The compiler's process finds this module."""
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(EXAMPLES.parent), os.environ.get("PYTHONPATH", "")]))
    monkeypatch.setattr(orders, "_desk", orders._Desk())


def test_values_cross_both_ways(importable):
    table = np.arange(12.0).reshape(3, 4)[:, ::2]
    parts, fresh, first, entry = _echo.in_machine_code(Parts(table, 0.1, True), np.int32(3))
    assert (parts.scale, parts.flag, first, entry, table[0, 0]) == (-0.1, False, -7, 6.0, 0.1)
    assert list(map(type, (parts, parts.flag, first, entry))) == [Parts, bool, int, float]
    assert np.shares_memory(parts.table, table) and fresh.dtype == np.int32
    with pytest.raises(MemoryError):
        _echo.in_machine_code(parts, 2**58)
    with pytest.raises(RuntimeError, match="_echo"):
        _echo.in_machine_code(parts, -1)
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


def test_a_body_that_overflows_leaves_the_work_to_machine_code(importable, monkeypatch):
    monkeypatch.setattr(store, "read", lambda name: None)
    numbers = np.array([0, 100_000], np.int32)
    assert _square(numbers) == 10**10 and numbers[0] == 1


def test_a_slow_body_is_overtaken_and_undone(monkeypatch):
    monkeypatch.setattr(interpreting, "_PATIENCE_SECONDS", 0)
    order, numbers, stop = orders.Order("", "", (), "", 0), np.zeros(1), np.zeros(1, np.bool_)
    order.finished.set()
    with pytest.raises(interpreting.Unfit):
        interpreting.interpret(_endless, (numbers, stop), False, lambda: order)
    assert numbers[0] == 0 and stop[0]


def test_a_kernel_that_has_changed_is_not_taken_for_the_old_one(importable, monkeypatch):
    before = fingerprint(_square.py_func, {})
    monkeypatch.setitem(globals(), "STEP", 2)
    assert fingerprint(_square.py_func, {}) != before
    with pytest.raises(StormcertError, match="have changed"):
        Kernel(_square.py_func).in_machine_code(np.zeros(2))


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
    return folder


def test_a_folder_that_others_can_write_to_is_not_used(folders):
    store.write(code := Code("name", b"code", "n", 0))
    assert store.read("name") == code and store.is_lasting()
    folders.chmod(0o777)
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
        assert "compiling" not in finished.stderr and "| numba" not in finished.stderr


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
                assert not files or stormcert.check(files["manifest"]).valid
                stored = [path.read_bytes() for role, path in files.items() if role != "manifest"]
                yield result.status, result.lower, result.upper, result.holds, result.cross_check, stored

    def in_python(self, arguments, interpretable, run=Kernel._run):
        if not interpretable:
            return run(self, arguments, False)
        never = orders.Order("", "", (), "", 0)
        return interpreting.interpret(self.py_func, arguments, self._wraps, lambda: never)

    monkeypatch.setattr(Kernel, "_run", lambda self, arguments, _, run=Kernel._run: run(self, arguments, False))
    compiled = list(outcomes(tmp_path / "compiled"))
    monkeypatch.setattr(Kernel, "_run", in_python)
    assert list(outcomes(tmp_path / "python")) == compiled
    assert sum(outcome[0] == "certified" for outcome in compiled) > 0.8 * len(compiled)
