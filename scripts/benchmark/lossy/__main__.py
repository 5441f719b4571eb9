"""Bytes at equal score, with --tune against other codecs, and its CPU time beside AVIF's.

Scoring needs the packages ssimulacra2 and, from Debian, libjxl-devtools. Measuring the other
codecs anew, by deleting peers.json, needs imagecodecs and pyjpegli too.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click
import numpy as np

from .. import report
from . import curves, figures, scores
from .codecs import AVIF, CODECS, EXPORTED, LIBJPEG, PLAIN, TUNED
from .curves import Curves, Pictures


def comparison(ours: Curves, theirs: Curves) -> list[str]:
    """The pictures in common, the mean difference by each score, and the worst by the first."""
    keys = [key for key in ours if key in theirs]
    count = min(len(ours[keys[0]][0]), len(theirs[keys[0]][0])) - 1
    ratios = np.array(
        [[scores.log_ratio(ours[k], theirs[k], s) for s in range(count)] for k in keys]
    )
    means = [f"{mean:+.1%}" for mean in np.expm1(np.nanmean(ratios, 0))] + [""] * (3 - count)
    worst = int(np.nanargmax(ratios[:, 0]))
    return [str(len(keys)), *means, f"{np.expm1(ratios[worst, 0]):+.0%} in {keys[worst]}"]


def print_tables(name: str, results: dict[str, Curves]) -> None:
    rows = [
        [peer, *comparison(results[TUNED], results[peer])]
        for peer in CODECS
        if peer not in (TUNED, EXPORTED)
    ]
    rows.append([f"{LIBJPEG}, with {EXPORTED}", *comparison(results[EXPORTED], results[LIBJPEG])])
    print(report.table([f"{name}, against", "pictures", *scores.NAMES, "worst"], rows))

    qualities = CODECS[TUNED].qualities
    tuned, plain = (
        np.array(
            [[point[:2] for point in curve[: len(qualities)]] for curve in results[c].values()]
        )
        for c in (TUNED, PLAIN)
    )
    rows = [
        ["SSIMULACRA 2", *(f"{gain:+.1f}" for gain in np.median(tuned - plain, 0)[:, 1])],
        ["bytes", *(f"{ratio - 1:+.0%}" for ratio in np.median(tuned / plain, 0)[:, 0])],
    ]
    print(report.table(["median change by --tune at -q", *map(str, qualities)], rows), flush=True)


def print_times(images: Pictures) -> None:
    """Each picture at one quality, the qualities in turn."""
    tuned, avif, seconds = CODECS[TUNED], CODECS[AVIF], np.zeros(3)
    for index, image in enumerate(images.values()):
        times = [time.process_time()]
        avif.encode(image, avif.qualities[index % 4])
        times.append(time.process_time())
        data = tuned.encode(image, tuned.qualities[1 + index % 4])
        times.append(time.process_time())
        tuned.decode(data)
        seconds += np.diff([*times, time.process_time()])
    rows = [
        [name, f"{1000 * taken / len(images):.0f}", f"{taken / seconds[0]:.2f}"]
        for name, taken in zip((AVIF, "encode, verified", "decode, restored"), seconds, strict=True)
    ]
    print(report.table(["CPU time", "ms a picture", "ratio"], rows), flush=True)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--set", "sets", multiple=True, default=curves.SETS, type=click.Choice(curves.SETS))
@click.option("--figures", "folder", type=click.Path(path_type=Path), help="Draw them in here.")
def main(data: Path, sets: tuple[str, ...], folder: Path | None) -> None:
    everything = {}
    for name in sets:
        images = curves.pictures(data, name)
        if name == "kodak":
            print_times(images)
        with ProcessPoolExecutor() as pool:
            everything[name] = {codec: curves.measure(codec, images, pool) for codec in CODECS}
        print_tables(name, everything[name])
    if folder:
        figures.plot(everything, folder / "lossy-curves.png")
        figures.crops(curves.pictures(data, "kodak"), folder / "lossy-crops.webp")


if __name__ == "__main__":
    main()
