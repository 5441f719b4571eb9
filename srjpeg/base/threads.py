"""Independent chores on as many threads as asked, with one measure of progress for all."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from srjpeg.base.options import Resources

Result = TypeVar("Result")
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Chore(Generic[Result]):
    run: Callable[[Progress], Result]
    cost: int
    """A rough guess at its time, above 0, in any unit that the chores share."""


class _Stopped(Exception):
    """Ends a chore early, because another failed or the user interrupted."""


def run_all(chores: Sequence[Chore[Result]], resources: Resources) -> list[Result]:
    total = sum(chore.cost for chore in chores)
    done, stop = [0.0] * len(chores), threading.Event()

    def run(index: int) -> Result:
        def progress(share: float) -> None:
            if stop.is_set():
                raise _Stopped
            done[index] = share * chores[index].cost
            if resources.progress:
                resources.progress(sum(done) / total)

        return chores[index].run(progress)

    indices = range(len(chores))
    if min(len(chores), resources.jobs) <= 1:
        return [run(index) for index in indices]

    from concurrent import futures  # slow to import, and small files skip it

    # The longest go first, so that the threads end together.
    order = sorted(indices, key=lambda index: -chores[index].cost)
    pool = futures.ThreadPoolExecutor(min(len(chores), resources.jobs))
    try:
        started = {pool.submit(run, index): index for index in order}
        results = {started[future]: future.result() for future in futures.as_completed(started)}
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return [results[index] for index in indices]
