"""Whatever a manifest has a say in, a rebuild compares or shows."""

import copy
import json

import pytest

import stormcert

from ..command import CASES, run

MODEL = """mdp
const int N; const int UNUSED;
module m s : [0..N]; [go] s<N -> 0.5:(s'=s+1) + 0.5:true; [rest] true -> true; endmodule
rewards true : 1; endrewards
"""
FILE = '"steps": Tmin=? [F s=N]\n"twice": 2 * "steps"\n"likely": Pmax>0.5 [F s=N]\n"far": filter(print, s, s>0)\n'

NO_BEARING = {
    *("options.method", "options.rounding", "options.gamma", "options.strategy", "options.checker"),
    *("result.method", "result.message", "result.notes", "result.cross_check"),
    *("sources.model.path", "sources.model.absolute_path"),
    *("sources.properties.path", "sources.properties.absolute_path", "files.readable_strategy"),
}
"""How the certificate was found, and where to look for files that are known by their hashes."""

CHANGED = {
    "options.reward_semantics": "rho",
    "options.builder": "both",
    "options.type": "ctmc",
    "options.encoding": "cp1251",
    "options.epsilon": "0",
    "result.status": "certified",
}


@pytest.fixture
def sources(tmp_path):
    (tmp_path / "m.prism").write_text(MODEL)
    (tmp_path / "m.props").write_text(FILE)
    return tmp_path / "m.prism", tmp_path / "m.props"


def stored(sources, name, **options):
    (result,) = stormcert.certify(*sources, names=name, constants={"N": 2}, builder="explorer", **options)
    return result.save(sources[0].parent / "out")["manifest"]


def leaves(document, path=()):
    for key, value in document.items():
        yield from leaves(value, (*path, key)) if isinstance(value, dict) else [(*path, key)]


def other(value):
    if isinstance(value, bool | int | float):
        return not value if isinstance(value, bool) else value + 1
    return [*value, "const int Z = 1;"] if isinstance(value, list) else "3" if value is None else value + "1"


def outcome(manifest):
    try:
        result = stormcert.check(manifest, rebuild=True)
    except stormcert.StormcertError:
        return None
    return result.valid and (result.claim, result.basis)


@pytest.mark.parametrize("name", ["steps", "twice", "likely", "far"])
def test_each_field_is_compared_or_shown(sources, name):
    manifest = stored(sources, name, strategy=True)
    document, before, unnoticed = json.loads(manifest.read_text()), outcome(manifest), set()
    assert before
    for path in leaves(document):
        holder = changed = copy.deepcopy(document)
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] = CHANGED.get(dotted := ".".join(path), other(holder[path[-1]]))
        manifest.write_text(json.dumps(changed))
        unnoticed |= {dotted} if outcome(manifest) == before else set()
    width = {"options.epsilon", "options.absolute", "options.only_initial", "result.status"}  # checked together
    assert unnoticed - width == NO_BEARING & set(map(".".join, leaves(document)))


def test_a_width_that_was_not_reached_is_noticed(sources):
    manifest = stored(sources, "steps", method="ii")
    document = json.loads(manifest.read_text())
    document["options"]["epsilon"] = "0"
    manifest.write_text(json.dumps(document))
    assert "says certified" in stormcert.check(manifest).message


def test_named_properties_are_shown_with_their_origin(sources):
    out, texts = sources[0].parent / "out", ['"own": Tmin=? [C<=7]', '"sum": "own" + "twice"']
    run(*sources, *(f"--prop={text}" for text in texts), "--name=sum", "-cN=2", "-o", out, "--builder=explorer")
    lines = run("check", out / "sum.json", "--rebuild").stdout.splitlines()
    assert lines[0].startswith("VALID")
    assert "  given in: the manifest" in lines
    assert [line for line in lines if "named property" in line] == [
        '  named property: "own": Tmin=? [C<=7] (given in the manifest)',
        '  named property: "twice": 2 * "steps" (given in m.props)',
        '  named property: "steps": Tmin=? [F s=N] (given in m.props)',
    ]


def test_the_encoding_is_shown(sources):
    manifest = stored(sources, "steps", encoding="cp037")
    assert stormcert.check(manifest, rebuild=True).basis["encoding"] == "cp037"
    assert "are read as cp037" in run("check", manifest, "--rebuild").stdout


@pytest.mark.parametrize("hiding", ['"steps": T=? [C<=7]', 'label "steps" = true;'])
@pytest.mark.parametrize("in_jani", [False, True])
def test_a_name_in_a_source_cannot_be_hidden(sources, hiding, in_jani):
    files = [CASES / "exit-deadlock.jani"] if in_jani else [*sources, "-cN=2"]
    asked = f"--prop={hiding}", '--prop="p": "steps" = "steps"', "--name=p"
    (result,) = json.loads(run(*files, *asked, "--json").stdout)["results"]
    assert result["status"] == "error" and "hide" in result["message"]


def test_a_manifest_that_hides_a_name_does_not_rebuild(tmp_path):
    texts = ['"other": T=? [C<=7]', '"p": 2 * "other"']
    (result,) = stormcert.certify(CASES / "exit-deadlock.jani", texts, names="p", builder="explorer")
    manifest = result.save(tmp_path)["manifest"]
    manifest.write_text(manifest.read_text().replace("other", "steps"))
    with pytest.raises(stormcert.StormcertError, match="none may hide another"):
        stormcert.check(manifest, rebuild=True)
