"""The import rules and the dependencies in pyproject.toml."""

import re
import tomllib
from pathlib import Path

from importlinter.cli import lint_imports


def test_import_rules():
    assert lint_imports(str(Path(__file__).parents[1] / "pyproject.toml"), no_cache=True) == 0


def test_the_image_pins_every_dependency():
    root = Path(__file__).parents[1]
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    wanted = [
        *project["dependencies"],
        *(name for extra in project["optional-dependencies"].values() for name in extra),
    ]
    pinned = {line.partition("==")[0].lower() for line in (root / "requirements.txt").read_text().splitlines()}
    assert {re.match(r"[\w-]+", name)[0].lower() for name in wanted} - pinned == {"stormcert"}
