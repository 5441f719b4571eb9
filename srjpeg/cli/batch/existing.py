"""The checks on a batch's outputs, all made before any work starts."""

import os
import stat
import sys
from collections.abc import Hashable

import click

from srjpeg.cli import console
from srjpeg.cli.batch.task import STANDARD_STREAM, Existing, Outcome, Task
from srjpeg.cli.files import atomic


def check_outputs(tasks: list[Task], policy: Existing, *, remove: bool, ask: bool) -> None:
    """Settle what happens where an output exists, and fail the tasks that would do harm."""
    planned = [(task, task.output) for task in tasks if task.output and not task.outcome]
    _refuse_shared_outputs(planned)
    inputs = {_identity(task.input, stream=0) for task in tasks} - {None}
    for task, output in planned:
        if policy is Existing.KEEP and atomic.is_taken(output):
            _keep(task, output, remove=remove)
        elif _identity(output, stream=1) in inputs:
            task.fail(f"the output, {_shown(output)}, is an input, and is never replaced")
        elif output != STANDARD_STREAM and os.path.isdir(output):
            task.fail(f"the output, {output}, is a folder; -o writes into one")
        elif atomic.is_taken(output):
            # Only a file seen now is ever replaced. One that turns up later may be another
            # task's output, on a file system that takes two different names for the same.
            if policy is Existing.REPLACE or (ask and _user_agrees(output)):
                task.existing = Existing.REPLACE
            else:
                task.fail(atomic.already_exists(output))
    if remove:
        _skip_links_to_inputs(tasks)


def _refuse_shared_outputs(planned: list[tuple[Task, str]]) -> None:
    claimed: dict[Hashable, Task] = {}
    for task, output in planned:
        first = claimed.setdefault(_place(output), task)
        if first is not task:
            raise click.UsageError(
                f"{first.input} and {task.input} would both be written to {output}; nothing done"
            )


def _place(path: str) -> Hashable:
    """Equal for two spellings of one entry in a folder."""
    folder, name = os.path.split(path)
    folder = os.path.realpath(folder)
    try:
        return folder, os.lstat(path).st_ino, name.casefold()
    except OSError:
        place = os.path.join(folder, name)
        return place.casefold() if sys.platform in ("darwin", "win32") else place


def _identity(path: str, stream: int) -> tuple[int, int] | None:
    """Equal for all names and links of one regular file."""
    try:
        status = os.stat(stream if path == STANDARD_STREAM else path)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _keep(task: Task, output: str, *, remove: bool) -> None:
    if remove:
        task.existing = Existing.KEEP
    elif os.path.isfile(output) and os.path.getsize(output) > 0:
        task.outcome = Outcome(skipped=True)
    else:
        task.outcome = Outcome(skipped=True, notices=(f"skipped, but {output} holds no data",))


def _skip_links_to_inputs(tasks: list[Task]) -> None:
    """Such a link would dangle, or not, by the luck of which task ran first."""
    links = [task for task in tasks if not task.outcome and os.path.islink(task.input)]
    if links:
        files = {os.path.realpath(task.input) for task in tasks if not os.path.islink(task.input)}
        for task in links:
            if os.path.realpath(task.input) in files:
                notice = "skipped and kept: a symbolic link to another input"
                task.outcome = Outcome(skipped=True, notices=(notice,))


def _user_agrees(output: str) -> bool:
    if not (console.on_terminal() and sys.stdin and sys.stdin.isatty()):
        return False
    return click.confirm(f"srjpeg: {console.printable(output)} exists; replace it?", err=True)


def _shown(output: str) -> str:
    return "stdout" if output == STANDARD_STREAM else output
