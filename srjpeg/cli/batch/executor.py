"""Where tasks run: the interface, and the simplest place, which is this process."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Protocol

from srjpeg.base.options import Resources
from srjpeg.cli import progress
from srjpeg.cli.batch.task import Outcome, Task, Work, attempt

WAKE_SECONDS = 0.2
"""No wait is longer, because Python notices a signal only between waits on some systems."""

Event = float | Outcome
"""The share of a task done so far or, last of all, its outcome."""
Events = Generator[tuple[Task, Event], None, None]


class Executor(Protocol):
    def run(self, work: Work, waiting: deque[Task]) -> Events:
        """Takes tasks from `waiting`, and yields events until each one taken has an outcome.

        Emptying `waiting` lets the running tasks finish. Closing the generator stops them.
        """


@dataclass(frozen=True)
class InProcess:
    """One task after the other, each with all the cores for its tiles."""

    resources: Resources

    def run(self, work: Work, waiting: deque[Task]) -> Events:
        inbox: queue.SimpleQueue[Event] = queue.SimpleQueue()
        while waiting:
            task = waiting.popleft()
            start(work, task, self.resources, inbox.put)
            event: Event = 0.0
            while not isinstance(event, Outcome):
                try:
                    event = inbox.get(timeout=WAKE_SECONDS)
                except queue.Empty:
                    continue
                yield task, event


def start(work: Work, task: Task, resources: Resources, send: Callable[[Event], None]) -> None:
    """Run a task on a thread, so that the main thread can end the process at any moment."""
    last_sent = time.monotonic()

    def send_progress(share: float) -> None:
        nonlocal last_sent
        if time.monotonic() - last_sent >= progress.REDRAW_SECONDS:  # each event costs a wake-up
            last_sent = time.monotonic()
            send(share)

    resources = replace(resources, progress=send_progress)
    threading.Thread(target=lambda: send(attempt(work, task, resources)), daemon=True).start()
