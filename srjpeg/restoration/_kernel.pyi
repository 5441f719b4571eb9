from numpy import int8, int16, int32, uint8, uint16
from numpy.typing import NDArray

def inverse_dct(
    kernel: int, levels: NDArray[int16], steps: NDArray[uint16], plane: NDArray[int16], /
) -> None: ...
def describe(
    kernel: int,
    planes: NDArray[int16],
    curves: NDArray[uint8],
    facts: NDArray[uint8],
    features: NDArray[uint8],
    /,
) -> None: ...
def convolve(
    kernel: int,
    source: NDArray[uint8],
    weights: NDArray[int8],
    scales: NDArray[int32],
    biases: NDArray[int32],
    addend: NDArray[uint8] | None,
    target: NDArray[uint8],
    /,
) -> None: ...
def correct(
    kernel: int,
    outputs: NDArray[uint8],
    levels: NDArray[int16],
    rules: NDArray[int16],
    unit: int,
    plane: NDArray[int16],
    /,
) -> None: ...
def to_rgb(kernel: int, planes: NDArray[int16], rgb: NDArray[uint8], /) -> None: ...
