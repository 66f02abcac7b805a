"""Results files must open in every later release, so this row of format 1 is never to be changed."""

from stormcert.campaign.results import read_results

FORMAT_1 = (
    '{"format": 1, "query": {"family": "coin", "model_type": "mdp", "path": "mdp/coin/coin.jani", "constants": "K=2", '
    '"name": "heads", "type": "prob-reach", "states": 9, "reference": {"kind": "exact", "lower": "1/2", '
    '"upper": "1/2", "source": "a tool"}}, "method": "auto", "status": "certified", "lower": "1/2", "upper": "2/3", '
    '"holds": null, "value": null, "message": null, "notes": ["a note"], "states": 8, "transitions": 12, "wall": 1.5, '
    '"seconds": {"startup": 1.0, "solve": 0.125, "export": 0.25}, "peak_memory": 1000, "checks": [{"checker": "fast", '
    '"status": "valid", "wall": 1.0, "seconds": {"read": 0.5}, "message": null}], "time_limit": 300.0, '
    '"memory_limit": 2000, "finished": "2026-01-01T00:00:00+00:00", "machine": {"cores": "2"}, "unheard_of": 1}\n'
)


def test_format_1_opens(tmp_path):
    (tmp_path / "old.jsonl").write_text(FORMAT_1)
    (row,) = read_results([tmp_path / "old.jsonl"])
    assert (str(row.query), row.status, row.agrees, row.notes) == ("coin.jani K=2 heads", "certified", True, ["a note"])
    assert (row.total_seconds, row.working_seconds, row.checks[0].seconds) == (1.25, 0.125, {"read": 0.5})
