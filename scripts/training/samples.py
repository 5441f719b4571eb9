"""Training samples, taken from the codec's own walk over the corpus and kept on disk."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scripts.training.corpus import Example
from srjpeg import jpeg
from srjpeg.formats.v1 import magnitudes
from srjpeg.formats.v1.model import engine
from srjpeg.formats.v1.model.network import Blueprint, Pass

Key = tuple[Pass, bool]  # a pass, and whether its component is guided
CAMERA_WEIGHT = 3.0  # a camera's file has no variants, so it counts for several
# Roughly how many symbols a byte of JPEG holds, to turn a wanted number into a share.
SYMBOLS_PER_BYTE = {
    (Pass.DC, False): 0.075,
    (Pass.DC, True): 0.065,
    (Pass.COUNT, False): 0.075,
    (Pass.COUNT, True): 0.065,
    (Pass.MAGNITUDE, False): 1.8,
    (Pass.MAGNITUDE, True): 0.5,
    (Pass.SIGN, False): 1.1,
    (Pass.SIGN, True): 0.25,
}


def name(key: Key) -> str:
    return f"{key[0].name.lower()}-{'guided' if key[1] else 'first'}"


def write(
    examples: Sequence[Example],
    blueprints: dict[Key, Blueprint],
    wanted: dict[Key, int],
    folder: Path,
) -> None:
    """A file per network. A sample is its inputs, constants, symbol and position."""
    sizes = np.array([len(example.data) for example in examples])
    # Savings are relative, so a small file's symbols matter more than a large one's.
    weights = np.where([e.camera for e in examples], CAMERA_WEIGHT, 1) / np.sqrt(sizes)
    weights /= weights @ sizes
    with ExitStack() as stack:
        files = {k: stack.enter_context((folder / name(k)).open("wb")) for k in blueprints}
        for seed, (example, weight) in enumerate(zip(examples, weights, strict=True)):
            picture = jpeg.read_coefficients(example.data)
            components = magnitudes.sheets(picture.planes, picture.layout.components)
            for index, (blocks, sheet) in enumerate(components):
                sheet.load(blocks)
                for pass_ in Pass:
                    key = (pass_, sheet.guided)
                    share = min(weight * wanted[key] / SYMBOLS_PER_BYTE[key], 1)
                    taken = engine.collect(blueprints[key], pass_, sheet, share, 4 * seed + index)
                    constants = engine.stage_constants(blueprints[key], sheet.facts).astype(
                        np.int16
                    )
                    columns = [
                        taken[:, :-3],
                        constants[taken[:, -2], taken[:, -1]],
                        taken[:, -3:-1],
                    ]
                    files[key].write(np.hstack(columns).data)


def read(key: Key, blueprint: Blueprint, folder: Path) -> NDArray[np.int16]:
    width = blueprint.inputs + len(blueprint.constants) + 2
    return np.fromfile(folder / name(key), np.int16).reshape(-1, width)
