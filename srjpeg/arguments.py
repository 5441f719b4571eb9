"""Check the public functions' arguments, and turn them into what the codec takes."""

from __future__ import annotations

import io
import operator
import os
import sys
from typing import IO, TYPE_CHECKING, Any, BinaryIO, TypeAlias, cast

from srjpeg.base.options import (
    BEST_MODEL,
    DEFAULT_MODEL,
    FAST_MODEL,
    SIGN_METHODS,
    SUBSAMPLINGS,
    Coding,
    Resources,
    all_cores,
)
from srjpeg.errors import TooLargeError

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from PIL import Image

File: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]


def integer(name: str, value: int, lowest: int, highest: int | None = None) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    number = operator.index(value)
    if number < lowest or (highest is not None and number > highest):
        bounds = f"at least {lowest}" if highest is None else f"from {lowest} to {highest:,}"
        raise ValueError(f"{name} must be {bounds}, not {number}")
    return number


def subsampling(value: str) -> str:
    return _choice("subsampling", str(value).replace(":", ""), SUBSAMPLINGS)


def colour(value: tuple[int, int, int]) -> tuple[int, int, int]:
    if not isinstance(value, tuple | list) or len(value) != 3:
        raise TypeError(f"background must be (red, green, blue), not {value!r}")
    red, green, blue = (integer("background", level, 0, 255) for level in value)
    return red, green, blue


def parity(percent: float) -> float | None:
    if isinstance(percent, bool) or not hasattr(percent, "__float__"):
        raise TypeError(f"parity must be a number, not {percent!r}")
    if percent and not 0.1 <= percent <= 100:
        raise ValueError(f"parity must be from 0.1 to 100 percent, not {percent}")
    return float(percent) or None


def coding(signs: str | None, cascades: int, iterations: int, best: bool, fast: bool) -> Coding:
    cascades, iterations = integer("cascades", cascades, 1), integer("iterations", iterations, 1)
    if best and fast:
        raise ValueError("`fast` cannot be used with `best`")
    model = BEST_MODEL if best else FAST_MODEL if fast else DEFAULT_MODEL
    method = None if signs is None else _choice("signs", signs, SIGN_METHODS)
    try:
        return Coding(model, method, cascades, iterations)
    except TooLargeError as error:
        raise ValueError(f"cascades times iterations gives {error}") from None


def resources(jobs: int | None, max_pixels: int) -> Resources:
    cores = all_cores() if jobs is None else integer("jobs", jobs, 1)
    return Resources(cores, integer("max_pixels", max_pixels, 1))


def picture_or_bytes(
    source: File | Image.Image | NDArray[Any],
) -> bytes | Image.Image | NDArray[Any]:
    # Whoever holds an image or an array has imported its module; nobody else should have to.
    for module, name in (("PIL.Image", "Image"), ("numpy", "ndarray")):
        if isinstance(source, getattr(sys.modules.get(module), name, ())):
            return cast("Image.Image | NDArray[Any]", source)
    return contents(cast(File, source))


def contents(source: File) -> bytes:
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return file.read()
    data = source.read() if hasattr(source, "read") else source
    if not isinstance(data, bytes | bytearray | memoryview):
        raise TypeError(f"expected a path, bytes or a binary file, not {type(source).__name__}")
    return bytes(data)


def seekable(source: File) -> BinaryIO:
    """A file of its own, which the caller closes. One on disk is not read ahead."""
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        return open(source, "rb")
    return io.BytesIO(contents(source))


def _choice(name: str, value: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value
