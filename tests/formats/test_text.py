"""The .cem, .cert and strategy formats."""

import codecs
import io
import math
from dataclasses import replace

import numpy as np
import pytest
from gmpy2 import mpq, mpz
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.core.certificate import Query
from stormcert.core.direction import MAX
from stormcert.core.errors import InputError, UnsupportedError
from stormcert.core.families import (
    ReachCertificate,
)
from stormcert.core.kinds import Kind
from stormcert.core.model import Model
from stormcert.core.numbers import Rationals, Values
from stormcert.formats import cem, cert, drn, scanning, strategy
from stormcert.formats.numerals import rational

from .samples import CEM, CERT, CLAIM, DRN, MODEL, claims, plain, written


def read_values(tokens):
    lines = "".join(f"{state} {token} 0 0\n" for state, token in enumerate(tokens))
    return cert.read(io.BytesIO(f"reach min\n{len(tokens)}\n\nvectors\n{lines}".encode()))[1].lower


def test_files_are_written_byte_for_byte():
    assert written(cem.write, MODEL, None) == CEM
    assert written(cert.write, CLAIM.query, CLAIM.certificate, 'Pmin=? [F ("goal")]') == CERT
    assert written(strategy.write, np.array([1, 0], np.int32)).split(b"\n", 1)[1] == b"2\n0 1\n1 0\n"


@settings(max_examples=200)
@given(claims(), st.text())
def test_round_trip_under_any_title(claim, title):
    model, reward = cem.read(io.BytesIO(written(cem.write, claim.model, claim.query.reward)))
    assert plain(model) == plain(claim.model)
    assert plain(reward) == (plain(claim.query.reward) or [1] * model.choices)
    data = written(cert.write, claim.query, claim.certificate, title)
    assert len(data.decode().splitlines()) == 5 + (claim.query.left is not None) + model.states
    query, certificate = cert.read(io.BytesIO(data))
    assert plain(query) == plain(replace(claim.query, reward=None))
    assert plain(certificate) == plain(replace(claim.certificate, strategy=None))
    if (choices := claim.certificate.strategy) is not None:
        assert plain(strategy.read(io.BytesIO(written(strategy.write, choices)))) == plain(choices)


def test_doubles_of_every_exponent_are_written_reduced_and_read_as_doubles():
    doubles = np.array([math.ldexp(m, -k) for k in range(-9, 1075) for m in (1, 6, 2**53 - 1)] + [0, math.inf])
    values, size = Values(doubles), len(doubles)
    query = Query(Kind.PROBABILITY, MAX, np.zeros(size, np.bool_))
    data = written(cert.write, query, ReachCertificate(np.zeros(size, np.int64), values, values), "")
    assert [line.split()[1] for line in data.decode().splitlines()[5:]] == [str(value) for value in plain(values)]
    lower = cert.read(io.BytesIO(data))[1].lower
    assert lower.index is None and lower.doubles.tolist() == doubles.tolist()


def test_numbers_next_to_doubles_are_not_rounded():
    tokens = [f"{2**53 + 1}/{2**60}", f"{2**53 + 1}", f"1/{2**1075}", f"3/{2**200 + 1}", "1/04", f"{2**64}/4", "0.1"]
    assert plain(read_values(tokens)) == [mpq(token) for token in tokens]


def test_numbers_may_have_many_digits():
    number = mpq(1, mpz(7) ** 6000)
    assert plain(read_values([str(number)])) == [number]


@pytest.mark.parametrize(
    ("token", "value"), [("1e-3", "1/1000"), ("2.50E+1", "25"), (".5", "1/2"), ("-0.1", "-1/10"), ("010/08", "5/4")]
)
def test_decimals_are_exact(token, value):
    assert rational(token.encode()) == mpq(value)


@pytest.mark.parametrize("token", ["", ".", "e5", "1/", "1/-2", "1/2/3", "0x10", "1_0", "nan", "inf", "1/0", "1e"])
def test_other_tokens_are_not_numbers(token):
    with pytest.raises(InputError):
        rational(token.encode())


def test_a_large_model_crosses_chunks_and_blocks():
    size, random = 150_000, np.random.default_rng(0)
    table = tuple(mpq(1, n) for n in range(1, 3000))
    probability = Rationals(table, random.integers(0, len(table), 2 * size, np.int32))
    first_choice = np.r_[0, np.arange(size // 2, size + 1)].astype(np.int32)
    successor = random.integers(0, len(first_choice) - 1, 2 * size, np.int32)
    model = Model(first_choice, np.arange(0, 2 * size + 1, 2, np.int32), successor, probability)
    data = written(cem.write, model, None)
    assert plain(cem.read(io.BytesIO(data))[0]) == plain(model)
    with pytest.raises(InputError, match=f"line {size + 3}: '1/0' has the denominator 0"):
        cem.read(io.BytesIO(data[:-1] + b"/0\n"))
    choices = random.integers(0, 9, size, np.int32)
    assert plain(strategy.read(io.BytesIO(written(strategy.write, choices)))) == plain(choices)


class Trickle(io.BytesIO):
    def read(self, size):
        return super().read(1)


READERS = [
    (lambda stream: [plain(part) for part in cem.read(stream)], CEM),
    (lambda stream: [plain(part) for part in cert.read(stream)], CERT),
    (lambda stream: plain(drn.read(stream)), DRN),
]


@pytest.mark.parametrize(("read", "data"), READERS, ids=["cem", "cert", "drn"])
def test_line_ends_marks_and_chunk_sizes_change_nothing(read, data, monkeypatch):
    expected = read(io.BytesIO(data))
    assert read(io.BytesIO(codecs.BOM_UTF8 + data.replace(b"\n", b"\r\n") + b"\r\n")) == expected
    monkeypatch.setattr(scanning, "CHUNK", 3)
    assert read(Trickle(data)) == expected


@pytest.mark.parametrize(("read", "data"), READERS, ids=["cem", "cert", "drn"])
def test_a_file_cut_anywhere_is_refused(read, data):
    for size in range(len(data)):
        with pytest.raises(InputError):
            read(io.BytesIO(data[:size]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"0 1 (2 1)", b"0 1 (3 1)", "line 5: .*successors below 3"),
        (b"0 1 (2 1)", b"0 1 (4294967296 1)", "line 5"),
        (b"0 1 (2 1)", b"0 0 (2 1)", "line 5: expected `0 1` or `1 0`"),
        (b"0 1 (2 1)", b"0 1", "line 5"),
        (b"0 1 (2 1) 1", b"0 1 (2 1)", "line 5"),
        (b"0 1 (2 1) 1", b"0 1 (2 1) 1 1", "line 5"),
        (b"0 1 (2 1) 1", b"0 1 (2 1) -1", "line 5: .*negative"),
        (b"(1 1/3)", b"(1 nan)", "line 6: expected a number"),
        (b"1 0 (0", b"2 0 (0", "line 6"),
        (b"\n3\n", b"\n2000000000\n", "ends after 3 of its 2000000000 states"),
        (b"\n2\n", b"\n1\n", "most choices"),
        (b"7 transitions", b"8 transitions", "7 of its 8 transitions"),
    ],
)
def test_bad_models_are_refused_with_their_line(old, new, message):
    with pytest.raises(InputError, match=message):
        cem.read(io.BytesIO(CEM.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"reach min", b"reach", "line 2: expected a kind"),
        (b"\n 2\n", b"\n 3\n", "line 4: expected target states below 3"),
        (b"\n 2\n", b"\n -1\n", "line 4"),
        (b"\n 2\n", b"\n 2 2\n", "state 2 is listed twice"),
        (b"\n3\n", b"\n2000000000\n", "ends after 3 of"),
        (b"1 1/2 1", b"0 1/2 1", "line 7: expected state 1"),
        (b"1 1/2 1", b"1 -1/2 1", "line 7: .*negative"),
        (b"1 1/2 1", b"1 1/0 1", "line 7: .*denominator 0"),
        (b"1 1/2 1", b"1 nan 1", "line 7: expected a number"),
        (b"1 1/2 1", b"1 infinity 1", "line 7: expected a number"),
        (b"1 1/2 1", b"1 1/2 %d" % 2**62, "line 7: .*rank is below"),
        (b"1 1/2 1", b"1 1/2 %d" % (2**64 + 1), "line 7"),
        (b"1 1/2 1", b"1 1/2 -1", "line 7"),
        (b"2 1 0 1 \n", b"2 1 0 1 \n3 1 0 1 \n", "line 9: expected no more states"),
    ],
)
def test_bad_certificates_are_refused_with_their_line(old, new, message):
    with pytest.raises(InputError, match=message):
        cert.read(io.BytesIO(CERT.replace(old, new)))


@pytest.mark.parametrize("choice", [b"inf", b"-1", b"4294967296", b"0 0"])
def test_bad_strategies_are_refused(choice):
    with pytest.raises(InputError):
        strategy.read(io.BytesIO(b"1\n0 %s\n" % choice))


@pytest.mark.parametrize(("old", "new"), [(b"1/3", b"1e999999999"), (b"\n3\n", b"\n%d\n" % 2**31)])
def test_size_limits(old, new):
    with pytest.raises(UnsupportedError, match="limit"):
        cem.read(io.BytesIO(CEM.replace(old, new)))


def test_an_endless_line_is_refused(monkeypatch):
    class Endless:
        def read(self, size):
            return b"1" * size

    monkeypatch.setattr(scanning, "MAX_LINE", 1 << 22)
    with pytest.raises(UnsupportedError, match="line is longer"):
        cem.read(Endless())
