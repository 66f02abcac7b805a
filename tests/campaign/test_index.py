import json
import shutil

import pytest

from stormcert.campaign.index import read_index
from stormcert.campaign.reference import Reference
from stormcert.campaign.selection import Selection
from stormcert.cli.qvbs import main
from stormcert.core.errors import InputError

from .bench import instance


def test_qvbs_has_475_queries_in_scope(qvbs):
    index = read_index(qvbs)
    queries = Selection().apply(index.queries)
    assert len(queries) == 475 + 206
    assert len(Selection(types=["unbounded"]).apply(index.queries)) == 475
    assert not index.unreadable
    assert [query.states for query in queries] == sorted(query.states for query in queries)


def test_constants_keep_their_order_and_spelling(bench):
    bench.family("a", ["p"], [instance(5, {"N": 3, "reset": True, "lambda": 1.0, "K": 2})])
    assert [query.constants for query in read_index(bench.root).queries] == ["N=3,reset=true,lambda=1.0,K=2"]


def test_a_reference_may_have_thousands_of_digits(bench):
    index = bench.family("a", ["p"], [instance(5, p={"num": 1, "den": 777, "approx": 0.0})]) / "index.json"
    index.write_bytes(index.read_bytes().replace(b"777", b"7" * 5000))
    (query,) = read_index(bench.root).queries
    assert query.reference.agrees("0", "1/" + "7" * 5000, None)
    assert not query.reference.agrees("0", "1/" + "7" * 4999 + "8", None)


def test_absent_and_broken_parts_do_not_hide_the_rest(bench, capsys):
    bench.family("whole", ["p"])
    shutil.rmtree(bench.family("gone", ["p"]))
    (bench.family("fileless", ["p"]) / "fileless.jani").unlink()
    (bench.family("broken", ["p"]) / "index.json").write_text('{"properties": [')
    assert main(["list", "--root", str(bench.root), "--json"]) == 0
    output = capsys.readouterr()
    assert [query["file"] for query in json.loads(output.out)["queries"]] == ["whole.jani"]
    assert "mdp/broken/index.json" in output.err
    assert "1 families, 1 JANI files" in output.err


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], ["b reach", "a cost", "a reach"]),
        (["--type", "dtmc"], ["b reach"]),
        (["--type", "mdp,prob-reach"], ["a reach"]),
        (["--family", "a", "--name", "cost"], ["a cost"]),
        (["--max-states", "9"], ["b reach"]),
        (["--min-states", "10", "--max-states", "1e1"], ["a cost", "a reach"]),
        (["--family", "b", "--max-states", "all"], ["b reach"] * 3),
    ],
)
def test_selection(bench, capsys, options, expected):
    counted_twice = {"states": [{"number": 10**7}, {"number": 10}]}
    bench.family("a", ["reach", ("cost", "exp-reward"), ("soon", "prob-reach-time-bounded")], [counted_twice])
    sizes = [instance(9, {"N": 1}), instance(3_000_001, {"N": 2}), instance("∞", {"N": 3})]
    bench.family("b", ["reach"], sizes, "dtmc")
    main(["list", "--root", str(bench.root), "--json", *options])
    assert [
        f"{query['family']} {query['name']}" for query in json.loads(capsys.readouterr().out)["queries"]
    ] == expected


@pytest.mark.parametrize(("words", "expected"), [("bounded", ["c soon"]), ("long-run", ["c steady", "m steady"])])
def test_time_bounds_are_in_scope_on_ctmcs_only(bench, capsys, words, expected):
    properties = ["reach", ("soon", "prob-reach-time-bounded"), ("steady", "steady-state-prob")]
    bench.family("c", properties, [instance(5, {"N": 1})], "ctmc")
    bench.family("m", properties, [instance(6, {"N": 1})], "ma")
    main(["list", "--root", str(bench.root), "--json", "--type", words])
    queries = json.loads(capsys.readouterr().out)["queries"]
    assert [f"{query['family']} {query['name']}" for query in queries] == expected


def test_mistakes_are_named(bench):
    with pytest.raises(InputError, match="not a QVBS checkout"):
        main(["list", "--root", str(bench.folder)])
    bench.family("consensus", ["p"])
    with pytest.raises(InputError, match=r"no family 'concensus'.*consensus"):
        main(["list", "--root", str(bench.root), "--family", "concensus"])


@pytest.mark.parametrize(
    ("value", "kind", "result", "agrees"),
    [
        ({"num": "1", "den": "3", "approx": "0.3"}, "exact", ("1/3", "1/3", None), True),
        ({"num": "1", "den": "3"}, "exact", ("0", "0.33333333333333333333333", None), False),
        ("75", "exact", ("74", "76", None), True),
        ("75", "exact", (None, None, None), None),
        ("0.7", "decimal", ("7/10", "7/10", None), True),
        ("0.3333333333333333", "decimal", ("1/3", "1/3", None), False),
        ({"approx": "1e-3"}, "decimal", ("1/1000", "1", None), True),
        ({"lower": "0.1", "upper": "0.2"}, "interval", ("1/5", "1", None), True),
        ({"lower": "0.1", "upper": "0.2"}, "interval", ("0", "99/1000", None), False),
        ("∞", "infinity", ("inf", "inf", None), True),
        ("∞", "infinity", ("0", "1" + "0" * 400, None), False),
        (True, "boolean", ("1", "1", True), True),
        (False, "boolean", ("1", "1", True), False),
        (True, "boolean", ("0", "1", None), None),
        ("1.0", "decimal", (None, None, True), True),
        ("1.0", "decimal", ("0", "1", False), False),
    ],
)
def test_references_are_compared_strictly(value, kind, result, agrees):
    reference = Reference.parse(value)
    assert (reference.kind, reference.agrees(*result)) == (kind, agrees)


def test_the_papers_set_has_447_queries(mdpmc, capsys):
    assert main(["list", "--root", str(mdpmc), "--json"]) == 0
    queries = json.loads(capsys.readouterr().out)["queries"]
    assert len({(query["path"], query["constants"], query["name"]) for query in queries}) == len(queries) == 447
    assert sum(query["file"].startswith("converted_") for query in queries) == 20


def test_the_papers_list_selects_and_its_values_count(bench, tmp_path_factory):
    bench.family("a", ["p", "q"], [instance(5, p={"num": 1, "den": 2})])
    root = tmp_path_factory.mktemp("mdpmc")
    shutil.copytree(bench.root, root / "qcomp")
    for name, content in (
        ("data/all-jani.json", ["a..p", "a..p", "b..p"]),
        ("internal/reference_results.json", {"a..p": {"value": "1/3"}}),
    ):
        (root / "scripts" / name).parent.mkdir(parents=True)
        (root / "scripts" / name).write_text(json.dumps(content))
    index = read_index(root)
    assert [(query.name, query.reference.lower) for query in index.queries] == [("p", "1/3")]
    assert index.absent_files == ["b..p"]


def test_a_second_root_may_be_some_families_without_a_list(bench, tmp_path, capsys):
    bench.family("small", ["p"])
    bench.family("unknown", ["p"], [instance("?")])
    shutil.move(bench.family("endless", ["p"], [instance("∞")]), tmp_path / "more/benchmarks/mdp/endless")
    bench.family("large", ["p"], [instance(900)])
    roots = ["--root", str(tmp_path / "more"), "--root", str(bench.root)]
    assert main(["list", *roots, "--min-states", "100", "--max-states", "all", "--known-size", "--json"]) == 0
    assert [query["file"] for query in json.loads(capsys.readouterr().out)["queries"]] == ["large.jani", "endless.jani"]
