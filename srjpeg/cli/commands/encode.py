"""`srjpeg encode`."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import click
from click.core import ParameterSource

from srjpeg.base import limits, options, sniff
from srjpeg.base.options import Coding, Options, Resources
from srjpeg.cli import console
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


@dataclass(frozen=True)
class Encoding(Conversion):
    options: Options

    def convert(self, task: Task, data: bytes, resources: Resources) -> Product:
        from srjpeg import codec

        encode = codec.store if task.role is Role.WRAP else codec.encode
        encoded = encode(data, replace(self.options, resources=resources))
        notices = encoded.notices
        if encoded.kind == "image" and names.promises_jpeg(task.input) and not sniff.is_jpeg(data):
            notices = ("not a JPEG, despite its name, so it is encoded with loss", *notices)
        return Product(encoded.data, encoded.kind, encoded.kind != "image", notices)

    def prove(self, data: bytes, existing: bytes, resources: Resources) -> str | None:
        from srjpeg import codec

        decoded = codec.decode_all(existing, resources, mend=False)
        return decoded.header.kind if decoded.jpeg == data else None

    def pair(self, path: str, output: str) -> Pair | None:
        header = source.header(output)
        return None if header.kind == "image" else Pair(output, path, header)

    def name(self, task: Task) -> str:
        if task.role is Role.COPY and source.is_regular(task.input) and is_srj_file(task.input):
            task.role = Role.WRAP
        name = os.path.basename(task.input)
        return name if task.role is Role.COPY else names.encoded(name)


def _colour(text: str) -> tuple[int, int, int]:
    from PIL import ImageColor

    try:
        red, green, blue = ImageColor.getrgb(text)[:3]
        if max(red, green, blue) <= 255:
            return red, green, blue
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} is not a colour; try black or '#336699'")


def _byte_count(text: str) -> int:
    if found := re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:([KMG])(I)?)?B?", text.upper()):
        unit = (1024 if found[3] else 1000) ** " KMG".index(found[2] or " ")
        whole, _, fraction = found[1].partition(".")
        if count := int(whole + fraction) * unit // 10 ** len(fraction):
            return int(count)
    raise click.BadParameter(f"{text!r} is not a size; try 50000, 50k or 1.5M")


def _percentage(text: str) -> float | None:
    with suppress(ValueError):
        if (percent := float(text.removesuffix("%"))) == 0 or 0.1 <= percent <= 100:
            return percent or None
    raise click.BadParameter(f"{text!r} is not a percentage from 0.1 to 100")


@click.command()
@flags.files("INPUT... | INPUT OUTPUT.srj")
@click.option(
    "-q",
    "--quality",
    type=click.IntRange(1, 100),
    metavar="N",
    help=f"Lossy, on libjpeg's scale; {options.DEFAULT_QUALITY} for images that aren't JPEG.",
)
@click.option(
    "--tune",
    is_flag=True,
    help="Lossy: the same look in fewer bytes, with the picture restored on decoding.",
)
@click.option(
    "--max-bytes",
    type=_byte_count,
    metavar="N",
    help="Lossy: the highest quality, up to -q, whose file fits. Takes k and M.",
)
@click.option("--keep-alpha", is_flag=True, help="Lossy: keep transparency exactly.")
@flags.subsampling
@click.option("--strip", is_flag=True, help="Leave EXIF, XMP and comments out of a lossy encode.")
@click.option(
    "--background",
    type=_colour,
    metavar="COLOUR",
    help="What shows through transparency, as a name or #rrggbb; default white.",
)
@click.option(
    "--frame",
    type=click.IntRange(min=0),
    metavar="N",
    help="The frame of an animation, or the page, counted from 0.",
)
@click.option("--parity", type=_percentage, metavar="PERCENT", help="Add that much repair data.")
@click.option("--fast", is_flag=True, help="The smallest model: larger files, faster both ways.")
@click.option("--best", is_flag=True, help="The larger model: smaller files, slower both ways.")
@click.option(
    "--signs",
    type=click.Choice(options.SIGN_METHODS),
    help="Write format 1, the paper's form, with signs stored this way. fienup is slow.",
)
@click.option(
    "--cascades",
    type=click.IntRange(min=1),
    metavar="N",
    default=Coding.cascades,
    help=f"fienup's cascades; default {Coding.cascades}.",
)
@click.option(
    "--iterations",
    type=click.IntRange(min=1),
    metavar="N",
    default=Coding.iterations,
    help=f"fienup's iterations per cascade; default {Coding.iterations}.",
)
@click.option(
    "--lossless", is_flag=True, help="Fail any input that would not come back byte for byte."
)
@click.option("--no-verify", is_flag=True, help="Don't check each file by decoding it.")
@click.option(
    "--dry-run", is_flag=True, help="Write nothing; estimate the size and the time from a sample."
)
@flags.destination
@flags.batch
def encode(
    paths: tuple[str, ...], dry_run: bool, destination: Destination, batch: Batch, **coding: Any
) -> None:
    """Encode each INPUT to INPUT.srj. - is stdin or stdout.

    A JPEG is repacked, and decodes to the identical bytes. Any other image, and a JPEG with -q,
    is encoded with a JPEG's loss. In folders, only JPEGs are taken unless -q, --tune or
    --max-bytes is given.
    """
    settings = _options(**coding)
    if conflict := settings.conflict():
        raise click.UsageError(console.with_flags(conflict))
    lossy = [name for name in ("quality", "max_bytes", "tune") if getattr(settings, name)]
    if destination.remove and lossy:
        flag = console.with_flags(f"`{lossy[0]}`")
        raise click.UsageError(f"--rm cannot be used with {flag}: the originals would be lost")
    if destination.remove and not settings.verify:
        raise click.UsageError("--rm cannot be used with --no-verify")
    paths, output = destination.split(paths, batch, is_output=names.is_srj)

    def wanted(path: str) -> bool:
        if _is_input(source.head(path), lossy=bool(lossy)):
            return True
        if names.promises_jpeg(path) and not source.is_sidecar(path):
            if settings.lossless and not destination.copy_others:
                raise SrjpegError("not a JPEG, despite its name")
            if not batch.quiet:
                action = "copied" if destination.copy_others else "skipped"
                console.report(path, f"{action}: not a JPEG, despite its name")
        return False

    work = Encoding(destination.remove, settings)
    inputs = destination.plan(work, paths, output, batch, wanted, dry=dry_run)
    if len(paths) == 2 and not os.path.lexists(paths[1]) and not destination.output_dir:
        last = next(task for task in reversed(inputs.tasks) if task.input == paths[1])
        if last.outcome and last.outcome.error:
            last.fail("no such file or directory; as an output, it needs .srj or -o")
    if dry_run:
        from srjpeg.cli.batch import estimate, probe

        alone = replace(settings, resources=Resources(1, batch.max_pixels))
        estimate.dry_run(work, inputs.tasks, batch, lambda path: probe.measure(path, alone))
    else:
        destination.run(work, inputs, batch)


def _options(
    *,
    fast: bool,
    best: bool,
    signs: str | None,
    cascades: int,
    iterations: int,
    no_verify: bool,
    background: tuple[int, int, int] | None,
    **picture: Any,
) -> Options:
    if fast and best:
        raise click.UsageError("--fast and --best contradict each other")
    model = options.FAST_MODEL if fast else options.BEST_MODEL if best else options.DEFAULT_MODEL
    coding = Coding(model, signs)
    if signs == "fienup":
        if cascades * iterations > limits.MAX_SOLVER_STEPS:
            raise click.UsageError(
                f"--cascades times --iterations is over {limits.MAX_SOLVER_STEPS:,}"
            )
        coding = replace(coding, cascades=cascades, iterations=iterations)
    else:
        for name in ("cascades", "iterations"):
            if click.get_current_context().get_parameter_source(name) != ParameterSource.DEFAULT:
                console.say(f"--{name} has no effect without --signs fienup")
    background = background or Options.background
    return Options(**picture, background=background, verify=not no_verify, coding=coding)


def _is_input(head: bytes, *, lossy: bool) -> bool:
    if sniff.is_jpeg(head):
        return True
    if lossy:
        from srjpeg import pixels

        return pixels.is_image(head)
    return False
