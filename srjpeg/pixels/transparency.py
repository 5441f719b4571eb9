"""The colours of transparent pixels: blended with a background, or made cheap to code."""

import numpy as np

from srjpeg.pixels.transform import Samples


def flattened(samples: Samples, alpha: Samples, background: tuple[int, int, int]) -> Samples:
    weight, under = alpha.astype(np.int32), np.array(background, np.int32)
    weight, under = (weight, under[0]) if samples.ndim == 2 else (weight[..., None], under)
    return np.asarray((samples * weight + under * (255 - weight) + 127) // 255, np.uint8)


def smoothed_where_invisible(samples: Samples, alpha: Samples) -> Samples:
    """Give each invisible pixel the mean of the visible ones in the least square that has any.

    The squares have 2, 4 and 8 pixels a side. A block with nothing visible becomes white.
    """
    if alpha.all():
        return samples
    height, width = alpha.shape
    padding = (0, -height % 8), (0, -width % 8), (0, 0)
    counts = np.pad(alpha[..., None] > 0, padding).astype(np.int16)
    pyramid = [(np.pad(np.atleast_3d(samples), padding) * counts, counts)]
    for _ in range(3):
        sums, counts = (
            a[::2, ::2] + a[1::2, ::2] + a[::2, 1::2] + a[1::2, 1::2] for a in pyramid[-1]
        )
        pyramid.append((sums, counts))
    filled = np.full_like(sums, 255)
    for level, (sums, counts) in enumerate(reversed(pyramid)):
        coarser = filled.repeat(2, 0).repeat(2, 1) if level else filled
        filled = np.where(counts, (sums + counts // 2) // np.maximum(counts, 1), coarser)
    return filled[:height, :width].astype(np.uint8).reshape(samples.shape)
