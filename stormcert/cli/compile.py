"""`stormcert compile`."""

import argparse
import compileall
from pathlib import Path

from .terminal import progress


def main(argv: list[str]) -> int:
    description = "Compile the kernels now, which otherwise happens at their first use."
    argparse.ArgumentParser(prog="stormcert compile", description=description).parse_args(argv)
    from ..run.warm_up import compile_all

    compileall.compile_dir(Path(__file__).parents[1], quiet=2)  # Python may have been told not to do that itself.
    with progress():
        compile_all()
    return 0
