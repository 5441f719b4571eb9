"""`srjpeg verify`."""

import os

import click

from srjpeg import container
from srjpeg.base import sniff
from srjpeg.base.options import Resources
from srjpeg.cli import console
from srjpeg.cli.batch import names
from srjpeg.cli.batch.inputs import Inputs, Walk
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.batch.task import Outcome, Task
from srjpeg.cli.commands import flags
from srjpeg.cli.files import source
from srjpeg.errors import SrjpegError


@click.command(short_help="Decode in memory and check, writing nothing.")
@flags.files("FILE.srj...")
@click.option(
    "--against",
    type=click.Path(readable=False),
    metavar="PATH",
    help="Also compare with the original file, or with those in this folder.",
)
@flags.batch
def verify(paths: tuple[str, ...], against: str | None, batch: Batch) -> None:
    """Decode each FILE.srj in memory and check its checksums, writing nothing.

    With -r and --against a folder, status 0 means that every JPEG in that folder can be restored
    byte for byte: one that has no .srj fails too.
    """

    def prepare(task: Task, below: str) -> None:
        if against is not None:
            task.original = _original(against, below)

    inputs = Walk(names.is_srj, prepare, batch.recursive, batch.verbose).gather(paths)
    if against is not None and inputs.walked and os.path.isdir(against):
        _add_unarchived(inputs, against, quiet=batch.quiet)
    batch.run(check, inputs)


def check(task: Task, resources: Resources) -> Outcome:
    from srjpeg import codec

    data = source.read(task.input).data
    kind = container.read_header(data).kind
    jpeg = codec.decode(data, resources)
    if task.original is not None and not _is_same(task.original, jpeg):
        if kind == "image":
            raise SrjpegError(f"is lossy, and cannot give back {task.original}")
        raise SrjpegError(f"differs from {task.original}")
    return Outcome(kind, len(data))


def _is_same(original: str, jpeg: bytes) -> bool:
    try:
        return source.holds(original, jpeg)
    except OSError as error:
        raise SrjpegError(f"cannot compare with {original}: {console.cause(error)}") from error


def _original(against: str, below: str) -> str:
    """The file that `decode -o against` would restore, with -r or, failing that, without."""
    if not os.path.isdir(against):
        return against
    folder, name = os.path.split(os.path.join(against, below))
    candidates = [os.path.join(folder, names.restored(name, recursive=r)) for r in (True, False)]
    return next(filter(os.path.isfile, candidates), candidates[0])


def _add_unarchived(inputs: Inputs, against: str, *, quiet: bool) -> None:
    """Fail each original JPEG that no task will compare, and count the other files."""
    compared = {task.original for task in inputs.tasks}

    def is_unarchived(path: str) -> bool:
        return path not in compared and not names.is_srj(path)

    def fail_jpeg(task: Task, _below: str) -> None:
        if sniff.is_jpeg(source.head(task.input)):
            task.fail("has no .srj in the archive")

    unarchived = Walk(is_unarchived, fail_jpeg, recursive=True).gather([against]).tasks
    inputs.tasks += (task for task in unarchived if task.outcome)
    others = sum(task.outcome is None for task in unarchived)
    if others and not quiet:
        console.report(against, f"not archived: {console.plural(others, 'file')} other than JPEG")
