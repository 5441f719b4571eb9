"""Tasks on a Dask cluster. Only names travel: the workers read and write the files themselves."""

import logging
import os
import pickle
import queue
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

from srjpeg.base.options import Resources
from srjpeg.cli.batch.executor import WAKE_SECONDS, Events
from srjpeg.cli.batch.task import Outcome, Task, Work, attempt
from srjpeg.cli.files import removal
from srjpeg.errors import SrjpegError

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60
RECOUNT_SECONDS = 1
TASKS_PER_THREAD = 2  # enough that no worker waits, and few enough that memory stays flat


@dataclass(frozen=True)
class Cluster:
    address: str
    resources: Resources

    def run(self, work: Work, waiting: deque[Task]) -> Events:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, Task] = {}
        # Dask blames a worker's death on every task that it held. Those run again, one at a time.
        suspects: deque[Task] = deque()
        alone: Task | None = None
        entry = _entry_point(version("srjpeg"))

        def submit(task: Task) -> None:
            job = pickle.dumps((_run, work, _exported(task), self.resources))
            future = client.submit(entry, job, pure=False)
            future.add_done_callback(finished.put)
            running[future] = task

        with self._connected() as client:
            for problem in filter(None, client.run(entry, None).values()):
                raise self._error(problem)
            threads = self._threads(client)
            while running or waiting or suspects:
                limit = TASKS_PER_THREAD * next(threads)
                if suspects and limit and not running:
                    submit(alone := suspects.popleft())
                while waiting and not (suspects or alone) and len(running) < limit:
                    submit(waiting.popleft())
                with suppress(queue.Empty):
                    future = finished.get(timeout=WAKE_SECONDS)
                    task, outcome = running.pop(future), self._outcome(future)
                    if outcome or alone:
                        alone = None
                        died = "every worker that took it died, perhaps for lack of memory"
                        yield task, outcome or Outcome(error=died)
                    else:
                        suspects.append(task)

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
                raise self._error(f"cannot be reached: {_on_one_line(error)}") from error
            try:
                yield client
            except OSError as error:
                raise self._error("the connection was lost") from error
            finally:
                with suppress(Exception):
                    client.close(timeout=1)

    def _threads(self, client: Any) -> Iterator[int]:
        """How many tasks the cluster runs at a time, as its workers come and go."""
        last_had_workers = time.monotonic()
        while True:
            if client.status != "running":
                raise self._error("the connection was lost")
            threads = sum(client.nthreads().values())
            counted = time.monotonic()
            if threads:
                last_had_workers = counted
            elif counted - last_had_workers > WORKERLESS_SECONDS:
                raise self._error(f"has had no workers for {WORKERLESS_SECONDS} seconds")
            while time.monotonic() - counted < RECOUNT_SECONDS:
                yield threads

    def _outcome(self, future: Any) -> Outcome | None:
        """None if Dask gave the task up because workers kept dying."""
        from distributed import KilledWorker

        if future.cancelled():
            raise self._error("the connection was lost, or the batch was cancelled")
        try:
            answer = future.result(timeout=WORKERLESS_SECONDS)
        except KilledWorker:
            return None
        except Exception as error:
            return Outcome(error=f"failed on the cluster: {_on_one_line(error)}")
        finally:
            future.release()
        if isinstance(answer, str):  # from a worker that joined after the first check
            return Outcome(error=answer, fatal=True)
        outcome: Outcome = pickle.loads(answer)
        return outcome

    def _error(self, cause: str) -> SrjpegError:
        return SrjpegError(f"scheduler {self.address}: {cause}")


def _entry_point(wanted: str) -> Callable[[bytes | None], bytes | str | None]:
    """What a worker is given to run. It returns a pickled outcome, or why the worker is unfit.

    A worker exits if it cannot unpickle a task. A local function travels by value, and the job
    inside it as bytes, so neither a worker nor the scheduler needs srjpeg to unpickle them.
    """

    def srjpeg_task(job: bytes | None) -> bytes | str | None:
        import importlib.metadata
        import pickle
        import socket

        worker = f"a worker on {socket.gethostname()}"
        try:
            importlib.import_module("srjpeg.codec")
            found = importlib.metadata.version("srjpeg")
        except ImportError as error:
            return f"{worker} lacks srjpeg ({error}); install version {wanted} there"
        if found != wanted:
            return f"{worker} has srjpeg {found}; install version {wanted} there"
        if job is None:
            return None
        function, *arguments = pickle.loads(job)
        return pickle.dumps(function(*arguments))

    return srjpeg_task


def _on_one_line(error: Exception) -> str:
    return " ".join(str(error).split()) or type(error).__name__


def _exported(task: Task) -> Task:
    """The task for a worker, which has another working directory and perhaps other disks."""

    def absolute(path: str) -> str:
        return os.path.join(os.getcwd(), path)

    output = task.output and absolute(task.output)
    original = task.original and absolute(task.original)
    return replace(task, input=absolute(task.input), output=output, original=original)


def _run(work: Work, task: Task, resources: Resources) -> Outcome:
    """Dask runs a task again if its worker was lost, however far that one had got."""
    from distributed import get_worker

    if task.output and not os.path.lexists(task.input):
        removal.put_back_in(os.path.dirname(task.input))
    if getattr(work, "remove", False) and (done := task.done_elsewhere()):
        return done
    for path in (task.input, task.output and os.path.dirname(task.output)):
        if path and not os.path.lexists(path):
            worker = get_worker().address
            return Outcome(error=f"worker {worker} cannot see {path}; all must see the same files")
    return attempt(work, task, resources)
