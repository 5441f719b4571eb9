"""The cascaded Fienup algorithm in plain PyWavelets, for any wavelet and block size."""

from collections.abc import Callable, Iterator
from math import isqrt

import numpy as np
import pywt

from srjpeg.analysis import cosine
from srjpeg.analysis.cosine import Floats
from srjpeg.fienup import Schedule, Spectrum


def is_orthogonal(wavelet: str) -> bool:
    return wavelet in pywt.wavelist(kind="discrete") and bool(pywt.Wavelet(wavelet).orthogonal)


def cascade(
    known: Spectrum,
    schedule: Schedule,
    wavelet: str = "sym12",
    levels: int = 1,
    progress: Callable[[float], None] | None = None,
    anchor: Spectrum | None = None,
) -> Iterator[Spectrum]:
    """Yield the solution of each cascade, as the compiled solver does."""
    upper, lower = known.astype(float), -known.astype(float)
    lower[..., 0] = upper[..., 0]
    solution = np.zeros(known.shape) if anchor is None else anchor.astype(float)
    solution[..., 0] = known[..., 0]
    for finished in range(schedule.cascades):
        phi = y = cosine.inverse(solution)
        for t in range(1, schedule.iterations + 1):
            f = soft_threshold(y, schedule.threshold, wavelet, levels)
            g = f + schedule.anchor_step * phi
            z = np.clip(cosine.forward(g, isqrt(known.shape[2])), lower, upper)
            y = cosine.inverse(z + schedule.momentum(t) * (z - solution))
            solution = z
            if progress:
                progress(schedule.share_done(finished, t))
        yield solution.astype(np.float32)


def soft_threshold(pixels: Floats, threshold: float, wavelet: str, levels: int) -> Floats:
    """Shrink every band of the stationary wavelet transform, normalised to a tight frame."""
    height, width = pixels.shape
    padded = np.pad(pixels, [(0, -length % 2**levels) for length in pixels.shape], "symmetric")
    bands = pywt.swt2(padded, wavelet, levels, trim_approx=True, norm=True)

    def shrink(band: Floats) -> Floats:
        return band - np.clip(band, -threshold, threshold)

    shrunk = [shrink(bands[0]), *(tuple(map(shrink, details)) for details in bands[1:])]
    result: Floats = pywt.iswt2(shrunk, wavelet, norm=True)
    return result[:height, :width]
