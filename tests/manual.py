"""Reading the manual's pages, and running their examples. docs/internals/architecture.md says how to write those."""

import contextlib
import doctest
import io
import re
import shlex
import signal
import subprocess
from pathlib import Path
from typing import NamedTuple

from stormcert.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_FENCED = re.compile(r"^```(\w*)(.*)\n((?:.*\n)*?)```$", re.MULTILINE)
_SHELL_WORDS = {"|", "||", "&&", ";", ">", ">>", "<"}


class Block(NamedTuple):
    language: str
    file: str | None
    text: str


def blocks(page):
    for language, rest, text in _FENCED.findall(page):
        title = re.search(r'title="(.+?)"', rest)
        yield Block(language, title and title[1], text)


def prose(page):
    return _FENCED.sub("", page)


def anchors(page):
    """As GitHub makes them from the headings."""
    found = []
    for heading in re.findall(r"^#+ (.+)", prose(page), re.MULTILINE):
        text = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", heading)
        found.append(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-"))
    return {f"{anchor}-{n}" if (n := found[:place].count(anchor)) else anchor for place, anchor in enumerate(found)}


def _stormcert(arguments):
    """In this process, which saves the imports."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    out, errors = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
            status = main(arguments)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    out.seek(0)
    return status, out.read() + re.sub(r"stormcert: compiling the kernels.*\n", "", errors.getvalue())


def _execute(command, last_status):
    words = shlex.split(command.replace("\\\n", " "), comments=True)
    if words == ["echo", "$?"]:
        return 0, f"{last_status}\n"
    if words[0] == "stormcert":
        assert not _SHELL_WORDS & set(words), f"a stormcert command must stand alone: {command}"
        return _stormcert(words[1:])
    finished = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=60)
    return finished.returncode, finished.stdout + finished.stderr


def _normal(output):
    return " ".join(re.sub(r"\b\d+\.\d+ s\b", "0.0 s", re.sub("─+", "─", output)).split())


def matches(expected, output):
    pattern = ".*".join(re.escape(part.strip()) for part in _normal(expected).split("..."))
    return re.fullmatch(pattern, _normal(output)) is not None


def run_examples(page):
    """In the current folder. Fails at the first output that differs."""
    status, variables = 0, {}
    for block in blocks(page):
        if block.file:
            Path(block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "console":
            assert block.text.startswith("$ "), f"a console block starts with a command:\n{block.text}"
            for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block.text, re.MULTILINE):
                status, output = _execute(command, status)
                assert matches(expected, output), f"$ {command}\n{output}\nbut the manual has:\n{expected}"
        elif block.language == "pycon":
            session, report = doctest.DocTestParser().get_doctest(block.text, variables, "pycon", None, 0), []
            runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(session, out=report.append, clear_globs=False).failed, "".join(report)
            variables = session.globs
