"""Measure batches of many files: two cores against one, and memory against the number of files.

The batches are made of copies of one small JPEG, where the work around the kernels weighs most.
The speed benchmark's `batch` row does a folder of large photos.
"""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import click
from PIL import Image

from . import report
from .speed import Line, cells, job, speed_ups

FILES_PER_FOLDER = 100
ROWS = "scaling", "memory"


def library(photo: Path, count: int, scratch: Path) -> Path:
    top = scratch / str(count)
    for index in range(count):
        folder = top / f"album {index // FILES_PER_FOLDER:03}"
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(photo, folder / f"IMG_{index:05}.jpg")
    return top


def thumbnail(photo: Path, scratch: Path) -> Path:
    """Small enough that ten thousand take a few minutes, and that any growth stands out."""
    path = scratch / "thumbnail.jpg"
    with Image.open(photo) as image:
        image.resize((64, 64)).save(path)
    return path


def scaling(photo: Path, count: int, repeats: int, scratch: Path) -> Iterator[Line]:
    source = library(photo, count, scratch)
    for direction in "encode", "decode":
        arguments = direction, "-r", source, "-o", scratch / direction
        commands = {
            f"{direction} {count:,} files, `-j {n}`": job(*arguments, "-j", n) for n in "12"
        }
        yield from speed_ups(commands, repeats)
        source = scratch / direction


def memory(photo: Path, count: int, scratch: Path) -> Iterator[Line]:
    """The peak of the largest process, on a hundredth of the files and on all."""
    counts = count // 100, count
    folders = [library(photo, files, scratch) for files in counts]
    for jobs in "12":
        few, many = (
            job("encode", "-r", folder, "-o", f"{folder}-{jobs}", "-j", jobs).run()
            for folder in folders
        )
        per_file = (many.peak_bytes - few.peak_bytes) / (counts[1] - counts[0])
        yield Line(f"encode {counts[0]:,} files, `-j {jobs}`", few)
        yield Line(f"encode {count:,} files, `-j {jobs}`", many, f"{per_file:+.0f} bytes per file")


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("-r", "--row", "rows", multiple=True, type=click.Choice(ROWS), default=ROWS)
@click.option("--photo", type=click.Path(True, path_type=Path), default="testdata/coffee.jpg")
@click.option("--scaling-files", type=click.IntRange(2), default=100)
@click.option("--memory-files", type=click.IntRange(200), default=10_000)
@click.option("-n", "--repeats", type=click.IntRange(1), default=3, help="Runs per median.")
@click.option("--json", "json_path", type=click.Path(path_type=Path), help="Write results here.")
def main(
    rows: tuple[str, ...],
    photo: Path,
    scaling_files: int,
    memory_files: int,
    repeats: int,
    json_path: Path | None,
) -> None:
    lines: list[Line] = []
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        if "scaling" in rows:
            lines += scaling(photo, scaling_files, repeats, Path(first))
        if "memory" in rows:
            lines += memory(thumbnail(photo, Path(second)), memory_files, Path(second))
    click.echo(report.table(["batch", "CPU s", "wall s", "peak MB", ""], map(cells, lines)))
    if json_path:
        report.write_json(json_path, list(map(asdict, lines)))


if __name__ == "__main__":
    main()
