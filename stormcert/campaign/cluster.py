"""Running jobs on a Dask cluster whose workers have stormcert, and see the benchmarks at the same path."""

from collections.abc import Generator, Sequence

from ..core.errors import InputError, StormcertError
from .extras import require_extra
from .job import Job, run_job
from .row import Row


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[Row, None, None]:
    """Yield rows as they finish. The scheduler gives the jobs of a lost worker to another."""
    require_extra("dask", "distributed")
    import distributed

    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        pending = {client.submit(_work, job, pure=False, priority=-place): job for place, job in enumerate(jobs)}
        for future in distributed.as_completed(pending, loop=client.loop):
            job = pending.pop(future)
            try:
                row = future.result()
            except distributed.KilledWorker:
                row = job.row("error", message="every Dask worker that took this job died")
            except StormcertError:
                raise
            except Exception as error:
                raise StormcertError(f"the cluster failed: {error!r}; run the same command to resume") from error
            future.release()
            yield row


def _work(job: Job) -> Row:
    """Dask cannot interrupt a task, so the task looks whether it was cancelled, as it is when the campaign dies."""
    import distributed

    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    model = job.settings.benchmarks / job.query.path
    if not model.is_file():
        raise InputError(f"a Dask worker cannot see {model}: the benchmarks must be on a shared file system")
    return run_job(job, lambda: task.state == "cancelled")
