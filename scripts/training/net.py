"""A network in floating point, and its loss."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import Parameter

from srjpeg.formats.v1.model.network import Blueprint


class Paths:
    """The decisions that lead to each symbol."""

    def __init__(self, blueprint: Blueprint) -> None:
        nodes, leaves = blueprint.nodes, blueprint.leaves
        at = np.zeros(65536, np.int64)
        self.turns = np.zeros((len(leaves), len(nodes)), np.int8)  # -1 below, 1 above, 0 not asked
        taken = []
        for index, (threshold, below, above) in enumerate(nodes):
            symbols = np.flatnonzero(at == index)
            at[symbols] = np.where(symbols >= threshold, above, below)
            taken.append(symbols)
        self.leaf = ~at
        for index, symbols in enumerate(taken):
            self.turns[self.leaf[symbols], index] = np.where(symbols >= nodes[index, 0], 1, -1)

    def decisions(self, symbols: NDArray[np.int16]) -> tuple[Tensor, Tensor]:
        """Indices into a flattened (samples, nodes) array, and the turn taken at each."""
        turns = self.turns[self.leaf[symbols.view(np.uint16)]].ravel()
        asked = np.flatnonzero(turns != 0)
        return torch.from_numpy(asked), torch.from_numpy(turns[asked].astype(np.float32))


class Net(torch.nn.Module):
    """The last hidden unit of the integer network is a constant; here it is the read-out's bias."""

    mean: Tensor
    scale: Tensor

    def __init__(
        self, blueprint: Blueprint, widths: Sequence[int], some: NDArray[np.int16]
    ) -> None:
        super().__init__()
        self.blueprint, self.paths = blueprint, Paths(blueprint)
        inputs = torch.from_numpy(some[:, :-2].astype(np.float32))
        self.register_buffer("mean", inputs.mean(0))
        self.register_buffer("scale", 1 / (inputs.std(0) + 20))
        sizes = [inputs.shape[1], *widths[:-1], widths[-1] - 1, len(blueprint.nodes)]
        self.weights = torch.nn.ParameterList(
            Parameter(torch.randn(rows, columns) / math.sqrt(rows))
            for rows, columns in itertools.pairwise(sizes)
        )
        self.weights[-1].data *= 0.1
        self.biases = torch.nn.ParameterList(
            Parameter(torch.full((size,), 0.1)) for size in sizes[1:]
        )
        self.by_position = Parameter(torch.zeros(64, sizes[1]))
        self.by_group = Parameter(torch.zeros(int(blueprint.groups.max()) + 1, *sizes[:2]))

    def first_weights(self) -> Tensor:
        """(groups, inputs and constants, width). Only the inputs' weights differ by group."""
        varies = torch.arange(self.by_group.shape[1])[:, None] < self.blueprint.inputs
        weights: Tensor = self.weights[0] + self.by_group * varies
        return weights

    def activations(self, samples: NDArray[np.int16]) -> list[Tensor]:
        """Each hidden layer's output. The samples are sorted by group."""
        positions = samples[:, -1].astype(np.int64)
        sizes = np.bincount(self.blueprint.groups[positions], minlength=len(self.by_group))
        inputs = torch.from_numpy(samples)[:, :-2].float().sub_(self.mean).mul_(self.scale)
        parts = zip(inputs.split(sizes.tolist()), self.first_weights(), strict=True)
        sums = torch.cat([part @ weights for part, weights in parts])
        biases = (self.by_position + self.biases[0]).index_select(0, torch.from_numpy(positions))
        layers = [sums.add_(biases).relu_()]
        for index in range(1, len(self.weights) - 1):
            layers.append(torch.addmm(self.biases[index], layers[-1], self.weights[index]).relu_())
        return layers

    def logits(self, hidden: Tensor) -> Tensor:
        return torch.addmm(self.biases[-1], hidden, self.weights[-1])

    def forward(self, samples: NDArray[np.int16]) -> Tensor:
        """Bits per symbol, raw bits aside."""
        asked, turns = self.paths.decisions(samples[:, -2])
        logits = self.logits(self.activations(samples)[-1]).ravel().index_select(0, asked)
        return torch.nn.functional.softplus(-turns * logits).sum() / (len(samples) * math.log(2))
