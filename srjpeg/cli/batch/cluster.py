"""Tasks on a Dask cluster. Only names travel: the workers read and write the files themselves."""

import logging
import os
import queue
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from srjpeg.base.options import Resources
from srjpeg.cli import console
from srjpeg.cli.batch.executor import WAKE_SECONDS, Events
from srjpeg.cli.batch.task import Existing, Outcome, Task, Work, attempt
from srjpeg.errors import SrjpegError

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60
CENSUS_SECONDS = 1
TASKS_PER_THREAD = 2  # enough that no worker waits, and few enough that memory stays flat


@dataclass(frozen=True)
class Cluster:
    address: str
    resources: Resources

    def run(self, work: Work, tasks: Sequence[Task]) -> Events:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, int] = {}
        started = 0
        with self._connected() as client:
            census = self._threads(client)
            while running or started < len(tasks):
                room = TASKS_PER_THREAD * next(census) - len(running)
                for task in tasks[started : started + max(0, room)]:
                    _make_folder(task)
                    future = client.submit(_run, work, _exported(task), self.resources, pure=False)
                    future.add_done_callback(finished.put)
                    running[future] = started
                    started += 1
                with suppress(queue.Empty):
                    future = finished.get(timeout=WAKE_SECONDS)
                    yield running.pop(future), self._outcome(future)

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        try:
            import dask.config
            import distributed
        except ImportError as error:
            raise SrjpegError("--scheduler needs Dask: pip install distributed") from error
        logging.disable()  # Dask logs tracebacks for what is reported here in a line
        connect: Any = distributed.Client
        with dask.config.set({"distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s"}):
            try:
                client = connect(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
            except Exception as error:
                raise self._error(f"cannot be reached: {console.first_line(error)}") from error
            try:
                yield client
            except OSError as error:
                raise self._error("the connection was lost") from error
            finally:
                with suppress(Exception):
                    client.close(timeout=1)

    def _threads(self, client: Any) -> Iterator[int]:
        """How many tasks the cluster runs at a time, as its workers come and go."""
        last_staffed = time.monotonic()
        while True:
            if client.status != "running":
                raise self._error("the connection was lost")
            threads = sum(client.nthreads().values())
            counted = time.monotonic()
            if threads:
                last_staffed = counted
            elif counted - last_staffed > WORKERLESS_SECONDS:
                raise self._error(f"has had no workers for {WORKERLESS_SECONDS} seconds")
            while time.monotonic() - counted < CENSUS_SECONDS:
                yield threads

    def _outcome(self, future: Any) -> Outcome:
        if future.cancelled():
            raise self._error("the connection was lost, or the batch was cancelled")
        try:
            outcome: Outcome = future.result(timeout=WORKERLESS_SECONDS)
        except Exception as error:
            return Outcome(error=f"failed on the cluster: {console.first_line(error)}")
        finally:
            future.release()
        return outcome

    def _error(self, cause: str) -> SrjpegError:
        return SrjpegError(f"scheduler {self.address}: {cause}")


def _make_folder(task: Task) -> None:
    """A worker shows that it shares our disks by finding the output's folder."""
    with suppress(OSError):  # the worker will report that it is missing
        task.make_folder()


def _exported(task: Task) -> Task:
    """The task for a worker, which has another working directory and perhaps other disks."""

    def absolute(path: str) -> str:
        return os.path.join(os.getcwd(), path)

    output = task.output and absolute(task.output)
    original = task.original and absolute(task.original)
    return replace(task, input=absolute(task.input), output=output, original=original)


def _run(work: Work, task: Task, resources: Resources) -> Outcome:
    """What a worker runs."""
    from distributed import get_worker

    if _is_done(task):
        return Outcome(skipped=True, notices=("already done by a worker that was then lost",))
    for path in (task.input, task.output and os.path.dirname(task.output)):
        if path and not os.path.exists(path):
            worker = get_worker().address
            return Outcome(error=f"worker {worker} cannot see {path}; all must see the same files")
    return attempt(work, task, resources)


def _is_done(task: Task) -> bool:
    """Whether the output has come and the input gone, under --rm, since the batch was planned."""
    return (
        task.existing is Existing.REFUSE
        and os.path.isfile(task.output or "")
        and os.path.isdir(os.path.dirname(task.input))
        and not os.path.lexists(task.input)
    )
