"""How much code a stored result rests on, and that no other code can make a bound or change a model."""

import ast
import re
from pathlib import Path

import grimp
import pytest

import stormcert
from stormcert.core.kinds import Kind
from stormcert.run import solving

from .command import EXAMPLES

PACKAGE = Path(stormcert.__file__).parent
MANUAL = Path(__file__).parents[1] / "docs/internals/architecture.md"
SLACK = 1.03


def trusted_files(rebuild):
    """The lines of each file. Rules, a family's format and the compiler are loaded by name, so are added here."""
    graph = grimp.build_graph("stormcert", exclude_type_checking_imports=True, cache_dir=None)
    if not rebuild:
        graph.remove_module("stormcert.stored.rebuild")
    roots = {"stormcert.stored.recheck", "stormcert.checker", *graph.find_descendants("stormcert.checker")}
    roots.add("stormcert.runtime.jit.compiler")
    roots |= {f"stormcert.formats.{kind.traits.lines}" for kind in Kind if kind.traits.lines}
    modules = roots.union(*map(graph.find_upstream_modules, roots))
    paths = (PACKAGE.joinpath(*module.split(".")[1:]) for module in sorted(modules))
    files = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py") for path in paths)
    return {file.relative_to(PACKAGE): len(file.read_text().splitlines()) for file in files}


@pytest.mark.parametrize("command", ["check", "check --rebuild"])
def test_the_trusted_base_is_as_small_as_the_manual_says(command):
    files = trusted_files(rebuild="rebuild" in command)
    stated = re.search(rf"\| ([\d,]+) \| with `{command}` \|", MANUAL.read_text())[1]
    listing = ", ".join(f"{file} {lines}" for file, lines in files.items())
    assert sum(files.values()) <= SLACK * int(stated.replace(",", "")), (
        f"`{command}` rests on {sum(files.values()):,} lines. Cut them, or change {stated} in {MANUAL}. See: {listing}"
    )
    allowed = {"core", "runtime", "formats", "checker", "stored"}
    allowed |= {"language", "builders", "questions"} if "rebuild" in command else set()
    assert [file for file in files if file.parts[0] not in allowed] == []


def files_with(test):
    """The package's files in which some node of the syntax tree passes a test."""
    found = (file for file in PACKAGE.rglob("*.py") if any(map(test, ast.walk(ast.parse(file.read_text())))))
    return {str(file.relative_to(PACKAGE)) for file in found}


def calls(node, name):
    return isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == name


def test_only_the_checker_makes_findings():
    assert {file.split("/")[0] for file in files_with(lambda node: calls(node, "Findings"))} == {"checker"}


def test_only_one_file_gives_a_result_its_answer():
    answer = {"lower", "upper", "holds"}

    def answers(node):
        if calls(node, "Result") or (calls(node, "replace") and "result" in ast.unparse(node.args[0])):
            return any(keyword.arg in answer and ast.unparse(keyword.value) != "None" for keyword in node.keywords)
        return isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and node.attr in answer

    below_results = ("core/", "runtime/", "formats/", "language/", "checker/", "builders/", "questions/", "solver/")
    assert {file for file in files_with(answers) if not file.startswith(below_results)} == {"run/proving.py"}


@pytest.mark.parametrize(
    "text",
    [
        "P=? [F coins=0]",
        'R{"bets"}=? [F coins=0 | coins=GOAL]',
        "P=? [F<=30 coins=0]",
        "S=? [coins=0]",
        "P=? [F P>0.5 [X coins=0]] / 2",
    ],
)
def test_the_solver_gets_the_models_arrays_read_only(text, monkeypatch):
    models, job = [], solving.Task.job

    def spy(task, goal):
        model = (given := job(task, goal)).model
        arrays = model.first_choice, model.first_transition, model.successor, model.probability.index, model.owner
        models.append([array.flags.writeable for array in arrays])
        return given

    monkeypatch.setattr(solving.Task, "job", spy)
    stormcert.certify(EXAMPLES / "gambler.prism", [text], constants="GOAL=20", builder="explorer")
    assert models and not any(map(any, models))
