"""Fits one network to its samples, with checkpoints to resume from."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from scripts.training.net import Net
from scripts.training.soap import Soap
from srjpeg.formats.v1.model.network import Blueprint

CHECKPOINT_STEPS = 1000


@dataclass(frozen=True)
class Schedule:
    widths: Sequence[int]
    samples: int  # kept on disk
    steps: int
    batch: int = 4096
    rate: float = 8e-3
    group_rate: float = 1.5e-3
    decay: float = 0.02
    group_decay: float = 0.3

    def scaled(self, effort: float) -> "Schedule":
        return replace(self, steps=max(round(self.steps * effort), 1))


class Batches:
    """Random batches that are sorted by group, each group at its share of the samples."""

    def __init__(self, samples: NDArray[np.int16], blueprint: Blueprint) -> None:
        groups = blueprint.groups.astype(np.uint8)[samples[:, -1]]
        self._samples, self._order = samples, np.argsort(groups, kind="stable").astype(np.int32)

    def draw(self, size: int, seed: Sequence[int]) -> NDArray[np.int16]:
        strata = (np.arange(size) + np.random.default_rng(seed).random(size)) / size
        return self._samples.take(self._order[(strata * len(self._order)).astype(np.int64)], 0)


def fit(
    blueprint: Blueprint, schedule: Schedule, batches: Batches, checkpoint: Path, seed: int
) -> Net:
    torch.manual_seed(seed)
    net = Net(blueprint, schedule.widths, batches.draw(1 << 16, [seed]))
    soap = Soap(list(net.weights))
    rates = (schedule.rate, schedule.group_rate)
    adam = torch.optim.AdamW(
        [
            {"params": [*net.biases, net.by_position], "weight_decay": 0},
            {"params": [net.by_group], "weight_decay": schedule.group_decay},
        ],
        betas=(0.9, 0.99),
        fused=True,
    )
    first = 0
    if checkpoint.exists():
        first, weights, soap.state, moments = torch.load(checkpoint)
        net.load_state_dict(weights)
        adam.load_state_dict(moments)
    losses, started = [], time.process_time()
    for step in range(first, schedule.steps):
        ramp = min((step + 1) / 50, 1, (1 - step / schedule.steps) / 0.7)
        for group, rate in zip(adam.param_groups, rates, strict=True):
            group["lr"] = rate * ramp
        net.zero_grad()
        loss = net(batches.draw(schedule.batch, [seed, step]))
        loss.backward()
        soap.step(step, schedule.rate * ramp, schedule.decay)
        adam.step()
        losses.append(loss.item())
        if (step + 1) % CHECKPOINT_STEPS == 0 or step + 1 == schedule.steps:
            partial = checkpoint.with_suffix(".partial")
            torch.save((step + 1, net.state_dict(), soap.state, adam.state_dict()), partial)
            partial.replace(checkpoint)
            seconds = time.process_time() - started
            report = f"step {step + 1}, {np.mean(losses):.4f} bits, {seconds:.0f} s"
            print(f"{checkpoint.stem}: {report}", flush=True)
            losses = []
    return net
