"""Words, naturals and equal tokens, against what Python's own functions give."""

import io
import random

import numpy as np
import pytest

from stormcert.core.arrays import NO_RANK
from stormcert.core.errors import InputError
from stormcert.formats import interning, pooled
from stormcert.formats.scanning import Text
from stormcert.formats.words import naturals


def joined(tokens):
    ends = np.cumsum([0, *map(len, tokens)])
    return np.frombuffer(b"".join(tokens), np.uint8), np.stack((ends[:-1], ends[1:]), axis=1)


@pytest.mark.parametrize("longest", [1, 9, 10, 19, 300])
def test_naturals_are_pythons(longest):
    numbers = [0, 7, 10**9 - 1, 2**32, NO_RANK - 1, NO_RANK, 2**63, 2**64 + 1, 10**19 - 1]
    tokens = [b"0" * zeros + b"%d" % number for number in numbers for zeros in (0, 1, 20, 256)]
    tokens = [token for token in [*tokens, b"", b"/", b":", b"1x", b"-1", b"1" * 257] if len(token) <= longest]
    data, spans = joined(tokens)
    expected = [int(token) if token.isdigit() and int(token) < NO_RANK else -1 for token in tokens]
    assert naturals(data, *spans.T).tolist() == expected


@pytest.mark.parametrize("mixers", [interning._MIXERS, (0,)], ids=["hashed", "colliding"])
def test_only_equal_tokens_are_paired(mixers, monkeypatch):
    monkeypatch.setattr(interning, "_MIXERS", mixers)
    chance = random.Random(0)
    stems = [b"1" * size for size in (0, 6, 7, 8, 15, 398, 399, 400, 500)]
    tokens = [chance.choice(stems) + chance.choice([b"", b"\0", b"\0\0", b"1", b"2", b"12"]) for _ in range(2000)]
    data, spans = joined(tokens)
    examples, index = interning.intern(data, spans)
    assert [data[slice(*examples[place])].tobytes() for place in index] == tokens


def test_a_long_line_of_naturals_is_read_in_pieces(monkeypatch):
    monkeypatch.setattr(pooled, "CHUNK", 5)
    line = b" ".join(b"%d" % number for number in range(200))
    assert pooled.read_naturals(Text(io.BytesIO(line + b"\n")), 200, "states").tolist() == list(range(200))
    with pytest.raises(InputError, match="below 199, found '199'"):
        pooled.read_naturals(Text(io.BytesIO(line + b"\n")), 199, "states")
