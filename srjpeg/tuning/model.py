"""What the quantiser has learned. Only the encoder uses it, so any release may change it."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from srjpeg.tuning.arrays import Floats

PATH = Path(__file__).with_name("model.npz")


@dataclass(frozen=True)
class Model:
    """`scripts.training.tuning` fits all of this. Pairs are for luma, then chroma."""

    layers: tuple[Floats, ...]
    """The importance network's three matrices, each with its biases as the last row."""
    prices: Floats
    """For luma and chroma, the networks that price a DC and an AC level; see `reference`."""
    octaves: Floats
    """For each quality from 1 to 100, the base-2 logarithm of a typical photo's scale of steps.
    A second row says how much that rises with a picture's tolerance."""
    tolerance: Floats
    """Weights on a picture's traits. Its tolerance is high if libjpeg suits it badly."""
    psnr_share: Floats
    """How much squared error counts, beside SSIMULACRA 2."""
    gains: Floats
    """Factors on the importance of luma and chroma: DC, the lowest AC and the highest."""
    step_costs: Floats
    """The nats that an error of one step is worth, likewise. A table follows from them."""


@cache
def load() -> Model:
    with np.load(PATH) as file:
        arrays = {name: file[name].astype(np.float32) for name in file}
    layers = tuple(arrays.pop(f"layer{index}") for index in range(3))
    return Model(layers, **arrays)
