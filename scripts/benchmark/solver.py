"""Time a step of the compiled Fienup solver beside the PyWavelets reference, on one core."""

import os
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import click
import numpy as np
from PIL import Image

from srjpeg import fienup
from srjpeg.analysis import reference
from srjpeg.analysis.quantised import prepare
from srjpeg.analysis.settings import Quantiser
from srjpeg.native import simd

from . import report

SIDE = 1024
PHOTO = Path(__file__).parents[2] / "testdata" / "astronaut.png"


def step_seconds(solve: Callable[..., Iterator[object]], steps: int) -> list[float]:
    """CPU time between one step's end and the next, which leaves out setting up."""
    ends: list[float] = []
    list(solve(fienup.Schedule(1, steps + 1), progress=lambda _: ends.append(time.thread_time())))
    return list(np.diff(ends))


@click.command(help=__doc__)
@click.option("--rounds", default=3, help="How often the solvers take turns.")
def main(rounds: int) -> None:
    samples = np.asarray(Image.open(PHOTO).convert("L").resize((SIDE, SIDE)))
    (plane,) = prepare(samples, Quantiser(50), "444").planes
    known = fienup.dequantise(plane.levels, plane.steps)
    seconds: dict[str, list[float]] = {name: [] for name in ("PyWavelets", *simd.available())}
    for _ in range(rounds):
        seconds["PyWavelets"] += step_seconds(partial(reference.cascade, known), 2)
        for kernel in simd.available():
            os.environ["SRJPEG_SIMD"] = kernel
            steps = 3 if kernel == "scalar" else 20
            seconds[kernel] += step_seconds(partial(fienup.cascade, known, jobs=1), steps)
    medians = {name: statistics.median(times) for name, times in seconds.items()}
    rows = [
        (name, f"{1000 * median:.1f}", f"{medians['PyWavelets'] / median:.1f}×")
        for name, median in medians.items()
    ]
    click.echo(report.table(("solver", f"ms a step, {SIDE}×{SIDE}", "speed"), rows), nl=False)


if __name__ == "__main__":
    main()
