"""What restoration will add to a coefficient need not be coded."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from srjpeg import restoration
from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.pixels import transform
from srjpeg.tuning import rounding
from srjpeg.tuning.arrays import Floats

_TRUST = np.float32(1), np.float32(0.6)
"""In the change to a zero and to any other level: it will differ once the levels do."""


def targets(spectra: Sequence[Floats], weights: Sequence[Floats], layout: Layout) -> list[Floats]:
    """A window's spectra, less what restoration does to a draft. No component is subsampled."""
    tables = [np.array(component.steps, np.float32) for component in layout.components]
    draft = list(map(rounding.draft, spectra, weights, tables))
    rows, columns, _ = draft[0].shape
    window = replace(layout, width=8 * columns, height=8 * rows)
    planes = tuple(levels.astype(np.int16) for levels in draft)
    restored = restoration.restore(Coefficients(window, planes), restoration.TUNED)
    result = []
    for channel, levels in enumerate(draft):
        change = transform.spectra(restored, channel, (1, 1)) - levels * tables[channel]
        result.append(spectra[channel] - change * np.where(levels == 0, *_TRUST))
    return result
