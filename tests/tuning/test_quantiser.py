import io
import shutil
import subprocess
import weakref

import numpy as np
import pytest
from PIL import Image

import srjpeg
from srjpeg import jpeg, tuning
from srjpeg.pixels import loader, transform
from srjpeg.tuning import clipping, importance, model, picture, plan, sparse


@pytest.fixture(scope="module")
def photo(testdata):
    return Image.open(testdata / "astronaut.png").convert("RGB").resize((160, 160))


def error(image, original):
    return np.mean((np.asarray(image, float) - np.asarray(original)) ** 2)


def curve(image, qualities, **options):
    files = [srjpeg.encode(image, quality=quality, **options) for quality in qualities]
    return np.log([[len(data), error(srjpeg.decode(data), image)] for data in files]).T


def shown(coefficients):
    return Image.open(io.BytesIO(jpeg.standard_jpeg(coefficients, b"")))


def test_size_rises_and_error_falls_with_quality(photo):
    sizes, errors = curve(photo, [1, 5, *range(10, 100, 10), 95, 98, 100], tune=True)
    assert (np.diff(sizes) > 0).all()
    assert (np.diff(errors) < 0).all()


@pytest.mark.parametrize("tolerance", [-1, 0, 1])
def test_steps_shrink_with_quality_whatever_the_picture(tolerance):
    octaves, spreads = model.load().octaves
    assert (np.diff(octaves + tolerance * spreads) < 0).all()


def test_a_picture_that_libjpeg_suits_badly_needs_less_to_match_it(photo, testdata):
    drawing, gray = Image.open(testdata / "shapes.png").convert("RGB"), photo.convert("L")
    samples = ([importance.analyse(np.asarray(image))] for image in (drawing, gray))
    coarse, fine = (plan.scale(sample, 75, model.load()) for sample in samples)
    assert coarse > 1.2 * fine


@pytest.mark.parametrize("name", ["astronaut.png", "shapes.png"])
@pytest.mark.parametrize("mode", ["RGB", "L"])
def test_fewer_bytes_for_the_same_error(name, mode, testdata):
    image = Image.open(testdata / name).convert(mode).resize((128, 128))
    plain_sizes, plain_errors = curve(image, [100, 95, 85, 60, 30, 10])
    sizes, errors = curve(image, [30, 60], tune=True)
    assert (sizes < np.interp(errors, plain_errors, plain_sizes) - 0.05).all()


@pytest.mark.parametrize("size", [(1, 1), (7, 9), (17, 33), (530, 3)], ids=str)
@pytest.mark.parametrize("subsampling", ["444", "422", "420"])
def test_any_size_and_sampling(size, subsampling, photo):
    image = photo.crop((70, 30, 74, 34)).resize(size)
    coefficients = tuning.quantise(np.asarray(image), 90, subsampling)
    assert error(shown(coefficients), image) < 12


@pytest.mark.parametrize("quality", [60, 100])
def test_extreme_pictures_stay_within_baseline_jpeg(quality):
    rng = np.random.default_rng(0)
    stripes = np.tile(np.arange(32) // 4 % 2, (32, 1))
    for bits in rng.integers(0, 2, (32, 32, 3)), stripes, 0 * stripes, 0 * stripes + 1:
        samples = (255 * bits).astype(np.uint8)
        coefficients = tuning.quantise(samples, quality)
        assert error(shown(coefficients), samples) < {60: 1000, 100: 1}[quality]


def test_a_large_picture_is_planned_on_patches_whatever_the_threads(photo, monkeypatch):
    whole = srjpeg.encode(photo, quality=60, tune=True)
    for name, value in {"SAMPLE_PIXELS": 999, "WINDOW_SIDE": 64, "PATCHES": 4}.items():
        monkeypatch.setattr(picture, name, value)
    one, many = (srjpeg.encode(photo, quality=60, tune=True, jobs=jobs) for jobs in (1, 3))
    assert one == many != whole
    assert len(one) == pytest.approx(len(whole), rel=0.1)
    assert error(srjpeg.decode(one), photo) < 1.2 * error(srjpeg.decode(whole), photo)


def test_overshoot_is_invisible_and_makes_text_sparser():
    page = np.full((16, 16), 255, np.uint8)
    page[2:14, 3], page[5, 3:13], page[9:12, 10] = 0, 0, 120
    exact, steps = transform.spectra(page, 0, (1, 1)), np.full(64, 20, np.float32)
    moved = clipping.overshoot(exact, page, steps)
    pixels = (moved @ clipping._INVERSE).reshape(2, 2, 8, 8).swapaxes(1, 2).reshape(16, 16)
    assert np.allclose(np.clip(pixels + 128, 0, 255), page, atol=0.5)
    assert abs(moved[..., 1:]).sum() < abs(exact[..., 1:]).sum()


@pytest.mark.skipif(not shutil.which("djpeg"), reason="needs libjpeg's djpeg")
def test_djpeg_opens_the_exported_file(photo):
    data = srjpeg.encode(photo, quality=50, tune=True)
    run = subprocess.run(["djpeg"], input=srjpeg.decode_jpeg(data), capture_output=True, check=True)
    assert not run.stderr
    assert error(Image.open(io.BytesIO(run.stdout)), srjpeg.decode(data, restore=False)) < 0.5


def test_the_image_is_freed_before_the_coefficients_are_unpacked(testdata, monkeypatch):
    images, alive, load, unpack = [], [], loader._from_file, sparse.unpack

    def watched_load(*arguments):
        frame = load(*arguments)
        images.append(weakref.ref(frame.image))
        return frame

    def watched_unpack(*arguments):
        alive.extend(image() is not None for image in images)
        return unpack(*arguments)

    monkeypatch.setattr(loader, "_from_file", watched_load)
    monkeypatch.setattr(sparse, "unpack", watched_unpack)
    srjpeg.encode(testdata / "shapes.png", tune=True)
    assert alive == [False]


def test_allowing_for_restoration_brings_the_restored_picture_closer(photo, monkeypatch):
    size, with_feedback = curve(photo, [50], tune=True)
    monkeypatch.setattr(picture.feedback, "targets", lambda spectra, *_: spectra)
    sizes, errors = curve(photo, [60, 50, 40], tune=True)
    assert size < np.interp(with_feedback, errors, sizes)
