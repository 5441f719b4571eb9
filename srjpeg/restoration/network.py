"""The network: its layers, their weights, and how to run them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from srjpeg.native import simd
from srjpeg.restoration import _kernel
from srjpeg.restoration.inputs import Grid

Weights = dict[str, NDArray[Any]]
WEIGHTS_FOLDER = Path(__file__).with_name("weights")


@dataclass(frozen=True)
class Layer:
    """A convolution, plus an earlier layer's result if `addend` names one, clamped to a byte."""

    name: str
    source: str
    channels: int
    size: int
    before: int = 0
    """How many of the window's rows and columns lie above and to the left."""
    addend: str | None = None
    stride: int = 1
    spread: int = 1
    """Each position of the source gives this many rows and columns of the result."""

    def arrays(self, weights: Weights) -> list[NDArray[Any]]:
        return [weights[f"{self.name}.{part}"] for part in ("weights", "scales", "biases")]


LAYERS = (
    Layer("first", "cells", 32, 2, before=1),
    Layer("hidden1", "first", 32, 2),
    Layer("sum1", "hidden1", 32, 2, before=1, addend="first"),
    Layer("levels", "blocks", 48, 1),
    Layer("gathered", "sum1", 48, 4, addend="levels", stride=4),
    Layer("context", "gathered", 48, 3, before=1, addend="gathered"),
    Layer("wider", "context", 48, 3, before=1, addend="context"),
    Layer("merged", "wider", 32, 1, addend="sum1", spread=4),
    Layer("hidden2", "merged", 32, 2),
    Layer("sum2", "hidden2", 32, 1, addend="merged"),
    Layer("hidden3", "sum2", 32, 2, before=1),
    Layer("sum3", "hidden3", 32, 2, addend="sum2"),
    Layer("output", "sum3", 16, 2),
)


@cache
def load(model: int) -> Weights:
    with np.load(WEIGHTS_FOLDER / f"{model}.npz") as arrays:
        return dict(arrays)


def bordered(rows: int, columns: int, channels: int) -> Grid:
    """A grid inside a border of zeros, one position wide."""
    grid = np.empty((rows + 2, columns + 2, channels), np.uint8)
    grid[[0, -1]] = grid[:, [0, -1]] = 0
    return grid


def inside(grid: Grid) -> Grid:
    return grid[1:-1, 1:-1]


def run(weights: Weights, cells: Grid, blocks: Grid) -> Grid:
    """The last layer's result for bordered features, which are overwritten."""
    grids = {"cells": cells, "blocks": blocks}
    for index, layer in enumerate(LAYERS):
        rows, columns, _ = inside(grids[layer.source]).shape
        size = rows * layer.spread // layer.stride, columns * layer.spread // layer.stride
        # Write over a grid that has done its work: fresh memory costs a fifth more time.
        needed = {name for later in LAYERS[index:] for name in (later.source, later.addend)}
        shape = (*size, layer.channels)
        spare = [n for n in grids if n not in needed and inside(grids[n]).shape == shape]
        grids[layer.name] = grids.pop(spare[0]) if spare else bordered(*shape)
        _apply(layer, weights, grids)
    return inside(grids["output"])


def _apply(layer: Layer, weights: Weights, grids: dict[str, Grid]) -> None:
    source, result = grids[layer.source], grids[layer.name]
    rows, columns = (side // layer.stride for side in inside(source).shape[:2])
    row_stride, depth, _ = source.strides
    windows = as_strided(
        source[1 - layer.before :, 1 - layer.before :],
        (rows, columns, layer.size, layer.size * depth),
        (layer.stride * row_stride, layer.stride * depth, row_stride, 1),
    )
    matrices, scales, biases = layer.arrays(weights)
    for row in range(layer.spread):
        target, addend = (
            inside(grid)[row :: layer.spread].reshape(rows, columns, -1)
            for grid in (result, grids[layer.addend] if layer.addend else result)
        )
        _kernel.convolve(
            simd.index(),
            windows,
            matrices[row],
            scales[row],
            biases[row],
            addend if layer.addend else None,
            target,
        )
