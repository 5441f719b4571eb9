import numpy as np
import pytest

from srjpeg import jpeg
from srjpeg.base.coefficients import Coefficients, Component, Layout


@pytest.fixture(scope="session")
def pictures(testdata):
    """Small pictures that between them take every path of the engine."""
    photo = jpeg.read_coefficients((testdata / "coffee.jpg").read_bytes())
    components = photo.layout.components
    crop = tuple(
        plane[9 * c.vertical : 11 * c.vertical, 20 * c.horizontal : 23 * c.horizontal].copy()
        for plane, c in zip(photo.planes, components, strict=True)
    )
    random = np.random.default_rng(5)

    def noise(width, height, sampling, step, density, limit):
        steps = tuple(random.integers(0, step + 1, 64).tolist())
        layout = Layout(width, height, tuple(Component(h, v, steps) for h, v in sampling))
        picture = Coefficients.zeros(layout)
        for plane in picture.planes:
            values = random.integers(-limit, limit, plane.shape, endpoint=True)
            plane[:] = values.clip(max=32767) * (random.random(plane.shape) < density)
            plane[0, 0, :3] = -limit
        return picture

    wide = noise(8 * 131, 8, [(1, 1)], 20, 0.9, 9)
    wide.planes[0][..., 3:] = 0
    return {
        "photo": Coefficients(Layout(48, 32, components), crop),
        "extreme": noise(24, 16, [(3, 2), (1, 1), (2, 1), (1, 1)], 65535, 0.08, 32768),
        "wider than a batch": wide,
    }
