"""Fit the few constants against real sizes and scores, by simultaneous perturbation (Spall)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from scripts.training.tuning import pictures
from srjpeg import tuning
from srjpeg.pixels.transform import Samples
from srjpeg.tuning.model import Model

NAMES = "psnr_share", "gains", "step_costs"
PSNR_WEIGHT = 0.4  # of bytes at equal PSNR, beside bytes at equal SSIMULACRA 2
_NUDGE, _RATE = 0.2, 0.8  # in natural logarithms
_PAIRS = 4  # for each picture


def fit(model: Model, samples: Sequence[Samples], count: int, rng: np.random.Generator) -> Model:
    """Try opposite changes on `count` pictures, and average the second half of the walk."""
    logs, walk = np.log(np.concatenate([getattr(model, name) for name in NAMES], axis=None)), []
    for index in range(count):
        picture, quality = samples[int(rng.integers(len(samples)))], rng.uniform(25, 90)
        coarse, fine = (_measure(_with(model, logs), picture, quality + d) for d in (-8, 6))
        slopes = np.clip((fine - coarse)[0] / (coarse - fine)[1:], 0.2, 2.5)
        worth = np.array([1, *(slopes * [1 - PSNR_WEIGHT, PSNR_WEIGHT])])
        for _ in range(_PAIRS):
            nudge = _NUDGE * rng.choice([-1, 1], len(logs))
            up, down = (_measure(_with(model, logs + n), picture, quality) for n in (nudge, -nudge))
            loss = np.clip(worth @ (up - down), -0.04, 0.04)
            logs = logs - _RATE * (1 - 0.7 * index / count) * loss * nudge / _NUDGE
        walk.append(logs)
    return _with(model, np.mean(walk[count // 2 :], axis=0))


def _with(model: Model, logs: NDArray[np.float64]) -> Model:
    sizes = [getattr(model, name).size for name in NAMES]
    values = np.split(np.exp(logs).astype(np.float32), np.cumsum(sizes)[:-1])
    shaped = (
        value.reshape(getattr(model, name).shape) for name, value in zip(NAMES, values, strict=True)
    )
    return replace(model, **dict(zip(NAMES, shaped, strict=True)))  # type: ignore[arg-type]


def _measure(model: Model, samples: Samples, quality: float) -> NDArray[np.float64]:
    """The logarithms of the bytes, of SSIMULACRA 2's error and of the squared error."""
    tuned = tuning.quantise(samples, quality, model=model)
    shown = pictures.shown(tuned)
    squared = np.square(shown.astype(np.float32) - samples).mean()
    return np.log([pictures.coded_bytes(tuned), pictures.error(samples, shown), squared])
