"""Runs a network over a sheet with the compiled kernels. reference/ does the same in numpy."""

from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srjpeg.errors import DamagedError
from srjpeg.formats.v1.entropy.confidence import DOUBT
from srjpeg.formats.v1.entropy.decisions import Reader, Writer
from srjpeg.formats.v1.model import _kernel
from srjpeg.formats.v1.model.guide import Guide
from srjpeg.formats.v1.model.network import Blueprint, Network, Pass
from srjpeg.formats.v1.model.sheet import LEFT, Fact, Plane, Sheet
from srjpeg.native import simd

Arrays = tuple[NDArray[Any], ...]
EDGE_PLANES = 64
MAX_DECISIONS = 40  # per symbol, raw bits included
FAILED_ARGUMENTS, FAILED_OVERRUN = -1, -3


class Mode(IntEnum):
    ENCODE = 0
    DECODE = 1


def run(network: Network, pass_: Pass, sheet: Sheet, channel: Writer | Reader) -> None:
    """Write the sheet's symbols of one pass to the channel, or read them into the sheet."""
    blueprint = network.blueprint
    settings = (blueprint.inputs, *network.adaptation)
    tables = (
        *(blueprint.nodes, blueprint.leaves, network.layers, blueprint.groups),
        *(network.first_weights, stage_biases(network, sheet), network.weights, network.biases),
        *(network.readout, network.preconditioner, DOUBT),
    )
    if isinstance(channel, Writer):
        # Pages that the kernel never touches cost nothing.
        decisions = np.empty(_most_symbols(pass_, sheet) * MAX_DECISIONS, np.uint16)
        arrays = _arguments(blueprint, pass_, Mode.ENCODE, sheet, settings)
        decisions.resize(_run_pass(*arrays, decisions, *tables), refcheck=False)  # in place
        channel.append(decisions)
    else:
        arrays = _arguments(blueprint, pass_, Mode.DECODE, sheet, settings)
        _run_pass(*arrays, channel.bins, *tables, channel.bin_of, channel.cursors)


def fill_guide(sheet: Sheet, index: int, guide: Guide) -> NDArray[np.int16]:
    """Fill the guide's bank of planes. Returns each block's DC and activity."""
    summary = np.empty((sheet.rows, sheet.columns, 2), np.int16)
    bank = sheet.planes[Plane.GUIDE + 64 * index :][:64]
    source = (guide.blocks, guide.steps, guide.down, guide.across, guide.gains)
    if _kernel.fill_guide(simd.index(), (np.array(sheet.grid, np.int32), *source, bank, summary)):
        raise ValueError("the guide does not fit the sheet")
    return summary


def stage_constants(blueprint: Blueprint, facts: NDArray[np.int32]) -> NDArray[np.int32]:
    """The blueprint's constants at each (position, parity)."""
    fact, follow_v, dv, follow_u, du = blueprint.constants.T
    v, u = np.divmod(np.arange(64)[:, None], 8)
    at = 8 * np.clip(follow_v * v + dv, 0, 7) + np.clip(follow_u * u + du, 0, 7)
    even = facts[fact, at]
    return np.stack([even, np.where(fact == Fact.PARITY, 128, even)], 1)


def stage_biases(network: Network, sheet: Sheet) -> NDArray[np.int32]:
    """The first layer's biases at each (position, parity), wrapped to 32 bits."""
    return _stage_biases(network, sheet.facts.tobytes())


@lru_cache(maxsize=64)  # a picture's tiles share their facts, and so do a camera's pictures
def _stage_biases(network: Network, facts: bytes) -> NDArray[np.int32]:
    constants = stage_constants(network.blueprint, np.frombuffer(facts, np.int32).reshape(-1, 64))
    by_position = network.position_biases.astype(np.int32) << network.layers[0, 1]
    biases: NDArray[np.int32] = np.einsum("psc,cw->psw", constants, network.constant_weights)
    biases += by_position[:, None]
    return biases


def _most_symbols(pass_: Pass, sheet: Sheet) -> int:
    if pass_ == Pass.MAGNITUDE:
        return 63 * int(np.count_nonzero(sheet.values[LEFT]))
    if pass_ == Pass.SIGN:
        return int(np.count_nonzero(sheet.values[1:64]))
    return sheet.rows * sheet.columns


def _arguments(
    blueprint: Blueprint, pass_: Pass, mode: Mode, sheet: Sheet, settings: tuple[int, ...]
) -> Arrays:
    edges = np.empty((EDGE_PLANES * (pass_ == Pass.SIGN), sheet.cells), np.int32)
    return (
        np.array((pass_, mode, *sheet.grid, *settings), np.int32),
        *(sheet.values, sheet.planes, edges, sheet.steps),
        *(blueprint.features, blueprint.terms, blueprint.probes, blueprint.filter),
    )


def _run_pass(*arrays: NDArray[Any]) -> int:
    written = _kernel.run_pass(simd.index(), arrays)
    if written == FAILED_ARGUMENTS:
        raise DamagedError("damaged model: its tables do not fit together")
    if written == FAILED_OVERRUN:
        raise DamagedError("damaged: a tile's stream ends early")
    return written
