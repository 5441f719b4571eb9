"""The share of a picture that survives damage: as a JPEG, as a .srj file, and with parity.

A block of 8 by 8 pixels survives if it is shown exactly as before. It is coarse if only its mean
is still right, as in a tile that salvage fills from the DC picture. JPEGs are shown by djpeg.
"""

import io
import random
import subprocess
from collections.abc import Callable
from pathlib import Path
from statistics import mean

import click
import numpy as np
from numpy.typing import NDArray
from PIL import Image

import srjpeg
from scripts.benchmark import report
from srjpeg import recovery
from srjpeg.base.options import Resources

Blocks = NDArray[np.uint8]
SECTOR = 4096


def flip(data: bytes, draw: random.Random) -> bytes:
    out = bytearray(data)
    out[int(draw.random() * len(data))] ^= 1 << draw.randrange(8)
    return bytes(out)


def zero(data: bytes, share: float) -> bytes:
    start = int(share * len(data)) // SECTOR * SECTOR
    return (data[:start] + bytes(SECTOR) + data[start + SECTOR :])[: len(data)]


def flips(data: bytes, draw: random.Random) -> bytes:
    return flip(flip(flip(data, draw), draw), draw)


DAMAGE: dict[str, Callable[[bytes, random.Random], bytes]] = {
    "one flipped bit": flip,
    "three flipped bits": flips,
    "a zeroed 4 kB sector": lambda data, draw: zero(data, draw.random()),
    "the first sector zeroed": lambda data, _: zero(data, 0),
    "a sector and three bits": lambda data, draw: flips(zero(data, draw.random()), draw),
    "the last 4 kB lost": lambda data, _: data[:-SECTOR],
    "the second half lost": lambda data, _: data[: len(data) // 2],
}
ONE_OUTCOME = ("the first sector zeroed", "the last 4 kB lost", "the second half lost")


def shown(jpeg: bytes) -> Blocks | None:
    """The luma as blocks of 64 pixels, or None if djpeg gives no picture."""
    out = subprocess.run(["djpeg", "-grayscale"], input=jpeg, capture_output=True).stdout
    try:
        luma = np.asarray(Image.open(io.BytesIO(out)))
    except (OSError, ValueError):
        return None
    rows, columns = (side // 8 for side in luma.shape)
    blocks = luma[: 8 * rows, : 8 * columns].reshape(rows, 8, columns, 8).swapaxes(1, 2)
    return blocks.reshape(rows, columns, 64)


def salvaged(data: bytes) -> bytes:
    try:
        return recovery.salvage(data, Resources()).jpeg
    except srjpeg.SrjpegError:
        return b""


def shares(jpeg: bytes, original: bytes, expected: Blocks) -> tuple[float, float]:
    """Of the blocks: those that survive, and those that at least keep their mean."""
    found = expected if jpeg == original else shown(jpeg)
    if found is None or found.shape != expected.shape:
        return 0, 0
    is_near = abs(found.mean(2) - expected.mean(2)) <= 1
    return float((found == expected).all(2).mean()), float(is_near.mean())


@click.command(help=__doc__)
@click.argument("jpegs", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--trials", default=5, show_default=True, help="For each file and kind of damage.")
@click.option("--parity", default=3.0, show_default=True)
@click.option("--fast", is_flag=True, help="Use the smallest model, which has the same framing.")
def main(jpegs: tuple[Path, ...], trials: int, parity: float, fast: bool) -> None:
    results: dict[str, list[list[tuple[float, float]]]] = {name: [[], [], []] for name in DAMAGE}
    for number, path in enumerate(jpegs):
        original = path.read_bytes()
        expected = shown(original)
        assert expected is not None
        packed = [srjpeg.encode(original, fast=fast, parity=p, verify=False) for p in (0, parity)]
        for name, damage in DAMAGE.items():
            for trial in range(1 if name in ONE_OUTCOME else trials):
                for column, data in enumerate((original, *packed)):
                    # One seed, so that all three are hit at the same shares of their lengths.
                    damaged = damage(data, random.Random(f"{number} {name} {trial}"))
                    jpeg = salvaged(damaged) if column else damaged
                    results[name][column].append(shares(jpeg, original, expected))
    cell = "{:.0%} ({:.0%})".format
    rows = [
        [name, *(cell(*map(mean, zip(*column, strict=True))) for column in columns)]
        for name, columns in results.items()
    ]
    header = ["exact (coarse or better)", "JPEG", "`.srj`", f"`--parity {parity:g}`"]
    click.echo(report.table(header, rows), nl=False)


if __name__ == "__main__":
    main()
