"""Fuzz the readers of properties and models, and the explorer, which must fail only with StormcertError.

python -m fuzz.languages -max_total_time=60 -only_ascii=1 CORPUS_FOLDER

An input is taken as a PRISM property file, as a PRISM model and as a JANI file. Storm is not started.
"""

import contextlib
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["stormcert.language", "stormcert.questions"]):
    from stormcert.builders.interface import Watch
    from stormcert.core.errors import StormcertError
    from stormcert.core.problem import Source
    from stormcert.questions import resolve
    from stormcert.runtime.limits import Limits
    from stormcert.runtime.scratch import path_of, scratch_file

MODEL = b'mdp const int k = 1; module m s : [0..2]; b : bool; endmodule label "goal" = s=2; rewards "cost" endrewards'


def attempt(model: bytes, *properties: str) -> None:
    with scratch_file() as file, Limits(seconds=5) as limits, contextlib.suppress(StormcertError):
        file.write(model)
        resolve(Source(Path(path_of(file)), properties=properties, builder="explorer"), Watch(limits))


def test_one_input(data: bytes) -> None:
    attempt(data, 'Pmax=? [F "deadlock"]', "Rmax=? [C]")
    if data.startswith(b"{"):
        attempt(data)
    else:
        attempt(MODEL, data.decode("latin-1"))


if __name__ == "__main__":
    atheris.Setup(sys.argv, test_one_input)
    atheris.Fuzz()
