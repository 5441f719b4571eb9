"""Where `encode` and `decode` put their outputs."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass

import click

from srjpeg.cli.batch import existing as planning
from srjpeg.cli.batch import names
from srjpeg.cli.batch.inputs import Inputs, Walk, Wanted
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.batch.task import STANDARD_STREAM, Existing, Task
from srjpeg.cli.files import atomic


@dataclass(frozen=True)
class Destination:
    """The flags of the same names."""

    output_dir: str | None
    force: bool
    skip_existing: bool
    remove: bool

    def split(
        self, arguments: tuple[str, ...], batch: Batch, is_output: Callable[[str], bool]
    ) -> tuple[tuple[str, ...], str | None]:
        """The inputs, and the output if there is a named one."""
        output = None
        if self.output_dir is None and not batch.recursive:
            arguments, output = names.split_output(arguments, is_output)
        if arguments == (STANDARD_STREAM,):
            if self.output_dir is not None:
                raise click.UsageError("stdin has no name to give its output in -o; name an output")
            output = output or STANDARD_STREAM
        self._check_usage(arguments, output, batch)
        return arguments, output

    def plan(
        self,
        arguments: tuple[str, ...],
        output: str | None,
        batch: Batch,
        wanted: Wanted,
        name_for: Callable[[str], str],
    ) -> Inputs:
        """The tasks. `name_for` gives the last part of the output's path, from the input's path."""

        def prepare(task: Task, below: str) -> None:
            task.output = output or self._path(task.input, below, name_for(task.input))
            task.in_output_dir = self.output_dir is not None

        inputs = Walk(wanted, prepare, batch.recursive, batch.verbose).gather(arguments)
        planning.check_outputs(inputs.tasks, self._policy, remove=self.remove, ask=bool(output))
        return inputs

    @property
    def _policy(self) -> Existing:
        if self.force:
            return Existing.REPLACE
        return Existing.KEEP if self.skip_existing else Existing.REFUSE

    def _path(self, source: str, below: str, name: str) -> str:
        beside = source if self.output_dir is None else os.path.join(self.output_dir, below)
        path = os.path.join(os.path.dirname(beside), name)
        return os.path.join(os.curdir, path) if path == STANDARD_STREAM else path

    def _check_usage(self, arguments: tuple[str, ...], output: str | None, batch: Batch) -> None:
        if self.force and self.skip_existing:
            raise click.UsageError("-f and --skip-existing contradict each other")
        if self.remove and STANDARD_STREAM in (output, *arguments):
            raise click.UsageError("--rm cannot be used with stdin or stdout")
        if output == STANDARD_STREAM and batch.json:
            raise click.UsageError("--json and the output cannot share stdout")
        if output == STANDARD_STREAM and sys.stdout is not None and sys.stdout.isatty():
            raise click.UsageError(atomic.TERMINAL_REFUSAL)
