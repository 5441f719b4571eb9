"""The training pictures, and what a tuned file of one costs and looks like."""

from pathlib import Path

import numpy as np
import torch
from PIL import Image

import srjpeg
from scripts.training.restoration.score import perceptual_error
from srjpeg import jpeg, restoration
from srjpeg.base.coefficients import Coefficients
from srjpeg.pixels.transform import Samples

SIDE = 512


def load(folder: Path) -> list[Samples]:
    """The middle of each lossless picture. Every eighth of CID22 is left for measuring."""
    web = sorted((folder / "cid22").iterdir())
    paths = [path for path in web if path not in web[::8]]
    paths += [path for name in ("clic", "gb82", "screens") for path in (folder / name).iterdir()]
    pictures = []
    for path in sorted(path for path in paths if path.suffix == ".webp"):
        samples = np.asarray(Image.open(path).convert("RGB"))
        height, width = (min(side, SIDE) // 32 * 32 for side in samples.shape[:2])
        top, left = (samples.shape[0] - height) // 2, (samples.shape[1] - width) // 2
        pictures.append(samples[top : top + height, left : left + width].copy())
    return pictures


def coded_bytes(picture: Coefficients) -> int:
    return len(srjpeg.encode(jpeg.standard_jpeg(picture, b""), verify=False, jobs=1))


def shown(picture: Coefficients) -> Samples:
    return restoration.restore(picture, restoration.TUNED)


def tensor(samples: Samples) -> torch.Tensor:
    return torch.from_numpy(np.moveaxis(samples, 2, 0).astype(np.float32, order="C"))[None]


def error(original: Samples, decoded: Samples) -> float:
    """SSIMULACRA 2's sum of errors."""
    return float(perceptual_error(tensor(original), tensor(decoded)))
