"""From the arguments to the list of files in a batch."""

import os
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import click

from srjpeg.cli import console
from srjpeg.cli.batch import names
from srjpeg.cli.batch.task import Role, Task, failure
from srjpeg.cli.files import atomic, removal, source, syscalls
from srjpeg.cli.files.source import STANDARD_STREAM

Wanted = Callable[[str], bool]
"""Whether a command takes a regular file that it met in a folder."""
Prepare = Callable[[Task, str], None]
"""Completes a task, given its input's path below the folder that was named."""


def is_srj_file(path: str) -> bool:
    return names.is_srj(path) and not source.is_sidecar(path)


@dataclass
class Inputs:
    tasks: list[Task] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    """The files in folders that were of no use to the command."""
    folders: list[tuple[str, str]] = field(default_factory=list)
    """Each folder that was walked, parents first, and its path below the one that was named."""


@dataclass(frozen=True)
class Walk:
    wanted: Wanted
    prepare: Prepare = lambda task, below: None
    recursive: bool = False
    copies: bool = False
    """Whether links and unwanted files get a task too, with the role of a copy."""
    puts_back: bool = False
    """Whether files that a killed run had set aside get their names back."""
    excluded: Sequence[str] = ()
    """Folders that are not entered."""

    def gather(self, arguments: Sequence[str]) -> Inputs:
        """A task for each file, in order. One that cannot be reached has already failed."""
        if STANDARD_STREAM in arguments and len(arguments) > 1:
            raise click.UsageError("- cannot be one of several inputs")
        inputs = Inputs()
        for path in arguments:
            if path == STANDARD_STREAM or not os.path.isdir(path):
                inputs.tasks.append(self._named(path))
            elif self.recursive:
                self._add_folder(inputs, path)
            else:
                inputs.tasks.append(failed(path, "is a folder; -r walks it"))
        return inputs

    def _named(self, path: str) -> Task:
        task = Task(path)
        try:
            if path != STANDARD_STREAM:
                os.stat(path)
            self.prepare(task, os.path.basename(path))
        except Exception as error:
            task.outcome = failure(error)
        return task

    def _add_folder(self, inputs: Inputs, top: str) -> None:
        pending = [(top, "")]
        while pending:
            folder, below = pending.pop()
            try:
                entries = self._entries(inputs, folder)
            except OSError as error:
                inputs.tasks.append(failed(folder, console.cause(error)))
                continue
            inputs.folders.append((folder, below))
            nested = []
            for entry in entries:
                if not _is_real_folder(entry):
                    inputs.tasks += self._found(inputs, entry.path, os.path.join(below, entry.name))
                elif not any(is_same_file(entry.path, other) for other in self.excluded):
                    nested.append((entry.path, os.path.join(below, entry.name)))
            pending += reversed(nested)

    def _entries(self, inputs: Inputs, folder: str) -> list[os.DirEntry[str]]:
        entries = _listing(folder)
        if self.puts_back and any(removal.is_aside(entry.name) for entry in entries):
            stuck = removal.put_back_abandoned(folder, [entry.name for entry in entries])
            inputs.tasks += (failed(path, cause) for path, cause in stuck)
            entries = [entry for entry in _listing(folder) if not removal.is_aside(entry.name)]
        return entries

    def _found(self, inputs: Inputs, path: str, below: str) -> Iterator[Task]:
        task = Task(path)
        try:
            if not (self._is_regular(path) and self.wanted(path)):
                if not self.copies:
                    inputs.passed_over.append(path)
                    return
                task.role = Role.COPY
            self.prepare(task, below)
        except Exception as error:
            if _has_vanished(path):  # since the listing, as files do while another run works
                return
            task.outcome = failure(error)
        yield task

    def _is_regular(self, path: str) -> bool:
        """A broken link is no file, but a file that cannot be reached is an error."""
        mode = os.lstat(path).st_mode
        return stat.S_ISREG(mode) or (
            stat.S_ISLNK(mode) and not self.copies and os.path.isfile(path)
        )


def failed(path: str, cause: str) -> Task:
    task = Task(path)
    task.fail(cause)
    return task


def is_same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return False


def _listing(folder: str) -> list[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        finished = (entry for entry in entries if not atomic.is_temporary(entry.name))
        return sorted(finished, key=lambda entry: entry.name)


def _is_real_folder(entry: os.DirEntry[str]) -> bool:
    """Links and junctions are not entered: they may loop, or lead --rm out of the tree."""
    with suppress(OSError):
        if entry.is_dir(follow_symlinks=False):
            return sys.platform != "win32" or not syscalls.is_link(os.lstat(entry.path))
    return False


def _has_vanished(path: str) -> bool:
    try:
        os.lstat(path)
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return False
