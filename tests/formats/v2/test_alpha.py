import io
import zlib
from contextlib import suppress

import numpy as np
import pytest
from PIL import Image

from srjpeg.errors import DamagedError
from srjpeg.formats.v2 import alpha
from srjpeg.formats.v2.alpha import _kernel, reference

Y, X = np.mgrid[:96, :131]
RADIUS = np.hypot(X - 60, Y - 50)
NOISE = np.random.default_rng(1).integers(0, 256, X.shape)
PLANES = {
    name: np.asarray(values).astype(np.uint8)
    for name, values in {
        "opaque": np.full(X.shape, 255),
        "cut-out": 255 * np.clip(40 - RADIUS, 0, 1),
        "shadow": np.clip(300 - 5 * RADIUS, 0, 255),
        "ramp": X,
        "pattern": NOISE[Y % 9, X % 7],
        "noise": NOISE,
        "dot": [[7]],
        "column": NOISE[:, :1],
        "too wide for WebP": [np.arange(17_000) // 70],
        "wide noise": np.random.default_rng(2).integers(0, 256, (1, 17_000)),
    }.items()
}


@pytest.mark.parametrize("name", PLANES)
def test_is_exact_and_smaller_than_webp(name):
    plane, webp = PLANES[name], io.BytesIO()
    data = alpha.encode(plane)
    assert np.array_equal(alpha.decode(memoryview(data), *plane.shape[::-1]), plane)
    assert len(data) <= 1 + plane.size
    if plane.shape[1] < 16_384:
        Image.fromarray(plane).save(webp, "WEBP", lossless=True)
        assert len(data) <= webp.tell() - 24


def test_kernel_matches_the_plain_version_and_the_format():
    plane = np.vstack([PLANES[name][40:50, :50] for name in ("cut-out", "shadow", "ramp")])
    plane[12:15, 5:30] = PLANES["noise"][:3, :25] // 8
    stream = np.empty(plane.size, np.uint8)
    data = stream[: _kernel.code(plane, 50, stream, False)].tobytes()
    assert data == reference.encode(plane)
    assert zlib.crc32(alpha.encode(PLANES["shadow"])) == 0xF0ECB53C


@pytest.mark.parametrize("name", ["cut-out", "pattern"])
def test_damage_gives_an_error_or_a_plane_of_the_right_size(name):
    data, rng = alpha.encode(PLANES[name]), np.random.default_rng(3)
    assert data[0] == (name == "pattern")
    for bad in (b"", data[:1], data[: len(data) // 2], b"\2" + data, b"\3" + data[1:]):
        with pytest.raises(DamagedError):
            alpha.decode(bad, 131, 96)
    for _ in range(20):
        changed = bytearray(data)
        changed[rng.integers(1, len(data))] ^= 1 << rng.integers(8)
        with suppress(DamagedError):
            assert alpha.decode(changed, 131, 96).shape == (96, 131)
