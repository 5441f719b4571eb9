"""Tune a picture of any size: plan on a sample of it, then quantise window by window."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from srjpeg.base import threads
from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.base.options import Resources
from srjpeg.native import floats
from srjpeg.pixels import transform
from srjpeg.pixels.transform import Box, Samples
from srjpeg.tuning import clipping, colour, feedback, importance, plan, rounding, sparse
from srjpeg.tuning.arrays import Floats
from srjpeg.tuning.importance import Analysis, Forecast
from srjpeg.tuning.model import Model
from srjpeg.tuning.plan import Balance, Cell

SamplesIn = Callable[[Box], Samples]

WINDOW_SIDE = 512
SAMPLE_PIXELS = 1 << 21  # a picture with more is planned on patches
PATCH_SIDE, PATCHES = 128, 48
MOST_THREADS = 4  # each holds some 25 MB


@dataclass(frozen=True)
class Window:
    """For each component, the coefficients as they are and the importance of their errors."""

    samples: Samples
    spectra: list[Floats]
    importance: list[Floats]


@floats.default_mode()
def quantise(
    quality: float, model: Model, resources: Resources, layout: Layout, samples_in: SamplesIn
) -> Callable[[], Coefficients]:
    luma = layout.components[0]
    cells = [
        (luma.horizontal // c.horizontal, luma.vertical // c.vertical) for c in layout.components
    ]
    boxes = _windows(layout)
    sampled = boxes if layout.width * layout.height <= SAMPLE_PIXELS else _patches(layout)
    sample = [importance.analyse(samples_in(box)) for box in sampled]
    scale = plan.scale(sample, quality, model)
    balance, tables, windows = _plan(sample, scale, cells, model)
    ready = dict(zip(boxes, windows, strict=True)) if sampled is boxes else {}
    del sample, windows
    components = tuple(
        replace(component, steps=tuple(int(step) for step in steps))
        for component, steps in zip(layout.components, tables, strict=True)
    )
    layout = replace(layout, components=components)
    parts: list[sparse.Part] = []
    reading = threading.Lock()

    @floats.default_mode()
    def fill(box: Box, progress: threads.Progress) -> None:
        window = ready.pop(box, None)
        if window is None:
            with reading:
                samples = samples_in(box)
            analysis = importance.analyse(samples)
            window = _weigh(analysis, importance.forecast(analysis, scale), balance, cells)
        if cells[-1] == (1, 1):
            window = replace(
                window, spectra=feedback.targets(window.spectra, window.importance, layout)
            )
        chosen = _choose(window, tables, cells, balance)
        for channel, (across, down) in enumerate(cells):
            row, column = box[1] // (8 * down), box[0] // (8 * across)
            parts.append(sparse.pack(channel, row, column, chosen[channel]))
        progress(1)

    jobs = [threads.Job(partial(fill, box), 1) for box in boxes]
    threads.run_all(jobs, replace(resources, jobs=min(resources.jobs, MOST_THREADS)))
    return partial(sparse.unpack, layout, parts)


def _plan(
    sample: Sequence[Analysis], scale: float, cells: Sequence[Cell], model: Model
) -> tuple[Balance, list[Floats], list[Window]]:
    forecasts = [importance.forecast(analysis, scale) for analysis in sample]
    balance = plan.balance(sample, forecasts, scale, model)
    windows = [_weigh(*pair, balance, cells) for pair in zip(sample, forecasts, strict=True)]
    tables = [
        plan.table(
            [window.spectra[channel] for window in windows],
            [window.importance[channel] for window in windows],
            model.step_costs[min(channel, 1)],
        )
        for channel in range(len(cells))
    ]
    return balance, tables, windows


def _weigh(
    analysis: Analysis, forecast: Forecast, balance: Balance, cells: Sequence[Cell]
) -> Window:
    spectra = [
        full if cell == (1, 1) else transform.spectra(analysis.samples, channel, cell)
        for channel, (full, cell) in enumerate(zip(analysis.spectra, cells, strict=True))
    ]
    return Window(analysis.samples, spectra, balance.importance(forecast.features, cells))


def _choose(
    window: Window, tables: Sequence[Floats], cells: Sequence[Cell], balance: Balance
) -> list[Floats]:
    spectra, weights = window.spectra, window.importance

    def levels(channel: int, target: Floats, luma: Floats | None = None) -> Floats:
        prices = balance.model.prices[min(channel, 1)]
        return rounding.choose(target, weights[channel], tables[channel], luma, prices)

    exact = clipping.overshoot(spectra[0], window.samples, tables[0])
    if len(cells) == 1:
        return [levels(0, exact)]
    if cells[1] != (1, 1):
        guide = np.trunc(transform.spectra(window.samples, 0, cells[1]) / tables[0])
        return [levels(0, exact), *(levels(c, spectra[c], guide) for c in (1, 2))]

    # Luma makes up for the chroma that will be lost, and then chroma for luma's errors.
    couplings = colour.couplings(spectra, weights[0], balance.squared_weight)
    lost = (spectra[c] * ~rounding.survives(spectra[c], weights[c], tables[c]) for c in (1, 2))
    chosen = [
        levels(0, exact + (couplings[0] * next(lost) + couplings[1] * next(lost)) / weights[0])
    ]
    error = chosen[0] * tables[0] - exact
    for c, coupling in enumerate(couplings, 1):
        shift = np.clip(coupling * error / weights[c], -0.3 * tables[c], 0.3 * tables[c])
        chosen.append(levels(c, spectra[c] - shift, chosen[0]))
    return chosen


def _windows(layout: Layout) -> list[Box]:
    """Boxes of about equal size that cover the picture, each starting on a multiple of 16."""

    def spans(length: int) -> list[tuple[int, int]]:
        count = -(-length // WINDOW_SIDE)
        starts = [index * -(-length // 16) // count * 16 for index in range(count)]
        return list(pairwise([*starts, length]))

    return [
        (left, top, right, bottom)
        for top, bottom in spans(layout.height)
        for left, right in spans(layout.width)
    ]


def _patches(layout: Layout) -> list[Box]:
    """Boxes strewn evenly over the picture: in steps down it, and by the golden ratio across."""
    boxes = []
    for index in range(PATCHES):
        left = int(index * 0.618 % 1 * max(layout.width - PATCH_SIDE, 0)) // 16 * 16
        top = index * max(layout.height - PATCH_SIDE, 0) // (PATCHES - 1) // 16 * 16
        right, bottom = min(left + PATCH_SIDE, layout.width), min(top + PATCH_SIDE, layout.height)
        boxes.append((left, top, right, bottom))
    return boxes
