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
from srjpeg.pixels import transform
from srjpeg.pixels.transform import Box, Quantiser, Samples
from srjpeg.tuning import clipping, importance, plan, rounding
from srjpeg.tuning.arrays import Floats
from srjpeg.tuning.importance import Analysis, Forecast
from srjpeg.tuning.model import Model, load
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


class Tuner:
    """Quantises one picture. Its analysis is kept, so further qualities take less time."""

    def __init__(self, resources: Resources | None = None, model: Model | None = None) -> None:
        jobs = min(resources.jobs, MOST_THREADS) if resources else 1
        self._resources = replace(resources or Resources(), jobs=jobs)
        self._model = model or load()
        self._sample: list[Analysis] = []

    def at(self, quality: float) -> Quantiser:
        """What `pixels.read` takes in place of libjpeg's quantisation. Fractions work."""
        return partial(self._quantise, scale_of(quality, self._model))

    def _quantise(self, scale: float, layout: Layout, samples_in: SamplesIn) -> Coefficients:
        luma, model = layout.components[0], self._model
        cells = [
            (luma.horizontal // c.horizontal, luma.vertical // c.vertical)
            for c in layout.components
        ]
        boxes = _windows(layout)
        sampled = boxes if layout.width * layout.height <= SAMPLE_PIXELS else _patches(layout)
        self._sample = self._sample or [importance.analyse(samples_in(box)) for box in sampled]
        balance, tables, windows = _plan(self._sample, scale, cells, model)
        ready = dict(zip(boxes, windows, strict=True)) if sampled is boxes else {}
        del windows
        components = tuple(
            replace(component, steps=tuple(int(step) for step in steps))
            for component, steps in zip(layout.components, tables, strict=True)
        )
        picture = Coefficients.zeros(replace(layout, components=components))
        reading = threading.Lock()

        def fill(box: Box, progress: threads.Progress) -> None:
            window = ready.pop(box, None)
            if window is None:
                with reading:
                    samples = samples_in(box)
                analysis = importance.analyse(samples)
                window = _weigh(analysis, importance.forecast(analysis, scale), balance, cells)
            chosen = _choose(window, tables, cells, model)
            for plane, levels, (across, down) in zip(picture.planes, chosen, cells, strict=True):
                row, column = box[1] // (8 * down), box[0] // (8 * across)
                plane[row : row + levels.shape[0], column : column + levels.shape[1]] = levels
            progress(1)

        threads.run_all([threads.Job(partial(fill, box), 1) for box in boxes], self._resources)
        transform.fill_padding_blocks(picture.planes[0], layout)
        return picture


def scale_of(quality: float, model: Model) -> float:
    """About the step of the lowest frequencies."""
    return float(np.float32(2 ** np.interp(quality, np.arange(1, 101), model.octaves)))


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
    window: Window, tables: Sequence[Floats], cells: Sequence[Cell], model: Model
) -> list[Floats]:
    def component(channel: int, spectra: Floats, luma: Floats | None) -> Floats:
        kind = min(channel, 1)
        return rounding.choose(
            spectra,
            window.importance[channel],
            tables[channel],
            luma,
            model.prices[kind],
            float(model.first_price[kind]),
        )

    luma = component(0, clipping.overshoot(window.spectra[0], window.samples, tables[0]), None)
    guide = luma
    if cells[-1] != (1, 1):
        guide = np.trunc(transform.spectra(window.samples, 0, cells[-1]) / tables[0])
    return [luma, *(component(c, window.spectra[c], guide) for c in range(1, len(cells)))]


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
