"""Where tasks run: the interface, and the simplest place, which is this process."""

import queue
import threading
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from srjpeg.base.options import Resources
from srjpeg.cli import progress
from srjpeg.cli.batch.task import Outcome, Task, Work, attempt

WAKE_SECONDS = 0.2
"""No wait is longer, because Python notices a signal only between waits on some systems."""

News = float | Outcome
"""The share of a task done so far or, last of all, its outcome."""
Events = Generator[tuple[int, News], None, None]


class Executor(Protocol):
    def run(self, work: Work, tasks: Sequence[Task]) -> Events:
        """News of the tasks, by index, until each has an outcome. Closing it stops the work."""


@dataclass(frozen=True)
class InProcess:
    """One task after the other, each with all the cores for its tiles."""

    resources: Resources

    def run(self, work: Work, tasks: Sequence[Task]) -> Events:
        inbox: queue.SimpleQueue[News] = queue.SimpleQueue()
        for index, task in enumerate(tasks):
            start(work, task, self.resources, inbox.put)
            news: News = 0.0
            while not isinstance(news, Outcome):
                try:
                    news = inbox.get(timeout=WAKE_SECONDS)
                except queue.Empty:
                    continue
                yield index, news


def start(work: Work, task: Task, resources: Resources, tell: Callable[[News], None]) -> None:
    """Run a task on a thread, so that the main one can end the process in mid-kernel."""
    last_told = time.monotonic()

    def tell_share(share: float) -> None:
        nonlocal last_told
        if time.monotonic() - last_told >= progress.REDRAW_SECONDS:  # each wakes a listener
            last_told = time.monotonic()
            tell(share)

    resources = replace(resources, progress=tell_share)
    threading.Thread(target=lambda: tell(attempt(work, task, resources)), daemon=True).start()
