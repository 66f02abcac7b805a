"""The readers against the benchmark set. Only a few small instances are built."""

from collections import defaultdict
from fractions import Fraction

import pytest

from stormcert.builders.choosing import ModelFile
from stormcert.builders.files import UserFile
from stormcert.builders.interface import Watch
from stormcert.builders.storm.exact import exact_values
from stormcert.core.errors import UnsupportedError
from stormcert.core.problem import Source
from stormcert.language.expressions import Expression
from stormcert.language.prism.properties import read_properties
from stormcert.language.sheet import Sheet
from stormcert.questions import resolve
from stormcert.questions.fragment import require_supported
from stormcert.questions.planning import Plan
from stormcert.questions.references import Library
from stormcert.runtime.limits import Limits

from .support import qvbs_index

# Each reason for a refusal, and QVBS's types of the properties that get it. Everything else must be accepted.
REFUSED = {"time-bounded properties of Markov automata": {"prob-reach-time-bounded"}}


def constants(instance):
    return {entry["name"]: str(entry["value"]) for entry in instance.get("values", [])}


def planned(written, sheet, builder):
    """Everything that is done to a property before the model is built."""
    if not isinstance(written.formula, Expression):
        raise written.formula
    require_supported(written.formula)
    Plan(builder, Library(sheet.properties, builder)).add(written.formula)


def sources(folder, index):
    """Each property file with a model of its own, and the family's first JANI file."""
    found = {}
    for entry in index["files"]:
        names = entry.get("original-file")
        values = constants((entry.get("open-parameter-values") or [{}])[0])
        forms = {"jani": [entry["file"]]} | ({names[1]: names} if isinstance(names, list) and len(names) == 2 else {})
        for key, files in forms.items():
            if all((folder / name).exists() for name in files):
                found.setdefault(key, Source(*(folder / name for name in files), constants=values))
    return found.values()


def test_property_files_resolve_against_their_models(qvbs):
    seen, refused = 0, defaultdict(set)
    for folder in sorted((qvbs / "benchmarks").glob("*/*/")):
        index = qvbs_index(folder)
        types = {entry["name"]: entry["type"] for entry in index["properties"]}
        for source in sources(folder, index):
            model, sheet = ModelFile(UserFile(source.model), source), Sheet()
            if source.property_file is None:
                sheet.properties = model.properties()
            else:
                read_properties(sheet, UserFile(source.property_file).text(), source.property_file.name)
            builder = model.builder(source, sheet, Watch(Limits()))
            assert sheet.properties
            for written in sheet.properties:
                seen += 1
                try:
                    planned(written, sheet, builder)
                except UnsupportedError as error:
                    refused[str(error).removesuffix(" are not supported")].add(types[written.name])
    assert seen
    assert refused == REFUSED


def test_every_property_file_parses(qvbs):
    """Some of them come without a model in PRISM's language."""
    paths = [path for path in qvbs.rglob("*") if path.suffix in (".props", ".csl", ".prctl")]
    assert paths
    for path in paths:
        read_properties(sheet := Sheet(), UserFile(path).text(), path.name)
        assert sheet.properties
        assert all(isinstance(entry.formula, Expression) for entry in sheet.properties), path


@pytest.mark.parametrize(
    ("family", "name"), [("mdp/consensus", "disagree"), ("mdp/csma", "some_before"), ("ma/jobs", "avgtime")]
)
def test_both_forms_give_the_reference(qvbs, family, name):
    folder = qvbs / "benchmarks" / family
    entry = qvbs_index(folder)["files"][0]
    instance = entry["open-parameter-values"][0]
    reference = next(result["value"] for result in instance["results"] if result["property"] == name)
    exact = Fraction(f"{reference['num']}/{reference['den']}" if isinstance(reference, dict) else reference)
    for files in ([entry["file"]], entry["original-file"]):
        source = Source(*(folder / file for file in files), names=(name,), constants=constants(instance))
        built = resolve(source, Watch(Limits()))
        assert exact_values(built.model, built.properties[0].goal.query, Limits())[built.initial[0]] == exact
