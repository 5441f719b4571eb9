"""`srjpeg decode`."""

import io
import os
from dataclasses import dataclass

import click

from srjpeg import container
from srjpeg.base.options import Resources
from srjpeg.cli.batch import names
from srjpeg.cli.batch.conversion import Conversion, Product
from srjpeg.cli.batch.outputs import Destination
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.commands import flags
from srjpeg.cli.files import atomic, source
from srjpeg.errors import SrjpegError


@dataclass(frozen=True)
class Decoding(Conversion):
    extension: str | None
    """The format asked for. Without one, a repacked JPEG is restored and an image is a PNG."""

    def convert(self, data: bytes, resources: Resources) -> Product:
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

    def prove(self, data: bytes, output: str, resources: Resources) -> str | None:
        product = self.convert(data, resources)
        return product.kind if source.holds(output, product.data) else None

    def name_for(self, path: str, *, recursive: bool) -> str:
        if not os.path.isfile(path):
            raise SrjpegError("is not a regular file, so its output must be named")
        name = os.path.basename(path)
        if self._restores(source.header(path).kind):
            return names.restored(name, recursive=recursive)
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
    work = Decoding(destination.remove, extension)
    inputs = destination.plan(
        paths,
        output,
        batch,
        wanted=names.is_srj,
        name_for=lambda path: work.name_for(path, recursive=batch.recursive),
    )
    batch.run(work, inputs)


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
