"""`srjpeg repair`."""

import os

import click

from srjpeg import container
from srjpeg.base.options import Resources
from srjpeg.cli.batch import writing
from srjpeg.cli.batch.inputs import Walk, is_srj_file
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.batch.task import Outcome, Task, check_kernels
from srjpeg.cli.commands import flags
from srjpeg.cli.files import atomic, source
from srjpeg.errors import SrjpegError


@click.command()
@flags.files("FILE.srj...")
@flags.batch
def repair(paths: tuple[str, ...], batch: Batch) -> None:
    """Check each FILE.srj, and rewrite it from its parity if it is damaged.

    A file is replaced at once and whole, and only by one that verifies.
    """
    if source.STANDARD_STREAM in paths:
        raise click.UsageError("stdin cannot be rewritten; name a file")
    batch.run(mend, Walk(is_srj_file, recursive=batch.recursive).gather(paths))


def mend(task: Task, resources: Resources) -> Outcome:
    from srjpeg import recovery

    if not os.path.isfile(task.input):
        raise SrjpegError("not a regular file")
    found = source.read(os.path.realpath(task.input))
    sound = recovery.repair(found.data, resources)
    kind = container.read_header(sound).kind
    if sound == found.data:
        return Outcome(kind, len(sound))
    check_kernels()
    notice = "repaired"
    if os.stat(found.path).st_nlink > 1:
        notice += "; its other hard links keep the damaged file"
    with (
        writing.naming_failures(task.input),
        atomic.new_file(found.path, replace=True, like=found.attributes) as file,
    ):
        file.write(sound)
        if not found.is_unchanged():
            raise SrjpegError("it changed meanwhile, and is left as it is")
    return Outcome(kind, len(sound), repaired=True, notices=(notice,))
