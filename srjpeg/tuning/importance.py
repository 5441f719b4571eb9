"""How much an error matters in each coefficient of each block.

A small network predicts the slope of SSIMULACRA 2 from what hides or shows errors there: texture
at several scales, flat neighbours, brightness and colour.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srjpeg.pixels import transform
from srjpeg.pixels.transform import Samples
from srjpeg.tuning.arrays import Floats, dense, exp2, log2
from srjpeg.tuning.model import Model

_V, _U = np.divmod(np.arange(64), 8)
RADIUS = np.sqrt(_U**2 + _V**2).astype(np.float32)
TYPICAL_STEPS = 1 + RADIUS * np.float32(0.36)
"""Roughly a luma table at a scale of 1, to guess at errors before the real table is known."""

_RINGS = np.searchsorted([0.5, 1.2, 2.3, 3.3, 4.6, 6.5], RADIUS)
_BANDS = np.zeros((64, 32), np.float32)  # DC, six rings, pure rows and columns, and all AC
_BANDS[np.arange(64), _RINGS] = 1 / 64
_BANDS[:, 7] = ((_U == 0) != (_V == 0)) / 64
_BANDS[1:, 8] = 1 / 64
_HIDDEN_VARIANCE = 40  # texture fainter than this hides nothing
_TRAINED_OCTAVES = 1, 5.5


@dataclass(frozen=True)
class Analysis:
    """What holds for a window at any quality. Arrays start with its rows and columns of blocks."""

    samples: Samples
    spectra: list[Floats]
    """Y, Cb and Cr at full resolution, or gray alone."""
    features: Floats
    exposures: Floats
    """How little hides an error: within the block, and in Y, Cb and Cr around it."""
    colour_detail: Floats


@dataclass(frozen=True)
class Forecast:
    """A window's features at one scale of steps."""

    features: Floats
    strain: Floats
    """Measures of each block's likely error. Their means over the picture are features too."""


def likely_errors(spectra: Floats, scale: float) -> Floats:
    """Squared errors: a small coefficient is lost, and a large one is rounded."""
    return np.asarray(np.minimum(spectra**2, (TYPICAL_STEPS * np.float32(scale)) ** 2 / 8))


def analyse(samples: Samples) -> Analysis:
    channels = range(1 if samples.ndim == 2 else 3)
    spectra = [transform.spectra(samples, channel, (1, 1)) for channel in channels]
    blank = [np.zeros_like(spectra[0])] * (3 - len(spectra))
    exposures, colour_detail = [_fine_exposure(samples)], []
    maps = [-_level(1 / exposures[0])]
    for channel, plane in enumerate(spectra + blank):
        mean, bands = plane[..., 0] / 8, np.moveaxis(dense(plane * plane, _BANDS), 2, 0)[:9].copy()
        maps.append(mean / (16 if channel else 32))
        if channel:
            maps += [_level(bands[1:3].sum(0)), _level(bands[3:7].sum(0))]
            colour_detail.append(bands[8])
        else:
            maps += [*_level(bands[1:]), log2(np.maximum(mean + 132, 1)) - 6, *_surroundings(bands)]
        for blurs in (1, 4):  # SSIM's windows at a quarter and an eighth of the resolution
            variance = _blur(mean * mean + bands[1] * (blurs == 1), blurs)
            variance = np.maximum(variance - _blur(mean, blurs) ** 2, 0)
            exposure = _blur(1 / (variance + (4 if channel else _HIDDEN_VARIANCE)), blurs)
            maps += [_level(variance), -_level(1 / exposure)]
        exposures.append(exposure)
    return Analysis(samples, spectra, *(np.stack(m, -1) for m in (maps, exposures, colour_detail)))


def forecast(window: Analysis, scale: float) -> Forecast:
    lost = likely_errors(window.spectra[0], scale)[..., 1:].sum(-1) / 64
    colour_lost = np.minimum(window.colour_detail, scale)
    fine = lost * window.exposures[..., 0]
    octave = np.full_like(fine, np.clip(log2(scale), *_TRAINED_OCTAVES) - 3.5)
    maps = np.stack([_level(lost), _level(100 * fine), log2(1 + 8 * fine), octave], -1)
    luma_strain = np.stack([lost / 16, (fine * fine) ** 2 * 64], -1)
    exposures = window.exposures[..., 1:] * np.array([128, 12, 12], np.float32)
    return Forecast(
        np.concatenate([window.features, maps], -1),
        np.concatenate([luma_strain, exposures, colour_lost / 4], -1),
    )


def inputs(features: Floats, mean_strain: Floats) -> Floats:
    overall = np.clip(log2(mean_strain + np.float32(1e-9)) / 3, -3, 3)
    shape = (*features.shape[:-1], len(overall))
    return np.concatenate([features, np.broadcast_to(overall, shape)], -1)


def perceived(features: Floats, mean_strain: Floats, model: Model) -> list[Floats]:
    """For Y, Cb and Cr, the weights of squared errors, in a unit of the picture's own."""
    hidden = inputs(features, mean_strain)
    for layer in model.layers[:-1]:
        hidden = np.maximum(dense(hidden, layer[:-1], layer[-1]), 0)
    heads = np.split(model.layers[-1], 3, axis=1)
    return [exp2(dense(hidden, head[:-1], head[-1])) for head in heads]


def _level(energy: Floats) -> Floats:
    return log2(energy + np.float32(0.1)) / 4 - 0.5


def _surroundings(bands: Floats) -> list[Floats]:
    maps = []
    for level in _level(bands[8]), _level(bands[4:7].sum(0)):
        maps += [_blur(level, 1), _blur(level, 4)]
        maps += [_filter(level, lambda a, b, c: np.minimum(np.minimum(a, b), c))]
        maps += [_filter(level, lambda a, b, c: np.maximum(np.maximum(a, b), c))]
    return maps


def _fine_exposure(samples: Samples) -> Floats:
    """How bare a block's four quarters are: ringing shows in the flat part beside an edge."""
    green = samples if samples.ndim == 2 else samples[..., 1]
    padded = np.pad(green, [(0, -side % 8) for side in green.shape], "edge").astype(np.float32)
    means, squares = _halve(_halve(padded)), _halve(_halve(padded * padded))
    return _halve(1 / (np.maximum(squares - means * means, 0) + _HIDDEN_VARIANCE / 2))


def _halve(plane: Floats) -> Floats:
    rows = plane[::2] + plane[1::2]
    return np.asarray((rows[:, ::2] + rows[:, 1::2]) / 4)


def _blur(plane: Floats, times: int) -> Floats:
    for _ in range(times):
        plane = _filter(plane, lambda a, b, c: (a + c) / 4 + b / 2)
    return plane


def _filter(plane: Floats, combine: Callable[[Floats, Floats, Floats], Floats]) -> Floats:
    """Combine each value with its two neighbours, down and then across."""
    for _ in range(2):
        padded = np.concatenate([plane[:1], plane, plane[-1:]])
        plane = combine(padded[:-2], plane, padded[2:]).T
    return plane
