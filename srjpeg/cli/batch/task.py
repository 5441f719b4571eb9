"""One file's share of a batch: what is to be done, and what came of it."""

import enum
import os
from collections.abc import Callable
from dataclasses import dataclass, replace

from srjpeg.base.options import Resources
from srjpeg.cli import console

STANDARD_STREAM = "-"


class Existing(enum.Enum):
    """What becomes of a file that already has the output's name."""

    REFUSE = enum.auto()
    REPLACE = enum.auto()
    KEEP = enum.auto()


@dataclass(frozen=True, slots=True)
class Outcome:
    kind: str | None = None
    input_bytes: int | None = None
    output_bytes: int | None = None
    error: str | None = None
    skipped: bool = False
    removed: bool = False
    notices: tuple[str, ...] = ()


@dataclass(slots=True)
class Task:
    input: str
    output: str | None = None
    existing: Existing = Existing.REFUSE
    in_output_dir: bool = False
    original: str | None = None
    """What `verify` compares with."""
    outcome: Outcome | None = None
    """Set before the batch starts, where there turns out to be nothing to run."""

    def make_folder(self) -> None:
        """Folders are made only under -o: elsewhere a missing one is a typing error."""
        if self.output and self.in_output_dir:
            os.makedirs(os.path.dirname(self.output), exist_ok=True)

    def fail(self, cause: str) -> None:
        self.outcome = Outcome(error=cause)


Work = Callable[[Task, Resources], Outcome]
"""What a command does with each task. It travels to other processes, so it must pickle."""


def attempt(work: Work, task: Task, resources: Resources) -> Outcome:
    """Run a task, off the main thread. However it fails, the batch goes on."""
    try:
        outcome = work(task, resources)
        return replace(outcome, notices=tuple(map(console.with_flags, outcome.notices)))
    except BaseException as error:  # a panic in a Rust library is not an Exception
        return Outcome(error=console.cause(error))
