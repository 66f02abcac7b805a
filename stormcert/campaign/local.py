"""Running jobs on this machine."""

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from .job import Job, run_job
from .row import Row


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[Row, None, None]:
    """Start the jobs in order, and yield rows as they finish. Closing the generator kills those that are running."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(workers)
    try:
        for future in as_completed([pool.submit(run_job, job, stop.is_set) for job in jobs]):
            yield future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
