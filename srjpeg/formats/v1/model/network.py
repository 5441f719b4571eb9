"""What a model file holds. The tables' columns are the structs of kernel/job.h."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.int32]
Weights = NDArray[np.int16]


class Pass(IntEnum):
    DC = 0
    COUNT = 1
    MAGNITUDE = 2
    SIGN = 3


class How(IntEnum):
    """How a term enters its feature's sum."""

    ADD = 0
    SUBTRACT = 1
    ABSOLUTE = 2


class Curve(IntEnum):
    """What a feature makes of its sum."""

    LINEAR = 0
    LOG = 1
    SIGNED_LOG = 2
    SIGN = 3


@dataclass(frozen=True, eq=False)
class NetworkSpec:
    """What a network sees and what it decides: all that is chosen before training."""

    inputs: int  # the last so many features feed the first layer
    features: Table  # (terms, curve, shift, row to multiply by)
    terms: Table  # (how, plane, dy, dx, follow_v, dv, follow_u, du)
    probes: Table  # (axis, dy, dx, offset, mirrored, own)
    filter: Table  # the DC predictor, or the edge extrapolations
    constants: Table  # (which constant, follow_v, dv, follow_u, du)
    groups: Table  # which first-layer weights each of the 64 positions uses
    nodes: Table  # (threshold, child below it, child from it on); a child ~n is leaf n
    leaves: Table  # (base, raw bits)


@dataclass(frozen=True, eq=False)
class Network:
    """One pass's predictor."""

    spec: NetworkSpec
    layers: Table  # (width, shift)
    first_weights: Weights  # (groups, inputs / 2, width, 2)
    constant_weights: Weights  # (constants, width)
    position_biases: Weights  # (64, width), in units of the layer's output
    weights: Weights  # the later layers, each (inputs / 2, width, 2), end to end
    biases: Table  # of the later layers, end to end
    readout: Weights  # (nodes, last width)
    preconditioner: Weights  # (last width, last width)
    adaptation: Table  # (period, prior, memory, gain shift)


@dataclass(frozen=True, eq=False)
class Model:
    """A network per pass for a picture's first component, and another for the later ones."""

    first: tuple[Network, ...]
    later: tuple[Network, ...]

    def network(self, pass_: Pass, has_reference: bool) -> Network:
        return (self.later if has_reference else self.first)[pass_]
