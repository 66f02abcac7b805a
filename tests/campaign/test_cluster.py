"""Campaigns on a real Dask scheduler with two worker processes, on loopback."""

import json

import pytest

from .bench import ended, wait_until

pytest.importorskip("distributed")


def start_cluster(bench):
    """The scheduler's address, and the workers by process id."""
    card = bench.folder / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    bench.spawn("-m", "dask", "scheduler", "--port", "0", "--scheduler-file", str(card), *common)
    wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    address = json.loads(card.read_text())["address"]
    workers = [bench.spawn("-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny", *common) for _ in range(2)]
    return address, {worker.pid: worker for worker in workers}


def test_neither_a_killed_campaign_nor_a_killed_worker_loses_a_row(bench):
    names = [f"ok_{i}" for i in range(3)] + [f"wait_{i}" for i in range(9)]
    bench.family("a", names)
    address, workers = start_cluster(bench)

    def running():
        return [job for job in bench.jobs("wait") if not ended(job)]

    campaign = bench.start("--scheduler", address)
    wait_until(lambda: len(running()) == 2)
    campaign.kill()
    campaign.wait()
    wait_until(lambda: not running())

    campaign = bench.start("--scheduler", address)
    wait_until(lambda: len(running()) == 2)
    assert {job["parent"] for job in running()} == set(workers)
    lost = running()[0]
    workers[lost["parent"]].kill()
    wait_until(lambda: ended(lost))
    bench.release()

    assert campaign.wait(120) == 0
    assert {name: row.status for name, row in bench.rows().items()} == dict.fromkeys(names, "certified")
    assert len(bench.results.read_text().splitlines()) == len(names)
    assert bench.jobs(lost["name"])[-1]["parent"] != lost["parent"]
    assert sorted(call["parent"] for call in bench.calls() if call["argv"] == ["compile"]) == sorted(workers)
