"""Independent jobs on as many threads as asked, with one measure of progress for all."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from srjpeg.base.options import Resources

Result = TypeVar("Result")
Progress = Callable[[float], None]
"""Takes the share of some work that is done, 0 to 1. It may raise, to stop that work."""


@dataclass(frozen=True)
class Job(Generic[Result]):
    run: Callable[[Progress], Result]
    cost: int
    """A rough guess at its time, above 0, in any unit that the jobs share."""


class _Stopped(Exception):
    """Ends a job early, because another failed or the user interrupted."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a part of the work, which takes the whole from `start` to `end`."""
    return lambda share: progress(start + share * (end - start))


def run_all(jobs: Sequence[Job[Result]], resources: Resources) -> list[Result]:
    total = sum(job.cost for job in jobs)
    done, stop = [0.0] * len(jobs), threading.Event()

    def run(index: int) -> Result:
        def progress(share: float) -> None:
            if stop.is_set():
                raise _Stopped
            done[index] = share * jobs[index].cost
            if resources.progress:
                resources.progress(sum(done) / total)

        return jobs[index].run(progress)

    indices = range(len(jobs))
    if min(len(jobs), resources.jobs) <= 1:
        return [run(index) for index in indices]

    from concurrent import futures  # slow to import, and small files skip it

    # The longest go first, so that the threads end together.
    order = sorted(indices, key=lambda index: -jobs[index].cost)
    pool = futures.ThreadPoolExecutor(min(len(jobs), resources.jobs))
    try:
        started = {pool.submit(run, index): index for index in order}
        results = {started[future]: future.result() for future in futures.as_completed(started)}
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return [results[index] for index in indices]
