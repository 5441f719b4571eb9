"""Tasks on worker processes, because part of each file's work holds the GIL.

The standard library's pools either hang or fail every task when one worker dies, and their
workers outlive a killed parent. Here each worker has a pipe of its own: its end closing means
that one task failed, and the parent's end closing means that the worker must go.
"""

import multiprocessing
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from srjpeg.base.options import Resources, all_cores
from srjpeg.cli import interrupts
from srjpeg.cli.batch import executor
from srjpeg.cli.batch.executor import Event, Events
from srjpeg.cli.batch.task import Outcome, Task, Work

# A forked worker is ready at once, but only on Linux is it safe to fork without an exec.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
MAX_WORKERS = 60 if sys.platform == "win32" else 1024  # Windows waits on 63 handles at most
EXIT_SECONDS = 1


@dataclass(frozen=True)
class Pool:
    resources: Resources

    def run(self, work: Work, waiting: deque[Task]) -> Events:
        cores = self.resources.jobs
        workers = _Workers(work)
        busy: dict[Connection, Task] = {}
        count = len(waiting)
        try:
            while busy or waiting:
                while waiting and len(busy) < min(cores, MAX_WORKERS):
                    threads = threads_for(count - len(waiting), count, cores)
                    task = waiting.popleft()
                    busy[workers.give(task, replace(self.resources, jobs=threads))] = task
                ready = wait(list(busy), executor.WAKE_SECONDS)
                for pipe in [pipe for pipe in busy if pipe in ready]:
                    event = workers.receive(pipe)
                    yield busy.pop(pipe) if isinstance(event, Outcome) else busy[pipe], event
        finally:
            workers.stop()


def threads_for(index: int, count: int, cores: int) -> int:
    """How many threads the tiles of one file in a batch get."""
    workers = min(count, cores)
    threads = cores // workers + (index < cores % workers)
    # The last files take over the cores that others leave idle, unless -j is there to spare some.
    if index >= count - workers and cores >= all_cores():
        return min(cores, 2 * threads)
    return threads


class _Workers:
    """The worker processes, each known by the parent's end of its pipe."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._processes: dict[Connection, BaseProcess] = {}
        self._idle: list[Connection] = []

    def give(self, task: Task, resources: Resources) -> Connection:
        while self._idle:
            pipe = self._idle.pop()
            with suppress(OSError):
                pipe.send((task, resources))
                return pipe
            self._reap(pipe)
        pipe = self._start()
        with suppress(OSError):  # `receive` will report it
            pipe.send((task, resources))
        return pipe

    def receive(self, pipe: Connection) -> Event:
        try:
            event: Event = pipe.recv()
        except (EOFError, OSError):
            return Outcome(error=_cause_of_death(self._reap(pipe)))
        if isinstance(event, Outcome):
            self._idle.append(pipe)
        return event

    def stop(self) -> None:
        for pipe in self._processes:
            pipe.close()
        for pipe in list(self._processes):
            self._reap(pipe)

    def _start(self) -> Connection:
        context: Any = multiprocessing.get_context(START_METHOD)
        ours, theirs = context.Pipe()
        inherited = [ours, *self._processes] if START_METHOD == "fork" else []
        process = context.Process(target=_serve, args=(theirs, self._work, inherited))
        with theirs, _ctrl_c_deferred():
            process.start()
            self._processes[ours] = process
        pipe: Connection = ours
        return pipe

    def _reap(self, pipe: Connection) -> int:
        pipe.close()
        process = self._processes.pop(pipe)
        process.join(EXIT_SECONDS)
        process.kill()
        process.join()
        return process.exitcode or 0


def _serve(pipe: Connection, work: Work, inherited: list[Connection]) -> None:
    """A worker's main thread. It only listens, so it knows at once when the parent is gone."""
    sending = threading.Lock()

    def send(event: Event) -> None:
        with sending, suppress(OSError):
            pipe.send(event)

    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
        for parents_end in inherited:
            parents_end.close()
        while True:
            task, resources = pipe.recv()
            executor.start(work, task, resources, send)
    finally:
        interrupts.exit_now(1)


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """A child inherits this, and so prints no traceback while it is starting up."""
    if sys.platform == "win32":
        yield
    else:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _cause_of_death(exit_code: int) -> str:
    if exit_code == -9:
        return "its worker was killed, perhaps for lack of memory; a lower -j needs less"
    reason = signal.strsignal(-exit_code) if exit_code < 0 else f"status {exit_code}"
    return f"its worker died ({reason})"
