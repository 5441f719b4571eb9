import struct
import zlib

import numpy as np
import pytest
from PIL import Image

import srjpeg

GRAY, RGB, PALETTE, GRAY_ALPHA, RGBA = 0, 2, 3, 4, 6
RAMP = np.arange(256).reshape(16, 16)


def png(values, depth, colour_type, **chunks):
    """Pillow cannot write most depths."""
    height, width = values.shape[:2]
    bits = values.reshape(height, -1, 1) >> np.arange(depth)[::-1] & 1
    rows = np.packbits(bits.reshape(height, -1), axis=1)
    chunks = {
        "IHDR": struct.pack(">IIBB3x", width, height, depth, colour_type),
        **chunks,
        "IDAT": zlib.compress(np.pad(rows, ((0, 0), (1, 0))).tobytes()),
        "IEND": b"",
    }
    named = (name.encode() + body for name, body in chunks.items())
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in named
    )


def tiff(values, sample_format, photometric=1, channels=1, extra=()):
    height, width = values.shape[:2]
    tags = [(256, width), (257, height), (258, values.itemsize * 8), (262, photometric), (273, 8)]
    tags += [(277, channels), (279, values.nbytes), *extra, (339, sample_format)]
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags)
    header = b"II*\0" + struct.pack("<I", 8 + values.nbytes)
    return header + values.tobytes() + struct.pack("<H", len(tags)) + entries + bytes(4)


def over(colours, alpha, background):
    return np.rint(colours * (alpha / 255) + np.multiply(background, 1 - alpha / 255))


@pytest.mark.parametrize("depth", [1, 2, 4, 8, 16])
def test_gray_of_any_depth_is_scaled_and_stays_one_component(read, depth):
    values = RAMP * 251 % 2**depth
    result = read(png(values, depth, GRAY))
    assert result.shows(np.rint(values * 255 / (2**depth - 1)))
    assert not result.notices


@pytest.mark.parametrize("depth", [1, 2, 4, 8, 16])
def test_a_gray_colour_key_works_at_any_depth(read, depth):
    values = RAMP % 2**depth
    result = read(png(values, depth, GRAY, tRNS=struct.pack(">H", 1)), background=(99, 99, 99))
    assert result.shows(np.where(values == 1, 99, np.rint(values * 255 / (2**depth - 1))))
    assert "#636363" in result.notices


@pytest.mark.parametrize(("depth", "key"), [(8, (9, 8, 7)), (16, (900, 800, 7)), (16, (9, 8, 7))])
def test_an_rgb_colour_key_matches_in_every_bit(read, depth, key):
    values = np.full((8, 8, 3), key)
    values[4:, :, 2] += 1
    expected = values >> depth - 8
    expected[:4] = 255
    assert read(png(values, depth, RGB, tRNS=struct.pack(">3H", *key))).shows(expected)


@pytest.mark.parametrize(("depth", "unit"), [(8, 1), (16, 257)])
def test_alpha_is_flattened_onto_white(read, depth, unit):
    gray = read(png(np.dstack([RAMP, RAMP.T]) * unit, depth, GRAY_ALPHA))
    assert gray.shows(over(RAMP, RAMP.T, 255))
    colours = np.dstack([RAMP, RAMP[::-1], 255 - RAMP])
    colour = read(png(np.dstack([colours, RAMP.T]) * unit, depth, RGBA))
    assert colour.shows(over(colours, RAMP.T[..., None], 255))
    assert gray.notices == colour.notices == "transparency was flattened onto white"


def test_a_coloured_background_turns_transparent_gray_into_colour(read):
    result = read(png(np.dstack([RAMP, RAMP.T]), 8, GRAY_ALPHA), background=(255, 0, 0))
    assert result.shows(over(RAMP[..., None], RAMP.T[..., None], (255, 0, 0)))


def test_a_palettes_alpha_is_flattened(read):
    palette, alphas = np.array([[200, 0, 0], [0, 200, 0], [0, 0, 200]]), np.array([0, 100, 255])
    chunks = {"PLTE": bytes(palette.ravel().tolist()), "tRNS": bytes([0, 100])}
    result = read(png(RAMP % 3, 2, PALETTE, **chunks))
    assert result.shows(over(palette[RAMP % 3], alphas[RAMP % 3, None], 255))


def test_a_gifs_transparent_index_is_flattened(read, saved, shapes):
    indexed = shapes.quantize(16)
    clear = (np.asarray(indexed) == 3)[..., None]
    result = read(saved(indexed, "GIF", transparency=3, optimize=False))
    assert result.shows(np.where(clear, 255, indexed.convert("RGB")))


def test_transparency_that_no_pixel_uses_gives_no_notice(read, shapes):
    assert not read(shapes.convert("RGBA")).notices
    assert not read(png(RAMP % 4, 8, GRAY, tRNS=b"\0\x09")).notices
    assert not read(png(RAMP * 0 + 1, 8, PALETTE, PLTE=bytes(6), tRNS=b"\0")).notices


def test_premultiplied_alpha_is_not_applied_twice(read):
    expected = np.full((8, 8, 3), (255, 204, 204))
    assert read(Image.new("RGBa", (8, 8), (51, 0, 0, 51))).shows(expected)
    assert read(Image.new("La", (8, 8), (51, 51))).shows(expected[..., 0])
    values = np.full((8, 8, 4), (51, 0, 0, 51), np.uint8)
    assert read(tiff(values, 1, photometric=2, channels=4, extra=[(338, 1)])).shows(expected)


@pytest.mark.parametrize(
    ("values", "sample_format", "guessed"),
    [
        ((RAMP * 257).astype("<u2"), 1, False),
        ((RAMP / 255).astype("<f4"), 3, False),
        (RAMP.astype("<i4"), 2, False),
        (RAMP.astype("<f4"), 3, True),
        ((RAMP * 40 - 1000).astype("<f4"), 3, True),
        ((RAMP - 128).astype("i1"), 2, True),
        ((RAMP * 257 - 32768).astype("<i2"), 2, True),
        ((RAMP * 257).astype("<i4"), 2, True),
        ((RAMP * 0x01010101).astype("<u4"), 1, True),
    ],
)
def test_deep_samples_are_scaled_with_a_notice_if_their_range_is_a_guess(
    read, values, sample_format, guessed
):
    for source in tiff(values, sample_format), values:
        result = read(source)
        assert result.shows(RAMP)
        assert ("as white" in result.notices) == guessed


def test_16_bit_white_is_zero_is_inverted(read):
    assert read(tiff((RAMP * 257).astype("<u2"), 1, photometric=0)).shows(255 - RAMP)


def test_floats_that_overshoot_or_are_not_numbers_are_clipped(read):
    result = read(np.array([[-0.1, 0.2, 1.2, np.nan, np.inf, -np.inf]]))
    assert result.shows([[0, 51, 255, 0, 255, 0]])


def test_a_pgm_is_scaled_by_its_own_maximum(read):
    assert read(b"P5 16 16 1020\n" + (RAMP * 4).astype(">u2").tobytes()).shows(RAMP)


@pytest.mark.parametrize("format", ["TIFF", "BMP", "WEBP", "AVIF", "GIF", "PPM", "TGA", "JPEG"])
def test_each_format_gives_the_picture_that_pillow_shows(read, shapes, tmp_path, format):
    shapes.save(tmp_path / "file", format)
    with Image.open(tmp_path / "file") as shown:
        result = read((tmp_path / "file").read_bytes())
        assert result.shows(shown.convert("RGB"))
    assert not result.notices


def test_cmyk_goes_through_its_profile_and_leaves_it_behind(read, saved, cmyk_profile):
    cyan = Image.new("CMYK", (8, 8), (255, 0, 0, 0))
    assert read(saved(cyan, "TIFF")).shows(np.full((8, 8, 3), (0, 255, 255)))
    shown = srjpeg.decode(srjpeg.encode(saved(cyan, "TIFF", icc_profile=cmyk_profile)))
    assert shown.getpixel((0, 0)) == pytest.approx((119, 119, 119), abs=2)  # L* = 50
    assert "icc_profile" not in shown.info


def test_lab_becomes_srgb(saved):
    red = Image.new("LAB", (8, 8), (138, 128 + 81, 128 + 70))  # L* = 54, a* = 81, b* = 70
    shown = srjpeg.decode(srjpeg.encode(saved(red, "TIFF"), quality=100))
    assert shown.getpixel((0, 0)) == pytest.approx((255, 0, 0), abs=6)


@pytest.mark.parametrize("mode", Image.MODES)
def test_every_pillow_mode_is_read(read, mode):
    layout = read(Image.new(mode, (9, 5))).picture.coefficients.layout
    gray = Image.getmodebase(mode) == "L"
    assert (layout.width, layout.height, len(layout.components)) == (9, 5, 1 if gray else 3)


def test_arrays_of_each_shape_and_memory_order_are_read(read):
    ramp = RAMP.astype(np.uint8)
    assert read(ramp[..., None]).shows(RAMP)
    assert read(ramp.T[::-1]).shows(RAMP.T[::-1].copy())
    assert read(RAMP > 99).shows((RAMP > 99) * 255)
    assert read((np.dstack([RAMP] * 3) * 257).astype(">u2")).shows(np.dstack([RAMP] * 3))
    assert read(np.dstack([ramp, ramp.T])).shows(over(RAMP, RAMP.T, 255))
    assert read(np.zeros((4, 4, 4), np.float16)).shows(np.full((4, 4, 3), 255))


@pytest.mark.parametrize(
    ("chunks", "notice"),
    [
        ({"gAMA": struct.pack(">I", 100_000)}, "gamma of 1"),
        ({"cHRM": struct.pack(">8I", *[30_000] * 8)}, "primaries"),
        ({"cICP": bytes([9, 16, 0, 1])}, "transfer 16"),
        ({"gAMA": struct.pack(">I", 45_455)}, None),
        ({"gAMA": struct.pack(">I", 100_000), "sRGB": b"\0"}, None),
    ],
)
def test_unusual_png_colour_leaves_the_samples_alone_and_warns(read, chunks, notice):
    result = read(png(RAMP, 8, GRAY, **chunks))
    assert result.shows(RAMP)
    assert notice in result.notices if notice else not result.notices


def test_every_valid_pngsuite_file_is_read_and_no_invalid_one_crashes(read, shared_data):
    paths = sorted((shared_data / "pngsuite").glob("*.png"))
    assert len(paths) > 150
    for path in paths:
        if path.name.startswith("x"):
            with pytest.raises(srjpeg.SrjpegError):
                read(path.read_bytes())
        else:
            layout = read(path.read_bytes()).picture.coefficients.layout
            assert (layout.width, layout.height) == struct.unpack(">II", path.read_bytes()[16:24])


def test_alpha_is_kept_on_request_and_turned_with_the_picture(read, saved):
    rgba = np.dstack([RAMP, RAMP[::-1], 255 - RAMP, RAMP.T])[:9].astype(np.uint8)
    result = read(rgba, keep_alpha=True)
    assert result.shows(rgba[..., :3])
    assert np.array_equal(result.picture.alpha, rgba[..., 3])
    assert not result.notices
    turned = read(saved(Image.fromarray(rgba), "TIFF", tiffinfo={274: 6}), keep_alpha=True)
    assert np.array_equal(turned.picture.alpha, np.rot90(rgba[..., 3], -1))
    assert read(rgba | 255, keep_alpha=True).picture.alpha is None
    assert "8 bits" in read(png(np.dstack([RAMP, RAMP]), 16, GRAY_ALPHA), keep_alpha=True).notices


def test_tuning_spends_nothing_on_invisible_colours(read):
    noise = np.random.default_rng(0).integers(0, 256, (21, 24, 4), np.uint8)
    noise[..., 3] = 0
    noise[:3, :5] = 90
    luma = read(noise, keep_alpha=True, tune=True).picture.coefficients.planes[0]
    assert not luma[..., 1:].any()
    assert luma[0, 0, 0] == 8 * (90 - 128)
