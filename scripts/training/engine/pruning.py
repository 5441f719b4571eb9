"""Thins a network as it trains: first to the inputs that it needs most, then to few terms."""

import numpy as np
import torch
from torch import Tensor

from scripts.training.engine.net import ACTIVATION, Net
from scripts.training.engine.samples import Rows
from srjpeg.formats.v2.engine.context import CONSTANTS

RIDGE = 2.0


class Pruner:
    """`progress` goes from 0, where nothing is pruned, to 1, where the plan's size is reached."""

    def __init__(self, net: Net, samples: dict[int, Rows]) -> None:
        self.net, inputs = net, len(net.mean)
        self.means = torch.zeros(len(net.groups), inputs)
        sums, counts = torch.zeros(len(net.wanted), inputs, inputs), torch.zeros(len(net.wanted))
        for position, rows in samples.items():
            x = torch.from_numpy(rows[:8000, 2 : 2 + inputs].astype(np.float32)) - net.mean
            self.means[position] = x.mean(0)
            sums[net.groups[position]] += len(rows) * x.T.cov(correction=0)
            counts[net.groups[position]] += len(rows)
        self.covariances = sums / counts.clamp(min=1)[:, None, None] + RIDGE * torch.eye(inputs)

    def drop_inputs(self, hidden: list[Tensor], progress: float) -> None:
        """Drop those that the others stand in for best, and hand their weights to those."""
        net, before = self.net, self.net.layer(0)
        goal = CONSTANTS + _remaining(len(net.mean) - CONSTANTS, net.widths[0], progress)
        influence = (hidden[0] > 0).float().mean(0) * net.weights[0].square().sum(1)
        for group, wanted in enumerate(net.wanted):
            kept = torch.cat([torch.arange(CONSTANTS), CONSTANTS + wanted.nonzero()[:, 0]])
            weights = before[group, kept]
            inverse = self.covariances[group][kept][:, kept].double().inverse().float()
            costs = torch.zeros(len(kept))
            costs[: CONSTANTS + 1] = torch.inf  # the kernel needs the first input
            for _ in range(len(kept) - goal):
                worst = (costs + weights.square() @ influence / inverse.diag().clamp(1e-9)).argmin()
                shares = inverse[worst] / inverse[worst, worst]
                weights -= shares.outer(weights[worst])
                inverse -= shares.outer(inverse[worst])
                costs[worst], wanted[kept[worst] - CONSTANTS] = torch.inf, False
            net.by_group[group, kept] = weights - net.shared[kept]
        net.masks[0][:, CONSTANTS:] = net.wanted[..., None]
        self._keep_means(before)

    def drop_terms(self, hidden: list[Tensor], progress: float) -> None:
        """Keep each unit's weightiest pairs of inputs. The constants cost no time, so they stay."""
        net, before = self.net, self.net.layer(0)
        worth = before.square() * self.covariances.diagonal(dim1=1, dim2=2)[..., None]
        kept = _weightiest(net.wanted_rows(worth), net.fan_ins[0], progress)
        net.masks[0][:, CONSTANTS:][net.wanted] = kept.flatten(0, 1)
        self._keep_means(before)
        for index, units in enumerate(hidden[:-1], 1):
            before = net.layer(index)
            worth = before.square() * units.var(0)[:, None]
            net.masks[index][:] = _weightiest(worth, net.fan_ins[index], progress)
            net.biases[index].add_(units.mean(0) @ (before - net.layer(index)))

    def _keep_means(self, before: Tensor) -> None:
        self.net.keep_in_range()
        lost = (before - self.net.layer(0))[self.net.groups]
        self.net.by_position.add_(torch.einsum("pi,piu->pu", self.means, lost) / ACTIVATION)


def _remaining(start: int, goal: int, progress: float) -> int:
    return int(min(start, round(goal + (start - goal) * (1 - progress) ** 2.5)))


def _weightiest(worth: Tensor, fan_in: int, progress: float) -> Tensor:
    pairs = worth.unflatten(-2, (-1, 2)).sum(-2)
    best = pairs.topk(_remaining(pairs.shape[-2], fan_in, progress), -2).indices
    return torch.zeros_like(pairs).scatter_(-2, best, 1).repeat_interleave(2, -2)
