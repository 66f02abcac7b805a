"""The import rules in pyproject.toml."""

from pathlib import Path

from importlinter.cli import lint_imports


def test_import_rules():
    assert lint_imports(str(Path(__file__).parents[1] / "pyproject.toml"), no_cache=True) == 0
