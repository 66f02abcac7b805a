"""Explicit files in the forms that PRISM, Storm and umbi write, and with states that are not reachable."""

import gzip
import io
import json
import tarfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import stormpy

import stormcert

FORK = "# Transitions (DTMC)\n3 4\n0 1 0.25\n0 2 0.75\n1 1 1\n2 2 1\n"
STORM_LABELS = "#DECLARATION\ninit goal\n#END\n0 init\n1 goal\n"
STORM_FILES = Path(stormpy.__file__).parent / "examples" / "files"
COUNTER = """dtmc
module m
  s : [-2..1] init -2;
  b : bool;
  [] s<1 -> 1/2 : (s'=s+1) + 1/2 : (s'=1) & (b'=true);
  [] s=1 -> true;
endmodule
"""


@pytest.fixture
def certify(tmp_path):
    """The first file is the model."""

    def run(files, *properties, **options):
        for name, text in files.items():
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return stormcert.certify(tmp_path / next(iter(files)), list(properties), **options)

    return run


def expect(results, *values):
    """A text is a part of an error's message."""
    for result, value in zip(results, values, strict=True):
        if isinstance(value, str):
            assert result.status == "error" and value in result.message
        else:
            assert result.status == "certified", result.message
            assert result.holds is value if isinstance(value, bool) else result.lower <= value <= result.upper


def archive(variables=None, records=b"", labels=None, initial=1, prefix="", place=0, classes=None):
    """The model of `FORK`. Sets of states are given as bits."""
    system = {"time": "discrete", "#players": 0, "#states": 3, "#initial-states": 1, "#choices": 3, "#branches": 4}
    labels = {"goal": 2} | (labels or {})
    index = {
        "format-version": 1,
        "transition-system": system | {"branch-probability-type": {"type": "double"}},
        "annotations": {"aps": {name: {"applies-to": ["states"], "type": {"type": "bool"}} for name in labels}},
    }
    words = {"choice-to-branches": [0, 2, 3, 4], "branch-to-target": [1, 2, 1, 2], "state-is-initial": [initial]}
    words |= {f"annotations/aps/{name}/states/values": [bits] for name, bits in labels.items()}
    files = [(f"{name}.bin", np.array(values, "<u8").tobytes()) for name, values in words.items()]
    files.append(("branch-to-probability.bin", np.array([0.25, 0.75, 1, 1]).tobytes()))
    if variables:
        index["valuations"] = {"states": {"classes": [{"variables": fields} for fields in variables]}}
        files.append(("valuations/states/valuations.bin", records))
    if classes:
        files.append(("valuations/states/valuation-to-class.bin", np.array(classes, "<u4").tobytes()))
    files.insert(place, ("index.json", json.dumps(index).encode()))
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as tar:
        if prefix:
            folder = tarfile.TarInfo(prefix)
            folder.type = tarfile.DIRTYPE
            tar.addfile(folder)
        for name, data in files:
            header = tarfile.TarInfo(prefix + name)
            header.size = len(data)
            tar.addfile(header, io.BytesIO(data))
    return {"m.umb": stream.getvalue()}


def field(name, kind, size, **more):
    return {"name": name, "type": {"type": kind, "size": size}, **more}


UNREACHED = {
    "tra": {
        "m.tra": "# Transitions (DTMC)\n3 4\n1 1 0.5\n1 2 0.5\n0 0 1\n2 2 1\n",
        "m.lab": '0="init" 1="goal"\n1: 0\n2: 1\n',
    },
    "drn": {
        "m.drn": "@type: DTMC\n@nr_states\n3\n@model\nstate 0 init\naction 0\n1 : 1\n2 : 0\n"
        "state 1 goal\naction 0\n1 : 1\nstate 2\naction 0\n2 : 1\n"
    },
}


@pytest.mark.parametrize("files", UNREACHED.values(), ids=UNREACHED)
def test_filters_leave_out_unreachable_states(certify, files):
    cases = {
        'filter(forall, P>=1 [F "goal"])': True,
        'filter(exists, P<=0 [F "goal"])': False,
        'filter(min, P=? [F "goal"])': 1,
        "filter(sum, P=? [F<=1 true])": 2,
        'filter(first, P=? [F "goal"])': 1,
        'filter(state, P=? [F "goal"], !"goal")': 1,
        "filter(count, true)": 2,
        'filter(count, true, P<1 [F "goal"] | "goal")': 1,
        'filter(forall, E [F "goal"])': True,
        'filter(count, filter(argmin, P=? [F "goal"]))': 2,
        'filter(max, 1 / P=? [F "goal"])': 1,
        'filter(max, P=? [F "goal"], !"goal" & !"init")': "no reachable state",
        'filter(count, true, !"goal" & !"init")': "no reachable state",
    }
    expect(certify(files, *cases), *cases.values())
    (listed,) = certify(files, "filter(printall, true)")
    assert len(listed.to_json()["listings"][0]["states"]) == 2


def test_unreachable_states_of_an_archive_and_of_a_stormpy_model(certify, tmp_path):
    properties = ["filter(count, true)", 'filter(min, P=? [F "goal"])']
    expect(certify(archive(initial=2), *properties), 1, 1)
    (path := tmp_path / "m.prism").write_text(COUNTER)
    model = built_by_storm(path)
    model.labeling.set_states("init", stormpy.datastructures.BitVector(model.nr_states, [model.nr_states - 1]))
    expect(stormcert.certify(model, properties[:1]), 1)


def test_a_condition_needs_no_value_where_it_is_not_reached(certify):
    expect(certify(UNREACHED["tra"], "P=? [F mod(4, x)=0]", "P=? [F mod(4, x-1)=0]"), 1, "in state 1")


def test_the_first_state_is_the_lowest_numbered(certify):
    files = {"m.tra": FORK, "m.sta": "(v)\n0:(5)\n1:(9)\n2:(1)\n"}
    expect(certify(files, "filter(first, v, v!=5)", "filter(first, P=? [F v=9], v!=5)"), 9, 1)


def test_an_ill_typed_property_fails_alone(certify):
    expect(certify({"m.tra": FORK}, "filter(sum, x*x)", "P=? [F x]"), 5, "not a well-typed")


@pytest.mark.parametrize("builder", ["explorer", "storm", "both"])
def test_an_ill_typed_property_of_a_program_fails_alone(certify, builder):
    results = certify({"m.prism": COUNTER}, "filter(min, s)", "P=? [F s]", "P=? [F b+1>0]", builder=builder)
    assert results[0].status == "certified" or builder == "storm"
    expect(results, -2, "well-typed", "well-typed")


def test_without_variables_x_is_the_number_of_a_state(certify):
    expect(certify({"m.tra": FORK}, "P=? [F x=1]", 'P=? [F x>0 & !"init"]'), Fraction(1, 4), 1)
    expect(certify({"m.tra": FORK}, 'const int x = 0; P=? [F<=x !"init"]', type="dtmc"), 0)
    files = {"m.tra": FORK, "m.lab": '0="init" 1="x=1"\n0: 0\n2: 1\n'}
    expect(certify(files, "P=? [F x=1]"), Fraction(3, 4))


def test_lines_for_initial_states(certify):
    chain = "3 4\n- 2 -\n0 0 1\n1 1 1\n2 0 0.25\n2 1 0.75\n"
    expect(certify({"a.tra": chain}, "P=? [F x=0]"), Fraction(1, 4))
    expect(certify({"b.tra": "2 2 2\n- - 0 -\n- - 1 -\n0 0 0 1\n1 0 1 1\n"}, 'filter(count, "init")'), 2)
    expect(certify({"c.tra": chain, "c.lab": '0="init"\n0: 0\n'}, "P=? [F x=0]"), "disagree")
    expect(certify({"d.tra": chain.replace("- 2", "- 3")}, "P=? [F x=0]"), "no state 3")


def test_a_combined_file(certify):
    def rewards(name, on_states, on_transitions):
        header = f"\n# Reward structure{name}\n"
        return f"{header}# State rewards\n{on_states}\n{header}# Transition rewards\n{on_transitions}\n"

    text = f'{FORK}\n# States\n(s)\n0:(0)\n1:(7)\n2:(2)\n\n# Labels\n0="init" 1="deadlock"\n0: 0\n'
    text += (
        rewards("", "3 1\n0 1", "3 1\n0 1 4") + rewards("", "3 0", "3 1\n0 2 4") + rewards(' "a"', "3 1\n0 5", "3 0")
    )
    files = {"m.pexp": text, "m.lab": '0="init"\n1: 0\n'}
    results = certify(files, "P=? [F s=7]", "R=? [F s>0]", "R{2}=? [F s>0]", 'R{"a"}=? [F s>0]', "R{3}=? [F s>0]")
    expect(results, Fraction(1, 4), 2, 3, 5, 5)
    expect(certify({"m.pexp": text.replace("(7)", "(?)")}, "P=? [F s=7]"), "counting from line 8: line 4")


def test_the_companion_that_is_packed_alike_is_taken(certify):
    labels = {"m.lab": '0="init"\n0: 0\n', "m.lab.gz": gzip.compress(b'0="init"\n1: 0\n')}
    expect(certify({"m.tra": FORK} | labels, "P=? [F x=1]"), Fraction(1, 4))
    expect(certify({"m.tra.gz": gzip.compress(FORK.encode())} | labels, "P=? [F x=1]"), 1)


@pytest.mark.parametrize(
    ("text", "formula", "value"),
    [
        ("mdp\n0 0 1 0.5\n0 0 2 0.5\n0 1 0 1\n1 0 1 1\n2 0 2 1", 'Pmax=? [F<=3 "goal"]', Fraction(1, 2)),
        ("DTMC\r\n0 1 0.25\r\n0 2 0.75\r\n", 'P=? [F "goal"]', Fraction(1, 4)),
        ("ctmc\n0 1 4\n1 1 1\n", 'T=? [F "goal"]', Fraction(1, 4)),
        ("ma\n0 a\n* 2 1\n0 b\n* 2 0.5\n* 1 0.5\n2 !\n* 1 4\n1 !\n* 1 1\n", 'Tmin=? [F "goal"]', Fraction(1, 8)),
        ("ma\n0 a\n* 1 1\n0 !\n* 1 4\n", 'Tmin=? [F "goal"]', "should be its first"),
        ("dtmc\n0 1 0.5\n", 'P=? [F "goal"]', "sum"),
    ],
)
def test_storms_files(certify, text, formula, value):
    expect(certify({"m.tra": text, "m.lab": STORM_LABELS}, formula), value)


@pytest.mark.parametrize(
    ("stem", "rewards", "formula", "value"),
    [
        ("die", "coin_flips.trans", 'R{"coin_flips"}=? [F "done"]', Fraction(11, 3)),
        ("two_dice", "flip.trans", 'Rmin=? [F "done"]', Fraction(22, 3)),
        ("two_dice", "flip.state", 'Rmax=? [F "done"]', Fraction(22, 3)),
    ],
)
def test_storms_own_examples(certify, stem, rewards, formula, value):
    paths = [STORM_FILES / name for name in (f"tra/{stem}.tra", f"lab/{stem}.lab", f"rew/{stem}.{rewards}.rew")]
    expect(certify({path.name: path.read_bytes() for path in paths}, formula), value)


@pytest.mark.parametrize("names", ["", " "])
def test_a_drn_reward_without_a_name(certify, names):
    text = (
        f"@type: DTMC\n@parameters\n\n@reward_models\n{names}\n@nr_states\n2\n@model\n"
        "state 0 [3] init\naction 0 [0]\n0 : 0.5\n1 : 0.5\nstate 1 [0] goal\naction 0 [0]\n1 : 1\n"
    )
    expect(certify({"m.drn": text}, 'R=? [F "goal"]'), 6)


@pytest.mark.parametrize("options", [{"place": 2}, {"place": 9, "prefix": "./"}, {"labels": {"init": 1}}])
def test_forms_of_an_archive(certify, options):
    expect(certify(archive(**options), 'P=? [F "goal"]'), Fraction(1, 4))


def test_the_label_init_must_mark_the_initial_states(certify):
    expect(certify(archive(labels={"init": 2}), 'P=? [F "goal"]'), "disagree on state 0")


def test_packed_valuations(certify):
    fields = [field("b", "bool", 1), field("i", "int", 9), field("u", "uint", 3, offset=-4)]
    fields += [field("o", "uint", 1, **{"is-optional": True}), {"padding": 1}]
    records = np.array([b | (i % 512) << 1 | u << 10 for b, i, u in [(0, 200, 0), (1, -256, 7), (0, -1, 4)]], "<u2")
    results = certify(archive([fields], records.tobytes()), "P=? [F b & i=-256]", "filter(sum, u+i)", "P=? [F o=0]")
    expect(results, Fraction(1, 4), -58, "unknown variable")
    expect(certify(archive([fields], records.tobytes()[1:]), "P=? [F b]"), "the index implies 6")


def test_valuations_of_several_classes(certify):
    classes = [[field("s", "uint", 8)], [field("t", "uint", 8), field("s", "int", 8)]]
    files = archive(classes, bytes([1, 2, 3, 4, 255]), classes=[1, 0, 1])
    expect(certify(files, "filter(sum, s)", "P=? [F s=3]", "P=? [F t=1]"), 4, Fraction(1, 4), "unknown variable")


def built_by_storm(path, number=stormpy.Rational):
    options = stormpy.BuilderOptions()
    options.set_build_state_valuations()
    return stormpy.build_model[number](stormpy.parse_prism_program(str(path)), options=options)


def test_storms_valuations(tmp_path):
    (path := tmp_path / "m.prism").write_text(COUNTER)
    stormpy.io.export_to_umb(built_by_storm(path, float), str(tmp_path / "m.umb"))
    for model in built_by_storm(path), tmp_path / "m.umb":
        expect(stormcert.certify(model, ["P=? [F s=1 & !b]", "filter(sum, s)"]), Fraction(1, 8), -1)
