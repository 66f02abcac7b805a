"""`stormcert build-checker`."""

import argparse

from .terminal import progress


def main(argv: list[str]) -> int:
    description = "Check the Coq proofs and build the checker for --checker verified. It needs Coq and OCaml."
    argparse.ArgumentParser(prog="stormcert build-checker", description=description).parse_args(argv)
    from ..checker.executable import build

    with progress() as phase:
        phase("checking the proofs")
        built = build()
    print(f"The proofs hold and assume nothing. The verified checker is {built}")
    return 0
