"""SSIMULACRA 2's weighted sum of errors, before it is mapped to a score, with gradients."""

import torch
from ssimulacra2 import ssimulacra2 as published
from torch.nn import functional

SCALES = 5  # the sixth has next to no weight
# By channel, scale, norm (1 or 4) and kind of error (SSIM, artefact or lost detail).
_WEIGHTS = torch.tensor(published.weights, dtype=torch.float32).reshape(3, 6, 2, 3)
_ABSORBANCE = torch.tensor(published.kOpsinAbsorbanceMatrix, dtype=torch.float32).reshape(3, 3)
_CHANNELS = [[c for c in range(3) if _WEIGHTS[c, scale].sum() > 0.1] for scale in range(SCALES)]
_OPPONENTS = torch.tensor([[7, -7, 0], [0.5, 0.5, 0], [-0.5, -0.5, 1]])


def perceptual_error(original: torch.Tensor, shown: torch.Tensor) -> torch.Tensor:
    """One number for each of a batch of (3, rows, columns) RGB pictures, from 0 to 255."""
    pair = [_linear(original), _linear(shown)]
    total = torch.zeros(len(original))
    for scale in range(SCALES):
        channels = _CHANNELS[scale]
        weights = _WEIGHTS[channels, scale]
        errors = _errors(*(_xyb(picture, channels) for picture in pair))
        for kind, error in enumerate(errors):
            fourth = (error.square().square().mean((2, 3)) + 1e-16) ** 0.25
            total = total + error.mean((2, 3)) @ weights[:, 0, kind] + fourth @ weights[:, 1, kind]
        pair = [functional.avg_pool2d(picture, 2) for picture in pair]
    return total


def _linear(picture: torch.Tensor) -> torch.Tensor:
    curve = ((picture.clamp(min=10) / 255 + 0.055) / 1.055).log().mul(2.4).exp()
    return torch.where(picture <= 10.3, picture / (255 * 12.92), curve)


def _xyb(linear: torch.Tensor, channels: list[int]) -> torch.Tensor:
    """Without the constant offsets, which cancel in every error."""
    cones = (_ABSORBANCE @ linear.flatten(2) + published.kB0).log().div(3).exp()
    return (_OPPONENTS[channels] @ cones).unflatten(2, linear.shape[2:])


def _errors(first: torch.Tensor, second: torch.Tensor) -> tuple[torch.Tensor, ...]:
    down, across = _gaussian(first.shape[2]), _gaussian(first.shape[3]).T

    def blur(planes: torch.Tensor) -> torch.Tensor:
        return down @ (planes @ across)

    mean, other_mean = blur(first), blur(second)
    shift = (mean - other_mean).square()
    variances = blur(first.square() + second.square()) - mean.square() - other_mean.square()
    structure = 1 - (blur((first - second).square()) - shift) / (variances + published.kC2)
    edges = (1 + (second - other_mean).abs()) / (1 + (first - mean).abs()) - 1
    return (1 - (1 - shift) * structure).relu(), edges.relu(), (-edges).relu()


def _gaussian(size: int) -> torch.Tensor:
    distance = (torch.arange(size)[:, None] - torch.arange(size)).abs()
    weights = torch.exp(-distance.clamp(max=6).square() / 4.5) * (distance <= 5)
    return weights / weights.sum(1, keepdim=True)
