"""Where `encode` and `decode` put their outputs, and the checks made before any work starts."""

import os
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import click

from srjpeg.cli import console
from srjpeg.cli.batch import existing, names
from srjpeg.cli.batch.conversion import Conversion, reason_to_keep
from srjpeg.cli.batch.folders import Folders
from srjpeg.cli.batch.inputs import Inputs, Walk, Wanted, failed, is_same_file
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.batch.task import Existing, Role, Task, stamp
from srjpeg.cli.files import atomic, removal
from srjpeg.cli.files.source import STANDARD_STREAM
from srjpeg.cli.files.spellings import Spellings


@dataclass(frozen=True)
class Destination:
    """The flags of the same names."""

    output_dir: str | None = None
    stdout: bool = False
    force: bool = False
    skip_existing: bool = False
    update: bool = False
    copy_others: bool = False
    remove: bool = False

    def split(
        self, arguments: tuple[str, ...], batch: Batch, is_output: Callable[[str], bool]
    ) -> tuple[tuple[str, ...], str | None]:
        """The inputs, and the output if there is a named one."""
        output = STANDARD_STREAM if self.stdout else None
        if self.output_dir is None and not batch.recursive and not self.stdout:
            arguments, output = names.split_output(arguments, is_output)
        if arguments == (STANDARD_STREAM,):
            if self.output_dir is not None:
                raise click.UsageError("stdin has no name to give its output in -o; name an output")
            output = output or STANDARD_STREAM
        self._check_usage(arguments, output, batch)
        return arguments, output

    def plan(
        self,
        work: Conversion,
        arguments: tuple[str, ...],
        output: str | None,
        batch: Batch,
        wanted: Wanted,
        *,
        dry: bool = False,
    ) -> Inputs:
        """The tasks, of which those that would do harm have failed. If `dry`, nothing changes."""

        def prepare(task: Task, below: str) -> None:
            task.output = output or self._path(task.input, below, work.name(task))
            if task.role is Role.COPY and not (
                os.path.isfile(task.input) or os.path.islink(task.input)
            ):
                task.skip("not copied: neither a regular file nor a symbolic link")

        stuck = [] if dry else self._put_back_beside(arguments)
        walk = Walk(
            wanted,
            prepare,
            batch.recursive,
            copies=self.copy_others,
            puts_back=not dry,
            excluded=[self.output_dir] if self.copy_others and self.output_dir else [],
        )
        inputs = walk.gather(arguments)
        spellings = Spellings(may_write=not dry)
        self._refuse_clashes(inputs, spellings)
        self._check_outputs(inputs.tasks, work, spellings, named=output is not None, dry=dry)
        if self.remove:
            self._skip_unremovable(inputs.tasks, work, named=output is not None)
        inputs.tasks += stuck
        return inputs

    def run(self, work: Conversion, inputs: Inputs, batch: Batch) -> None:
        self._point_out_folder_named_like_a_file(inputs, batch)
        folders = Folders(self.output_dir, inputs, whole_tree=self.copy_others, quiet=batch.quiet)
        resumes = self.force or self.skip_existing or self.update
        with folders.made():
            batch.run(work, inputs, resume_with="" if resumes else " with --skip-existing")

    def _path(self, source: str, below: str, name: str) -> str:
        beside = source if self.output_dir is None else os.path.join(self.output_dir, below)
        path = os.path.join(os.path.dirname(beside), name)
        return os.path.join(os.curdir, path) if path == STANDARD_STREAM else path

    def _check_usage(self, arguments: tuple[str, ...], output: str | None, batch: Batch) -> None:
        policies = {
            "-f": self.force,
            "--skip-existing": self.skip_existing,
            "--update": self.update,
        }
        given = [flag for flag, is_given in policies.items() if is_given]
        streams = STANDARD_STREAM in (output, *arguments)
        into_itself = any(is_same_file(path, self.output_dir or "") for path in arguments)
        mistakes = {
            f"{' and '.join(given)} contradict each other": len(given) > 1,
            "--update never deletes, so it cannot be used with --rm": self.update and self.remove,
            "-c cannot be used with -o or -r": self.stdout and (self.output_dir or batch.recursive),
            "-c takes one input": self.stdout and len(arguments) > 1,
            "--rm cannot be used with stdin or stdout": self.remove and streams,
            "--update cannot be used with stdin or stdout": self.update and streams,
            "--copy-others needs -r and -o": self.copy_others
            and not (batch.recursive and self.output_dir),
            "--copy-others needs -o to be another folder": self.copy_others and into_itself,
            "--json and the output cannot share stdout": output == STANDARD_STREAM and batch.json,
            atomic.TERMINAL_REFUSAL: output == STANDARD_STREAM and console.is_terminal(sys.stdout),
        }
        for message, is_made in mistakes.items():
            if is_made:
                raise click.UsageError(message)

    def _point_out_folder_named_like_a_file(self, inputs: Inputs, batch: Batch) -> None:
        folder = self.output_dir or ""
        like_a_file = names.is_srj(folder) or names.extension(folder) in names.PICTURE_EXTENSIONS
        if like_a_file and not os.path.lexists(folder) and not batch.quiet:
            command = click.get_current_context().command_path
            name = inputs.tasks[0].input if len(inputs.tasks) == 1 else "INPUT"
            console.report(folder, f"-o makes a folder; for a file, use {command} {name} {folder}")

    def _put_back_beside(self, arguments: tuple[str, ...]) -> list[Task]:
        """A walk puts back what killed runs had set aside. This does so for named files."""
        folders = {
            os.path.dirname(path): None
            for path in arguments
            if path != STANDARD_STREAM and not os.path.isdir(path)
            if self.remove or not os.path.lexists(path)
        }
        return [failed(*stuck) for folder in folders for stuck in removal.put_back_in(folder)]

    def _refuse_clashes(self, inputs: Inputs, spellings: Spellings) -> None:
        """Stop the command if two inputs need one name."""
        claims: dict[str, tuple[str, str | None]] = {}

        def claim(source: str, path: str, shared_as: str | None = None) -> None:
            first = claims.get(place := spellings.canonical(path))
            if first and (shared_as is None or first[1] != shared_as):
                raise click.UsageError(
                    f"{first[0]} and {source} would both be written to {path}; nothing done"
                )
            claims[place] = source, shared_as

        for folder, below in inputs.folders if self.copy_others else ():
            if below:
                claim(folder, os.path.join(self.output_dir or "", below), shared_as=below)
        for task in inputs.tasks:
            if task.output and not task.outcome:
                claim(task.input, task.output)
                if task.role is Role.WRAP:  # or decoding in place would write over an input
                    claim(task.input, names.stem(task.output), shared_as="")

    def _check_outputs(
        self, tasks: list[Task], work: Conversion, spellings: Spellings, *, named: bool, dry: bool
    ) -> None:
        inodes = {_inode(task.input, stream=0) for task in tasks} - {None}
        places: set[str] = set()
        for task in tasks:
            if not (output := task.output) or task.outcome:
                continue
            taken = atomic.is_taken(output)
            if taken and not places:
                places = {spellings.canonical(other.input) for other in tasks}
            if taken and self.skip_existing:
                if self.remove and task.role is Role.CONVERT:
                    task.existing = Existing.PROVE
                else:
                    existing.skip(task, output, work)
            elif self._is_input(output, inodes) or (
                taken and spellings.canonical(output) in places
            ):
                shown = "stdout" if output == STANDARD_STREAM else output
                task.fail(f"the output, {shown}, is an input, and is never replaced")
            elif taken and os.path.isdir(output) and (named or not os.path.islink(output)):
                task.fail(f"the output, {output}, is a folder; -o writes into one")
            elif taken:
                self._settle(task, output, work, spellings, named=named, ask=named and not dry)

    def _is_input(self, output: str, inodes: set[tuple[int, int] | None]) -> bool:
        # A copied link may lead to an input; it is replaced, never written through.
        return _inode(output, stream=1) in inodes and not (
            self.copy_others and os.path.islink(output)
        )

    def _settle(
        self,
        task: Task,
        output: str,
        work: Conversion,
        spellings: Spellings,
        *,
        named: bool,
        ask: bool,
    ) -> None:
        """Decide about an output that exists and is not to be skipped."""
        if (
            named
            and (self.remove or self.update)
            and existing.is_another_picture(task, output, work)
        ):
            task.fail(
                f"{output} exists, and is named after another picture, so "
                f"{'--rm' if self.remove else '--update'} will not replace it"
            )
        elif self.update:
            existing.update(task, output, work)
        elif self.force or (ask and existing.user_agrees_to_replace(output)):
            top = self.output_dir or os.path.dirname(output)
            if self.remove and (other := spellings.listed_as(top, output)):
                task.fail(
                    f"{output} exists under another spelling, {other}; --rm will not replace it"
                )
            task.existing, task.replaces = Existing.REPLACE, stamp(output)
        elif self.remove and task.role is Role.CONVERT and not atomic.is_stream(output):
            task.existing = Existing.MATCH  # it may be the work of a run that is still going on
        else:
            task.fail(atomic.already_exists(output))

    def _skip_unremovable(self, tasks: list[Task], work: Conversion, *, named: bool) -> None:
        files: set[str] = set()
        for task in tasks:
            if task.outcome or task.role is not Role.CONVERT:
                if not named and not task.output and not os.path.lexists(task.input):
                    self._skip_if_done_elsewhere(task, work)
            elif os.path.islink(task.input):
                # It would dangle, or not, depending on which task ran first.
                files = files or {
                    os.path.realpath(t.input) for t in tasks if not os.path.islink(t.input)
                }
                if os.path.realpath(task.input) in files:
                    task.skip("skipped and kept: a symbolic link to another input")
            elif not (self.output_dir or named) and (reason := reason_to_keep(task.input)):
                task.skip(f"skipped and kept: {reason}, so deleting it would free no space")

    def _skip_if_done_elsewhere(self, task: Task, work: Conversion) -> None:
        """The shell expanded a glob, and another run got to this file first."""
        with suppress(Exception):
            task.output = self._path(task.input, os.path.basename(task.input), work.name(task))
            if task.done_elsewhere():
                task.skip(f"skipped: it is gone, and {task.output} is there")


def _inode(path: str, stream: int) -> tuple[int, int] | None:
    """Equal for all names and links of one regular file."""
    try:
        status = os.stat(stream if path == STANDARD_STREAM else path)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
