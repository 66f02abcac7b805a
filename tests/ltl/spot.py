"""Spot's translator, from `micromamba install -c conda-forge spot`. The tests that need it skip without it."""

import shutil
import subprocess

import pytest


def ltl2tgba(formulas, *options):
    """What it prints for some formulas, as deterministic and complete automata."""
    if (program := shutil.which("ltl2tgba")) is None:
        pytest.skip("Spot's ltl2tgba is not on the PATH")
    command = [program, "--deterministic", "--complete", *options]
    return subprocess.run(command, input="\n".join(formulas), text=True, capture_output=True, check=True).stdout


def automata(formulas, *options):
    return [f"{text}--END--\n" for text in ltl2tgba(formulas, *options).split("--END--\n")[:-1]]
