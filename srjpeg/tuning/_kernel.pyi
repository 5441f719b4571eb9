import numpy as np
from numpy.typing import NDArray

def dense(
    kernel: int,
    inputs: NDArray[np.float32],
    weights: NDArray[np.float32],
    biases: NDArray[np.float32],
    outputs: NDArray[np.float32],
    /,
) -> None:
    """Fill `outputs` with `inputs @ weights + biases`. A row of it is a multiple of 32 long."""

def sweep(
    kernel: int,
    columns: int,
    exact: NDArray[np.float32],
    importance: NDArray[np.float32],
    undecided: NDArray[np.bool_],
    levels: NDArray[np.float32],
    luma: NDArray[np.float32],
    steps: NDArray[np.float32],
    networks: NDArray[np.float32],
    /,
) -> None:
    """Choose the undecided levels again; `reference.sweep` is the plain version."""
