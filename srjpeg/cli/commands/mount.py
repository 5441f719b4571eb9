"""`srjpeg mount`."""

import contextlib
import os
import signal
import sys
from collections.abc import Iterator

import click

from srjpeg.base.options import Resources, all_cores
from srjpeg.cli import console
from srjpeg.cli.commands import flags
from srjpeg.errors import SrjpegError


@click.command()
@click.argument("archive", type=flags.ANY_PATH)
@click.argument("folder", type=flags.ANY_PATH, metavar="DIR")
@click.option(
    "--cache",
    type=click.IntRange(min=1),
    default=256,
    metavar="MB",
    help="Memory for decoded files; default 256.",
)
@flags.jobs
@flags.max_pixels
def mount(archive: str, folder: str, cache: int, jobs: int | None, max_pixels: int) -> None:
    """Show ARCHIVE in the empty folder DIR, with each repacked JPEG as its original.

    Runs until DIR is unmounted, or until Ctrl-C. Needs FUSE and srjpeg[mount].
    """
    if sys.platform == "win32":
        raise click.ClickException("mounting is not available on Windows")
    from srjpeg.mount import filesystem
    from srjpeg.mount.originals import Decoder

    def report(path: str, problem: BaseException | str) -> None:
        text = console.with_flags(problem) if isinstance(problem, str) else console.cause(problem)
        console.report(os.path.join(archive, path), text)

    with _naming(archive):
        os.scandir(archive).close()
    with _naming(folder):
        _check_mount_point(folder, archive)
        # libfuse unmounts on a signal, but only if nobody else handles it.
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)
        resources = Resources(jobs or all_cores(), max_pixels)
        filesystem.serve(archive, folder, Decoder(cache * 10**6, resources, report))


def _check_mount_point(folder: str, archive: str) -> None:
    inner, outer = os.path.realpath(folder), os.path.realpath(archive)
    if os.path.commonpath([inner, outer]) == outer:
        raise SrjpegError("lies inside the archive, which would then contain itself")
    if os.listdir(folder):
        raise SrjpegError("is not empty, and mounting would hide its files")


@contextlib.contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        yield
    except (OSError, SrjpegError) as error:
        raise click.ClickException(f"{path}: {console.cause(error)}") from error
