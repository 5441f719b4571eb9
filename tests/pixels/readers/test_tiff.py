import importlib.util
import io
import itertools

import numpy as np
import pytest
import tifffile
from PIL import Image

from srjpeg.errors import DamagedError, UnsupportedError

pytest.importorskip("imagecodecs", reason="tifffile needs it to write the inputs")

SAMPLES = np.random.default_rng(0).integers(0, 256, (21, 37, 5), np.uint8)
SAMPLES[0, :2] = [[0], [255]]
CHANNELS = {"minisblack": 1, "miniswhite": 1, "rgb": 3, "separated": 4}
TYPES = ["u1", "u2", "u4", "u8", "i2", "f2", "f4", "f8"]
COMPRESSIONS = [None, "lzw", "zlib", "packbits", "lzma", "zstd"]


def tiff(values, planar=False, **keywords):
    file = io.BytesIO()
    if values.ndim == 3 and values.shape[2] == 1:
        values = values[..., 0]
    elif values.ndim == 3:
        keywords["planarconfig"] = "separate" if planar else "contig"
        values = values.transpose(2, 0, 1) if planar else values
    tifffile.imwrite(file, values, metadata=None, **keywords)
    return file.getvalue()


def widened(samples, dtype):
    if dtype[0] == "f":
        return (samples / 255).astype(dtype)
    if dtype[0] == "i":
        return np.rint(samples * (32767 / 255)).astype(dtype)
    return samples.astype(dtype) * np.array(np.iinfo(dtype).max // 255, dtype)


def as_shown(colours, photometric):
    if photometric == "separated":
        return np.asarray(Image.fromarray(colours, "CMYK").convert("RGB"))
    return (255 - colours if photometric == "miniswhite" else colours).squeeze()


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("compression", COMPRESSIONS)
def test_every_layout_gives_what_was_written(read, dtype, compression):
    """Each type and compression meets four of the 96 layouts, so that each layout is met twice."""
    layouts = list(itertools.product(CHANNELS, [0, 1], [False, True], "<>", [1, 5, "tiles"]))
    turn = TYPES.index(dtype) * len(COMPRESSIONS) + COMPRESSIONS.index(compression)
    for index in np.random.default_rng(turn // 24).permutation(96)[turn % 24 :: 24]:
        photometric, alphas, planar, order, rows = layout = layouts[index]
        count = CHANNELS[photometric]
        predicts = compression not in (None, "packbits") and dtype != "u8" and index % 5 < 3
        data = tiff(
            widened(SAMPLES[..., : count + alphas], dtype),
            planar,
            photometric=photometric,
            extrasamples=["unassalpha"] * alphas,
            byteorder=order,
            compression=compression,
            compressionargs={"level": 1} if compression in ("lzma", "zstd") else None,
            predictor=bool(predicts),
            bigtiff=bool(index % 7 < 3),
            **({"tile": (16, 16)} if rows == "tiles" else {"rowsperstrip": rows}),
        )
        result = read(data, keep_alpha=True)
        assert np.array_equal(result.samples, as_shown(SAMPLES[..., :count], photometric)), layout
        assert np.array_equal(result.picture.alpha, SAMPLES[..., count] if alphas else None), layout


@pytest.mark.parametrize("bits", [1, 2, 4, 10, 12, 14])
@pytest.mark.parametrize("count", [1, 3])
def test_packed_samples_span_their_own_range(read, bits, count):
    values = (SAMPLES[..., :count].astype("u2") * 257 >> 16 - bits).astype(
        "u2" if bits > 8 else "u1"
    )
    data = tiff(values, bitspersample=bits, photometric="rgb" if count == 3 else "minisblack")
    assert read(data).shows(np.rint(values * (255 / (2**bits - 1))).squeeze())


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt", "tiff_lzw", None])
@pytest.mark.parametrize("photometric", [0, 1])
def test_bilevel_scans(read, saved, compression, photometric):
    image = Image.fromarray(SAMPLES[..., 0] > 99)
    data = saved(image, "TIFF", compression=compression, tiffinfo={262: photometric})
    assert read(data).shows(image.convert("L"))


@pytest.mark.parametrize("keywords", [{"tile": (32, 32)}, {"rowsperstrip": 16}])
@pytest.mark.parametrize("kind", ["minisblack", "miniswhite", "rgb", "planar", "separated"])
def test_jpeg_compression(read, shapes, kind, keywords):
    photometric = "rgb" if kind == "planar" else kind
    colours = np.dstack([shapes, shapes.convert("L")])[..., : CHANNELS[photometric]]
    data = tiff(colours, kind == "planar", photometric=photometric, compression="jpeg", **keywords)
    decoded = tifffile.imread(io.BytesIO(data))
    decoded = np.atleast_3d(decoded.transpose(1, 2, 0) if kind == "planar" else decoded)
    assert np.abs(read(data).samples - as_shown(decoded, photometric).astype(int)).mean() < 0.5


@pytest.mark.parametrize("compression", [None, "tiff_lzw"])
def test_ycbcr_becomes_rgb(read, saved, shapes, compression):
    data = saved(shapes.convert("YCbCr"), "TIFF", compression=compression)
    assert np.abs(read(data).samples - np.asarray(shapes, int)).max() <= 3


def test_a_palette_is_looked_up(read):
    table = np.random.default_rng(1).integers(0, 256, (3, 256)).astype("u2")
    data = tiff(SAMPLES[..., 0], photometric="palette", colormap=table * 257, compression="lzw")
    assert read(data).shows(table.T[SAMPLES[..., 0]])


def test_only_a_channel_marked_as_alpha_is_transparency(read):
    plain = tiff(SAMPLES[..., :4], photometric="rgb", extrasamples=["unspecified"])
    assert read(plain).shows(SAMPLES[..., :3])
    second = tiff(SAMPLES, photometric="rgb", extrasamples=["unspecified", "unassalpha"])
    assert np.array_equal(read(second, keep_alpha=True).picture.alpha, SAMPLES[..., 4])


def test_a_rare_compression_needs_the_extra(read, monkeypatch):
    data = tiff(SAMPLES[..., :3], photometric="rgb", compression="png")
    assert read(data).shows(SAMPLES[..., :3])
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(UnsupportedError, match=r"PNG.*srjpeg\[tiff\]"):
        read(data)


@pytest.mark.parametrize(
    ("values", "keywords", "cause"),
    [
        (np.zeros((8, 8), "c8"), {}, "COMPLEX"),
        (
            np.zeros((5, 16, 16, 3), "u1"),
            {
                "volumetric": True,
                "tile": (1, 16, 16),
                "photometric": 2,
            },
            "volume",
        ),
    ],
)
def test_what_is_no_picture_is_refused_with_its_cause(read, values, keywords, cause):
    with pytest.raises(UnsupportedError, match=cause):
        read(tiff(values, **keywords))


@pytest.mark.parametrize("compression", [None, "zlib", "lzw"])
def test_a_file_cut_short_is_damaged(read, compression):
    with pytest.raises(DamagedError, match="cut short"):
        read(tiff(SAMPLES[..., 0], compression=compression, rowsperstrip=4)[:-9])


@pytest.mark.parametrize("bigtiff", [False, True])
@pytest.mark.parametrize("order", "<>")
def test_tags_are_carried_as_bytes_and_a_bad_one_costs_only_itself(read, order, bigtiff):
    artist, iptc = "Zoë 山田".encode(), b"\x1c\x02\x19\0\x07harbour"
    tags = [(315, 2, 0, artist, True), (33723, 7, len(iptc), iptc, True), (271, 2, 0, "gone", True)]
    data = tiff(SAMPLES[..., 0], byteorder=order, bigtiff=bigtiff, extratags=tags)
    make = np.array([271, 2], order + "u2").tobytes()
    result = read(data.replace(make, make[:2] + b"\x63\x63", 1))
    assert result.metadata.getexif()[315].encode("latin-1") == artist
    assert result.metadata.info["photoshop"][0x404] == iptc
    assert "damaged tags" in result.notices


def test_an_iptc_tag_that_is_cut_short_yields_to_photoshops_copy(read):
    iptc = b"\x1c\x02\x19\0\x07harbour"
    resource = b"8BIM\4\4\0\0" + len(iptc).to_bytes(4) + iptc
    tags = [(33723, 7, 4, iptc[:4], True), (34377, 1, len(resource), resource, True)]
    assert read(tiff(SAMPLES[..., 0], extratags=tags)).metadata.info["photoshop"][0x404] == iptc
