"""Running a command's tasks, and reporting on them in the order of the inputs."""

from collections import deque
from contextlib import closing, suppress
from dataclasses import dataclass

import click

from srjpeg.base.options import DEFAULT_MAX_PIXELS, Resources, all_cores
from srjpeg.cli import console, imports
from srjpeg.cli.batch.executor import Executor, InProcess
from srjpeg.cli.batch.inputs import Inputs
from srjpeg.cli.batch.report import Report
from srjpeg.cli.batch.task import Outcome, Task, Work
from srjpeg.cli.files.source import STANDARD_STREAM
from srjpeg.cli.progress import Progress


@dataclass(frozen=True)
class Batch:
    """How a batch runs and what it prints, as the flags of the same names say."""

    recursive: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    max_pixels: int = DEFAULT_MAX_PIXELS
    json: bool = False
    quiet: bool = False
    verbose: bool = False

    def run(self, work: Work, inputs: Inputs, resume_with: str = "") -> None:
        """Ends the command, with status 1 if any file failed."""
        if self.scheduler is not None and any(map(_uses_standard_streams, inputs.tasks)):
            raise click.UsageError("--scheduler cannot be used with stdin or stdout")
        many = bool(inputs.folders) or len(inputs.tasks) > 1
        report = Report(
            json=self.json,
            notices=not self.quiet,
            successes=not self.quiet and (self.verbose or (not many and console.on_terminal())),
        )
        for path in inputs.passed_over if self.verbose else ():
            console.report(path, "skipped")
        try:
            if left := self._execute(work, inputs.tasks, report):
                console.say(
                    f"stopped with {console.plural(left, 'file')} left; "
                    f"when that is put right, resume by running the command again{resume_with}"
                )
        finally:
            if many and not self.quiet:
                console.say(report.summary(len(inputs.tasks), len(inputs.passed_over)))
        raise click.exceptions.Exit(1 if report.failed else 0)

    def resources(self) -> Resources:
        return Resources(self.jobs or all_cores(), self.max_pixels)

    def _execute(self, work: Work, tasks: list[Task], report: Report) -> int:
        """Returns how many tasks a fatal error left undone."""
        unreported = deque(tasks)
        waiting = deque(task for task in tasks if task.outcome is None)
        under_way: dict[Task, float] = {}
        left = 0
        if any(task.outcome and task.outcome.fatal for task in tasks):
            left = _abandon(waiting)
        try:
            _report_in_order(unreported, report)
            with (
                Progress(len(waiting), quiet=self.quiet) as progress,
                closing(self._executor(len(waiting)).run(work, waiting)) as events,
            ):
                for task, event in events:
                    if isinstance(event, Outcome):
                        task.outcome = event
                        left += _abandon(waiting) if event.fatal else 0
                        under_way.pop(task, None)
                        progress.advance(sum(under_way.values()))
                        _report_in_order(unreported, report)
                    else:
                        under_way[task] = event
                        progress.update(sum(under_way.values()))
        finally:
            # Files may be done, and deleted, beyond one that a stop left unfinished.
            with suppress(console.StdoutError):  # Ctrl-C also ends whoever was reading
                _report_in_order(deque(task for task in unreported if task.outcome), report)
        return left

    def _executor(self, count: int) -> Executor:
        if self.scheduler is not None and count:
            from srjpeg.cli.batch.cluster import Cluster

            return Cluster(self.scheduler, Resources(self.jobs or 1, self.max_pixels))
        if count:
            imports.load("srjpeg.codec")  # once, instead of once in each forked worker
        resources = self.resources()
        if count > 1 and resources.jobs > 1:
            from srjpeg.cli.batch.pool import Pool

            return Pool(resources)
        return InProcess(resources)


def _abandon(waiting: deque[Task]) -> int:
    count = len(waiting)
    waiting.clear()
    return count


def _report_in_order(unreported: deque[Task], report: Report) -> None:
    while unreported and (outcome := unreported[0].outcome):
        task = unreported.popleft()
        task.outcome = None  # so that a long batch holds on to nothing but names
        report.add(task, outcome)


def _uses_standard_streams(task: Task) -> bool:
    return STANDARD_STREAM in (task.input, task.output)
