"""Turns a trained network into the integers of a model file."""

import math
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray

from scripts.training.net import Net
from srjpeg.formats.v1.model.network import Network, Weights

Floats = NDArray[np.float64]
FIRST_SHIFT, LATER_SHIFT = 9, 10
HIGH_ACTIVATION = 2600  # what a unit rarely exceeds; the engine clips at 4,095
CONSTANT_UNIT = 1024
LOGIT_ONE = 1 << 18


@dataclass(frozen=True)
class Adaptation:
    period: int  # decisions between a node's updates
    prior: int  # how much information the trained weights count for
    memory: int  # how much information a node keeps, so that it follows change
    ridge: float  # damps the directions in which activations hardly vary


def quantise(net: Net, samples: NDArray[np.int16], adaptation: Adaptation) -> Network:
    """`samples`, sorted by group, set each unit's scale and the shape of the adaptation."""
    with torch.no_grad():
        activations = net.activations(samples)
        curvature = _curvature(net, activations[-1], samples)
        unscaled = _floats(net.first_weights() * net.scale[:, None])
    hidden = [_floats(layer) for layer in activations]
    gains = [HIGH_ACTIVATION / _high_values(layer) for layer in hidden]
    weights, biases = [_floats(w) for w in net.weights], [_floats(b) for b in net.biases]

    inputs, groups, mean = net.blueprint.inputs, net.blueprint.groups, _floats(net.mean)
    first = _shorts(unscaled * gains[0] * (1 << FIRST_SHIFT))
    # Centred with the rounded weights, so that their rounding errors cancel on average.
    centring = (mean @ first)[groups] / (1 << FIRST_SHIFT)
    position_biases = (_floats(net.by_position) + biases[0]) * gains[0] - centring + 0.5

    if len(hidden) == 1:
        first = np.pad(first, ((0, 0), (0, 0), (0, 1)))
        position_biases = np.pad(position_biases, ((0, 0), (0, 1)), constant_values=CONSTANT_UNIT)

    later_weights, later_biases = [], []
    for index in range(1, len(hidden)):
        scaled = weights[index] * gains[index] / gains[index - 1][:, None] * (1 << LATER_SHIFT)
        bias = biases[index] * gains[index] + 0.5
        if index == len(hidden) - 1:
            scaled, bias = np.pad(scaled, ((0, 0), (0, 1))), np.append(bias, CONSTANT_UNIT)
        later_weights.append(_paired(_shorts(scaled)).ravel())
        later_biases.append(np.round(bias * (1 << LATER_SHIFT)).astype(np.int32))

    readout = np.vstack([weights[-1] / gains[-1][:, None], biases[-1] / CONSTANT_UNIT]).T
    last = np.pad(hidden[-1] * gains[-1], ((0, 0), (0, 1)), constant_values=CONSTANT_UNIT)
    preconditioner, gain_shift = _preconditioner(last, curvature, adaptation.ridge)
    layers = [(first.shape[2], FIRST_SHIFT)] + [(len(b), LATER_SHIFT) for b in later_biases]
    return Network(
        net.blueprint,
        np.array(layers, np.int32),
        np.stack([_paired(group[:inputs]) for group in first]),
        first[0, inputs:],
        _shorts(position_biases),
        np.concatenate([np.zeros(0, np.int16), *later_weights]),
        np.concatenate([np.zeros(0, np.int32), *later_biases]),
        _shorts(readout * LOGIT_ONE),
        preconditioner,
        np.array([adaptation.period, adaptation.prior, adaptation.memory, gain_shift], np.int32),
    )


def _floats(tensor: torch.Tensor) -> Floats:
    return np.asarray(tensor.detach().numpy(), np.float64)


def _shorts(values: Floats) -> Weights:
    return np.ascontiguousarray(np.round(values).clip(-32767, 32767), np.int16)


def _paired(weights: Weights) -> Weights:
    """(inputs, outputs) as (inputs / 2, outputs, 2), which one instruction multiplies and adds."""
    return np.ascontiguousarray(weights.reshape(-1, 2, weights.shape[1]).transpose(0, 2, 1))


def _high_values(layer: Floats) -> Floats:
    high: Floats = np.quantile(layer, 0.9999, axis=0)
    return np.maximum(high, np.median(high) / 2 + 1e-3)


def _curvature(net: Net, hidden: torch.Tensor, samples: NDArray[np.int16]) -> Floats:
    """How much each sample's decisions have to teach: the sum of their variances."""
    asked, _ = net.paths.decisions(samples[:, -2])
    chances = _floats(net.logits(hidden).ravel()[asked].sigmoid())
    owners = asked.numpy() // len(net.blueprint.nodes)
    return np.bincount(owners, chances * (1 - chances), len(samples)).astype(np.float64)


def _preconditioner(hidden: Floats, curvature: Floats, ridge: float) -> tuple[Weights, int]:
    """The inverse second moment of the read-out's inputs, and the shift that scales it."""
    moment = (hidden.T * curvature) @ hidden / curvature.sum()
    spread = np.diag(moment) - moment[-1] ** 2 / CONSTANT_UNIT**2
    damping = ridge * np.append(spread[:-1] + 0.1 * spread.mean(), 0) + 1
    inverse = np.linalg.inv(moment + np.diag(damping)) * LOGIT_ONE / 4096  # errors are of 4,096
    shift = math.floor(math.log2(32767 / np.abs(inverse).max()))
    return _shorts(inverse * 2.0**shift), shift
