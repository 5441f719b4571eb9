"""What a predicting method makes of a plane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Guess(NamedTuple):
    """Each coefficient's predicted sign, and in which of `contexts` its residual is coded."""

    negative: NDArray[np.bool_]
    confidence: NDArray[np.uint8]
    contexts: int
