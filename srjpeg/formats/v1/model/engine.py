"""Runs a network over a component with the compiled kernels. plain/ does the same in numpy."""

from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srjpeg.errors import DamagedError
from srjpeg.formats.v1.entropy.confidence import ERROR_PROBABILITY_12
from srjpeg.formats.v1.entropy.decisions import Reader, Writer
from srjpeg.formats.v1.model import _kernel
from srjpeg.formats.v1.model.network import Network, NetworkSpec, Pass
from srjpeg.formats.v1.model.planes import REMAINING, Constant, ContextPlanes, Plane
from srjpeg.formats.v1.model.resampling import Reference
from srjpeg.native import simd

Arrays = tuple[NDArray[Any], ...]
EDGE_PLANES = 64
MAX_DECISIONS = 40  # per symbol, raw bits included
FAILED_ARGUMENTS, FAILED_OVERRUN = -1, -3


class Mode(IntEnum):
    ENCODE = 0
    DECODE = 1


def run(network: Network, pass_: Pass, context: ContextPlanes, channel: Writer | Reader) -> None:
    """Write the component's symbols of one pass to the channel, or read them from it."""
    spec = network.spec
    settings = (spec.inputs, *network.adaptation)
    tables = (
        *(spec.nodes, spec.leaves, network.layers, spec.groups),
        *(network.first_weights, stage_biases(network, context), network.weights, network.biases),
        *(network.readout, network.preconditioner, ERROR_PROBABILITY_12),
    )
    if isinstance(channel, Writer):
        # Pages that the kernel never touches cost nothing.
        decisions = np.empty(_most_symbols(pass_, context) * MAX_DECISIONS, np.uint16)
        arrays = _arguments(spec, pass_, Mode.ENCODE, context, settings)
        decisions.resize(_run_pass(*arrays, decisions, *tables), refcheck=False)  # in place
        channel.append(decisions)
    else:
        arrays = _arguments(spec, pass_, Mode.DECODE, context, settings)
        _run_pass(*arrays, channel.bins, *tables, channel.bin_of, channel.cursors)


def fill_reference(context: ContextPlanes, index: int, reference: Reference) -> NDArray[np.int16]:
    """Fill a reference component's 64 planes. Returns each block's DC and activity."""
    summary = np.empty((context.rows, context.columns, 2), np.int16)
    bank = context.planes[Plane.REF + 64 * index :][:64]
    source = (reference.blocks, reference.steps, reference.down, reference.across, reference.gains)
    if _kernel.fill_reference(
        simd.index(), (np.array(context.grid, np.int32), *source, bank, summary)
    ):
        raise ValueError("the reference does not fit the component")
    return summary


def stage_constants(spec: NetworkSpec, constants: NDArray[np.int32]) -> NDArray[np.int32]:
    """The network's constant inputs at each (position, parity)."""
    which, follow_v, dv, follow_u, du = spec.constants.T
    v, u = np.divmod(np.arange(64)[:, None], 8)
    at = 8 * np.clip(follow_v * v + dv, 0, 7) + np.clip(follow_u * u + du, 0, 7)
    even = constants[which, at]
    return np.stack([even, np.where(which == Constant.PARITY, 128, even)], 1)


def stage_biases(network: Network, context: ContextPlanes) -> NDArray[np.int32]:
    """The first layer's biases at each (position, parity), wrapped to 32 bits."""
    return _stage_biases(network, context.constants.tobytes())


@lru_cache(maxsize=64)  # a picture's tiles share their constants, and so do a camera's pictures
def _stage_biases(network: Network, packed: bytes) -> NDArray[np.int32]:
    constants = stage_constants(network.spec, np.frombuffer(packed, np.int32).reshape(-1, 64))
    by_position = network.position_biases.astype(np.int32) << network.layers[0, 1]
    biases: NDArray[np.int32] = np.einsum("psc,cw->psw", constants, network.constant_weights)
    biases += by_position[:, None]
    return biases


def _most_symbols(pass_: Pass, context: ContextPlanes) -> int:
    if pass_ == Pass.MAGNITUDE:
        return 63 * int(np.count_nonzero(context.values[REMAINING]))
    if pass_ == Pass.SIGN:
        return int(np.count_nonzero(context.values[1:64]))
    return context.rows * context.columns


def _arguments(
    spec: NetworkSpec, pass_: Pass, mode: Mode, context: ContextPlanes, settings: tuple[int, ...]
) -> Arrays:
    edges = np.empty((EDGE_PLANES * (pass_ == Pass.SIGN), context.cells), np.int32)
    return (
        np.array((pass_, mode, *context.grid, *settings), np.int32),
        *(context.values, context.planes, edges, context.steps),
        *(spec.features, spec.terms, spec.probes, spec.filter),
    )


def _run_pass(*arrays: NDArray[Any]) -> int:
    written = _kernel.run_pass(simd.index(), arrays)
    if written == FAILED_ARGUMENTS:
        raise DamagedError("damaged model: its tables do not fit together")
    if written == FAILED_OVERRUN:
        raise DamagedError("damaged: a tile's stream ends early")
    return written
