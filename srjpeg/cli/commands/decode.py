"""`srjpeg decode`."""

import io
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from srjpeg import container
from srjpeg.base.header import Header, Reason
from srjpeg.base.options import Resources
from srjpeg.base.sniff import JPEG_EXTENSIONS
from srjpeg.cli.batch import names
from srjpeg.cli.batch.conversion import Conversion, Pair
from srjpeg.cli.batch.inputs import is_srj_file
from srjpeg.cli.batch.outputs import Destination
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.batch.task import Role, Task
from srjpeg.cli.batch.writing import Product
from srjpeg.cli.commands import flags
from srjpeg.cli.files import source
from srjpeg.errors import SrjpegError

if TYPE_CHECKING:
    from srjpeg.codec import Decoded


@dataclass(frozen=True)
class Decoding(Conversion):
    extension: str | None
    """The format asked for. Without one, a repacked JPEG is restored and an image is a PNG."""
    restore: bool | None
    salvage: bool
    is_named: bool
    """Whether the user named the output."""
    batch: Batch

    def convert(self, task: Task, data: bytes, resources: Resources) -> Product:
        decoded = self._decode(data, resources)
        header, notices, missing = decoded.header, decoded.notices, decoded.missing
        if missing and not (self.is_named or names.SALVAGED in os.path.basename(task.output or "")):
            raise SrjpegError(f"it can be salvaged only in part, so name an output: {missing}")
        error = missing and f"salvaged in part: {missing}"
        if self._gives_jpeg(header):
            if header.alpha:
                notices += ("a JPEG cannot hold its transparency; a PNG can",)
            if self.restore:
                notices += ("--restore has no effect on a JPEG; add --format png",)
            exact = self._gives_original(header) and not missing
            return Product(decoded.jpeg, header.kind, exact, notices, error)
        from srjpeg import render

        out, extension = io.BytesIO(), self.extension or ".png"
        notices += render.export(
            decoded, extension, out, resources, restore=self.restore, salvage=self.salvage
        )
        return Product(out.getvalue(), header.kind, False, notices, error)

    def prove(self, data: bytes, existing: bytes, resources: Resources) -> str | None:
        decoded = self._decode(data, resources)
        is_proven = self._gives_original(decoded.header) and decoded.jpeg == existing
        return decoded.header.kind if is_proven else None

    def pair(self, path: str, output: str) -> Pair | None:
        header, is_exact = self._foresee(path)
        return Pair(path, output, header) if is_exact and self._gives_original(header) else None

    def name(self, task: Task) -> str:
        name = os.path.basename(task.input)
        if task.role is Role.COPY:
            return name
        original = names.restored(name, recursive=self.batch.recursive)
        if self.remove and not os.path.lexists(task.input):  # another run may have taken it
            return original
        if not os.path.isfile(task.input):
            raise SrjpegError("is not a regular file, so its output must be named")
        header, is_exact = self._foresee(task.input)
        extension = self.extension or (".png" if header.kind == "image" else ".jpg")
        if not is_exact:
            return names.salvaged(name, extension)
        return original if self._gives_original(header) else names.derived(name, extension)

    def _decode(self, data: bytes, resources: Resources) -> "Decoded":
        from srjpeg import codec

        if not self.salvage:
            return codec.decode_all(data, resources)
        from srjpeg import recovery

        return recovery.salvage(data, resources)

    def _foresee(self, path: str) -> tuple[Header, bool]:
        """The header, and whether decoding will be exact. Only damage makes this decode."""
        try:
            if self.salvage:
                return container.read(source.read(path).data, self.batch.max_pixels).header, True
            return source.header(path), True
        except SrjpegError:
            decoded = self._decode(source.read(path).data, self.batch.resources())
            return decoded.header, not decoded.missing

    def _gives_jpeg(self, header: Header) -> bool:
        if self.extension and header.reason != Reason.NOT_JPEG:
            return self.extension in JPEG_EXTENSIONS
        return header.kind != "image"

    def _gives_original(self, header: Header) -> bool:
        return header.kind != "image" and self._gives_jpeg(header)


@click.command()
@flags.files("INPUT.srj... | INPUT.srj OUTPUT")
@flags.output_format
@click.option(
    "--restore/--no-restore",
    default=None,
    help="For pixels: remove JPEG artefacts, or give libjpeg's. Default: restore tuned files.",
)
@click.option("--salvage", is_flag=True, help="Get what can be had from a damaged file.")
@flags.destination
@flags.batch
def decode(
    paths: tuple[str, ...],
    format_name: str | None,
    restore: bool | None,
    salvage: bool,
    destination: Destination,
    batch: Batch,
) -> None:
    """Decode each INPUT.srj. - is stdin or stdout.

    A repacked JPEG gets its original bytes and name: a.jpg.srj gives a.jpg. An encoded image
    becomes a PNG: a.png.srj gives a.decoded.png. As jpg, it is a standard JPEG with exactly the
    stored coefficients.
    """
    if salvage and destination.remove:
        raise click.UsageError("--salvage cannot be used with --rm")
    paths, output = destination.split(paths, batch, is_output=lambda path: not names.is_srj(path))
    extension = flags.output_extension(format_name, output)
    work = Decoding(destination.remove, extension, restore, salvage, output is not None, batch)
    destination.run(work, destination.plan(work, paths, output, batch, is_srj_file), batch)
