import numpy as np
from numpy.typing import NDArray

LEAD: int
REACH: int

def pitch(columns: int, /) -> int: ...
def run(
    kernel: int,
    source: NDArray[np.float32],
    anchor: NDArray[np.float32],
    bounds: NDArray[np.float32],
    solution: NDArray[np.float32],
    target: NDArray[np.float32],
    columns: int,
    threshold: float,
    anchor_step: float,
    momentum: float,
    top: int,
    bottom: int,
    /,
) -> None: ...
