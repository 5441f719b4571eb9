import numpy as np
from numpy.typing import NDArray

def sort(
    passes: tuple[NDArray[np.uint16], ...],
    bin_of: NDArray[np.uint8],
    packed: NDArray[np.uint8],
    ends: NDArray[np.int64],
    /,
) -> None:
    """Pack each bin's bits into `packed`, and say at which byte each of 256 bins ends.

    It takes up to 16 passes: a tile has four components at most, and each has four passes.
    """
