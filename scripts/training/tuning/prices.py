"""Fit the networks that price a level: the odds of two neighbouring levels, given all others."""

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional

from scripts.training.soap import Soap
from srjpeg.base.coefficients import Coefficients
from srjpeg.tuning import reference, rounding
from srjpeg.tuning.arrays import Floats

_MOST = 48  # blocks that a picture gives for each frequency and outcome
_BATCH = 4096


def untrained() -> Floats:
    """Networks for which every level costs a nat more than the one below."""
    weights, biases, readouts, offsets = (np.zeros(shape) for shape in reference.SHAPES)
    weights += torch.randn(weights.shape).numpy() / 8
    network = np.concatenate([weights, biases, readouts, offsets + 1], axis=None, dtype=np.float32)
    prices = np.tile(network, (2, 2, 1))
    prices[:, 0, -64:] = 0
    return prices


def examples(tuned: Coefficients, channel: int, rng: np.random.Generator) -> Floats:
    """Rows of features, then the frequency, whether the higher level was chosen, and a weight."""
    levels = tuned.planes[channel].astype(np.float32)
    ringed, luma = (
        rounding.with_ring(levels),
        rounding.with_ring(tuned.planes[0].astype(np.float32)),
    )
    luma *= (np.arange(64) > 0) * bool(channel)
    steps, rows = np.array(tuned.layout.components[channel].steps, np.float32), []
    activity = 1 + np.count_nonzero(levels, axis=2).ravel()
    for k, level in enumerate(np.moveaxis(levels, 2, 0).reshape(64, -1)):
        # A level is the higher of one pair and the lower of the next. Zero is the lower of two.
        chances = np.stack([(level != 0) | (k == 0), activity * (1 + 2 * (level != 0))])
        chances = np.minimum(
            chances * (_MOST if k else 8 * _MOST) / (chances.sum(1)[:, None] + 1), 1
        )
        is_lower, block = np.nonzero(rng.random(chances.shape) < chances)
        is_zero = (level[block] == 0) & (k > 0)
        sign = np.where(is_zero, rng.choice([-1, 1], len(block)), np.sign(level[block]) if k else 1)
        sign = sign.astype(np.float32)
        lower = sign * level[block] + is_lower - 1
        at = np.divmod(block, levels.shape[1])
        features = reference.features(ringed, luma, steps, at, k, sign, lower)
        weight = (1 + is_zero) / chances[is_lower, block]
        rows.append(np.column_stack([features, np.full(len(block), k), 1 - is_lower, weight]))
    return np.concatenate(rows, dtype=np.float32)


def fit(start: Floats, rows: Sequence[Floats], steps: int) -> Floats:
    """One kind of component's networks, for DC and for AC."""
    table = torch.from_numpy(np.concatenate(rows))
    is_dc = table[:, -3] == 0
    return np.stack(
        [_fit(start[0], table[is_dc], steps // 3), _fit(start[1], table[~is_dc], steps)]
    )


def _fit(network: Floats, table: torch.Tensor, steps: int) -> Floats:
    parts = torch.tensor(network).split([int(np.prod(shape)) for shape in reference.SHAPES])
    matrices = [
        torch.nn.Parameter(part.reshape(shape[0], -1).clone())
        for part, shape in zip(parts, reference.SHAPES, strict=True)
    ]
    weights, biases, readouts, offsets = matrices
    shared = [torch.nn.Parameter(torch.zeros(1, reference.HIDDEN)) for _ in range(2)]
    optimiser, losses = Soap(matrices + shared), []
    for step in range(steps):
        batch = table[torch.randint(len(table), (_BATCH,))]
        k, is_higher, weight = batch[:, -3].long(), batch[:, -2], batch[:, -1]
        bias, readout = (
            (biases + shared[0]).index_select(0, k),
            (readouts + shared[1]).index_select(0, k),
        )
        hidden = torch.addmm(bias, batch[:, :-3], weights).relu()
        cost = (hidden * readout).sum(1) + offsets[:, 0].index_select(0, k)
        loss = functional.binary_cross_entropy_with_logits(-cost, is_higher, weight)
        for matrix in optimiser.matrices:
            matrix.grad = None
        loss.backward()
        optimiser.step(step, 8e-3 * (1 - step / steps), 0.003)
        losses.append(loss.item())
    print(f"prices: loss {np.mean(losses[-100:]):.4f} on {len(table):,} choices", flush=True)
    fitted = weights, biases + shared[0], readouts + shared[1], offsets
    return np.concatenate([matrix.detach().numpy() for matrix in fitted], axis=None)
