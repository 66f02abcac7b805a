"""The manual's examples give what it says, and all that it points to exists."""

import re
import shutil

import pytest

from .manual import PAGES, ROOT, anchors, blocks, matches, prose, run_examples

TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}
WITH_EXAMPLES = [page for page in PAGES if any(b.language in ("console", "pycon") for b in blocks(TEXTS[page]))]
SOURCE_FOLDERS = ("stormcert", "tests", "proofs", "bench", "fuzz", "scripts", "examples", "docs", "qvbs", ".ci")


def _name(page):
    return str(page.relative_to(ROOT))


def _links(page):
    """Each local link's file and anchor."""
    text = re.sub(r"`[^`\n]*`|^    .*", "", prose(TEXTS[page]), flags=re.MULTILINE)
    for link in re.findall(r"\]\(([^)\s]+)\)", text):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=_name)
def test_examples_give_the_output_shown(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    run_examples(TEXTS[page])


@pytest.mark.parametrize(
    "block", ["console\n$ stormcert --version\nstormcert 0", "console\n$ false\n$ echo $?\n0", "pycon\n>>> 1 + 1\n3"]
)
def test_a_wrong_example_fails(block):
    with pytest.raises(AssertionError):
        run_examples(f"```{block}\n```\n")


def test_only_spacing_times_and_gaps_are_free():
    assert matches("a  0.5\n...\nsolve 0.01 s\n", "a 0.5\nb 0.7\nsolve 12.30 s\n")
    assert not matches("a 0.5\n...\n", "a 0.6\nb 0.7\n")
    assert not matches("a 0.5\n", "a 0.5\nb 0.7\n")


@pytest.mark.parametrize("page", PAGES, ids=_name)
def test_links_and_anchors_resolve(page):
    for path, anchor in _links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(TEXTS[path]), f"{_name(path)} has no #{anchor}"


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    assert set(PAGES) - {path for path, _ in _links(index)} == {index, ROOT / "README.md"}


@pytest.fixture(scope="module")
def source_paths():
    return [path for folder in SOURCE_FOLDERS for path in (ROOT / folder, *(ROOT / folder).rglob("*"))]


@pytest.mark.parametrize("page", PAGES, ids=_name)
def test_source_paths_exist(page, source_paths):
    """A path may leave out its first folders. An archive's members are in a folder `stormcert` too.

    What is built, and data such as the JSON in QVBS's own `scripts/`, is no source.
    """
    known = [path.as_posix() for path in source_paths]
    folders = {*SOURCE_FOLDERS, *(path.name for path in (ROOT / "stormcert").iterdir() if path.is_dir())}
    folders.remove("stormcert")
    named = re.findall(r"`([\w./-]+)`", prose(TEXTS[page])) + re.findall(r"\bexamples/[\w./-]*\w", TEXTS[page])
    sources = [
        name.rstrip("/")
        for name in named
        if re.search(r"\w\.(py|v|ml)$|^stormcert/.+/$", name) or ("/" in name and name.split("/")[0] in folders)
    ]
    missing = [name for name in sources if not any(path.endswith(f"/{name}") for path in known)]
    assert not [name for name in missing if not name.startswith("proofs/build") and not name.endswith(".json")]


def test_pages_that_the_code_names_exist(source_paths):
    files = [path for path in source_paths if path.suffix in (".py", ".v", ".ml") or path.parent.name == "scripts"]
    for file in [*files, ROOT / "Dockerfile", ROOT / "requirements.txt"]:
        for name in re.findall(r"\bdocs/[\w/-]+\.md", file.read_text(encoding="utf-8")):
            assert (ROOT / name).is_file(), f"{_name(file)} names {name}"
