"""A campaign: every chosen query under every chosen method, less what its results file already has."""

import contextlib
from collections.abc import Callable, Collection, Mapping, Sequence

from .cluster import run_on_cluster
from .index import Benchmark
from .job import Job, Settings
from .local import run_locally
from .methods import Method
from .results import Journal
from .row import Row


class Campaign:
    """`rerun` names the statuses whose rows are run again; the old row counts until the new one is saved."""

    def __init__(
        self,
        journal: Journal,
        queries: Mapping[Benchmark, Settings],
        methods: Sequence[Method],
        rerun: Collection[str] = (),
    ) -> None:
        self._journal = journal
        self._jobs = {
            (query.key, method.name): Job(query, method, settings)
            for query, settings in queries.items()
            for method in methods
        }
        done = {key for key, row in journal.rows.items() if row.status not in rerun}
        self.pending = [job for key, job in self._jobs.items() if key not in done]
        self.kept = [journal.rows[key] for key in self._jobs if key in done]

    @property
    def rows(self) -> list[Row]:
        """The rows so far of this campaign's jobs."""
        return [self._journal.rows[key] for key in self._jobs if key in self._journal.rows]

    def run(self, on_row: Callable[[Row], None], workers: int = 1, scheduler: str | None = None) -> None:
        """Run the pending jobs here, or on Dask if there is a scheduler. A row is saved before it is shown."""
        if not self.pending:
            return
        rows = run_on_cluster(self.pending, scheduler) if scheduler else run_locally(self.pending, workers)
        with contextlib.closing(rows):
            for row in rows:
                self._journal.append(row)
                on_row(row)
