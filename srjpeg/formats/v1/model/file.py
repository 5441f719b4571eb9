"""Model files: the arrays of eight networks, in a fixed order, deflated."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srjpeg.errors import DamagedError, UnsupportedError
from srjpeg.formats.v1.model.network import Model, Network, NetworkSpec, Pass
from srjpeg.formats.v1.model.planes import CONSTANTS

MAGIC = b"SRJM\x01"
MAX_BYTES = 1 << 24
FOLDER = Path(__file__).parent / "weights"

# Bytes per item and dimensions of a network's arrays, in the order of the dataclasses' fields.
# None is a dimension that the file gives.
_SHAPES: dict[str, tuple[int, tuple[int | None, ...]]] = {
    "inputs": (4, ()),
    "features": (4, (None, 4)),
    "terms": (4, (None, 8)),
    "probes": (4, (None, 6)),
    "filter": (4, (None,)),
    "constants": (4, (None, 5)),
    "groups": (4, (64,)),
    "nodes": (4, (None, 3)),
    "leaves": (4, (None, 2)),
    "layers": (4, (None, 2)),
    "first_weights": (2, (None, None, None, 2)),
    "constant_weights": (2, (None, None)),
    "position_biases": (2, (64, None)),
    "weights": (2, (None,)),
    "biases": (4, (None,)),
    "readout": (2, (None, None)),
    "preconditioner": (2, (None, None)),
    "adaptation": (4, (4,)),
}


@cache
def load(number: int) -> Model:
    """The shipped model that a .srj file names."""
    try:
        return parse((FOLDER / f"{number}.srm").read_bytes())
    except FileNotFoundError:
        raise UnsupportedError(f"coded with model {number}; upgrade srjpeg to read it") from None


def body(model: Model) -> bytes:
    """The content of a model file before deflation."""
    parts = []
    for network in model.first + model.later:
        for name, (size, shape) in _SHAPES.items():
            owner = network if hasattr(network, name) else network.spec
            array = np.asarray(getattr(owner, name), f"<i{size}")
            free = [n for n, fixed in zip(array.shape, shape, strict=True) if fixed is None]
            parts.append(np.array(free, "<u4").tobytes())
            # All low bytes, then all high bytes: deflate then sees that the high ones hardly vary.
            parts.append(array.reshape(-1).view(np.uint8).reshape(-1, size).T.tobytes())
    return b"".join(parts)


def parse(data: bytes) -> Model:
    """Read a model file. The kernel checks the tables that only it reads."""
    if not data.startswith(MAGIC):
        raise DamagedError("damaged model: not a model file")
    inflater = zlib.decompressobj()
    try:
        arrays = _arrays(inflater.decompress(data[len(MAGIC) :], MAX_BYTES))
        networks = tuple(_network(arrays) for _ in range(2 * len(Pass)))
    except (zlib.error, ValueError) as error:
        raise DamagedError(f"damaged model: {error}") from None
    if not inflater.eof:
        raise DamagedError("damaged model: cut short")
    return Model(networks[: len(Pass)], networks[len(Pass) :])


def _arrays(data: bytes) -> Iterator[NDArray[Any]]:
    at = 0
    while True:
        for size, template in _SHAPES.values():
            free = np.frombuffer(data, "<u4", template.count(None), at).tolist()
            at += 4 * len(free)
            shape = [free.pop(0) if fixed is None else fixed for fixed in template]
            count = math.prod(shape)
            if count > len(data):
                raise ValueError("an array is longer than the file")
            lanes = np.frombuffer(data, np.uint8, size * count, at).reshape(size, count)
            at += size * count
            yield np.stack(list(lanes), 1).view(f"<i{size}").astype(f"i{size}").reshape(shape)


def _network(arrays: Iterator[NDArray[Any]]) -> Network:
    spec = NetworkSpec(int(next(arrays)), *(next(arrays) for _ in fields(NetworkSpec)[1:]))
    network = Network(spec, *(next(arrays) for _ in fields(Network)[1:]))
    constants, width = spec.constants[:, 0], network.position_biases.shape[1]
    if not (
        len(network.layers)
        and network.layers[0, 0] == width <= 256
        and 0 <= network.layers[0, 1] <= 24
        and network.constant_weights.shape == (len(constants), width)
        and len(constants) <= 64
        and ((constants >= 0) & (constants < CONSTANTS)).all()
    ):
        raise ValueError("the first layer does not fit its constants")
    return network
