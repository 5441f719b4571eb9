"""The TIFF codecs that tifffile has only through imagecodecs, which not every platform can install.

The libtiff inside Pillow stands in. It is shown the strips or tiles under plain tags, mostly as
8-bit gray, so that Pillow cannot misread their layout.
"""

import io
import sys
import zlib
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from srjpeg.pixels import guard
from srjpeg.pixels.metadata import ifd

if TYPE_CHECKING:
    from tifffile import TiffPage

BYTE_CODECS = (1, 5, 8, 32773, 32946, 34925, 50000)
"""None, LZW, Deflate, PackBits, Deflate's old number, LZMA and Zstandard."""
PICTURE_CODECS = (2, 3, 4, 7, 32771, 32809)
"""Three kinds of fax, JPEG, another fax, and ThunderScan."""

_WIDTH, _HEIGHT, _BITS, _COMPRESSION, _PHOTOMETRIC, _FILL_ORDER = 256, 257, 258, 259, 262, 266
_SAMPLES, _ROWS_PER_STRIP, _PLANAR, _EXTRA_SAMPLES = 277, 278, 284, 338
# Size, compression and bit order; strips, fax options, predictor and tiles; JPEG's and YCbCr's.
_CODING_TAGS = (256, 257, 259, 266, 278, 292, 293, 317, 322, 323, 347, 529, 530, 531, 532)
_YCBCR = 6
_PLAINEST = {1: 1, 2: 1, 3: 2, 4: 5}  # by samples, a photometric that Pillow passes on as it is
_BATCH_BYTES = 1 << 22


def read(page: "TiffPage", data: bytes) -> NDArray[Any]:
    """A page's samples, as (planes, rows, columns, samples of a pixel in each plane)."""
    planes, _, height, width, samples = page.shaped
    rows = page.tilelength or min(page.rowsperstrip or height, height)
    columns = page.tilewidth or width
    down, across = -(-height // rows), -(-width // columns)
    row_bytes = -(-columns * samples * page.bitspersample // 8)
    assert page.dtype is not None
    dtype = np.dtype("u1" if page.dtype == bool else page.dtype)
    out = np.empty((planes, height, across * columns, samples), dtype)
    dtype = dtype.newbyteorder(page.parent.byteorder)
    fields = {_WIDTH: row_bytes, _ROWS_PER_STRIP: rows, _BITS: 8, _PHOTOMETRIC: 1}
    fields |= {_COMPRESSION: page.compression, _FILL_ORDER: page.fillorder}
    bands = max(1, _BATCH_BYTES // (rows * row_bytes * across))  # rows of tiles, or strips
    for plane in range(planes):
        for band in range(0, down, bands):
            first, last = plane * down + band, plane * down + min(band + bands, down)
            pieces = _pieces(page, data, slice(first * across, last * across))
            target = out[plane, band * rows : (band + bands) * rows]
            fields[_HEIGHT] = len(pieces) * rows if page.is_tiled else len(target)
            lines = _decode(pieces, ifd.Directory(), fields)
            values = unpack(lines, (columns, samples), dtype, page.bitspersample, page.predictor)
            if page.is_tiled:
                values = values.reshape(-1, across, rows, columns, samples).swapaxes(1, 2)
            target[:] = values.reshape(-1, *target.shape[1:])[: len(target)]
    return out[:, :, :width]


def unpack(
    lines: NDArray[np.uint8],
    shape: tuple[int, int],
    dtype: np.dtype[Any],
    bits: int,
    predictor: int,
) -> NDArray[Any]:
    """Rows of bytes -> (rows, *shape) of samples, where shape is (columns, samples of a pixel)."""
    rows, count = len(lines), shape[0] * shape[1]
    if predictor == 3:  # bytes are sorted by significance, and then differenced
        lines = lines.reshape(rows, -1, shape[1]).cumsum(1, np.uint8)
        lines = lines.reshape(rows, dtype.itemsize, count).swapaxes(1, 2).copy()
        return lines.view(dtype.newbyteorder(">")).reshape(rows, *shape)
    words = np.dtype(f"u{dtype.itemsize}")
    if bits == 8 * dtype.itemsize:
        values = lines.view(words.newbyteorder(dtype.byteorder))
    else:
        digits = np.unpackbits(lines, axis=1, count=count * bits).reshape(rows, count, bits)
        places = np.arange(bits)[::-1]
        if bits == 24 and dtype.str[0] == "<":  # whole bytes follow the file's byte order
            places = places.reshape(3, 8)[::-1].ravel()
        values = digits @ (1 << places).astype(words)
    values = values.reshape(rows, *shape)
    values = values.cumsum(1, words) if predictor == 2 else values.astype(words, copy=False)
    return values.view(dtype.newbyteorder("="))


def read_pictures(page: "TiffPage", data: bytes, tags: ifd.Directory) -> NDArray[Any]:
    """As `read`, for the codecs that know of pixels. YCbCr becomes RGB."""
    pieces, is_ycbcr = _pieces(page, data, slice(None)), page.photometric == _YCBCR
    planes, samples = (1, 3) if is_ycbcr else (page.shaped[0], page.shaped[4])
    fields = {_BITS: page.bitspersample, _SAMPLES: samples, _PHOTOMETRIC: _PLAINEST[samples]}
    if is_ycbcr:
        fields |= {_PHOTOMETRIC: _YCBCR, _PLANAR: page.planarconfig}
    if samples == 2:
        fields[_EXTRA_SAMPLES] = 2
    if page.compression == 1:  # Pillow would keep it from libtiff
        pieces, fields[_COMPRESSION] = [zlib.compress(piece, 0) for piece in pieces], 8
    plain = ifd.Directory(tags.order, {t: e for t, e in tags.entries.items() if t in _CODING_TAGS})
    each = len(pieces) // planes
    decoded = [_decode(pieces[i * each :][:each], plain, fields) for i in range(planes)]
    return np.atleast_3d(decoded[0])[None] if planes == 1 else np.stack(decoded)[..., None]


def _pieces(page: "TiffPage", data: bytes, which: slice) -> list[bytes]:
    spans = zip(page.dataoffsets[which], page.databytecounts[which], strict=True)
    return [data[at : at + size] for at, size in spans]


def _decode(pieces: list[bytes], tags: ifd.Directory, fields: dict[int, int]) -> NDArray[Any]:
    from PIL.TiffImagePlugin import TiffImageFile

    for tag, value in fields.items():
        tags.put(tag, ifd.LONG, value)
    file = io.BytesIO(b"".join([ifd.write_with_strips(tags, list(map(len, pieces))), *pieces]))
    guard.silence_libtiff()
    with guard.guarded(sys.maxsize):  # the page's size has been checked
        return np.asarray(TiffImageFile(file))
