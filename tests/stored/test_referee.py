"""What `stormcert check` says that it checked, and what it took on trust."""

import fractions
import json
import math
import shutil
import threading
from pathlib import Path

import pytest
from gmpy2 import mpq, mpz

import stormcert
from stormcert.cli.main import main
from stormcert.core.numbers import public_number
from stormcert.stored import rebuild

from ..command import CASES

STORED = Path(__file__).parent
TEXT = 'const int K; label "there" = s=K; "p": Rmin=? [F "there"]'


@pytest.fixture
def save(tmp_path):
    shutil.copy(CASES / "risky-shortcut.prism", tmp_path / "m.prism")

    def run(text=TEXT, format="text", **options):
        (result,) = stormcert.certify(tmp_path / "m.prism", text, constants="K=2", builder="explorer", **options)
        return result.save(tmp_path / "out", format)

    return run


def edit(path, change):
    change(document := json.loads(path.read_text()))
    path.write_text(json.dumps(document))


def test_the_manifests_text_is_only_trusted(save, capsys):
    manifest = save()["manifest"]
    edit(manifest, lambda document: document["result"].update(property="Pmax=? [F false]"))
    assert main(["check", str(manifest)]) == 0
    proved, trusted = capsys.readouterr().out.splitlines()
    assert "At state 0" in proved and "F false" not in proved
    assert trusted.startswith("  on trust:") and "Pmax=? [F false]" in trusted


def test_a_rebuild_shows_what_it_rests_on(save, capsys, tmp_path):
    manifest = save(reward_semantics="rho", normalize=True)["manifest"]
    assert main(["check", str(manifest), "--rebuild", "--timeout", "100", "--memory", "8G"]) == 0
    shown, digest = capsys.readouterr().out, json.loads(manifest.read_text())["sources"]["model"]["sha256"]
    expected = f"{tmp_path / 'm.prism'} (SHA-256 {digest})", "K=2", 'label "there" = s=K', "semantics: rho", "rescaled"
    assert [text for text in expected if text not in shown] == [] and "trust" not in shown


def test_hashes_are_compared_before_anything_is_built(save, tmp_path, monkeypatch):
    manifest = save()["manifest"]
    (tmp_path / "m.prism").write_text("no model at all")
    monkeypatch.delattr(rebuild, "resolve")
    assert "SHA-256" in stormcert.check(manifest, rebuild=True).message


@pytest.mark.parametrize(("format", "role"), [("text", "manifest"), ("umb", "manifest"), ("umb", "model")])
@pytest.mark.parametrize("column", range(4))
def test_an_edited_table_of_the_strategy_fails(save, format, role, column):
    files = save(format=format, strategy=True)
    table = files["readable_strategy"]
    rows = [line.split("\t") for line in table.read_text().splitlines()]
    table.write_bytes(table.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert stormcert.check(files[role], rebuild=True).valid
    rows[1][column] = "7"
    table.write_text("".join("\t".join(row) + "\n" for row in rows))
    assert table.name in stormcert.check(files[role]).message
    if role == "manifest":  # Nor does it help to cover the tracks.
        edit(files[role], lambda d: (d.pop("readable_strategy_sha256"), d["files"].pop("readable_strategy")))
        assert stormcert.check(files[role]).valid == (column in (1, 3))
        assert "line 2" in stormcert.check(files[role], rebuild=True).message


@pytest.mark.parametrize(("format", "strategy"), [("text", False), ("umb", False), ("umb", True)])
def test_an_earlier_runs_strategy_is_removed(save, tmp_path, format, strategy):
    save(strategy=True)
    save(TEXT.replace("min", "max"), format, strategy=strategy)
    assert [path.name for path in (tmp_path / "out").glob("*.strategy*")] == ["p.strategy-tsv"] * strategy


def test_a_check_ends_at_its_time_limit(tmp_path, capsys):
    (result,) = stormcert.certify(CASES / "coin.prism", 'Pmax=? [F<=9 "goal"]', builder="explorer")
    files = result.save(tmp_path)
    text = files["certificate"].read_text()
    files["certificate"].write_text(text.replace(" 9\n", f" {10**15}\n").replace("bits 0", "bits 128"))
    before = set(threading.enumerate())
    assert main(["check", str(files["model"]), str(files["certificate"]), "--timeout", "0.2"]) == 3
    assert "time limit" in capsys.readouterr().err and set(threading.enumerate()) <= before


def test_a_long_number_is_not_reduced_again(monkeypatch):
    """Python's own greatest common divisor takes quadratic time."""
    number = mpq(mpz(3) ** 5000, mpz(7) ** 5000)
    with monkeypatch.context() as patch:
        patch.setattr(fractions.math, "gcd", None)
        found = public_number(number)
    assert found == fractions.Fraction(3**5000, 7**5000) and type(found.numerator) is int and math.gcd(4, 6) == 2


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("format-1-everyday/unnamed.json", 3, 'taken to mean "a"'),
        ("format-1-everyday/legacy.json", 1, "explorer"),
        ("format-1-everyday/explicit.json", 4, "m.srew"),
        ("format-1-everyday/archive.umb", 4, "m.lab"),
        ("format-1-everyday/point-K=2.json", 0.5, '"K": "2"'),
    ],
)
def test_stored_results_of_other_tools_files(path, value, words):
    """The first two are from before an unnamed reward was refused, and legacy text was read as Windows-1252."""
    verdict = stormcert.check(STORED / path, rebuild=True)
    assert verdict.lower <= value <= verdict.upper
    assert words in json.dumps(verdict.basis).replace('\\"', '"')


def test_a_table_may_name_the_action_by_which_a_target_loops(tmp_path):
    """The second property has the model explored past the first one's target, which only changes that name."""
    (tmp_path / "m.prism").write_text("mdp module m s : [0..1]; [go] s=0 -> (s'=1); [stay] s=1 -> true; endmodule")
    texts = ["Pmax=? [F s=1]", "A [G s<2]"]
    files = stormcert.certify(tmp_path / "m.prism", texts, strategy=True, builder="explorer")[0].save(tmp_path / "out")
    table = files["readable_strategy"].read_text()
    assert "stay" in table and stormcert.check(files["manifest"], rebuild=True).valid
    files["readable_strategy"].write_text(table.replace("stay", "rest"))
    assert "does not show the strategy" in stormcert.check(files["manifest"], rebuild=True).message
