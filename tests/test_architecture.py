"""The import rules, the lengths of argument lists, and the dependencies in pyproject.toml."""

import ast
import graphlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import grimp
from importlinter.cli import lint_imports

from .command import EXAMPLES


def test_import_rules():
    assert lint_imports(str(Path(__file__).parents[1] / "pyproject.toml"), no_cache=True) == 0


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions count, and so do those for type checking. A CycleError names the files."""
    graph = grimp.build_graph("stormcert", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(graphlib.TopologicalSorter(imports).static_order()) == graph.modules


def test_functions_of_seven_or_more_arguments_are_kernels_or_public():
    kernels, long = {"kernel", "inlined", "hashing", "entry", "step", "wide"}, set()
    for file in (package := Path(__file__).parents[1] / "stormcert").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.FunctionDef) and not kernels & set(map(ast.unparse, node.decorator_list)):
                names = {argument.arg for argument in (*node.args.args, *node.args.kwonlyargs)}
                if len(names - {"self", "cls"}) >= 7 and file != package / "api.py":
                    long.add(f"{file.relative_to(package)}: {node.name}")
    assert not long, "give some of their arguments a type"


def test_the_image_pins_every_dependency():
    root = Path(__file__).parents[1]
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    wanted = [
        *project["dependencies"],
        *(name for extra in project["optional-dependencies"].values() for name in extra),
    ]
    pinned = {line.partition("==")[0].lower() for line in (root / "requirements.txt").read_text().splitlines()}
    assert {re.match(r"[\w-]+", name)[0].lower() for name in wanted} - pinned == {"stormcert"}


def test_a_plain_run_imports_no_other_feature():
    """Imports are most of a small run's time."""
    script = "import sys; from stormcert.cli.main import main; main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    words = EXAMPLES / "gambler.prism", "--prop", "P=? [F coins=0]", "-c", "GOAL=20", "--builder", "explorer", "--json"
    run = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    others = "ltl", "objectives.", "games", "longrun", "verified", "jani.model", "hoa", "campaign", "storm.process"
    imported = [name for name in run.stderr.split() if name.startswith("stormcert.")]
    assert "stormcert.solver.reach" in imported
    needed = {"stormcert.core.ltl", "stormcert.questions.ltl"}
    assert {name for name in imported if any(word in name for word in others)} <= needed
