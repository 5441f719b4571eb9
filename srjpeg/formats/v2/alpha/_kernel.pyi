import numpy as np
from numpy.typing import NDArray

def code(plane: NDArray[np.uint8], width: int, stream: NDArray[np.uint8], decoding: bool, /) -> int:
    """Write `plane` into `stream`, or fill it from there. Returns the bytes that the code takes.

    Writing gives up once the stream is full, and reading once it is used up. Either then returns
    more than the stream's length.
    """
