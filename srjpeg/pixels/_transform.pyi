import numpy as np
from numpy.typing import NDArray

def transform(
    kernel: int,
    samples: NDArray[np.uint8],
    shape: tuple[int, int],
    channel: int,
    cell: tuple[int, int],
    steps: NDArray[np.uint16] | None,
    blocks: NDArray[np.int16] | NDArray[np.float32],
    /,
) -> None:
    """Fill the blocks that cover (rows, columns) of gray or RGB samples with Y, Cb or Cr.

    `cell` is the pixels averaged into one sample, across and down: (1, 1), (2, 1) or (2, 2).
    With quantiser `steps` the blocks are int16; with None they are unquantised float32.
    """
