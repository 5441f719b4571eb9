"""Fit the tuned quantiser. Each stage goes on from the model in the package, and rewrites it."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import torch

from scripts.training.tuning import constants, importance, pictures, prices, qualities
from srjpeg import tuning
from srjpeg.pixels.transform import Samples
from srjpeg.tuning import model as models
from srjpeg.tuning import plan
from srjpeg.tuning.importance import analyse
from srjpeg.tuning.model import Model

STAGES = "start", "networks", "constants", "qualities"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.training.tuning", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with cid22, clic, gb82 and screens")
    parser.add_argument("stages", nargs="+", choices=STAGES)
    parser.add_argument("--effort", type=float, default=1, help="a factor on pictures and steps")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    torch.manual_seed(arguments.seed)
    torch.set_flush_denormal(True)
    rng, samples = np.random.default_rng(arguments.seed), pictures.load(arguments.data)
    model = untrained() if arguments.stages[0] == "start" else models.load()
    for stage in arguments.stages:
        if stage == "networks":
            model = fit_networks(model, samples, arguments.effort, rng)
        elif stage == "constants":
            model = constants.fit(model, samples, round(100 * arguments.effort), rng)
        elif stage == "qualities":
            model = qualities.fit(model, samples[:: max(round(1 / arguments.effort), 1)], rng)
        save(model, models.PATH)


def untrained() -> Model:
    scales = np.interp(range(1, 101), (1, 10, 30, 50, 100), (70, 33, 16, 11.5, 0.4))
    return Model(
        importance.untrained(),
        prices.untrained(),
        octaves=np.array([np.log2(scales), np.zeros(100)], np.float32),
        tolerance=np.zeros(1, np.float32),
        psnr_share=np.array(0.6, np.float32),
        gains=np.ones((2, 3), np.float32),
        step_costs=np.array([[5, 8, 8]] * 2, np.float32),
    )


def fit_networks(
    model: Model, samples: Sequence[Samples], effort: float, rng: np.random.Generator
) -> Model:
    """Both networks learn from the quantiser's own output, so this stage gains from repeating."""
    examples, luma, chroma = [], [], []
    for index in rng.permutation(round(len(samples) * effort)):
        picture, quality = samples[int(index / effort)], rng.uniform(10, 95)
        tuned = tuning.quantise(picture, quality, model=model)
        scale = plan.scale([analyse(picture)], quality, model)
        examples.append(importance.example(picture, tuned, scale))
        luma.append(prices.examples(tuned, 0, rng))
        chroma.append(prices.examples(tuned, 1 + index % 2, rng))
    steps = round(2000 * effort)
    fitted = [prices.fit(*pair, steps) for pair in zip(model.prices, (luma, chroma), strict=True)]
    return replace(
        model, layers=importance.fit(model.layers, examples, steps), prices=np.stack(fitted)
    )


def save(model: Model, path: Path) -> None:
    arrays = asdict(model)
    arrays |= {f"layer{index}": layer for index, layer in enumerate(arrays.pop("layers"))}
    np.savez_compressed(path, **{name: array.astype(np.float16) for name, array in arrays.items()})


if __name__ == "__main__":
    main()
