import io

import numpy as np
import pytest
from PIL import Image
from scipy.fft import dctn

from srjpeg import jpeg, pixels
from srjpeg.base.options import Options
from srjpeg.pixels import _transform
from srjpeg.pixels.transform import quantised_blocks, spectra


def scan_of(data):
    return data[data.index(b"\xff\xda") :]


def assert_same_as_libjpeg(image, quality, subsampling):
    """Equal scans under the standard Huffman tables mean equal coefficients, padding included."""
    keywords = {} if image.mode == "L" else {"subsampling": subsampling}
    theirs = io.BytesIO()
    image.save(theirs, "JPEG", quality=quality, **keywords)
    picture = pixels.read(image, Options(quality, subsampling and subsampling.replace(":", "")))
    ours = jpeg.standard_jpeg(picture.coefficients, picture.segments)
    assert scan_of(ours) == scan_of(theirs.getvalue()), (image.size, quality, subsampling)


@pytest.mark.parametrize("subsampling", ["4:2:0", "4:2:2", "4:4:4", None])
def test_coefficients_are_libjpegs_at_any_size_and_quality(subsampling, kernel):
    random = np.random.default_rng(1)
    sizes = [(1, 1), (8, 8), (16, 16), (2049, 66), (20, 6600), *random.integers(1, 50, (20, 2))]
    for width, height in sizes:
        shape = (height, width, 3) if subsampling else (height, width)
        extremes = random.integers(0, 2, shape) * 255
        samples = extremes if width % 3 == 0 else random.integers(0, 256, shape)
        quality = 100 if height % 2 else int(random.integers(1, 100))
        assert_same_as_libjpeg(Image.fromarray(samples.astype(np.uint8)), quality, subsampling)


@pytest.mark.parametrize("quality", [20, 50, 75, 90])
def test_coefficients_of_a_photo_are_libjpegs(testdata, quality):
    with Image.open(testdata / "coffee.png") as photo:
        assert_same_as_libjpeg(photo, quality, "4:2:0")


@pytest.mark.parametrize("size", [(65_500, 1), (1, 65_500)])
def test_the_longest_side_that_libjpeg_allows_works(shapes, size):
    assert_same_as_libjpeg(shapes.resize(size), 75, "4:2:0")


def plain_spectra(samples, channel, cell):
    """The kernel's job by the textbook, in floats and without any rounding."""
    red, green, blue = np.moveaxis(samples.astype(float), 2, 0)
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    plane = (luma - 128, (blue - luma) / 1.772, (red - luma) / 1.402)[channel]
    cells = plane.reshape(-1, 8, cell[1], plane.shape[1] // (8 * cell[0]), 8, cell[0])
    blocks = cells.mean(axis=(2, 5)).transpose(0, 2, 1, 3)
    return dctn(blocks, axes=(2, 3), norm="ortho").reshape(*blocks.shape[:2], 64)


@pytest.mark.parametrize("cell", [(1, 1), (2, 1), (2, 2)])
@pytest.mark.parametrize("channel", range(3))
def test_the_kernel_differs_from_the_plain_version_only_by_rounding(channel, cell):
    samples = np.random.default_rng(3).integers(0, 256, (32, 48, 3), np.uint8)
    steps = tuple(range(1, 65))
    values = quantised_blocks(samples, channel, cell, steps) * np.array(steps)
    assert (np.abs(values - plain_spectra(samples, channel, cell)) < np.divide(steps, 2) + 4).all()


@pytest.mark.parametrize("cell", [(1, 1), (2, 1), (2, 2)])
@pytest.mark.parametrize("channel", range(3))
def test_unquantised_spectra_are_the_plain_versions(channel, cell, kernel):
    samples = np.random.default_rng(3).integers(0, 256, (32, 43, 3), np.uint8)
    expected = plain_spectra(np.pad(samples, ((0, 0), (0, 5), (0, 0)), "edge"), channel, cell)
    assert np.abs(spectra(samples, channel, cell) - expected).max() < 0.02
    gray = samples[:, :32, 0]
    expected = plain_spectra(np.dstack([gray] * 3), 0, cell)
    assert np.abs(spectra(gray, 0, cell) - expected).max() < 0.02


@pytest.mark.parametrize(
    ("shape", "step", "blocks"), [((9, 8), 1, 2), ((8, 8), 0, 1), ((8, 8), 1, 2)]
)
def test_the_kernel_refuses_arrays_that_do_not_fit(shape, step, blocks):
    steps, out = np.full(64, step, np.uint16), np.empty((blocks, 64), np.int16)
    with pytest.raises(ValueError, match="do not fit"):
        _transform.transform(0, np.zeros((8, 8), np.uint8), shape, 0, (1, 1), steps, out)
