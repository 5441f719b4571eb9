"""The flags that several commands share, each group delivered as one value."""

import functools
import os
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from srjpeg.base.options import DEFAULT_MAX_PIXELS, SUBSAMPLINGS
from srjpeg.base.sniff import JPEG_EXTENSIONS
from srjpeg.cli.batch import names
from srjpeg.cli.batch.outputs import Destination
from srjpeg.cli.batch.runner import Batch
from srjpeg.cli.files import atomic

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

# These only tell the shell what to complete. A bad file fails alone, later, with status 1.
ANY_PATH = click.Path(readable=False, allow_dash=True)
FOLDER = click.Path(readable=False, file_okay=False)


class _Subsampling(click.Choice[str]):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return super().convert(value.replace(":", ""), param, ctx)


def files(metavar: str) -> Decorator:
    return click.argument("paths", nargs=-1, required=True, type=ANY_PATH, metavar=metavar)


def output_extension(format_name: str | None, output: str | None) -> str | None:
    """The format that --format or a named output asks for."""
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
    if extension in JPEG_EXTENSIONS:
        return True
    from srjpeg import pixels

    return pixels.can_export(extension)


def _not_empty(_context: click.Context, _option: click.Parameter, text: str | None) -> str | None:
    """An empty value is nearly always a shell variable that was never set."""
    if text == "":
        raise click.BadParameter("it is empty")
    return text


def _group(name: str, kind: Any, *options: Decorator) -> Decorator:
    """Options that reach the command as one dataclass, in the parameter called `name`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def bundled(**values: Any) -> None:
            values[name] = kind(**{field.name: values.pop(field.name) for field in fields(kind)})
            command(**values)

        decorated: Command = bundled
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


jobs = click.option(
    "-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="Cores to use; default all."
)
max_pixels = click.option(
    "--max-pixels",
    type=click.IntRange(min=1),
    metavar="N",
    default=DEFAULT_MAX_PIXELS,
    help=f"The largest picture to work on; default {DEFAULT_MAX_PIXELS // 10**6} million.",
)
subsampling = click.option(
    "--subsampling",
    type=_Subsampling(SUBSAMPLINGS),
    help="Chroma subsampling of a lossy encode; default 420.",
)
output_format = click.option(
    "--format",
    "format_name",
    metavar="FORMAT",
    help="jpg, png, tif, ppm, bmp and so on; default as OUTPUT's extension says.",
)
force = click.option("-f", "--force", is_flag=True, help="Replace existing outputs.")
quiet = click.option("--quiet", is_flag=True, help="Print only errors on stderr.")
recursive = click.option("-r", "--recursive", is_flag=True, help="Walk folders.")
json = click.option("--json", is_flag=True, help="Print a line of JSON per file on stdout.")

destination = _group(
    "destination",
    Destination,
    click.option(
        "-o",
        "--output-dir",
        type=FOLDER,
        metavar="DIR",
        callback=_not_empty,
        help="Write there, keeping the structure below each input folder.",
    ),
    click.option("-c", "--stdout", is_flag=True, help="Write to stdout."),
    force,
    click.option(
        "--skip-existing", is_flag=True, help="Leave existing outputs alone, to resume a batch."
    ),
    click.option(
        "--update", is_flag=True, help="Redo only outputs that are missing, or whose input changed."
    ),
    click.option(
        "--copy-others",
        is_flag=True,
        help="With -r -o: copy the other files and keep links, so the output is the whole tree.",
    ),
    click.option(
        "--rm",
        "remove",
        is_flag=True,
        help="Delete each input once its output is proven and on disk. Lossless only.",
    ),
)

batch = _group(
    "batch",
    Batch,
    recursive,
    jobs,
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        callback=_not_empty,
        help="Run on a Dask cluster whose workers see the same files.",
    ),
    max_pixels,
    json,
    quiet,
    click.option("-v", "--verbose", is_flag=True, help="Print a line on every file."),
)
