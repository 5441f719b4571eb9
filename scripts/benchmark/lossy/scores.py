"""Three scores of a decoded picture, and how many bytes two codecs need for equal ones."""

import io
import math
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

Curve = list[list[float]]
"""For each quality: the bytes, then the scores in the order of `NAMES`. The last may be absent."""

NAMES = "SSIMULACRA 2", "PSNR", "Butteraugli"
USEFUL = 45, 85  # of SSIMULACRA 2


def ssimulacra2(original: Image.Image, shown: Image.Image) -> float:
    from ssimulacra2 import compute_ssimulacra2

    files = io.BytesIO(), io.BytesIO()
    for image, file in zip((original, shown), files, strict=True):
        image.save(file, "PPM")
    return float(compute_ssimulacra2(*files))


def psnr(original: Image.Image, shown: Image.Image) -> float:
    error = np.mean(np.square(np.asarray(original, np.float32) - np.asarray(shown)))
    return 10 * math.log10(255**2 / max(error, 1e-3))


def butteraugli(original: Image.Image, shown: Image.Image) -> float:
    """The 3-norm. Lower is better."""
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "original.ppm"), Path(folder, "shown.ppm")
        original.save(paths[0])
        shown.save(paths[1])
        command = ["butteraugli_main", *map(str, paths), "--pnorm", "3"]
        output = subprocess.run(command, check=True, capture_output=True).stdout
    return float(output.split()[-1])


def log_bytes(curve: Curve, score: int, at: Sequence[float]) -> list[float]:
    """Interpolated linearly, and not a number where the curve does not reach."""
    values, sizes = zip(*sorted((point[1 + score], point[0]) for point in curve), strict=True)
    return list(np.interp(at, values, np.log(sizes), left=math.nan, right=math.nan))


def log_ratio(ours: Curve, theirs: Curve, score: int) -> float:
    """The mean difference of log bytes over the scores that both reach, if there are any."""
    ranges = [[point[1 + score] for point in curve] for curve in (ours, theirs)]
    if score == 0:
        ranges.append(list(USEFUL))
    low, high = max(map(min, ranges)), min(map(max, ranges))
    if low >= high:
        return math.nan
    at = np.linspace(low, high, 100).tolist()
    return float(np.mean(np.subtract(log_bytes(ours, score, at), log_bytes(theirs, score, at))))
