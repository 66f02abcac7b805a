"""Running the command line as a user does."""

import json
import math
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

CASES = Path(__file__).parent / "cases"
EXAMPLES = Path(__file__).parents[1] / "examples"
COMMAND = [sys.executable, "-m", "stormcert"]


def run(*arguments, **options):
    finished = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)
    assert "Traceback" not in finished.stderr
    assert "internal error" not in finished.stderr
    return finished


def results(finished):
    return json.loads(finished.stdout)["results"]


def number(text):
    return math.inf if text == "inf" else Fraction(text)
