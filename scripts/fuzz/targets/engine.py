"""Any bytes decode as a tile's stream or are called damaged; any coefficients come back.

An input is settings, and then a stream or the values. The fastest kernel encodes, and any decodes.
"""

import contextlib
import os
from collections.abc import Iterator

import numpy as np

from scripts.fuzz import samples
from srjpeg import jpeg
from srjpeg.base.coefficients import Coefficients, Component, Layout
from srjpeg.errors import DamagedError
from srjpeg.formats.v2 import engine
from srjpeg.native import simd

KERNELS = ("srjpeg.formats.v2.engine._kernel",)
SETTINGS = 12
STREAMS = (engine.encode_dc, engine.decode_dc), (engine.encode_ac, engine.decode_ac)
COMPONENTS = (1, 1, 1, 2, 2, 2, 3, 4)  # a run's time goes with their number


def seeds() -> Iterator[bytes]:
    """Of every model, both streams, and both ways."""
    photo = jpeg.read_coefficients(samples.small_jpeg(quality=90)).planes[0]
    values = photo.astype(np.int8).tobytes()[:300]
    for index, model in enumerate(engine.MODELS):
        for stream, (encode, _) in enumerate(STREAMS):
            for shape in ([0, 66, 0, 0, 0, 0, 0], [3, 2, 3, 5, 0, 0, 0], [6, 1, 1, 1, 0, 0, 0]):
                settings = bytes([index, index + stream, 3, 1, *shape])
                picture = _picture(b"\0" + settings, values)
                yield bytes([stream + 2]) + settings + values
                coded = encode(picture.planes, picture.layout.components, model)
                yield bytes([stream]) + settings + coded


def run(data: bytes) -> None:
    settings, rest = data[:SETTINGS], data[SETTINGS:]
    if len(settings) < SETTINGS:
        return
    (encode, decode), is_values = STREAMS[settings[0] % 2], settings[0] & 2
    model = engine.MODELS[settings[1] % len(engine.MODELS)]
    picture = _picture(settings, rest)
    components, decoded = picture.layout.components, Coefficients.zeros(picture.layout).planes
    for theirs, ours in zip(picture.planes, decoded, strict=True):
        if decode is engine.decode_ac:
            ours[..., 0] = theirs[..., 0]
        else:
            theirs[..., 1:] = 0

    os.environ["SRJPEG_SIMD"] = simd.available()[-1]
    stream = encode(picture.planes, components, model) if is_values else rest
    os.environ["SRJPEG_SIMD"] = simd.available()[settings[2] % len(simd.available())]
    exact = np.frombuffer(stream, np.uint8).copy().data  # so that no byte lies past its end
    if is_values:
        decode(exact, decoded, components, model)
        assert all(map(np.array_equal, picture.planes, decoded))
    else:
        with contextlib.suppress(DamagedError):
            decode(exact, decoded, components, model)


def _picture(settings: bytes, values: bytes) -> Coefficients:
    flags, _, _, step, slope, count, across, down, *samplings = settings
    components = tuple(
        Component(
            1 + sampling % 4,
            1 + sampling // 4 % 4,
            tuple((step + slope * k << sampling // 16) % 65536 for k in range(64)),
        )
        for sampling in samplings[: COMPONENTS[count % len(COMPONENTS)]]
    )
    # More than a run of 32 blocks across or down, but not both.
    columns, rows = 1 + across % 70, 1 + down % 70
    rows = min(rows, 140 // columns)
    layout = Layout(8 * columns, 8 * rows, components)
    numbers = np.frombuffer(2 * values + bytes(2), np.int16 if flags & 4 else np.int8)
    planes = (np.resize(numbers, layout.shape(c)).astype(np.int16) for c in components)
    return Coefficients(layout, tuple(planes))
