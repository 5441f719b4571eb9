"""What restoration gains over libjpeg's pixels, and its CPU time beside AVIF's encoder."""

import io
import time
from pathlib import Path

import click
import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from srjpeg import jpeg, restoration

from . import report

QUALITIES = 10, 30, 50, 75, 90, 95
AVIF_QUALITIES = 35, 52, 68, 85


def psnr(original: Image.Image, shown: ArrayLike) -> float:
    error = np.mean(np.square(np.asarray(original, np.float32) - np.asarray(shown)))
    return float(10 * np.log10(255**2 / max(error, 1e-6)))


def measure(image: Image.Image, quality: int, subsampling: str) -> tuple[float, float]:
    """The gain in dB, and the CPU seconds that it took."""
    file = io.BytesIO()
    image.save(file, "JPEG", quality=quality, subsampling=subsampling)
    picture = jpeg.read_coefficients(file.getvalue())
    start = time.process_time()
    restored = restoration.restore(picture, restoration.ORDINARY)
    seconds = time.process_time() - start
    return psnr(image, restored) - psnr(image, np.asarray(Image.open(file))), seconds


def avif_seconds(image: Image.Image, quality: int) -> float:
    start = time.process_time()
    image.save(io.BytesIO(), "AVIF", quality=quality, speed=6, subsampling="4:4:4", max_threads=1)
    return time.process_time() - start


@click.command(help=__doc__)
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-q", "qualities", multiple=True, default=QUALITIES, help="Repeatable.")
@click.option("--subsampling", default="4:2:0", type=click.Choice(["4:2:0", "4:2:2", "4:4:4"]))
@click.option("--gray", is_flag=True, help="Convert the pictures to gray first.")
@click.option("--avif", is_flag=True, help="Also time AVIF at speed 6, its qualities in turn.")
def main(
    paths: tuple[Path, ...], qualities: tuple[int, ...], subsampling: str, gray: bool, avif: bool
) -> None:
    results, peer = [], []
    for index, path in enumerate(paths):
        image = Image.open(path).convert("L" if gray else "RGB")
        results.append([measure(image, q, "4:4:4" if gray else subsampling) for q in qualities])
        if avif:
            peer.append(avif_seconds(image, AVIF_QUALITIES[index % len(AVIF_QUALITIES)]))
    gains, seconds = np.transpose(results)
    rows = [
        [str(quality), f"{gain.mean():.2f}", f"{gain.min():.2f}", paths[gain.argmin()].name]
        for quality, gain in zip(qualities, gains, strict=True)
    ]
    print(report.table(["quality", "mean gain, dB", "least gain", "in"], rows))
    print(f"{1000 * seconds.mean():.0f} ms a picture")
    if avif:
        print(f"{seconds.mean() / np.mean(peer):.2f} of AVIF's {1000 * np.mean(peer):.0f} ms")


if __name__ == "__main__":
    main()
