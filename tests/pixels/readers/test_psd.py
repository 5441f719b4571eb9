import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from srjpeg.errors import DamagedError, UnsupportedError

GRAY, INDEXED, RGB, CMYK = 1, 2, 3, 4
SAMPLES = np.random.default_rng(0).integers(0, 256, (9, 13, 4), np.uint8)
TYPES = {8: "u1", 16: ">u2", 32: ">f4"}


def psd(samples, mode, bits=8, compression=0, version=1, layers=b"", resources=None, palette=b""):
    def section(body, size=4):
        return len(body).to_bytes(size) + body

    height, width, count = samples.shape
    planes = samples.transpose(2, 0, 1) * {8: 1, 16: 257.0, 32: 1 / 255}[bits]
    rows = planes.reshape(-1, width).astype(TYPES[bits])
    if compression == 3:
        rows = np.diff(rows, prepend=0).astype(rows.dtype)
    body = zlib.compress(rows.tobytes()) if compression > 1 else rows.tobytes()
    if compression == 1:
        packed = [bytes([row.nbytes - 1]) + row.tobytes() for row in rows]
        body = b"".join([len(row).to_bytes(2 * version) for row in packed] + packed)
    blocks = b"".join(
        b"8BIM" + number.to_bytes(2) + b"\0\0" + section(value) + bytes(len(value) % 2)
        for number, value in (resources or {}).items()
    )
    header = struct.pack(">4sH6xHIIHH", b"8BPS", version, count, height, width, bits, mode)
    sections = section(palette) + section(blocks) + section(layers, 4 * version)
    return header + sections + compression.to_bytes(2) + body


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("bits", "compression"), [(8, 0), (8, 1), (8, 2), (16, 0), (16, 1), (16, 3), (32, 0)]
)
def test_a_saved_selection_is_not_transparency(read, bits, compression, version):
    result = read(psd(SAMPLES, RGB, bits, compression, version))
    assert result.shows(SAMPLES[..., :3])
    assert not result.notices


@pytest.mark.parametrize(
    ("bits", "layers"),
    [
        (8, struct.pack(">Ih", 2, -1)),
        (16, bytes(8) + b"8BIMLr16" + struct.pack(">Ih2x", 2, -1)),
        (16, bytes(8) + b"8BIMMt16" + bytes(4)),
    ],
)
@pytest.mark.parametrize(("mode", "count"), [(GRAY, 1), (RGB, 3), (CMYK, 4)])
def test_the_white_in_a_merged_picture_is_not_blended_twice(read, bits, layers, mode, count):
    merged = np.full((8, 8, count + 1), [127] * count + [128])
    merged[..., : count - 1] = 255 if mode == CMYK else 127
    data = psd(merged, mode, bits, layers=layers)
    assert np.all(read(data).samples == 127)
    assert np.all(read(data, background=(0, 0, 0)).samples == 0)


def test_inks_are_stored_inverted_and_a_palette_by_channel(read):
    assert read(psd(255 - SAMPLES, CMYK)).shows(Image.fromarray(SAMPLES, "CMYK").convert("RGB"))
    table = np.random.default_rng(1).integers(0, 256, (3, 256), np.uint8)
    data = psd(SAMPLES[..., :1], INDEXED, palette=table.tobytes())
    assert read(data).shows(table.T[SAMPLES[..., 0]])


def test_metadata_is_kept(read, rgb_profile):
    tags = Image.Exif()
    tags[271] = "Camera"
    resources = {0x422: tags.tobytes()[6:], 0x424: b"<x/>", 0x404: b"\x1c\x02\x19\0\1a"}
    resources |= {0x3ED: struct.pack(">IHH", 300 << 16, 1, 1) * 2, 0x40F: rgb_profile}
    info = read(psd(SAMPLES, RGB, resources=resources)).metadata.info
    assert (info["exif"], info["xmp"], info["dpi"]) == (tags.tobytes(), b"<x/>", (300, 300))
    assert (info["photoshop"], info["icc_profile"]) == ({0x404: resources[0x404]}, rgb_profile)


def test_a_file_without_a_whole_merged_picture_is_refused(read):
    with pytest.raises(UnsupportedError, match="Maximize Compatibility"):
        read(psd(SAMPLES, RGB, resources={0x421: b"\0\0\0\1\0"}))
    for compression in range(3):
        with pytest.raises(DamagedError):
            read(psd(SAMPLES[..., :3], RGB, compression=compression)[:-30])


def test_a_merged_picture_that_was_never_blended_is_not_unblended(read):
    straight = np.full((8, 8, 4), [200, 200, 0, 128])
    result = read(psd(straight, RGB, layers=struct.pack(">Ih", 2, -1)), keep_alpha=True)
    assert np.array_equal(result.samples, straight[..., :3])
