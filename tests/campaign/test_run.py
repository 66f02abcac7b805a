import json
import signal

import pytest

from stormcert.campaign.results import open_journal, read_results
from stormcert.core.errors import InputError, StormcertError

from .bench import ended, instance, wait_until


def test_a_job_gets_the_documented_command_after_one_compilation(bench):
    folder = bench.family("a", ["ok"], [instance(5, {"N": 3, "K": 2})])
    assert bench.run("--method", "safe-0.05,auto", "--timeout", "70", "--memory", "1.5G", "--jobs", "2") == 0
    compiling, *jobs = (call["argv"] for call in bench.calls())
    assert compiling == ["compile"]
    model, rest = str(folder / "a.jani"), "--constants N=3,K=2 --json --timeout 70 --memory 1536M"
    assert sorted(jobs) == [
        [model, *f"--name ok --method {method} {rest}".split()]
        for method in ("auto", "ii --rounding safe --gamma 0.05")
    ]
    assert {"processor", "python", "stormpy"} <= bench.rows()["ok"].machine.keys()


def test_every_failure_is_a_row(bench):
    bench.family("a", ["crash", "garbage", "hog", "litter", "timeout"])
    assert bench.run("--memory", "100M") == 0
    rows = bench.rows()
    statuses = {"crash": "error", "garbage": "error", "hog": "memout", "litter": "certified", "timeout": "timeout"}
    assert {name: row.status for name, row in rows.items()} == statuses
    assert "signal 9" in rows["crash"].message
    assert rows["garbage"].message.endswith("exit code 1: cannot read a.jani")
    assert rows["timeout"].lower == "1/3"
    wait_until(lambda: ended(bench.jobs("litter")[0]))


def test_a_job_that_ignores_its_limit_is_killed(bench):
    bench.family("a", ["wait"])
    bench.run("--timeout", "0.1")
    assert bench.rows()["wait"].status == "timeout"
    wait_until(lambda: ended(bench.jobs()[0]))


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_campaign_leaves_no_orphan_and_resumes(bench, how):
    bench.family("a", ["ok_1", "ok_2", "wait_1", "wait_2", "wait_3"])
    campaign = bench.start("--jobs", "2")
    wait_until(lambda: len(bench.jobs("wait")) == 2 and len(bench.rows()) == 2)
    campaign.send_signal(how)
    campaign.wait()
    wait_until(lambda: all(map(ended, bench.jobs("wait"))))
    assert set(bench.rows()) == {"ok_1", "ok_2"}
    bench.release()
    assert bench.run() == 0
    assert [row.status for row in bench.rows().values()] == ["certified"] * 5
    assert len(bench.jobs("ok")) == 2


@pytest.mark.parametrize(("kept", "runs"), [(3, 3), (100, 3), (-1, 2)])
def test_a_torn_last_line_is_mended(bench, kept, runs):
    bench.family("a", ["ok_1", "ok_2"])
    bench.run()
    first, second = bench.results.read_bytes().splitlines(keepends=True)
    bench.results.write_bytes(first + second[:kept])
    bench.run()
    assert len(bench.jobs()) == runs
    assert [json.loads(line)["status"] for line in bench.results.read_text().splitlines()] == ["certified"] * 2
    assert bench.results.read_bytes().endswith(b"\n")


def test_rerun_replaces_only_the_given_statuses(bench):
    bench.family("a", ["crash", "ok"])
    bench.run()
    bench.release()
    bench.run()
    assert bench.rows()["crash"].status == "error"
    bench.run("--rerun", "error,timeout")
    assert [row.status for row in read_results([bench.results])] == ["certified"] * 2
    assert [job["name"] for job in bench.jobs()] == ["crash", "ok", "crash"]


def test_findings_are_printed_and_set_the_exit_code(bench, capsys):
    bench.family("a", ["invalid", "ok_far", "ok_near"], [instance(5, ok_far=0.67, ok_near=0.66, invalid=0.5)])
    assert bench.run("--name", "invalid,ok_near", "--method", "plain") == 0
    assert bench.run() == 1
    findings = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Finding")]
    assert findings == [
        "Finding: a.jani invalid (auto): the certificate is invalid",
        "Finding: a.jani ok_far (auto): disagrees with QVBS's decimal reference",
    ]
    assert bench.rows()["invalid"].lower is None


def test_exported_files_are_checked_and_timed(bench):
    bench.family("a", ["forged", "ok"])
    assert bench.run("--time-check", "fast,verified") == 1
    forged, ok = bench.rows().values()
    assert [(check.checker, check.seconds["read"]) for check in ok.checks] == [("fast", 0.25), ("verified", 0.25)]
    assert (ok.status, forged.status, forged.lower) == ("certified", "invalid", None)


def test_a_broken_installation_stops_the_campaign_without_rows(bench):
    bench.family("a", ["ok"])
    (bench.folder / "broken").touch()
    with pytest.raises(StormcertError, match="no compiler"):
        bench.run()
    assert not bench.rows()


@pytest.mark.parametrize(
    ("content", "message"),
    [("my notes", "line 1"), ('{"format": 1, "results": []}', "line 1"), ('{"format": 2}\n', "newer stormcert")],
)
def test_a_file_that_is_not_ours_is_left_alone(bench, content, message):
    bench.family("a", ["ok"])
    bench.results.write_text(content)
    with pytest.raises(InputError, match=message):
        bench.run()
    assert bench.results.read_text() == content


def test_two_campaigns_cannot_share_a_file(bench):
    bench.family("a", ["ok"])
    with open_journal(bench.results), pytest.raises(InputError, match="another campaign"):
        bench.run()


@pytest.mark.parametrize(
    "options", ["--timeout nan", "--memory lots", "--jobs 0", "--rerun eror", "-j 1 --scheduler x"]
)
def test_bad_options_are_refused(bench, options):
    with pytest.raises((SystemExit, InputError), match=r"^2$|limit is a"):
        bench.run(*options.split())
