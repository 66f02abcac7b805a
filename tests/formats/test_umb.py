"""UMB archives: round trips, Storm's view of them, and hostile ones."""

import gzip
import io
import json
import math
import struct
import tarfile
from dataclasses import replace

import pytest
import stormpy
from gmpy2 import mpq, mpz
from hypothesis import given, settings

from stormcert.core.errors import InputError, UnsupportedError
from stormcert.formats import umb, unpacking
from stormcert.formats.load import load_model

from ..brute import make_model
from .samples import CLAIM, REWARD_CLAIM, bundle, claims, pack, plain, unpack

MANIFEST = {"format": 1, "options": {"epsilon": 1e-6}, "name": "caf\u00e9", "holds": None}
FILES = unpack(bundle(REWARD_CLAIM))


def read(data):
    return umb.read(io.BytesIO(data))


def with_system(**entries):
    index = json.loads(FILES["index.json"])
    index["transition-system"] |= {f"#{key}": value for key, value in entries.items()}
    return FILES | {"index.json": json.dumps(index).encode()}


@settings(max_examples=200)
@given(claims())
def test_round_trip(claim):
    data = bundle(claim, MANIFEST)
    result = read(data)
    assert plain(result.claim) == plain(claim)
    assert (result.manifest, result.initial.tolist()) == (MANIFEST, [0])
    assert result.claim.model is result.explicit.model
    assert data == bundle(claim, MANIFEST) and data[4:8] == bytes(4)  # the gzip header has no time


@settings(max_examples=40)
@given(claim=claims())
def test_storm_loads_the_exact_model(claim, tmp_path):
    (tmp_path / "a.umb").write_bytes(bundle(claim, MANIFEST))
    stormpy.io.export_to_drn(stormpy.build_model_from_umb(tmp_path / "a.umb"), tmp_path / "a.drn")
    theirs = load_model(tmp_path / "a.drn")
    assert plain(theirs.model) == plain(claim.model)
    masks = {
        "target": claim.query.target,
        "left": claim.query.left,
        "init": read(bundle(claim)).explicit.labels["init"],
    }
    assert plain(theirs.labels) == {name: plain(mask) for name, mask in masks.items() if mask is not None and any(mask)}
    if claim.query.reward is not None:
        assert plain(theirs.rewards["reward"].per_choice(theirs.model)) == plain(claim.query.reward)


def test_rationals_of_any_size():
    tiny = mpq(1, mpz(3) ** 20_000)
    claim = replace(CLAIM, model=make_model([[{0: tiny, 1: 1 - tiny}], [{2: 1}], [{2: 1}]]))
    assert plain(read(bundle(claim)).claim) == plain(claim)


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:xz"])
@pytest.mark.parametrize("dialect", [tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_other_packings_and_unknown_files(mode, dialect):
    files = FILES | {"valuations/" + "long/" * 25 + "values.bin": b"123"}
    assert plain(read(pack(files, mode=mode, format=dialect)).claim) == plain(REWARD_CLAIM)


@pytest.mark.parametrize(
    ("path", "kind", "message"),
    [
        ("../x", tarfile.REGTYPE, "odd path"),
        ("/x", tarfile.REGTYPE, "odd path"),
        ("a/./index.json", tarfile.REGTYPE, "odd path"),
        ("a\\b", tarfile.REGTYPE, "odd path"),
        ("branch-to-target.bin", tarfile.REGTYPE, "twice"),
        ("x", tarfile.SYMTYPE, "link"),
        ("x", tarfile.LNKTYPE, "link"),
        ("x", tarfile.FIFOTYPE, "special"),
        ("x" * 5000, tarfile.REGTYPE, "too long"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_odd_entries_are_refused(path, kind, message):
    header = tarfile.TarInfo(path)
    header.type = kind
    with pytest.raises(InputError, match=message):
        read(pack(FILES, header))


@pytest.mark.parametrize(
    ("path", "start", "message"),
    [
        ("branch-to-target.bin", struct.pack("<Q", 3), "entry 0 should be below 3"),
        ("branch-to-target.bin", struct.pack("<Q", 2**32), "entry 0 should be below 3"),
        ("choice-to-branches.bin", struct.pack("<2Q", 0, 7), "should rise"),
        ("branch-to-probability.bin", struct.pack("<2Q", 1, 0), "denominator 0"),
        ("annotations/stormcert/upper/states/values.bin", struct.pack("<d", math.nan), "at least 0"),
        ("annotations/stormcert/upper/states/values.bin", struct.pack("<d", -1), "at least 0"),
        ("annotations/stormcert/rank/states/values.bin", struct.pack("<Q", 2**62), "should be below"),
        ("stormcert/lower-exact.txt", b"3/0", "line 1: .*denominator 0"),
        ("annotations/stormcert/strategy/states/values.bin", bytes(32), "32 bytes, but the index implies 24"),
    ],
)
def test_bad_vectors_are_refused_by_name(path, start, message):
    with pytest.raises(InputError, match=f"{path}: .*{message}"):
        read(pack(FILES | {path: start + FILES[path][len(start) :]}))


@pytest.mark.parametrize("path", FILES)
def test_every_file_is_needed(path):
    with pytest.raises(InputError):
        read(pack({name: data for name, data in FILES.items() if name != path}))


def test_an_exact_value_must_be_in_the_table():
    with pytest.raises(InputError, match="state 2 refers to a line"):
        read(pack(FILES | {"stormcert/lower-exact.txt": b"3/2\n2/3\n"}))


def test_counts_that_lie():
    lying = with_system(states=2**29, choices=2**29, branches=2**29)
    with pytest.raises(UnsupportedError, match="limit"):
        read(pack(with_system(branches=2**40)))
    with pytest.raises(InputError, match="index implies"):
        read(pack(lying))
    with pytest.raises(InputError, match="lacks branch-to-target"):
        read(pack({"index.json": lying["index.json"]}))


def test_damage_to_the_stream_is_refused():
    data = bundle(CLAIM)
    for size in range(len(data)):
        with pytest.raises(InputError):
            read(data[:size])
    with pytest.raises(InputError, match="damaged"):
        read(data[:-8] + bytes(4) + data[-4:])
    with pytest.raises(InputError, match="after the end"):
        read(pack(FILES) + pack(FILES))


def test_a_bomb_is_refused_before_its_end(monkeypatch):
    monkeypatch.setattr(unpacking, "FREE_BYTES", 1 << 20)
    header = tarfile.TarInfo("branch-to-target.bin")
    header.size = 8 << 28
    start = pack({"index.json": with_system(branches=2**28)["index.json"]}).rstrip(b"\0")
    start += bytes(-len(start) % 512) + header.tobuf()
    stream = io.BytesIO(gzip.compress(start) + gzip.compress(bytes(1 << 21)) * 1024)
    with pytest.raises(UnsupportedError, match="expands"):
        umb.read(stream)
    assert stream.tell() < len(stream.getvalue()) / 2


def test_a_later_format_is_unsupported():
    with pytest.raises(UnsupportedError, match="format 1"):
        read(pack(FILES | {"index.json": FILES["index.json"].replace(b'"format": 1', b'"format": 2')}))
