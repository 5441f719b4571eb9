"""`srjpeg thumbnail`."""

import io
import os
from dataclasses import dataclass

import click

from srjpeg.base.options import Resources
from srjpeg.cli.batch.conversion import Conversion
from srjpeg.cli.batch.inputs import is_srj_file
from srjpeg.cli.batch.outputs import Destination
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.batch.task import Task
from srjpeg.cli.batch.writing import Product
from srjpeg.cli.commands import flags


@dataclass(frozen=True)
class Thumbnailing(Conversion):
    size: int
    extension: str

    def convert(self, task: Task, data: bytes, resources: Resources) -> Product:
        from srjpeg import browsing, pixels

        out = io.BytesIO()
        notices = pixels.save(browsing.thumbnail(data, self.size, resources), self.extension, out)
        return Product(out.getvalue(), "image", exact=False, notices=notices)


@click.command()
@click.argument("path", type=flags.ANY_PATH, metavar="INPUT.srj")
@click.argument("output", type=flags.ANY_PATH)
@click.option(
    "-s",
    "--size",
    type=click.IntRange(min=1),
    default=256,
    metavar="N",
    help="The longest side, at most; default 256.",
)
@flags.output_format
@flags.force
@flags.jobs
@flags.max_pixels
@flags.quiet
def thumbnail(
    path: str,
    output: str,
    size: int,
    format_name: str | None,
    force: bool,
    jobs: int | None,
    max_pixels: int,
    quiet: bool,
) -> None:
    """Write a small, upright picture of INPUT.srj to OUTPUT, by default as a PNG."""
    # A file manager makes an empty file, and then asks for the thumbnail in it.
    is_empty = os.path.isfile(output) and not os.path.getsize(output)
    destination = Destination(force=force or is_empty)
    batch = Batch(jobs=jobs, max_pixels=max_pixels, quiet=quiet)
    paths, named = destination.split((path, output), batch, is_output=lambda _: True)
    work = Thumbnailing(False, size, flags.output_extension(format_name, named) or ".png")
    destination.run(work, destination.plan(work, paths, named, batch, is_srj_file), batch)
