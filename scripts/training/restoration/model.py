"""srjpeg.restoration with gradients: the same layers, rounded as the kernel rounds them."""

from typing import NamedTuple

import numpy as np
import torch
from scipy import fft
from torch.nn import functional

from srjpeg.restoration.inputs import BLOCK_FEATURES, FEATURES
from srjpeg.restoration.network import LAYERS, Layer, Weights

ONE = 32  # the byte that stands for an activation of 1
_DCT = torch.tensor(np.kron(*2 * [fft.dct(np.eye(8), axis=0, norm="ortho")])).float()


class Given(NamedTuple):
    """The inputs for one picture, or stacked for a batch."""

    cells: torch.Tensor
    blocks: torch.Tensor
    planes: torch.Tensor
    levels: torch.Tensor
    steps: torch.Tensor
    units: torch.Tensor
    rules: torch.Tensor
    """Each component's row of `Model.rules`."""
    present: torch.Tensor
    """0 for the chroma of a gray picture, otherwise 1."""


class Model(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.matrices, self.biases = torch.nn.ParameterDict(), torch.nn.ParameterDict()
        depths = {"cells": FEATURES, "blocks": BLOCK_FEATURES}
        for layer in LAYERS:
            depths[layer.name] = layer.channels
            shape = layer.spread**2 * layer.channels, layer.size**2 * depths[layer.source]
            size = 0.1 if layer.spread > 1 or layer.name == "output" else 0.5 if layer.addend else 1
            self.matrices[layer.name] = torch.randn(shape) * size / shape[1] ** 0.5
            self.biases[layer.name] = torch.zeros(shape[0])
        # Ordinary, then tuned: Y, Cb, Cr, subsampled. Then gain, offset, limit; then by |level|.
        rules = torch.zeros(8, 3, 3, 64)
        rules[:, 0], rules[:, 2], rules[4:, 2, 0], rules[3::4, 2] = 1, 0.5, 1, 30
        self.rules = torch.nn.Parameter(rules)

    def forward(self, given: Given) -> torch.Tensor:
        """Restored RGB."""
        features = {"cells": given.cells, "blocks": given.blocks}
        grids = {name: grid.permute(0, 3, 1, 2).float() for name, grid in features.items()}
        for layer in LAYERS:
            grids[layer.name] = self._apply_layer(layer, grids)
        outputs = (grids["output"][:, :12].permute(0, 2, 3, 1) - 128) / 64
        batch, _, rows, columns, _ = given.levels.shape
        cells = outputs.reshape(batch, rows, 4, columns, 4, 3, 2, 2)
        blocks = cells.permute(0, 5, 1, 3, 2, 6, 4, 7).reshape(given.levels.shape)
        spectra = blocks @ _DCT.T * given.units[..., None, None, None]

        sizes = given.levels.abs().clamp(max=2).long().flatten(2, 3)
        steps = given.steps[:, :, None, None]
        gain, offset, limit = (
            rule.gather(2, sizes).view_as(spectra) for rule in self.rules[given.rules].unbind(2)
        )
        spectra = spectra * gain + offset * steps * given.levels.sign() / 4
        spectra = spectra.clamp(-limit.abs() * steps, limit.abs() * steps)
        blocks = (spectra * given.present[..., None, None, None]) @ _DCT
        change = blocks.unflatten(4, (8, 8)).transpose(3, 4).reshape(given.planes.shape)
        return to_rgb(given.planes / 16 + change)

    def _apply_layer(self, layer: Layer, grids: dict[str, torch.Tensor]) -> torch.Tensor:
        source = grids[layer.source]
        if layer.size > layer.stride:
            source = functional.pad(source, 2 * (layer.before, layer.size - 1 - layer.before))
        integers, scales = self._quantised(layer)
        kernel = (integers * scales).unflatten(1, (layer.size, layer.size, -1)).permute(0, 3, 1, 2)
        result = functional.conv2d(source, kernel, self._bias(layer) * ONE, layer.stride)
        if layer.spread > 1:
            parts = result.unflatten(1, (layer.spread, layer.spread, -1)).permute(0, 4, 1, 5, 2, 3)
            result = parts.flatten(3, 4).flatten(1, 2).permute(0, 3, 1, 2).clone()
        if layer.addend:
            result += grids[layer.addend]
        result.data.round_().clamp_(max=255)  # which gradients do not see
        return result.relu_()

    def _bias(self, layer: Layer) -> torch.Tensor:
        return self.biases[layer.name] + (128 / ONE if layer.name == "output" else 0)

    def _quantised(self, layer: Layer) -> tuple[torch.Tensor, torch.Tensor]:
        """Whole weights, and a scale per channel that leaves room in the kernel's 16-bit sums."""
        matrix = self.matrices[layer.name]
        least = 256 if layer.name == "output" else 512
        scales = (matrix.detach().abs().amax(1, keepdim=True) * 1024).ceil().clamp(least, 8191)
        return _round(matrix * 65536 / scales).clamp(-64, 64), scales / 65536

    @torch.no_grad()  # type: ignore[untyped-decorator]
    def export(self, tuned: bool) -> Weights:
        rules = self.rules[4:] if tuned else self.rules[:4]
        gains, offsets, limits = rules.unbind(1)
        fixed = torch.stack([4096 * gains, 256 * offsets, 1024 * limits.abs()], 1)
        arrays = {"rules": fixed.round().clamp(-32767, 32767).short().numpy()}
        for layer in LAYERS:
            integers, scales = self._quantised(layer)
            groups = integers.reshape(layer.spread, -1, 16, integers.shape[1] // 4, 4)
            arrays[f"{layer.name}.weights"] = groups.transpose(2, 3).contiguous().char().numpy()
            for part, values in ("scales", scales), ("biases", self._bias(layer) * ONE + 0.5):
                whole = (65536 * values).round().int()
                arrays[f"{layer.name}.{part}"] = whole.reshape(layer.spread, -1).numpy()
        return arrays

    @torch.no_grad()  # type: ignore[untyped-decorator]
    def adopt(self, weights: Weights) -> None:
        """The inverse of `export`, to go on from the package's weights."""
        rules = torch.tensor(weights["rules"]) / torch.tensor([4096, 256, 1024])[:, None, None]
        self.rules.copy_(rules.repeat(2, 1, 1, 1))
        for layer in LAYERS:
            groups, scales, biases = (torch.tensor(array) for array in layer.arrays(weights))
            integers = groups.transpose(2, 3).reshape(scales.numel(), -1)
            self.matrices[layer.name].copy_(integers * scales.reshape(-1, 1) / 65536)
            self.biases[layer.name].zero_()
            self.biases[layer.name] += (biases.flatten() / 65536 - 0.5) / ONE - self._bias(layer)


def to_rgb(planes: torch.Tensor) -> torch.Tensor:
    luma, blue, red = planes.unbind(1)
    rgb = [luma + 1.402 * red, luma - 0.344136 * blue - 0.714136 * red, luma + 1.772 * blue]
    return (torch.stack(rgb, 1) + 128).clamp(0, 255)


def _round(values: torch.Tensor) -> torch.Tensor:
    """Gradients pass as if nothing was rounded."""
    return values + (values.round() - values).detach()
