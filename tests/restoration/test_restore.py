import io

import numpy as np
import pytest
from PIL import Image

from srjpeg import jpeg, restoration, tuning
from srjpeg.base.coefficients import Coefficients, Component, Layout
from srjpeg.errors import UnsupportedError
from srjpeg.restoration import MODELS, ORDINARY, TUNED, _kernel, reference, restore

SAMPLINGS = [
    [(1, 1)],
    [(1, 1), (1, 1), (1, 1)],
    [(2, 2), (1, 1), (1, 1)],
    [(4, 1), (1, 1), (2, 1)],
    [(1, 3), (1, 1), (1, 1)],
    [(1, 1), (2, 2), (2, 2)],
]


def noise(width, height, sampling, limit=1, step=12):
    layout = Layout(width, height, tuple(Component(*pair, (step,) * 64) for pair in sampling))
    picture, random = Coefficients.zeros(layout), np.random.default_rng(0)
    for plane in picture.planes:
        plane[:] = random.integers(-limit, limit + 1, plane.shape)
        plane *= random.random(plane.shape) < 0.1
    return picture


def gain(image, **settings):
    """In dB, over libjpeg's pixels."""
    file = io.BytesIO()
    image.save(file, "JPEG", **settings)
    restored = restore(jpeg.read_coefficients(file.getvalue()), ORDINARY)
    return psnr(image, restored) - psnr(image, Image.open(file))


def psnr(original, shown):
    return -10 * np.log10(np.mean((np.asarray(original, float) - np.asarray(shown)) ** 2) / 255**2)


@pytest.fixture(scope="module")
def photo(testdata):
    return Image.open(testdata / "astronaut.png").convert("RGB")


@pytest.mark.parametrize("subsampling", ["4:4:4", "4:2:2", "4:2:0"])
def test_a_photo_comes_out_closer_to_the_original(photo, subsampling):
    assert gain(photo, quality=30, subsampling=subsampling) > 0.7
    assert gain(photo, quality=75, subsampling=subsampling) > 0.5


def test_gray_gains_too(photo):
    assert gain(photo.convert("L"), quality=30) > 0.7


@pytest.mark.parametrize("name", ["astronaut", "coffee", "rings", "shapes"])
def test_fine_quantisation_is_not_harmed(testdata, name):
    assert gain(Image.open(testdata / f"{name}.png").convert("RGB"), quality=95) > -0.05


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize("kind", ["stripes", "gradient", "dither", "noise"])
def test_a_finely_quantised_pattern_is_left_alone(photo, kind, mode):
    y, x = np.indices((64, 96))
    pattern = {
        "stripes": 255 * (x % 2),
        "gradient": (x + y) // 3,
        "dither": np.asarray(photo.convert("1").convert("L"))[:64, :96],
        "noise": np.random.default_rng(0).integers(256, size=x.shape),
    }[kind]
    image = Image.fromarray(pattern.astype(np.uint8)).convert(mode)
    file = io.BytesIO()
    image.save(file, "JPEG", quality=95)
    assert np.array_equal(
        restore(jpeg.read_coefficients(file.getvalue()), ORDINARY), Image.open(file)
    )


def test_blocks_that_are_left_alone_have_libjpegs_colours():
    colours = np.random.default_rng(0).integers(256, size=(24, 24, 3), dtype=np.uint8)
    file = io.BytesIO()
    Image.fromarray(colours.repeat(8, 0).repeat(8, 1)).save(file, "JPEG", quality=95, subsampling=0)
    restored = restore(jpeg.read_coefficients(file.getvalue()), ORDINARY)
    assert np.array_equal(restored, Image.open(file))


def test_restoration_starts_from_libjpegs_samples(kernel, photo):
    file = io.BytesIO()
    photo.convert("L").save(file, "JPEG", quality=60)
    shown = unrestored(jpeg.read_coefficients(file.getvalue()))
    assert np.array_equal(shown[..., 0], Image.open(file))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("level", [0, 77, 255])
def test_a_flat_background_stays_exact(model, level):
    image = Image.new("L", (64, 64), level)
    image.paste(160, (3, 3, 13, 13))
    file = io.BytesIO()
    image.save(file, "JPEG", quality=75)
    assert (restore(jpeg.read_coefficients(file.getvalue()), model)[24:] == level).all()


def test_a_tuned_picture_gains(photo):
    picture = tuning.quantise(np.asarray(photo), 50)
    assert psnr(photo, restore(picture, TUNED)) > psnr(photo, unrestored(picture)) + 0.5


def unrestored(picture):
    _, planes = restoration.inputs.unpack(picture)
    rgb = np.empty((*planes.shape[1:], 3), np.uint8)
    reference.to_rgb(planes, rgb)
    return rgb[: picture.layout.height, : picture.layout.width]


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_windows_leave_no_seams(monkeypatch, sampling):
    picture = noise(171, 149, sampling)
    whole = restore(picture, ORDINARY)
    monkeypatch.setattr(restoration, "SIDE", 60)
    assert np.array_equal(restore(picture, ORDINARY, threads=3), whole)


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("size", [(1, 1), (9, 2), (3, 33)])
def test_any_size(size, sampling):
    colours = (3,) if len(sampling) == 3 else ()
    assert restore(noise(*size, sampling), TUNED).shape == (*size[::-1], *colours)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("limit", "step"), [(2, 12), (32767, 65535), (3, 0)])
def test_the_plain_version_gives_the_same_pixels(kernel, monkeypatch, model, limit, step):
    picture = noise(41, 19, SAMPLINGS[2], limit, step)
    compiled = restore(picture, model)
    for name in "inverse_dct", "describe", "convolve", "correct", "to_rgb":
        plain = getattr(reference, name)
        monkeypatch.setattr(_kernel, name, lambda _, *given, plain=plain: plain(*given))
    assert np.array_equal(restore(picture, model), compiled)


@pytest.mark.parametrize("sampling", [[(1, 1)] * 2, [(1, 1)] * 4, [(3, 1), (2, 1), (2, 1)]])
def test_other_layouts_are_refused(sampling):
    with pytest.raises(UnsupportedError, match="can be restored"):
        restore(noise(8, 8, sampling), ORDINARY)


def test_an_unknown_model_is_refused():
    with pytest.raises(UnsupportedError, match="model 2 is unknown"):
        restore(noise(8, 8, SAMPLINGS[0]), 2)
