"""SOAP (Vyas et al., 2024): Adam in the eigenbasis of each matrix's gradients.

These networks' inputs are strongly correlated, which plain Adam is slow to get over.
"""

from typing import Any

import torch

MOMENTUM, AVERAGING, REFRESH = 0.95, 0.99, 40


class Soap:
    def __init__(self, matrices: list[torch.nn.Parameter]) -> None:
        self.matrices = matrices
        self.state: list[dict[str, Any]] = [
            {
                "mean": torch.zeros_like(matrix),
                "square": torch.zeros_like(matrix),
                "covariances": [torch.zeros(side, side) for side in matrix.shape],
            }
            for matrix in matrices
        ]

    def step(self, step: int, rate: float, decay: float) -> None:
        correction = (1 - AVERAGING ** (step + 1)) ** 0.5 / (1 - MOMENTUM ** (step + 1))
        for matrix, state in zip(self.matrices, self.state, strict=True):
            gradient = matrix.grad
            assert gradient is not None
            state["covariances"][0].addmm_(gradient, gradient.T, beta=AVERAGING)
            state["covariances"][1].addmm_(gradient.T, gradient, beta=AVERAGING)
            if step % REFRESH == 0 or step < 10:
                state["bases"] = [_eigenvectors(c) for c in state["covariances"]]
            left, right = state["bases"]
            state["mean"].lerp_(gradient, 1 - MOMENTUM)
            state["square"].lerp_((left.T @ gradient @ right).square_(), 1 - AVERAGING)
            move = (left.T @ state["mean"] @ right) / state["square"].sqrt().add_(1e-9)
            move.clamp_(-1 / correction, 1 / correction)  # a new basis can leave `square` too small
            matrix.data.addmm_(
                left @ move, right.T, beta=1 - rate * decay, alpha=-rate * correction
            )


def _eigenvectors(covariance: torch.Tensor) -> torch.Tensor:
    ridge = 1e-12 * torch.eye(len(covariance))
    vectors: torch.Tensor = torch.linalg.eigh(covariance.double() + ridge).eigenvectors.float()
    return vectors
