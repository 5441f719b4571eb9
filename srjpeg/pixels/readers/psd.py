"""Photoshop's PSD and PSB: the merged picture, as Photoshop shows it."""

import struct
import zlib
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from srjpeg.errors import DamagedError, UnsupportedError
from srjpeg.pixels import channels, depth
from srjpeg.pixels.frame import Frame, check_size, choose
from srjpeg.pixels.metadata import exif, photoshop
from srjpeg.pixels.metadata.record import Metadata, whole_dpi
from srjpeg.pixels.readers import libtiff

_BITMAP, _INDEXED, _CMYK = 0, 2, 4
_MODES = {_BITMAP: "L", 1: "L", _INDEXED: "L", 3: "RGB", _CMYK: "CMYK", 8: "L", 9: "LAB"}
_WHITE: dict[str, int | tuple[int, ...]] = {"L": 255, "RGB": 255, "CMYK": 0, "LAB": (255, 128, 128)}
_RAW, _PACKBITS, _ZIP, _ZIP_PREDICTED = range(4)
_HDR = "samples brighter than white were clipped"
_DEEP_LAYERS, _MERGED_ALPHA = (b"Lr16", b"Lr32", b"Layr"), (b"Mtrn", b"Mt16", b"Mt32")
_LONG_IN_PSB = (*_DEEP_LAYERS, *_MERGED_ALPHA, b"LMsk", b"Alph", b"FMsk", b"lnk2", b"FEid", b"FXid")


def read(data: bytes, number: int | None) -> Frame:
    choose(number, 1)
    version, count, height, width, bits, colour_mode = struct.unpack_from(">4xH6xHIIHH", data)
    if colour_mode not in _MODES or bits not in (1, 8, 16, 32) or version not in (1, 2):
        raise UnsupportedError("a multichannel PSD, or one of an unknown kind; save it as RGB")
    check_size((width, height))
    palette, rest = _section(memoryview(data)[26:], 4)
    resource_bytes, rest = _section(rest, 4)
    layers, rest = _section(rest, 4 * version)
    resources = photoshop.read(bytes(resource_bytes))
    if photoshop.content(resources, photoshop.VERSION)[4:5] == b"\0":
        raise UnsupportedError("a PSD with layers only; save it with Maximize Compatibility")

    mode = _MODES[colour_mode]
    has_alpha = count > Image.getmodebands(mode) and _has_transparency(layers, version)
    shape = Image.getmodebands(mode) + has_alpha, height, width
    samples = _planes(rest, shape, bits, 2 * version * count * height).transpose(1, 2, 0)
    metadata = _metadata(resources)
    if colour_mode == _INDEXED:
        image = Image.fromarray(samples[..., 0])
        image.putpalette(np.frombuffer(palette, np.uint8).reshape(3, 256).T.tobytes())
        if index := photoshop.content(resources, photoshop.TRANSPARENT_INDEX):
            image.info["transparency"] = index[-1]
        return Frame(image, metadata)
    picture = channels.of_samples(mode, samples, has_alpha, bits)
    if bits == 32:
        picture = replace(picture, scale=depth.Scale(0, 1, picture.scale.notices and (_HDR,)))
    if colour_mode in (_BITMAP, _CMYK):
        picture = replace(picture, scale=picture.scale.inverted())
    is_straight = has_alpha and mode != "LAB" and bits != 32 and _is_too_dark_for_white(samples)
    return replace(picture, matte=None if is_straight else _WHITE[mode]).frame(metadata)


def _is_too_dark_for_white(samples: NDArray[Any]) -> bool:
    """Photoshop blends the merged picture with white. Some other writers do not, and it shows."""
    white = np.iinfo(samples.dtype).max
    return any(
        (row[:, :-1].min(axis=1).astype(int) + row[:, -1] < white - white // 32).any()
        for row in samples
    )


def _section(data: memoryview, length_bytes: int) -> tuple[memoryview, memoryview]:
    """What a length prefix covers, and what follows it."""
    end = length_bytes + int.from_bytes(data[:length_bytes])
    return data[length_bytes:end], data[end:]


def _has_transparency(layers: memoryview, version: int) -> bool:
    """Whether the first extra channel is transparency. Otherwise it is a saved selection."""
    records, rest = _section(layers, 4 * version)
    _, rest = _section(rest, 4)
    while not records and bytes(rest[:4]) in (b"8BIM", b"8B64"):
        key = bytes(rest[4:8])
        if key in _MERGED_ALPHA:
            return True
        body, rest = _section(rest[8:], 4 * version if key in _LONG_IN_PSB else 4)
        records, rest = body if key in _DEEP_LAYERS else records, rest[-len(body) % 4 :]
    return int.from_bytes(records[:2], signed=True) < 0  # the count of layers


def _planes(
    data: memoryview, shape: tuple[int, int, int], bits: int, row_table_bytes: int
) -> NDArray[Any]:
    compression, data = int.from_bytes(data[:2]), data[2:]
    rows, row_bytes = shape[0] * shape[1], -(-shape[2] * bits // 8)
    raw: bytes | memoryview
    if compression == _RAW:
        raw = data[: rows * row_bytes]
    elif compression == _PACKBITS:
        packed = data[row_table_bytes:]
        raw = Image.frombytes("L", (row_bytes, rows), packed, "packbits", "L").tobytes()
    elif compression in (_ZIP, _ZIP_PREDICTED):
        raw = zlib.decompressobj().decompress(data, rows * row_bytes)
    else:
        raise DamagedError("damaged PSD: an unknown compression")
    if len(raw) < rows * row_bytes:
        raise DamagedError("damaged PSD: it is cut short")
    dtype = np.dtype({1: "u1", 8: "u1", 16: ">u2", 32: ">f4"}[bits])
    predictor = 1 if compression != _ZIP_PREDICTED else 3 if bits == 32 else 2
    lines = np.frombuffer(raw, np.uint8).reshape(rows, row_bytes)
    return libtiff.unpack(lines, (shape[2], 1), dtype, bits, predictor).reshape(shape)


def _metadata(resources: photoshop.Resources) -> Metadata:
    density = photoshop.content(resources, photoshop.RESOLUTION)
    return Metadata(
        profile=photoshop.content(resources, photoshop.PROFILE),
        exif=exif.without_prefix(photoshop.content(resources, photoshop.EXIF)),
        xmp=photoshop.content(resources, photoshop.XMP),
        photoshop=photoshop.descriptive(resources),
        dpi=whole_dpi(int.from_bytes(density[at : at + 4]) / 65536 for at in (0, 8)),
    )
