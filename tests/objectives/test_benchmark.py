"""The benchmark's script, on a made-up folder."""

from bench import multi

MODEL = """mdp
const double p;
module m
  s : [0..2];
  [] s = 0 -> p : (s' = 1) + 1 - p : (s' = 2);
  [] s = 0 -> (s' = 2);
  [] s > 0 -> true;
endmodule
"""


def test_table_and_going_on(tmp_path, monkeypatch):
    monkeypatch.setattr(multi, "_compile", lambda: None)
    (tmp_path / "m.prism").write_text(MODEL)
    lines = []
    for name, least, states, tools in ("near", 0.25, 3, "disputed"), ("far", 0.75, 3, "true"), ("big", 0, 99, "true"):
        (tmp_path / f"{name}.props").write_text(f"multi(P>={least} [F s=1], P>=0.5 [F s=2])")
        lines.append(f"m.prism\t{name}.props\tp=0.5\t{states}\t{tools}\n")
    (tmp_path / "queries.tsv").write_text("".join(lines))
    arguments = [str(tmp_path), "--out", str(tmp_path / "out"), "--max-states", "10", "--keep", "disputed"]

    assert multi.main(arguments) == 0
    table = (tmp_path / "out" / "table.md").read_text()
    near, far = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:4])
    assert [near[i] for i in (0, 3, 5, 8)] == ["near", "true", "true", "valid"]
    assert [far[i] for i in (0, 3, 5, 8)] == ["far", "false", "false", ""]
    assert "2 of 2 queries are certified." in table
    assert "1 are true and 0 are false" in table
    assert "against the certificate on: far." in table
    assert "On the 2 that both answer" in table

    (tmp_path / "m.prism").unlink()
    assert multi.main(arguments) == 0
    assert (tmp_path / "out" / "table.md").read_text() == table


def test_a_quick_failure_has_no_ratio():
    record = {"ours": {"status": "error", "seconds": 0.1}, "storm": {"value": True, "seconds": 10}}
    lines = list(multi._table({multi.Query("m.prism", "q.props", "", "3", "true"): record}))
    assert lines[2] == "| q | 3 | true | error | 0.10 | true | 10.00 |  |  |"
    assert not any("geometric mean" in line for line in lines)
