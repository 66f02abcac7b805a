"""One query under one method: the processes that it takes, and the row that comes of them."""

import json
import math
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..core.errors import StormcertError
from .index import Benchmark
from .machine import describe_machine
from .methods import Method
from .process import Outcome, run_limited
from .reference import number
from .row import STATUSES, FileCheck, Row

_COMPILE_SECONDS = 1800
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ZeroDivisionError)


@dataclass(frozen=True)
class Settings:
    """What the jobs of a campaign share. `checkers` are timed on exported files; `command` replaces stormcert."""

    benchmarks: Path
    time_limit: float
    memory_limit: int
    checkers: tuple[str, ...] = ()
    command: tuple[str, ...] = ()
    builder: str | None = None
    explore: str | None = None

    @property
    def program(self) -> tuple[str, ...]:
        """Worked out where the job runs, since a worker has its own interpreter."""
        return self.command or (sys.executable, "-m", "stormcert")


@dataclass(frozen=True)
class Job:
    query: Benchmark
    method: Method
    settings: Settings

    @property
    def inputs(self) -> list[Path]:
        return [self.settings.benchmarks / self.query.path]

    def run(self, cancelled: Callable[[], bool]) -> Row:
        return run_job(self, cancelled)

    def lost(self, message: str) -> Row:
        return self.row("error", message=message)

    def row(self, status: str, **fields: Any) -> Row:
        return Row(
            self.query,
            self.method.name,
            status,
            time_limit=self.settings.time_limit,
            memory_limit=self.settings.memory_limit,
            finished=datetime.now(UTC).isoformat(timespec="seconds"),
            **fields,
        )


def run_job(job: Job, cancelled: Callable[[], bool]) -> Row:
    """Whatever happens to the job's process is a row. Only a broken installation or a cancellation raises."""
    model = job.settings.benchmarks / job.query.path
    arguments = [str(model), "--name", job.query.name, *job.method.arguments]
    if job.query.constants:
        arguments += ["--constants", job.query.constants]
    if job.method.group == "baselines":
        row = _run_baseline(job, arguments, cancelled)
    else:
        _compile_once(job.settings.program, cancelled)
        row = _run_certifier(job, arguments, cancelled)
    message = row.message and row.message.replace(f"{model.parent}{os.sep}", "")
    return replace(row, message=message, machine=describe_machine(job.settings.benchmarks))


_compiling = threading.Lock()
_compiled: set[tuple[str, ...]] = set()


def _compile_once(program: tuple[str, ...], cancelled: Callable[[], bool]) -> None:
    """Fill this worker's kernel cache, so that no timed job pays for it."""
    with _compiling:
        if program not in _compiled:
            outcome = run_limited([*program, "compile"], _COMPILE_SECONDS, math.inf, cancelled)
            if outcome.code != 0:
                raise StormcertError(f"`stormcert compile` failed, so no job can run: {outcome.failure()}")
            _compiled.add(program)


def _run_baseline(job: Job, arguments: list[str], cancelled: Callable[[], bool]) -> Row:
    command = [sys.executable, "-m", "stormcert.builders.storm.baseline", *arguments]
    outcome = run_limited(command, job.settings.time_limit, job.settings.memory_limit, cancelled)
    try:
        result = json.loads(outcome.stdout)
        return job.row("uncertified", value=result["value"], **_measurements(result, outcome))
    except _MALFORMED:
        return _failed(job, outcome)


def _run_certifier(job: Job, arguments: list[str], cancelled: Callable[[], bool]) -> Row:
    settings = job.settings
    command = [*settings.program, *arguments, "--json", *(["--builder", settings.builder] if settings.builder else [])]
    command += ["--explore", settings.explore] if settings.explore else []
    command += ["--timeout", f"{settings.time_limit:g}", "--memory", f"{math.ceil(settings.memory_limit / 2**20)}M"]
    with tempfile.TemporaryDirectory(prefix="stormcert-") as folder:
        if settings.checkers:
            command += ["--out", folder]
        # stormcert keeps to the limits itself; the margins let it check and report the bounds that it has reached.
        outcome = run_limited(command, settings.time_limit * 1.1 + 3, settings.memory_limit * 1.1, cancelled)
        try:
            (result,) = json.loads(outcome.stdout)["results"]
            row = _certifier_row(job, result, outcome)
            exported = row.status == "certified" and settings.checkers and result.get("files")
            roles = ("manifest",) if row.partial else ("model", "certificate")
            files = [result["files"][role] for role in roles] if exported else []
        except _MALFORMED:
            return _failed(job, outcome)
        checks = [_check_files(settings, files, checker, cancelled) for checker in settings.checkers if files]
    for check in checks:
        if check.status == "invalid":
            message = f"the {check.checker} checker rejected the exported files: {check.message}"
            row = replace(row, status="invalid", lower=None, upper=None, holds=None, message=message)
    return replace(row, checks=checks)


def _certifier_row(job: Job, result: dict[str, Any], outcome: Outcome) -> Row:
    status = result["status"]
    if status not in STATUSES:
        raise ValueError(status)
    claim = {} if status == "invalid" else {part: result.get(part) for part in ("lower", "upper", "holds")}
    for bound in filter(None, (claim.get("lower"), claim.get("upper"))):
        number(bound)
    remarks = {"message": result.get("message"), "notes": list(result.get("notes") or [])}
    return job.row(status, **claim, **remarks, **_measurements(result, outcome))


def _check_files(settings: Settings, files: list[str], checker: str, cancelled: Callable[[], bool]) -> FileCheck:
    command = [*settings.program, "check", *files, "--checker", checker, "--json"]
    outcome = run_limited(command, settings.time_limit, settings.memory_limit, cancelled)
    try:
        verdict = json.loads(outcome.stdout)
        # Exit code 1 is a rejection. Higher ones mean that the checker could not run, which is no verdict.
        status = {(True, 0): "valid", (False, 1): "invalid"}[verdict["valid"], outcome.code]
        return FileCheck(checker, status, outcome.wall, dict(verdict["seconds"]), verdict.get("message"))
    except _MALFORMED:
        status, message = _failure(settings, outcome)
        return FileCheck(checker, status, outcome.wall, message=message)


def _measurements(result: dict[str, Any], outcome: Outcome) -> dict[str, Any]:
    return {
        "states": result.get("states"),
        "transitions": result.get("transitions"),
        "partial": result.get("partial"),
        "seconds": {stage: float(seconds) for stage, seconds in (result.get("seconds") or {}).items()},
        "wall": outcome.wall,
        "peak_memory": outcome.memory or None,
    }


def _failed(job: Job, outcome: Outcome) -> Row:
    status, message = _failure(job.settings, outcome)
    return job.row(status, message=message, **_measurements({}, outcome))


def _failure(settings: Settings, outcome: Outcome) -> tuple[str, str]:
    """The status and message of a process that left no result."""
    if outcome.stopped == "timeout":
        return "timeout", f"killed for passing the time limit of {settings.time_limit:g} s"
    if outcome.stopped == "memout":
        return "memout", f"killed for passing the memory limit of {settings.memory_limit / 2**20:.0f} MiB"
    return "error", f"no result; {outcome.failure()}"
