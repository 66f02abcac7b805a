"""Fuzz one reader: `python -m fuzz.readers TARGET [libFuzzer options]`, from the root of the checkout.

A reader may only refuse or return, and what it returns goes on to the checker, which may only do the same. Kernels
check their bounds here. libFuzzer sees the coverage of the Python code alone. Needs `pip install atheris`.
"""

import contextlib
import io
import json
import os
import sys
from pathlib import Path

import atheris

WORK = Path(__file__).resolve().parents[1] / "build" / "fuzz"
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(WORK / "kernels")

import numba  # noqa: E402

from stormcert.checker import check_claim  # noqa: E402
from stormcert.checker.wellformed import validate_model  # noqa: E402
from stormcert.core.errors import InputError, UnsupportedError  # noqa: E402
from stormcert.formats import cem, cert, drn, load, storm_json, strategy, umb  # noqa: E402
from tests.formats import samples  # noqa: E402

SEPARATOR = b"\n----\n"
EXPLICIT = drn.read(io.BytesIO(samples.DRN))
CTMC = b"@type: CTMC\n@placeholders\n$0 : 2\n@nr_states\n1\n@model\nstate 0 !$0 init\naction a\n0 : 0.2e1\n"
ARCHIVE = samples.bundle(samples.REWARD_CLAIM, {"format": 1})
FILES = samples.unpack(ARCHIVE)


def read_cert(stream):
    query, certificate = cert.read(stream)
    check_claim(load._attach(EXPLICIT, query, certificate))


def read_archive(stream):
    bundle = umb.read(stream)
    validate_model(bundle.explicit.model) if bundle.claim is None else check_claim(bundle.claim)


def read_archived_files(stream):
    """The input is the files' contents, so that mutations get past the checksums."""
    read_archive(io.BytesIO(samples.pack(dict(zip(FILES, stream.read().split(SEPARATOR), strict=False)))))


TARGETS = {
    "cem": (lambda stream: validate_model(cem.read(stream)[0]), [samples.CEM]),
    "cert": (
        read_cert,
        [
            samples.CERT,
            samples.CERT.replace(b"reach", b"until").replace(b"vectors", b" 0 1\nvectors"),
            samples.written(cert.write, samples.REWARD_CLAIM.query, samples.REWARD_CLAIM.certificate, ""),
        ],
    ),
    "strategy": (strategy.read, [b"# comment\n3\n0 1\n1 0\n2 0\n"]),
    "drn": (lambda stream: validate_model(drn.read(stream).model), [samples.DRN, CTMC]),
    "json": (
        lambda stream: check_claim(storm_json.read(stream, EXPLICIT)),
        [json.dumps(document).encode() for document in (samples.JSON_PROBABILITY, samples.JSON_REWARD)],
    ),
    "archive": (read_archive, [ARCHIVE, samples.pack(FILES, mode="w:xz"), samples.pack({**FILES, "x" * 120: b""})]),
    "umb": (read_archived_files, [SEPARATOR.join(FILES.values())]),
}


def instrument():
    """Trace the readers' Python functions. Kernels are left alone, since numba compiles their bytecode."""
    for name, module in list(sys.modules.items()):
        if name.startswith("stormcert.formats."):
            owners = [module, *(value for value in vars(module).values() if isinstance(value, type))]
            for value in (value for owner in owners for value in vars(owner).values()):
                if getattr(value, "__module__", None) == name and isinstance(value, type(instrument)):
                    atheris.instrument_func(value)


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"{__doc__}\nTargets: {', '.join(TARGETS)}")
    assert numba.config.BOUNDSCHECK
    read, seeds = TARGETS[sys.argv[1]]
    corpus = WORK / sys.argv[1]
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        read(io.BytesIO(seed))
        (corpus / f"seed-{number}").write_bytes(seed)

    def run(data):
        with contextlib.suppress(InputError, UnsupportedError):
            read(io.BytesIO(data))

    instrument()
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", *sys.argv[2:]], run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
