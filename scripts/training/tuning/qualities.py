"""Find the scale at which each quality looks as good as libjpeg's, in the median over photos."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from scripts.training.tuning import pictures
from srjpeg import tuning
from srjpeg.pixels.transform import Samples
from srjpeg.tuning.model import Model

MATCHED = 10, 20, 30, 50, 70, 80, 90
_FINEST = 0.4  # the scale at quality 100, where every step is 1


def fit(model: Model, samples: Sequence[Samples]) -> Model:
    tried = 4, 15, 35, 65, 85, 94
    octaves, matches = model.octaves[np.subtract(tried, 1)], []
    for picture in samples:
        shown = (pictures.shown(tuning.quantise(picture, q, model=model)) for q in tried)
        ours = np.log([pictures.error(picture, one) for one in shown])
        theirs = np.log([pictures.error(picture, _libjpeg(picture, q)) for q in MATCHED])
        matches.append(np.interp(-theirs, -ours, octaves))
    scales = 2 ** np.median(matches, axis=0)
    every = np.interp(range(1, 101), (1, *MATCHED, 100), (2 * scales[0], *scales, _FINEST))
    return replace(model, octaves=np.log2(every).astype(np.float32))


def _libjpeg(samples: Samples, quality: int) -> Samples:
    file = io.BytesIO()
    Image.fromarray(samples).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))
