"""Fit the network that weighs each coefficient's squared error.

Were SSIMULACRA 2's error a weighted sum of squares, a coefficient's part in it would be half its
error times the gradient. The network learns to predict each one's share of its picture's total.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import torch

from scripts.training.restoration.score import perceptual_error
from scripts.training.soap import Soap
from scripts.training.tuning import pictures
from srjpeg.base.coefficients import Coefficients
from srjpeg.pixels.transform import Samples
from srjpeg.tuning import importance
from srjpeg.tuning.arrays import Floats

HIDDEN = 64
_BLOCKS, _PICTURES = 192, 8  # in a batch
_TO_RGB = torch.tensor([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]])
_COSINES = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
_COSINES[0] /= np.sqrt(2)
_DCT = torch.tensor(np.kron(_COSINES, _COSINES).T, dtype=torch.float32)


@dataclass(frozen=True)
class Example:
    """A picture's blocks: the inputs, and for Y, Cb and Cr the squared errors and their parts."""

    inputs: torch.Tensor
    squares: torch.Tensor
    parts: torch.Tensor


def example(samples: Samples, tuned: Coefficients, scale: float) -> Example:
    analysis = importance.analyse(samples)
    forecast = importance.forecast(analysis, scale)
    inputs = torch.from_numpy(importance.inputs(forecast.features, forecast.strain.mean((0, 1))))
    steps = np.array([component.steps for component in tuned.layout.components], np.float32)
    errors = np.stack(tuned.planes, 2) * steps - np.stack(analysis.spectra, 2)

    original = pictures.tensor(samples)
    shown = pictures.tensor(pictures.shown(tuned)).requires_grad_()
    perceptual_error(original, shown).backward()
    left = _spectra(torch.linalg.inv(_TO_RGB), shown.detach() - original)
    parts = left * _spectra(_TO_RGB.T, shown.grad)
    squares = torch.from_numpy(errors).reshape(parts.shape).square() + 1 / 36  # pixels are rounded
    return Example(inputs.flatten(0, 1), squares.half(), (parts / parts.mean()).bfloat16())


def untrained() -> tuple[Floats, ...]:
    """Layers that weigh everything alike."""
    forecast = importance.forecast(importance.analyse(np.zeros((8, 8), np.uint8)), 1)
    widths = forecast.features.shape[-1] + forecast.strain.shape[-1], HIDDEN, HIDDEN, 3 * 64
    layers = [torch.randn(rows + 1, columns) / rows**0.5 for rows, columns in pairwise(widths)]
    layers[-1].zero_()
    return tuple(layer.numpy() for layer in layers)


def fit(start: Sequence[Floats], examples: Sequence[Example], steps: int) -> tuple[Floats, ...]:
    layers = [torch.nn.Parameter(torch.tensor(layer)) for layer in start]
    optimiser, losses = Soap(layers), []
    for step in range(steps):
        chosen = [examples[index] for index in torch.randint(len(examples), (_PICTURES,))]
        blocks = [torch.randint(len(one.inputs), (_BLOCKS,)) for one in chosen]
        hidden, squares, parts = (
            torch.stack(
                [getattr(one, name)[at] for one, at in zip(chosen, blocks, strict=True)]
            ).float()
            for name in ("inputs", "squares", "parts")
        )
        for layer in layers[:-1]:
            hidden = (hidden @ layer[:-1] + layer[-1]).relu()
        logs = (hidden @ layers[-1][:-1] + layers[-1][-1]) * np.log(2)
        # The gradient of a cross-entropy. Parts may be negative, so a penalty keeps weights
        # finite where the parts are nothing but noise.
        expected = logs.clamp(max=10).exp() * squares.clamp(max=6e4)
        unit = parts.mean((1, 2), keepdim=True).clamp(min=0.05) / expected.mean(
            (1, 2), keepdim=True
        )
        miss = (expected * unit - parts).detach()
        loss = (miss.clamp(-2000, 2000) * logs).mean() + 1e-4 * logs.square().mean()
        for layer in layers:
            layer.grad = None
        loss.backward()
        optimiser.step(step, 4e-3 * min(1, 2 - 2 * step / steps), 0.02)
        losses.append(
            float(
                (
                    parts * (logs + unit.log() + squares.mean((1, 2), keepdim=True).log()).detach()
                ).mean()
            )
        )
    print(f"importance: {np.mean(losses[-200:]):.3f} nats better than even weights", flush=True)
    return tuple(layer.detach().numpy() for layer in layers)


def _spectra(colours: torch.Tensor, picture: torch.Tensor) -> torch.Tensor:
    planes = torch.einsum("oc,cyx->oyx", colours, picture[0])
    blocks = planes.unfold(1, 8, 8).unfold(2, 8, 8).permute(1, 2, 0, 3, 4)
    return (blocks.reshape(-1, 64) @ _DCT).reshape(-1, 3 * 64)
