"""`srjpeg decode`."""

import io
import os
from dataclasses import dataclass

import click

from srjpeg import container
from srjpeg.base.options import Resources
from srjpeg.cli.batch import names
from srjpeg.cli.batch.conversion import Conversion, Pair, Product
from srjpeg.cli.batch.inputs import is_srj_file
from srjpeg.cli.batch.outputs import Destination
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.batch.task import Role, Task
from srjpeg.cli.commands import flags
from srjpeg.cli.files import atomic, source
from srjpeg.errors import SrjpegError


@dataclass(frozen=True)
class Decoding(Conversion):
    extension: str | None
    """The format asked for. Without one, a repacked JPEG is restored and an image is a PNG."""
    recursive: bool

    def convert(self, task: Task, data: bytes, resources: Resources) -> Product:
        from srjpeg import codec

        kind = container.read_header(data).kind
        jpeg = codec.decode(data, resources)
        if self._gives_jpeg(kind):
            return Product(jpeg, kind)
        from srjpeg import pixels

        out = io.BytesIO()
        notices = pixels.export(jpeg, self.extension or ".png", out, resources.max_pixels)
        return Product(out.getvalue(), kind, notices)

    def is_lossless(self, data: bytes) -> bool:
        return self._restores(container.read_header(data).kind)

    def prove(self, data: bytes, existing: bytes, resources: Resources) -> str | None:
        from srjpeg import codec

        kind = container.read_header(data).kind
        return kind if codec.decode(data, resources) == existing else None

    def pair(self, path: str, output: str) -> Pair | None:
        header = source.header(path)
        return Pair(path, output, header) if self._restores(header.kind) else None

    def name(self, task: Task) -> str:
        name = os.path.basename(task.input)
        if task.role is Role.COPY:
            return name
        taken_by_another_run = self.remove and not os.path.lexists(task.input)
        if not (taken_by_another_run or os.path.isfile(task.input)):
            raise SrjpegError("is not a regular file, so its output must be named")
        if taken_by_another_run or self._restores(source.header(task.input).kind):
            return names.restored(name, recursive=self.recursive)
        return names.derived(name, self.extension or ".png")

    def _gives_jpeg(self, kind: str) -> bool:
        return self.extension in names.JPEG_EXTENSIONS if self.extension else kind != "image"

    def _restores(self, kind: str) -> bool:
        return kind != "image" and self._gives_jpeg(kind)


@click.command(short_help="Give back the original JPEGs, or the pixels.")
@flags.files("INPUT.srj... | INPUT.srj OUTPUT")
@click.option(
    "--format",
    "format_name",
    metavar="FORMAT",
    help="jpg, png, tif, ppm, bmp and so on; default as OUTPUT's extension says.",
)
@flags.destination
@flags.batch
def decode(
    paths: tuple[str, ...], format_name: str | None, destination: Destination, batch: Batch
) -> None:
    """Decode each INPUT.srj. - is stdin or stdout.

    A repacked JPEG gets its original bytes and name: a.jpg.srj gives a.jpg. An encoded image
    becomes a PNG: a.png.srj gives a.decoded.png. As jpg, it is a standard JPEG with exactly the
    stored coefficients.
    """
    paths, output = destination.split(paths, batch, is_output=lambda path: not names.is_srj(path))
    extension = _extension(format_name, output)
    work = Decoding(destination.remove, extension, batch.recursive)
    destination.run(work, destination.plan(work, paths, output, batch, is_srj_file), batch)


def _extension(format_name: str | None, output: str | None) -> str | None:
    if format_name is not None:
        extension = "." + format_name.lower().removeprefix(".")
        if not _is_writable(extension):
            raise click.UsageError(f"--format {format_name} is unknown; try jpg, png or tif")
        return extension
    if output is None or not (extension := names.extension(output)):
        return None
    if _is_writable(extension):
        return extension
    if atomic.is_stream(output) or os.path.isdir(output):
        return None
    raise click.UsageError(f"{output}: cannot write {extension} files; pick a --format, like jpg")


def _is_writable(extension: str) -> bool:
    if extension in names.JPEG_EXTENSIONS:
        return True
    from srjpeg import pixels

    return pixels.can_export(extension)
