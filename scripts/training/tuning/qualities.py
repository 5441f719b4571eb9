"""Fit the scale at which a picture looks as good as it does at each of libjpeg's qualities."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageEnhance

from scripts.training.tuning import pictures
from srjpeg import tuning
from srjpeg.pixels.transform import Samples
from srjpeg.tuning import importance, plan
from srjpeg.tuning.model import Model

MATCHED = 10, 14, 20, 30, 50, 70, 80, 90
_TRIED = 8, 17, 30, 55, 82, 95
_FINEST = 0.4  # the scale at quality 100, where every step is 1
_RIDGE = 4
_WORSE_SHARE = 0.38  # of the pictures: looking better than promised is the lesser fault


def fit(model: Model, samples: Sequence[Samples], rng: np.random.Generator) -> Model:
    varied = [_paler(one, rng.uniform(-0.3, 0.8)) if rng.random() < 0.3 else one for one in samples]
    matches = np.array([_matching_octaves(picture, model) for picture in varied])
    traits = np.array([plan.traits([importance.analyse(picture)]) for picture in varied])
    offsets = np.clip(matches - np.median(matches, 0), -1.2, 1.2)
    penalty = _RIDGE * np.diag(traits.var(0))
    weights = np.linalg.solve(traits.T @ traits + penalty, traits.T @ offsets[:, 3:].mean(1))
    tolerances = np.clip(traits @ weights, -1, 1)
    spreads = np.polyfit(tolerances, offsets, 1)[0]
    scales = 2 ** np.quantile(matches - np.outer(tolerances, spreads), _WORSE_SHARE, 0)
    rows = [
        np.log2(np.interp(range(1, 101), (1, *MATCHED, 100), (2 * scales[0], *scales, _FINEST))),
        np.interp(range(1, 101), (*MATCHED, 100), (*spreads, 0)),
    ]
    return replace(model, octaves=np.array(rows, np.float32), tolerance=weights.astype(np.float32))


def _matching_octaves(picture: Samples, model: Model) -> NDArray[np.float64]:
    sample = [importance.analyse(picture)]
    octaves = np.log2([plan.scale(sample, quality, model) for quality in _TRIED])
    shown = (pictures.shown(tuning.quantise(picture, q, model=model)) for q in _TRIED)
    ours = np.log([pictures.error(picture, one) for one in shown])
    theirs = np.log([pictures.error(picture, _libjpeg(picture, q)) for q in MATCHED])
    return np.asarray(np.interp(-theirs, -ours, octaves))


def _paler(samples: Samples, saturation: float) -> Samples:
    """Web pictures are more colourful than most photos, and hardly any is gray."""
    return np.asarray(ImageEnhance.Color(Image.fromarray(samples)).enhance(max(saturation, 0)))


def _libjpeg(samples: Samples, quality: int) -> Samples:
    file = io.BytesIO()
    Image.fromarray(samples).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))
