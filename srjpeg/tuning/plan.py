"""What is decided once for a whole picture: its scale, the balance of errors, and the tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srjpeg.base import smooth_tables
from srjpeg.tuning import importance
from srjpeg.tuning.arrays import Floats, log2
from srjpeg.tuning.colour import SQUARED_ERROR
from srjpeg.tuning.importance import RADIUS, TYPICAL_STEPS, Analysis, Forecast
from srjpeg.tuning.model import Model

Cell = tuple[int, int]
"""The pixels in one sample of a component, across and down."""

_TYPICAL_STEP_COST = 6  # nats, at the steps that a quality's scale stands for
_TINY = np.float32(1e-6)
_KNOT_SHARES = np.array([smooth_tables.steps_of(k) for k in (256 * np.eye(6, dtype=int)).tolist()])
_ENOUGH_BLOCKS = 1500  # to plan on


@dataclass(frozen=True)
class Balance:
    """Turns a window's features into importance: the nats that a squared error is worth."""

    model: Model
    mean_strain: Floats
    perceived_weight: float
    squared_weight: float

    def importance(self, features: Floats, cells: Sequence[Cell]) -> list[Floats]:
        planes = importance.perceived(features, self.mean_strain, self.model)[: len(cells)]
        for channel, plane in enumerate(planes):
            plane *= self.perceived_weight * _by_frequency(self.model.gains[min(channel, 1)])
            plane += self.squared_weight * SQUARED_ERROR[channel]
        return [_subsample(plane, cell) for plane, cell in zip(planes, cells, strict=True)]


def scale(sample: Sequence[Analysis], quality: float, model: Model) -> float:
    """About the step of the lowest frequencies at which it looks as good as libjpeg's quality."""
    octave, spread = (np.interp(quality, np.arange(1, 101), row) for row in model.octaves)
    tolerance = np.clip((traits(sample) * model.tolerance).sum(), -1, 1)
    return float(np.float32(2 ** (octave + spread * tolerance)))


def traits(sample: Sequence[Analysis]) -> Floats:
    """The means of a picture's features, and a constant."""
    return np.append(_blocks([window.features for window in sample]).mean(0), np.float32(1))


def balance(
    sample: Sequence[Analysis], forecasts: Sequence[Forecast], scale: float, model: Model
) -> Balance:
    """Weigh each score by its own total, so that a percent of one trades for a percent of the
    other, and set the level at which luma gets steps of about the scale."""
    mean_strain = _blocks([forecast.strain for forecast in forecasts]).mean(0)
    features = _some([forecast.features for forecast in forecasts])
    spectra = [_some(planes) for planes in zip(*(w.spectra for w in sample), strict=True)]
    perceived, totals = importance.perceived(features, mean_strain, model), np.zeros(2)
    for channel, plane in enumerate(spectra):
        errors = importance.likely_errors(plane, scale) + _TINY
        totals += (errors * perceived[channel]).sum(), errors.sum() * SQUARED_ERROR[channel]
    shares = np.array([1 - model.psnr_share, model.psnr_share]) / totals
    typical = (TYPICAL_STEPS * np.float32(scale)) ** 2
    active = _activity(spectra[0] ** 2 * (_TYPICAL_STEP_COST / typical))
    level = (active * typical * (shares[0] * perceived[0] + shares[1])).sum() / active.sum()
    return Balance(model, mean_strain, *(shares * _TYPICAL_STEP_COST / level).tolist())


def table(spectra: Sequence[Floats], weights: Sequence[Floats], step_costs: Floats) -> Floats:
    """The steps that suit the blocks in which each frequency is worth coding at all."""
    exact, weight = _some(spectra), _some(weights)
    active = _activity(exact * exact * weight)
    counts = (_KNOT_SHARES * active.sum(0)).sum(1)
    sums = (_KNOT_SHARES * (active * weight).sum(0)).sum(1)
    costs = _by_frequency(step_costs).take(smooth_tables.KNOTS)
    ideal = np.clip(np.sqrt(costs * counts / sums), 1, 255).tolist()
    knots = _dc_step(exact, weight[:, 0], ideal[0]), *map(round, ideal[1:])
    return np.array(smooth_tables.steps_of(knots), np.float32)


def _dc_step(spectra: Floats, weights: Floats, ideal: float) -> int:
    """A step near the ideal one, chosen so that it hits a drawing's flat colours."""
    flat = (abs(spectra[:, 1:]).max(1) < 0.01) & (abs(spectra[:, 0] + 4) < 1019)
    steps = np.arange(round(0.8 * ideal), min(round(1.2 * ideal), 255) + 1, dtype=np.float32)
    colours = spectra[flat, :1]
    misses = (colours - steps * np.rint(colours / steps)) ** 2
    costs = (weights[flat, None] * misses).sum(0) + weights.sum() / 6 * (steps - ideal) ** 2
    return int(steps[costs.argmin()])


def _activity(worth: Floats) -> Floats:
    """From nearly 0 to 1: how likely a coefficient is to be kept, if losing it costs `worth`."""
    square = worth * worth
    active: Floats = square / (square + 9) + np.float32(1e-3)
    active[..., 0] = 1
    return active


def _by_frequency(values: Floats) -> Floats:
    """Spread values for DC, the lowest AC and the highest over all 64 frequencies."""
    spread = values[1] + (values[2] - values[1]) * (log2(np.maximum(RADIUS, 1)) / log2(RADIUS[-1]))
    return np.asarray(np.where(RADIUS > 0, spread, values[0]))


def _subsample(weights: Floats, cell: Cell) -> Floats:
    """A subsampled block covers several, and its frequencies are half as high."""
    if cell == (1, 1):
        return weights
    across, down = cell
    rows, columns, _ = weights.shape
    padded = np.pad(weights, ((0, -rows % down), (0, -columns % across), (0, 0)), "edge")
    sums = padded.reshape(-1, down, padded.shape[1] // across, across, 64).sum((1, 3))
    v, u = np.divmod(np.arange(64), 8)
    subsampled: Floats = sums.take(8 * (v // down) + u // across, axis=-1)
    return subsampled


def _blocks(planes: Sequence[Floats]) -> Floats:
    return np.concatenate([plane.reshape(-1, plane.shape[-1]) for plane in planes])


def _some(planes: Sequence[Floats]) -> Floats:
    """Enough of the blocks, taken evenly but in no pattern that a picture might share."""
    blocks = sum(plane.shape[0] * plane.shape[1] for plane in planes)
    chosen = []
    for plane in planes:
        flat = plane.reshape(-1, plane.shape[-1])
        chosen.append(flat[np.arange(len(flat)) * 0.618034 % 1 * blocks < _ENOUGH_BLOCKS])
    return np.concatenate(chosen)
