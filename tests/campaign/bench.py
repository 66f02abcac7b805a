"""A made-up QVBS checkout, and campaigns on it with a mock in place of stormcert."""

import contextlib
import json
import shlex
import subprocess
import sys
import time
from pathlib import Path

import psutil

from stormcert.campaign.results import read_results
from stormcert.cli.qvbs import main

_CAMPAIGN = "import sys; from stormcert.cli.qvbs import main; sys.exit(main(sys.argv[1:]))"


class Bench:
    def __init__(self, folder):
        self.folder = folder
        self.root = folder / "a checkout"
        self.results = folder / "results.jsonl"
        self._families = []
        self._processes = []

    def family(self, short, properties, instances=None, model_type="mdp"):
        """Add a family with one JANI file, and return its folder. `properties` are names, or pairs with a type."""
        folder = self.root / "benchmarks" / model_type / short
        folder.mkdir(parents=True)
        (folder / f"{short}.jani").write_text("{}")
        pairs = [(entry, "prob-reach") if isinstance(entry, str) else entry for entry in properties]
        index = {
            "short": short,
            "type": model_type,
            "properties": [{"name": name, "type": kind} for name, kind in pairs],
            "files": [{"file": f"{short}.jani", "open-parameter-values": instances or [instance(5)]}],
        }
        (folder / "index.json").write_text(json.dumps(index), encoding="utf-8-sig")
        self._families.append({"short": short, "path": f"{model_type}/{short}"})
        (self.root / "benchmarks" / "index.json").write_text(json.dumps(self._families))
        return folder

    def _arguments(self, options):
        mock = shlex.join([sys.executable, "-S", str(Path(__file__).with_name("mock_stormcert.py")), str(self.folder)])
        return ["run", "--root", str(self.root), "--out", str(self.results), "--command", mock, *options]

    def run(self, *options):
        return main(self._arguments(options))

    def start(self, *options):
        """Run a campaign in a process of its own."""
        return self.spawn("-c", _CAMPAIGN, *self._arguments(options))

    def spawn(self, *arguments):
        self._processes.append(subprocess.Popen([sys.executable, *arguments], cwd=self.folder))
        return self._processes[-1]

    def close(self):
        for process in self._processes:
            process.kill()
            process.wait()

    def release(self):
        """Let the jobs that wait or crash succeed from now on."""
        (self.folder / "go").touch()

    def rows(self):
        return {row.query.name: row for row in read_results([self.results])} if self.results.exists() else {}

    def calls(self):
        log = self.folder / "calls.jsonl"
        return [json.loads(line) for line in log.read_text().split("\n")[:-1]] if log.exists() else []

    def jobs(self, prefix=""):
        return [call for call in self.calls() if "name" in call and call["name"].startswith(prefix)]


def instance(states, constants=None, **references):
    return {
        "values": [{"name": name, "value": value} for name, value in (constants or {}).items()],
        "states": [{"number": states}],
        "results": [{"property": name, "value": value, "note": "a tool"} for name, value in references.items()],
    }


def wait_until(condition):
    """The deadline is there only so that a failure does not hang."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def ended(job):
    """Whether a mock job and the process that it started are both gone."""
    for pid in (job["pid"], job["helper"]):
        with contextlib.suppress(psutil.NoSuchProcess):
            if psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                return False
    return True
