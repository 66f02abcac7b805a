"""Claims to write, and ways to write, take apart and compare their files."""

import io
import math
import tarfile
from dataclasses import fields, replace

import numpy as np
from gmpy2 import mpq
from hypothesis import strategies as st

from stormcert.core.arrays import NO_RANK
from stormcert.core.certificate import Claim, Query
from stormcert.core.direction import MIN
from stormcert.core.families import (
    VALUE_VECTORS,
    ReachCertificate,
    RewardCertificate,
)
from stormcert.core.kinds import Kind
from stormcert.core.model import Model
from stormcert.core.numbers import Rationals, Values
from stormcert.formats import umb_writing

from ..brute import make_model, mask, problems

CEM = b"""# Mdp model with 3 states and 7 transitions
3
2
0 0 (0 1) 1
0 1 (2 1) 1
1 0 (0 1/3) (1 1/3) (2 1/3) 1
1 1 (2 1) 1
2 0 (2 1) 1
"""
CERT = b"# Certificate for 'Pmin=? [F (\"goal\")]'\nreach min\n3\n 2\nvectors\n0 0 inf 0 \n1 1/2 1 1/2 \n2 1 0 1 \n"
DRN = b"""// A comment
@type: MDP
@value_type: rational
@parameters

@reward_models
steps
@nr_states
3
@nr_choices
5
@model
state 0 [1] init
\taction 0 [0]
\t\t0 : 1
\taction go [1/2]
\t\t2 : 1
state 1 [0] "x = 1"
//[x=1]
\taction 0 [0]
\t\t0 : 1/3
\t\t1 : 1/3
\t\t2 : 1/3
\taction 1 [2]
\t\t2 : 1
state 2 [0] goal
\taction 0 [0]
\t\t2 : 1
"""
MODEL = make_model([[{0: 1}, {2: 1}], [dict.fromkeys(range(3), mpq(1, 3)), {2: 1}], [{2: 1}]])
HALF = Values(np.array([0, 0.5, 1]))
CLAIM = Claim(
    MODEL, Query(Kind.PROBABILITY, MIN, mask(3, [2])), ReachCertificate(np.array([NO_RANK, 1, 0]), HALF, HALF)
)
REWARD_CLAIM = Claim(
    MODEL,
    Query(Kind.REWARD, MIN, mask(3, [2]), reward=Rationals.of([1, mpq(3, 2), 0, 2, 0])),
    RewardCertificate(
        np.full(3, NO_RANK),
        Values.of([mpq(3, 2), mpq(2, 3), 0]),
        Values(np.array([1.5, 0.75, 0])),
        np.array([1, 1, 0]),
        strategy=np.array([1, 0, 0], np.int32),
    ),
)
JSON_PROBABILITY = {
    "kind": "reachability-probability",
    "direction": "min",
    "target": {"label": "goal", "states": [2]},
    "lower": {"values": ["0", "1/2", "1"], "ranks": ["inf", 1, 0]},
    "upper": {"values": [0.0, 0.5, 1.0]},
}
JSON_REWARD = JSON_PROBABILITY | {
    "kind": "reachability-reward",
    "reward-model": "steps",
    "choice-rewards": ["1", 1.5, "0", 2, "0"],
    "lower": {"values": ["3/2", "3/4", "0"], "ranks": ["inf"] * 3},
    "upper": {"values": ["3/2", "3/4", "0"], "ranks": [1, 1, 0]},
}


def written(write, *arguments):
    stream = io.BytesIO()
    write(stream, *arguments)
    return stream.getvalue()


def bundle(claim, manifest=None):
    return written(umb_writing.write, claim, np.zeros(1, np.int32), manifest)


def unpack(data):
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        return {member.name: archive.extractfile(member).read() for member in archive if member.isfile()}


def pack(files, *extra, mode="w", **options):
    """An archive of some files, and then of some entries without contents."""
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode=mode, **options) as archive:
        for path, data in files.items():
            header = tarfile.TarInfo(path)
            header.size = len(data)
            archive.addfile(header, io.BytesIO(data))
        for header in extra:
            archive.addfile(header)
    return stream.getvalue()


def plain(thing):
    """Nested lists and dicts that are equal just if the things mean the same."""
    if isinstance(thing, Rationals | Values):
        return [thing[i] for i in range(len(thing))]
    if isinstance(thing, np.ndarray):
        assert thing.flags.c_contiguous
        return str(thing.dtype), thing.tolist()
    if isinstance(thing, Model) and thing.type == "dtmc":
        return plain(replace(thing, type="mdp"))  # Files tell a chain by its shape.
    if isinstance(thing, tuple):
        return tuple(map(plain, thing))
    if isinstance(thing, dict):
        return {key: plain(value) for key, value in thing.items()}
    if hasattr(thing, "__dataclass_fields__"):
        return {field.name: plain(getattr(thing, field.name)) for field in fields(thing)}
    return thing


@st.composite
def claims(draw):
    """Well-formed claims of every unbounded kind with extreme entries. Few of them are true."""
    problem = draw(
        problems(
            kinds=[kind for kind in Kind if kind.traits.lines is None and not kind.traits.local],
            weights=(1, 2, 3, 2**63, 10**50),
        )
    )
    size = problem.model.states

    def vector(elements, dtype):
        return np.array(draw(st.lists(elements, min_size=size, max_size=size)), dtype)

    def values():
        doubles = Values(vector(st.floats(min_value=0) | st.just(math.inf), np.float64))
        table = tuple(map(mpq, draw(st.lists(st.fractions(min_value=0), max_size=3))))
        return replace(doubles, index=vector(st.integers(-1, len(table) - 1), np.int32), table=table)

    rank = st.integers(0, NO_RANK) | st.sampled_from([NO_RANK - 1, NO_RANK])
    vectors = {
        name: values() if name in VALUE_VECTORS else vector(rank, np.int64)
        for name in problem.query.kind.traits.certificate.vectors
    }
    strategy = np.diff(problem.model.first_choice) - np.int32(1) if draw(st.booleans()) else None
    return Claim(problem.model, problem.query, problem.query.kind.traits.certificate(**vectors, strategy=strategy))
