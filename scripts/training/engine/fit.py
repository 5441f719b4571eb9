"""Fits one network to its samples."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from scripts.training.engine.net import ACTIVATION, Net
from scripts.training.engine.pruning import Pruner
from scripts.training.engine.samples import Rows
from scripts.training.soap import Soap

CHUNK, CHUNKS = 192, 20
RATE, GROUP_RATE, DECAY, GROUP_DECAY = 0.006, 0.002, 0.01, 0.03
CHOOSING, THINNING, ROUNDING = (0.08, 0.33), (0.36, 0.65), 0.94  # shares of the steps
PRUNINGS = 24


def batches(
    samples: dict[int, Rows], columns: int, seed: int = 0
) -> Iterator[tuple[Rows, torch.Tensor]]:
    """Chunks of one position each, as often as its share of the samples."""
    chance = np.random.default_rng(seed)
    positions = np.array([p for p, rows in samples.items() if len(rows) >= CHUNK])
    shares = np.cumsum([len(samples[p]) for p in positions])
    while True:
        evenly = (np.arange(CHUNKS) + chance.random(CHUNKS)) * (shares[-1] / CHUNKS)
        chosen = positions[np.searchsorted(shares, evenly)]
        starts = chance.integers([len(samples[p]) - CHUNK + 1 for p in chosen])
        chunks = [samples[p][s : s + CHUNK, :columns] for p, s in zip(chosen, starts, strict=True)]
        yield np.concatenate(chunks), torch.from_numpy(chosen)


def fit(net: Net, samples: dict[int, Rows], steps: int, scale: float = 1) -> None:
    """`scale` lowers the rates, for a network that has been trained before."""
    matrices = [net.shared, *net.weights]
    soap = Soap(matrices)
    groups = [
        {"params": [net.by_position, *net.biases], "weight_decay": 0},
        {"params": [net.by_group]},
    ]
    adam = torch.optim.AdamW(groups, betas=(0.95, 0.99), weight_decay=GROUP_DECAY, fused=True)
    pruner = Pruner(net, samples)
    prunings = {
        int(steps * np.interp(n, (0, PRUNINGS), span)): partial(prune, progress=n / PRUNINGS)
        for prune, span in ((pruner.drop_inputs, CHOOSING), (pruner.drop_terms, THINNING))
        for n in range(1, PRUNINGS + 1 if scale == 1 else 0)
    }
    totals, started = np.zeros(3), time.process_time()
    for step, (rows, positions) in zip(
        range(steps), batches(samples, 2 + len(net.mean)), strict=False
    ):
        share = scale * min((step + 1) / 50, 1, (1 - step / steps) / 0.8)
        net.rounding = step >= steps * ROUNDING
        if step in prunings:
            with torch.no_grad():
                prunings[step](net.activations(rows, positions)[1:])
        tokens, signs = net.bits(rows, net.activations(rows, positions)[-1])
        net.zero_grad()
        ((tokens + signs) / len(rows)).backward()
        adam.param_groups[0]["lr"] = RATE * share
        adam.param_groups[1]["lr"] = GROUP_RATE * share * (len(net.by_group) > 1)
        adam.step()
        soap.step(step, RATE * share, DECAY)
        net.keep_in_range()
        totals += (tokens.item(), signs.item(), len(rows))
        if (step + 1) % (steps // 4) == 0:
            bits = f"{totals[0] / totals[2]:.4f} + {totals[1] / totals[2]:.4f} bits"
            print(f"  step {step + 1}: {bits}, {time.process_time() - started:.0f} s", flush=True)
            totals[:] = 0


def preconditioner(net: Net, samples: dict[int, Rows], ridge: float) -> NDArray[Any]:
    """2^18 times the inverse covariance of the last layer within a position, damped by `ridge`."""
    covariance = np.zeros((net.widths[-1],) * 2)
    with torch.no_grad():
        for _, (rows, positions) in zip(
            range(20), batches(samples, 2 + len(net.mean)), strict=False
        ):
            units = net.activations(rows, positions)[-1].view(CHUNKS, CHUNK, -1) * ACTIVATION
            centred = (units - units.mean(1, keepdim=True)).flatten(0, 1).double().numpy()
            covariance += centred.T @ centred / (20 * len(centred))
    spread = np.diag(covariance)
    inverse = np.linalg.inv(covariance + np.diag(ridge * (spread + 0.3 * spread.mean()) + 1))
    return np.round(inverse * 2**18).clip(-32767, 32767).astype(np.int16)
