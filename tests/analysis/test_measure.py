import io
from dataclasses import replace

import numpy as np
import pytest
import scipy.stats
from PIL import Image

import srjpeg
from srjpeg.analysis import pictures
from srjpeg.analysis.measure import measure
from srjpeg.analysis.methods import Outcome
from srjpeg.analysis.quantised import prepare
from srjpeg.analysis.settings import METHODS, Quantiser, Settings
from srjpeg.base.coefficients import signed_cells

QUICK = Settings(iterations=20, cascades=2)


@pytest.fixture(scope="module")
def image(photo):
    return prepare(photo, Quantiser(75), "420")


def last_result(image, method):
    return list(measure("photo", image, method, QUICK))[-1][0]


def through_pillow(samples, **settings):
    file = io.BytesIO()
    Image.fromarray(samples).save(file, "JPEG", **settings)
    return np.asarray(Image.open(file), float)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"raw", "clare"}))
def test_entropy_is_that_of_the_share_of_errors(image, method):
    result = last_result(image, method)
    bits = scipy.stats.entropy([result.correct, 1 - result.correct], base=2)
    assert result.signs == sum(np.count_nonzero(plane.levels[..., 1:]) for plane in image.planes)
    assert result.entropy_bits_per_sign == pytest.approx(bits)
    assert result.entropy_bits_per_pixel == pytest.approx(bits * result.signs / (151 * 139))
    assert result.psnr_loss == 0


@pytest.mark.parametrize("method", ["fienup", "learned"])
def test_coded_bits_are_what_real_files_differ_by(photo, image, method):
    solver = {"cascades": 2, "iterations": 20} if method == "fienup" else {}
    raw = srjpeg.encode(photo, quality=75, signs="raw")
    retrieved = srjpeg.encode(photo, quality=75, signs=method, **solver)
    saved = last_result(image, "raw").coded_bits_per_pixel
    saved -= last_result(image, method).coded_bits_per_pixel
    assert saved * 151 * 139 / 8 == pytest.approx(len(raw) - len(retrieved), abs=16)


def test_format_2_retrieves_a_photos_signs_but_not_random_ones(image):
    result = last_result(image, "format-2")
    assert result.correct > 0.65
    assert result.coded_bits_per_sign < result.entropy_bits_per_sign
    random = np.random.default_rng(0)
    planes = tuple(p.with_signs(random.random(p.levels.shape) < 0.5) for p in image.planes)
    result = last_result(replace(image, planes=planes), "format-2")
    assert result.correct == pytest.approx(0.5, abs=0.03)
    assert result.coded_bits_per_sign > 0.99


def test_hiding_saves_bits_and_costs_psnr(image):
    result = last_result(image, "clare")
    assert 0.75 < result.entropy_bits_per_sign < 0.95
    assert result.psnr == pytest.approx(last_result(image, "raw").psnr - result.psnr_loss)
    assert result.psnr_loss > 0


def test_psnr_is_that_of_pillows_jpeg(photo):
    gray = np.ascontiguousarray(photo[..., 1])
    expected = 10 * np.log10(255**2 / np.square(through_pillow(gray, quality=40) - gray).mean())
    found = last_result(prepare(gray, Quantiser(40), "420"), "raw").psnr
    assert found == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_a_picture_without_signs_has_no_shares(method):
    result = last_result(prepare(np.full((1, 1, 3), 128, np.uint8), Quantiser(50), "420"), method)
    assert (result.signs, result.entropy_bits_per_pixel) == (0, 0)
    assert result.correct is result.coded_bits_per_sign is result.psnr is None


@pytest.mark.parametrize("subsampling", ["420", "422", "444"])
def test_the_jpeg_picture_is_what_pillow_shows(photo, subsampling):
    expected = through_pillow(photo, quality=50, subsampling=":".join(subsampling))
    found = np.asarray(pictures.decoded(prepare(photo, Quantiser(50), subsampling)))
    assert np.abs(found - expected).mean() < 0.7


@pytest.mark.parametrize("block_size", [4, 8, 16, 32])
def test_the_finest_step_gives_the_photo_back(photo, block_size):
    image = prepare(photo, Quantiser(step=1, block_size=block_size), "444")
    assert np.abs(np.asarray(pictures.decoded(image), float) - photo).mean() < 1


def test_one_block_of_wrong_signs_shows_there_alone(photo):
    image = prepare(np.ascontiguousarray(photo[..., 1]), Quantiser(90), "420")
    negative = image.planes[0].levels < 0
    negative[2, 5] ^= signed_cells(image.planes[0].levels)[2, 5]
    outcome = Outcome(image.planes, [negative], 0, 0)
    block = np.zeros(photo.shape[:2], bool)
    block[16:24, 40:48] = True
    marked = np.asarray(pictures.wrong_signs(image, outcome))
    assert np.array_equal(marked[..., 0] != marked[..., 1], block)
    changed = np.asarray(pictures.before_correction(image, outcome)) != pictures.decoded(image)
    assert changed[block].any()
    assert not changed[~block].any()


def test_the_plot_has_a_sorted_curve_per_method(photo):
    pytest.importorskip("matplotlib")
    from srjpeg.analysis import plot

    images = [prepare(photo, Quantiser(quality), "420") for quality in (80, 20)]
    results = [last_result(image, method) for image in images for method in ("raw", "fienup")]
    (axes,) = plot.draw(results).axes
    assert [line.get_label() for line in axes.lines] == ["raw", "fienup-2"]
    raw_bits = [results[index].signs / (151 * 139) for index in (2, 0)]
    assert axes.lines[0].get_xydata().T.tolist() == [[20, 80], raw_bits]
