"""Time Huffman decoding and encoding of each JPEG in a folder beside `jpegtran -copy all`."""

import os
import statistics
import time
from pathlib import Path

import click

from srjpeg import jpeg
from srjpeg.base.bytestream import Stream
from srjpeg.base.options import DEFAULT_MAX_PIXELS

from . import report
from .processes import Command


def cpu_seconds(path: Path) -> tuple[float, float, float]:
    """To split the file, to join it, and for jpegtran to do the like in a process of its own."""
    original = path.read_bytes()
    start = time.process_time()
    split = jpeg.split(original, DEFAULT_MAX_PIXELS)
    middle = time.process_time()
    jpeg.join(split.recipe, Stream(split.literals), iter(split.pictures), len)
    end = time.process_time()
    peer = Command(["jpegtran", "-copy", "all", "-outfile", os.devnull, path]).run()
    return middle - start, end - middle, peer.cpu_seconds


def row(name: str, decode: float, encode: float, peer: float) -> list[str]:
    milliseconds = (f"{1000 * seconds:.0f}" for seconds in (decode, encode, peer))
    return [name, *milliseconds, f"{(decode + encode) / peer:.2f}"]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--repeats", default=5, help="How often the two take turns on each file.")
def main(folder: Path, repeats: int) -> None:
    medians = {}
    for path in sorted(folder.glob("*.jpg")):
        rounds = [cpu_seconds(path) for _ in range(repeats)]
        medians[path.stem] = [statistics.median(times) for times in zip(*rounds, strict=True)]
    if not medians:
        raise click.UsageError(f"no .jpg files in {folder}")
    medians["all"] = [sum(times) for times in zip(*medians.values(), strict=True)]
    header = ("file", "decode, ms", "encode, ms", "jpegtran, ms", "CPU time ÷ jpegtran's")
    click.echo(report.table(header, (row(name, *times) for name, times in medians.items())))


if __name__ == "__main__":
    main()
