"""The engine's network in floats. In integers, an activation of 1 is 32 and a weight of 1 is 64."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from scripts.training.engine.samples import Rows
from srjpeg.formats.v2.engine import models
from srjpeg.formats.v2.engine.context import CONSTANTS

ACTIVATION, WEIGHT, READOUT, LOGIT = 32, 64, 32, 1024
FLOOR = 2.0**-16
Layer = tuple[int, int]
"""A width, and how many pairs of its inputs each unit may weigh."""


def position_groups(kind: str) -> NDArray[np.uint8]:
    """Frequencies 0, 1, 2, odd and even share a first layer, on each axis."""
    classes = np.array([0, 1, 2, 3, 4, 3, 4, 3], np.uint8)
    groups = (5 * classes[:, None] + classes).ravel()
    return np.maximum(groups, 1) - 1 if kind == "ac" else groups[:1]


class Net(nn.Module):
    def __init__(self, kind: str, inputs: int, layers: Sequence[Layer], some: Rows) -> None:
        """It is to choose `inputs` of the columns of `some` samples, which also set its start."""
        super().__init__()
        widths = (inputs, *(width for width, _ in layers))
        self.kind, self.widths, self.fan_ins = kind, widths, [fan_in for _, fan_in in layers]
        self.groups = torch.from_numpy(position_groups(kind)).long()
        self.rounding = False  # whether weights count as the integers that they will be
        inputs = some.shape[1] - 2
        choices = int(self.groups.max()) + 1, inputs - CONSTANTS
        self.wanted = nn.Buffer(torch.ones(choices, dtype=torch.bool))
        self.mean = nn.Buffer(torch.from_numpy(some[:, 2:].mean(0).round()).float())
        self.shared = nn.Parameter(torch.randn(inputs, widths[1]) * (1.5 / inputs**0.5))
        self.by_group = nn.Parameter(torch.zeros(len(self.wanted), inputs, widths[1]))
        self.by_position = nn.Parameter(torch.zeros(len(self.groups), widths[1]))
        sizes = [*pairwise(widths[1:]), (widths[-1], 2 + len(models.RAW_BITS[kind]))]
        self.weights = nn.ParameterList(torch.randn(size) / size[0] ** 0.5 for size in sizes)
        self.weights[-1].data *= 0.1
        self.biases = nn.ParameterList(torch.full((width,), 0.3) for width in widths[1:])
        self.biases.append(torch.zeros(sizes[-1][1]))
        tokens = np.searchsorted(models.bases(kind), np.arange(32769), "right") - 1
        self.tokens = tokens.clip(max=len(models.RAW_BITS[kind]) - 1)
        found = (
            np.bincount(self.tokens[abs(_symbols(some))], minlength=len(models.RAW_BITS[kind])) + 1
        )
        odds = (found[::-1].cumsum()[::-1] - found + 0.1) / found
        self.biases[-1].data[2:] = torch.from_numpy(np.log(odds))
        masked = [self.by_group, *list(self.weights)[:-1]]
        self.masks = nn.ParameterList(
            nn.Parameter(torch.ones_like(w), requires_grad=False) for w in masked
        )

    def layer(self, index: int, groups: Tensor | slice = slice(None)) -> Tensor:
        """A hidden layer's weights, as [group,] input, unit."""
        if index:
            return self.integer(self.weights[index - 1] * self.masks[index], WEIGHT)
        return self.integer((self.shared + self.by_group[groups]) * self.masks[0][groups], WEIGHT)

    def integer(self, weights: Tensor, unit: int) -> Tensor:
        if not self.rounding:
            return weights
        return weights + (_integers(weights, unit) / unit - weights).detach()

    def activations(self, rows: Rows, positions: Tensor) -> list[Tensor]:
        """The inputs and each hidden layer. `rows` are equal chunks, one for each position."""
        x = torch.from_numpy(rows[:, 2 : 2 + len(self.mean)]).float().sub_(self.mean)
        x = x.view(len(positions), -1, len(self.mean))
        biases = (self.by_position[positions] + self.biases[0])[:, None]
        first = torch.baddbmm(biases, x, self.layer(0, self.groups[positions]) / ACTIVATION)
        found = [x, _activate(first.flatten(0, 1))]
        for index in range(1, len(self.fan_ins)):
            found.append(_activate(torch.addmm(self.biases[index], found[-1], self.layer(index))))
        return found

    def wanted_rows(self, values: Tensor) -> Tensor:
        """Of an array by group, input and unit, the rows of each group's wanted inputs."""
        return values[:, CONSTANTS:][self.wanted].unflatten(0, (len(self.wanted), -1))

    def bits(self, rows: Rows, hidden: Tensor) -> tuple[Tensor, Tensor]:
        """What the tokens and the signs cost."""
        logits = torch.addmm(self.biases[-1], hidden, self.integer(self.weights[-1], READOUT))
        symbols = _symbols(rows)
        tokens, starts = self.tokens[abs(symbols)], np.arange(len(rows)) * logits.shape[1]
        # Each node up to the token's is asked whether to go on, but not one that has no choice.
        forced = rows[:, 2 + CONSTANTS] == 0 if self.kind == "ac" else np.zeros(len(rows), bool)
        asked = tokens + 1 - forced
        ends = np.cumsum(asked)
        nodes = np.arange(ends[-1]) + np.repeat(starts + 2 + tokens + 1 - ends, asked)
        answers = np.ones(ends[-1], np.float32)
        answers[ends - 1] = -1
        signed = np.flatnonzero(symbols) if self.kind != "counts" else np.zeros(0, np.int64)
        signs = np.sign(symbols[signed]).astype(np.float32)
        weights = np.minimum(np.log2(abs(symbols[signed]) + 1, dtype=np.float32) / 5 - 0.2, 1)
        index = np.concatenate([nodes, starts[signed], starts[signed] + 1])
        factors = np.concatenate([answers, signs, signs * weights])
        picked = logits.view(-1).gather(0, torch.from_numpy(index)) * torch.from_numpy(factors)
        for_nodes, a, b = picked.split([len(nodes), len(signed), len(signed)])
        return _Bits.apply(for_nodes), _Bits.apply(a + b)

    def keep_in_range(self) -> None:
        """Every weight must fit in 8 bits."""
        most = 127 / WEIGHT
        self.shared.data.clamp_(-most, most)
        self.by_group.data.clamp_(-most - self.shared.data, most - self.shared.data)
        for weights in list(self.weights)[:-1]:
            weights.data.clamp_(-most, most)
        self.weights[-1].data.clamp_(-110 / READOUT, 110 / READOUT)  # with room to adapt

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The integers of a model file, but for those of adaptation."""
        first = _integers(self.layer(0), WEIGHT).detach()
        wanted_then_constants = torch.cat([self.wanted_rows(first), first[:, :CONSTANTS]], 1)
        centring = (self.mean @ first)[self.groups]
        one, half = ACTIVATION * WEIGHT, WEIGHT // 2  # the engine's shift rounds down
        later = [_integers(self.layer(i).T, WEIGHT).flatten() for i in range(1, len(self.fan_ins))]
        biases = [b * one + half for b in list(self.biases)[1:-1]]
        return {
            "widths": np.array(self.widths, np.int16),
            "groups": position_groups(self.kind),
            "wanted": self.wanted.numpy().astype(np.uint8),
            "first_weights": _array(wanted_then_constants.transpose(1, 2), np.int8),
            "position_biases": _array((self.by_position + self.biases[0]) * one + half - centring),
            "weights": _array(torch.cat([torch.zeros(0), *later]), np.int8),
            "biases": _array(torch.cat([torch.zeros(0), *biases])),
            "readout": _array(_integers(self.weights[-1].T, READOUT), np.int8),
            "readout_biases": _array(self.biases[-1] * LOGIT),
        }


def _symbols(rows: Rows) -> NDArray[np.int64]:
    return np.ascontiguousarray(rows[:, :2]).view(np.int16)[:, 0].astype(np.int64)


def _activate(x: Tensor) -> Tensor:
    units: Tensor = _Activation.apply(x)
    return units


def _integers(weights: Tensor, unit: int) -> Tensor:
    return (weights * unit).round().clamp(-127, 127)


def _array(values: Tensor, kind: type = np.int16) -> NDArray[Any]:
    """Biases wrap around, as the sums that they start do."""
    return np.ascontiguousarray(values.detach().round().long().numpy().astype(kind))


class _Activation(torch.autograd.Function):
    """Also pushes a sum back from ±16, where the engine's 16 bits would wrap around."""

    @staticmethod
    def forward(saved: Any, sums: Tensor) -> Tensor:
        saved.sums = sums.detach()
        return sums.clamp(0, 127 / ACTIVATION)

    @staticmethod
    def backward(saved: Any, outer: Tensor) -> Tensor:
        slope = torch.ops.aten.hardtanh_backward(outer, saved.sums, 0, 127 / ACTIVATION)
        return slope.add_(nn.functional.softshrink(saved.sums, 13), alpha=0.05 / len(outer))


class _Bits(torch.autograd.Function):
    """The cost of decisions under the engine's curve, given their logits for the true outcome."""

    @staticmethod
    def forward(saved: Any, logits: Tensor) -> Tensor:
        room = (1 - logits.abs() / 16).clamp_(min=0)
        error = room.square().square_().square_().mul_(0.5)
        wrong = logits < 0
        probability = torch.where(wrong, error + FLOOR, 1 - error)
        saved.slope = torch.where(wrong, 1, error / probability).div_(room.clamp_(min=0.3))
        return probability.log2_().sum().neg_()

    @staticmethod
    def backward(saved: Any, outer: Tensor) -> Tensor:
        return saved.slope * (outer * -0.5 / np.log(2))
