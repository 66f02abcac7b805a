"""The checker extracted from the proofs, against the Python one."""

import io
import subprocess
import tempfile

import pytest
from hypothesis import given, settings

from stormcert.checker import check_claim, verified
from stormcert.core.errors import UnsupportedError
from stormcert.formats import cem
from stormcert.runtime.limits import Limits

from ..brute import problems
from ..forgery import forgeries

MODEL = "# a coin\n3\n1\n0 0 (1 1/3) (2 2/3) 1\n1 0 (1 1) 1\n2 0 (2 1) 1\n"
CERTIFICATE = "# a coin\nreach min\n3\n 1\nvectors\n0 1/3 1 1/3 \n1 1 0 1 \n2 0 inf 0 \n"


@settings(max_examples=600)
@given(forgeries())
def test_all_three_checkers_agree(verified_checker, forged):
    verdict = verified.check_claim(forged, Limits()).valid
    assert verdict == check_claim(forged).valid == check_claim(forged, exact=True).valid


@settings(max_examples=30)
@given(problems())
def test_it_prints_the_model_as_it_was_written(verified_checker, problem):
    written = io.BytesIO()
    cem.write(written, problem.model, problem.query.reward)
    with tempfile.NamedTemporaryFile() as file:
        file.write(written.getvalue())
        file.flush()
        printed = subprocess.run([verified_checker, "--print-model", file.name], capture_output=True, check=True).stdout
    assert [line for line in printed.splitlines() if line[:1] != b"#"] == written.getvalue().splitlines()[1:]


@pytest.mark.parametrize(
    ("model", "certificate", "word"),
    [
        (MODEL, CERTIFICATE, "VALID"),
        (MODEL, CERTIFICATE.replace("0 1/3 1", "0 1/2 1"), "INVALID"),
        (MODEL, CERTIFICATE.replace("1 1/3 \n", "1 1/4 \n"), "INVALID"),
        (MODEL.replace("2/3", "1/3"), CERTIFICATE, "MALFORMED"),
        (MODEL.replace("2/3", "2/0"), CERTIFICATE, "MALFORMED"),
        (MODEL.replace("(2 2/3)", "(3 2/3)"), CERTIFICATE, "MALFORMED"),
        (MODEL.replace("\n3\n", "\n3000000000000\n"), CERTIFICATE, "MALFORMED"),
        (MODEL, CERTIFICATE[:-2], "MALFORMED"),
        (MODEL, CERTIFICATE.replace("inf", str(2**64)), "MALFORMED"),
        (MODEL, CERTIFICATE.replace("reach", "steady"), "MALFORMED"),
    ],
)
def test_the_driver_prints_one_verdict(verified_checker, tmp_path, model, certificate, word):
    (tmp_path / "m").write_text(model)
    (tmp_path / "c").write_text(certificate)
    run = subprocess.run([verified_checker, tmp_path / "m", tmp_path / "c"], capture_output=True, text=True)
    (line,) = run.stdout.splitlines()
    assert line.startswith(word)
    assert run.returncode == ["VALID", "INVALID", "MALFORMED"].index(word)


def test_a_missing_checker_says_how_to_build_it(monkeypatch, tmp_path):
    monkeypatch.setenv("STORMCERT_VERIFIED", str(tmp_path / "absent"))
    with pytest.raises(UnsupportedError, match="make -C proofs"):
        verified.executable()
