import io

import numpy as np
import pytest
from PIL import Image

import srjpeg
from srjpeg import codec, container, jpeg
from srjpeg.base.options import Options, Resources


@pytest.fixture(scope="module")
def photo(testdata):
    return Image.open(testdata / "coffee.png").resize((96, 64))


def saved(image, **options):
    out = io.BytesIO()
    image.save(out, "JPEG", **options)
    return out.getvalue()


def error(image, photo):
    return np.mean((np.asarray(image, float) - np.asarray(photo)) ** 2)


@pytest.mark.parametrize("options", [{}, {"tune": True}, {"parity": 50}, {"signs": "raw"}], ids=str)
def test_max_bytes_gives_the_highest_quality_that_fits(options, photo):
    data = srjpeg.encode(photo, max_bytes=1200, **options)
    quality = srjpeg.info(data).quality
    assert data == srjpeg.encode(photo, quality=quality, **options)
    assert len(data) <= 1200 < len(srjpeg.encode(photo, quality=quality + 1, **options))


def test_max_bytes_heeds_a_ceiling_and_fails_if_nothing_fits(photo):
    assert srjpeg.info(srjpeg.encode(photo, max_bytes=10**6, quality=40)).quality == 40
    assert srjpeg.info(srjpeg.encode(photo, max_bytes=10**6)).quality == 100
    with pytest.raises(srjpeg.TooLargeError, match="nothing fits in 30 bytes"):
        srjpeg.encode(photo, max_bytes=30)


def test_max_bytes_keeps_a_jpeg_exact_if_that_fits(photo):
    original = saved(photo, quality=90)
    size = len(srjpeg.encode(original))
    assert srjpeg.decode_jpeg(srjpeg.encode(original, max_bytes=size)) == original
    with pytest.warns(srjpeg.SrjpegWarning, match="loses quality"):
        assert len(srjpeg.encode(original, max_bytes=size - 1)) < size


def test_a_tuned_file_is_restored_and_exports_optimal_huffman_tables(photo):
    data = srjpeg.encode(photo, quality=50, tune=True)
    header, exported = srjpeg.info(data), srjpeg.decode_jpeg(data)
    assert (header.tuned, header.quality, header.subsampling) == (True, 50, "444")
    plain = Image.open(io.BytesIO(exported))
    assert np.array_equal(srjpeg.decode(data, restore=False), plain)
    assert error(srjpeg.decode(data), photo) < error(plain, photo)
    picture = jpeg.read_coefficients(exported)
    assert exported.endswith(jpeg.standard_jpeg(picture, b"", optimise=True)[2:])
    assert len(data) - sum(map(len, container.read(data, 9999).pictures[0].tiles[0])) < 90


@pytest.mark.parametrize("signs", ["raw", None])
def test_any_file_is_restored_on_request(signs, photo):
    data = srjpeg.encode(saved(photo, quality=30), signs=signs)
    assert error(srjpeg.decode(data, restore=True), photo) < error(srjpeg.decode(data), photo)


@pytest.mark.parametrize(("mode", "options"), [("CMYK", {}), ("RGB", {"keep_rgb": True})], ids=str)
def test_what_cannot_be_restored_is_shown_plain_with_a_notice(mode, options, photo):
    data = srjpeg.encode(saved(photo.convert(mode), **options))
    with pytest.warns(srjpeg.SrjpegWarning, match="not restored"):
        assert np.array_equal(srjpeg.decode(data, restore=True), srjpeg.decode(data))


@pytest.mark.parametrize("tune", [False, True])
@pytest.mark.parametrize("mode", ["LA", "RGBA"])
def test_alpha_comes_back_exactly(mode, tune, photo):
    image = photo.convert(mode)
    image.putalpha(photo.getchannel("B"))
    data = srjpeg.encode(image, keep_alpha=True, tune=tune)
    decoded = srjpeg.decode(data)
    assert (decoded.mode, srjpeg.info(data).alpha) == (mode, True)
    assert np.array_equal(decoded.getchannel("A"), photo.getchannel("B"))
    with pytest.warns(srjpeg.SrjpegWarning, match="transparency"):
        srjpeg.decode_jpeg(data)


@pytest.mark.parametrize(
    "options",
    [
        {"signs": "learned", "tune": True},
        {"signs": "raw", "parity": 3},
        {"fast": True, "best": True},
        {"lossless": True, "max_bytes": 99},
        {"parity": 101},
        {"parity": float("nan")},
        {"max_bytes": 0},
    ],
    ids=str,
)
def test_impossible_options_are_refused(options, photo):
    with pytest.raises(ValueError, match=list(options)[-1]):
        srjpeg.encode(photo, **options)


def test_progress_rises_once_through_trials_tuning_and_coding(photo):
    shares = []
    options = Options(tune=True, max_bytes=900, resources=Resources(1, progress=shares.append))
    codec.encode(photo, options)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == pytest.approx((0.1, 1))
