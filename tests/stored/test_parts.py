"""The files of a result from a part of a model, and forgeries of them."""

import json
import shutil
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import stormcert
from stormcert.builders.explorer import compiled, exploring
from stormcert.formats import cem
from stormcert.run import growing

STORED = Path(__file__).parent / "format-1-partial"


@pytest.mark.parametrize("name", ["text/empty.json", "text/busy.json", "umb/empty.umb", "umb/busy.json"])
def test_stored_parts_check_and_rebuild(name, checker):
    result = stormcert.check(STORED / name, rebuild=True, checker=checker)
    assert result.valid and "whatever lies beyond its frontier" in result.claim
    assert "busy" in name or result.lower <= Fraction(1, 2) <= result.upper
    assert result.construction in (None, "trusted")


def test_a_part_does_not_pass_for_a_whole_model():
    with pytest.raises(stormcert.StormcertError, match="only a part"):
        stormcert.check(STORED / "text/empty.cem", STORED / "text/empty~p1.cert")
    (result,) = stormcert.certify(STORED / "umb/empty.umb", 'Pmax=? [F "frontier"]')
    assert result.status == "error" and "only a part" in result.message


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "copy")) / "text"


def test_a_model_that_hides_its_frontier_is_rejected(folder):
    lines = (folder / "empty.cem").read_bytes().splitlines(keepends=True)
    (folder / "empty.cem").write_bytes(b"".join(lines[3:]))
    assert "not the one that the formula gives" in stormcert.check(folder / "empty.json").message


def test_a_manifest_that_hides_the_frontier_is_rejected(folder):
    manifest = json.loads((folder / "empty.json").read_text())
    del manifest["result"]["partial"]
    (folder / "empty.json").write_text(json.dumps(manifest))
    assert "expanded" in stormcert.check(folder / "empty.json").message


def rewrite_batches(path, change):
    with path.open("rb") as stream:
        model, _ = cem.read(stream)
    with path.open("wb") as stream:
        cem.write(stream, replace(model, batch=change(model.batch).astype(np.int32)), None, typed=True)


def test_a_state_with_successors_is_not_on_the_frontier(folder):
    rewrite_batches(folder / "empty.cem", lambda batch: np.r_[batch[0], 0, batch[2:]])
    with pytest.raises(stormcert.StormcertError, match="only a loop"):
        stormcert.check(folder / "empty.json")


def test_batches_must_reach_each_state_before_they_expand_it(folder):
    rewrite_batches(folder / "empty.cem", lambda batch: np.r_[batch.max() + 1, batch[1:]])
    assert stormcert.check(folder / "empty.json").valid
    assert "not one of the source's model" in stormcert.check(folder / "empty.json", rebuild=True).message


def passed_off(model):
    """The state n=4 on the frontier is said to be expanded, and to have nothing but its loop."""
    batch = model.batch.copy()
    batch[np.flatnonzero(model.frontier)[1]] = batch.max() + 1
    return replace(model, batch=batch)


def dropped(model):
    """A successor on the frontier is left out, and the state itself takes its place."""
    transition, successor = int((model.frontier[model.successor]).argmax()), model.successor.copy()
    successor[transition] = model.owner[np.searchsorted(model.first_transition, transition, "right") - 1]
    return replace(model, successor=successor)


@pytest.mark.parametrize("format", ["text", "umb"])
@pytest.mark.parametrize("forge", [passed_off, dropped])
def test_rebuilding_exposes_a_forged_part(forge, format, monkeypatch, tmp_path):
    """The forger has valid certificates, but for another model."""
    honest = compiled.CompiledSearch.part
    with monkeypatch.context() as patch:
        patch.setattr(compiled.CompiledSearch, "part", lambda *a: replace(p := honest(*a), model=forge(p.model)))
        patch.setattr(exploring, "audit", lambda *_: None)
        patch.setattr(exploring, "FIRST_PART", 5)
        patch.setattr(growing.Growth, "_factor", lambda *_: None)
        (result,) = stormcert.certify(STORED / "queue.prism", "Pmin=? [F n=0]", explore="partial")
    manifest = result.save(tmp_path, format)["manifest"]
    assert stormcert.check(manifest).valid
    assert "not the one that the source builds" in stormcert.check(manifest, rebuild=True).message


def test_rebuilding_exposes_a_ceiling_that_is_too_low(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr("stormcert.questions.on_part._ceiling", lambda *_: 0)
        (result,) = stormcert.certify(STORED / "queue.prism", 'R{"busy"}max=? [C<=40]', explore="partial")
    assert "node 0 is not" in stormcert.check(result.save(tmp_path)["manifest"], rebuild=True).message
