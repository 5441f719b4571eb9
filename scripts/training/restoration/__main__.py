"""Train a restoration network, or go on from a checkpoint. docs/restoration.md has the recipe."""

import argparse
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch.utils.data import default_collate

from scripts.training.restoration import examples
from scripts.training.restoration.examples import Example
from scripts.training.restoration.model import Model
from scripts.training.restoration.score import perceptual_error
from scripts.training.soap import Soap

BATCH, POOL, REPORT = 3, 500, 250


def batches(data: Path, tuned_share: float, seed: int) -> Iterator[Example]:
    """Crops from a pool of compressed pieces, which fills quickly and is then renewed slowly."""
    random = np.random.default_rng(seed)
    pool: deque[Example] = deque(maxlen=POOL)
    while True:
        while len(pool) < 30:
            pool.append(examples.make(data, random.random() < tuned_share, random))
        for _ in range(min(len(pool) // 12, 10)):
            chosen = random.integers(len(pool), size=BATCH)
            yield default_collate([pool[index].crop(random) for index in chosen])
        pool.append(examples.make(data, random.random() < tuned_share, random))


def train(options: argparse.Namespace) -> None:
    model, done = Model(), 0
    soap = Soap(list(model.matrices.values()))
    adam = torch.optim.Adam([*model.biases.values(), model.rules], betas=(0.9, 0.99))
    if options.checkpoint.exists():
        weights, soap.state, moments, done = torch.load(options.checkpoint)
        model.load_state_dict(weights)
        adam.load_state_dict(moments)
    elif options.start:
        model.adopt(dict(np.load(options.start)))

    def relative_errors(batch: Example) -> torch.Tensor:
        original, restored = batch.original.float(), model(batch.given)
        squared = (restored - original).square().mean((1, 2, 3))
        perceptual = perceptual_error(original, restored) if options.perceptual else 0 * squared
        return (torch.stack([squared, perceptual], 1) / batch.errors).mean(0)

    recent = []
    stream = batches(options.data, options.tuned, done)
    for step, batch in zip(range(done, options.steps), stream, strict=False):
        errors = relative_errors(batch)
        model.zero_grad()
        (errors[0] + options.perceptual * errors[1]).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1)
        rate = options.rate * min((step + 1) / 100, 1, (options.steps - step) / options.cooling)
        soap.step(step, rate, decay=0.02)
        adam.param_groups[0]["lr"] = rate
        adam.step()
        recent.append(errors.detach())
        if (step + 1) % REPORT == 0 or step + 1 == options.steps:
            squared, perceptual = torch.stack(recent).mean(0)
            print(
                f"{step + 1} {time.process_time():.0f} s: {squared:.4f} {perceptual:.4f}",
                flush=True,
            )
            recent.clear()
            state = model.state_dict(), soap.state, adam.state_dict(), step + 1
            torch.save(state, options.checkpoint.with_suffix(".new"))
            options.checkpoint.with_suffix(".new").replace(options.checkpoint)
    if options.export:
        np.savez_compressed(options.export, allow_pickle=False, **model.export(options.tuned > 0.5))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of training pictures")
    parser.add_argument("checkpoint", type=Path, help="read if it exists, and kept up to date")
    parser.add_argument("--start", type=Path, help="integer weights, in place of random ones")
    parser.add_argument("--steps", type=int, required=True, help="counting the checkpoint's")
    parser.add_argument("--cooling", type=int, default=1, help="last steps, where the rate falls")
    parser.add_argument("--rate", type=float, default=3e-3)
    parser.add_argument("--tuned", type=float, default=0.5, help="the share of tuned pictures")
    parser.add_argument("--perceptual", type=float, default=1, help="the weight of SSIMULACRA 2")
    parser.add_argument("--export", type=Path, help="where to write the integer weights")
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    train(parser.parse_args())


if __name__ == "__main__":
    main()
