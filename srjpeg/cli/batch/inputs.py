"""From the arguments to the list of files in a batch."""

import os
import stat
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import click

from srjpeg.cli import console
from srjpeg.cli.batch.task import STANDARD_STREAM, Task
from srjpeg.cli.files import atomic

Wanted = Callable[[str], bool]
"""Whether a command takes a regular file that it met in a folder."""
Prepare = Callable[[Task, str], None]
"""Completes a task, given its input's path below the folder that was named."""


@dataclass
class Inputs:
    tasks: list[Task] = field(default_factory=list)
    passed_over: int = 0
    """How many files in folders were of no use to the command."""
    walked: bool = False


@dataclass(frozen=True)
class Walk:
    wanted: Wanted
    prepare: Prepare = lambda task, below: None
    recursive: bool = False
    verbose: bool = False

    def gather(self, arguments: Sequence[str]) -> Inputs:
        """A task for each file, in order. One that cannot be reached has already failed."""
        if STANDARD_STREAM in arguments and len(arguments) > 1:
            raise click.UsageError("- cannot be one of several inputs")
        inputs = Inputs()
        for path in arguments:
            if path == STANDARD_STREAM or not os.path.isdir(path):
                inputs.tasks.append(self._task(path, os.path.basename(path)))
            elif self.recursive:
                self._add_folder(inputs, path)
            else:
                inputs.tasks.append(_failed(path, "is a folder; -r walks it"))
        return inputs

    def _add_folder(self, inputs: Inputs, top: str) -> None:
        inputs.walked = True
        for path, error in _entries(top):
            try:
                if error:
                    raise error
                if _is_regular(path) and self.wanted(path):
                    inputs.tasks.append(self._task(path, path[len(os.path.join(top, "")) :]))
                else:
                    inputs.passed_over += 1
                    if self.verbose:
                        console.report(path, "skipped")
            except OSError as failure:
                inputs.tasks.append(_failed(path, console.cause(failure)))

    def _task(self, path: str, below: str) -> Task:
        task = Task(path)
        try:
            if path != STANDARD_STREAM:
                os.stat(path)
            self.prepare(task, below)
        except click.UsageError:
            raise
        except Exception as error:
            task.fail(console.cause(error))
        return task


def _entries(top: str) -> Iterator[tuple[str, OSError | None]]:
    """Everything below a folder that isn't a folder, and each folder that cannot be listed.

    Links to folders are not followed: they may loop, or lead `--rm` out of the tree.
    """
    folders = [top]
    while folders:
        folder = folders.pop()
        try:
            with os.scandir(folder) as listing:
                names = sorted((item.name, item.is_dir(follow_symlinks=False)) for item in listing)
        except OSError as error:
            yield folder, error
            continue
        folders += (os.path.join(folder, name) for name, nested in reversed(names) if nested)
        for name, nested in names:
            if not nested and not atomic.is_temporary(name):
                yield os.path.join(folder, name), None


def _is_regular(path: str) -> bool:
    """A broken link is no file, but a file that cannot be reached is an error."""
    mode = os.lstat(path).st_mode
    return os.path.isfile(path) if stat.S_ISLNK(mode) else stat.S_ISREG(mode)


def _failed(path: str, cause: str) -> Task:
    task = Task(path)
    task.fail(cause)
    return task
