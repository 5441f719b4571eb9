"""TIFF, through tifffile. Pillow would show many sound layouts as another picture."""

import importlib.util
import io
import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from PIL.ExifTags import Base
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TIFF, TiffFile, TiffPage

from srjpeg.errors import DamagedError, UnsupportedError
from srjpeg.pixels import channels, depth, guard
from srjpeg.pixels.frame import Frame, check_size, choose
from srjpeg.pixels.metadata import exif, ifd, photoshop, xmp
from srjpeg.pixels.metadata.record import Metadata, whole_dpi
from srjpeg.pixels.readers import libtiff, other

_MODES: dict[int, str] = {
    PHOTOMETRIC.MINISWHITE: "L",
    PHOTOMETRIC.MINISBLACK: "L",
    PHOTOMETRIC.MASK: "L",
    PHOTOMETRIC.PALETTE: "L",
    PHOTOMETRIC.RGB: "RGB",
    PHOTOMETRIC.YCBCR: "RGB",
    PHOTOMETRIC.SEPARATED: "CMYK",
    PHOTOMETRIC.CIELAB: "LAB",
    PHOTOMETRIC.ICCLAB: "LAB",
}
_BUILT_IN = (1, 8, 32946)  # tifffile's own codecs: none and Deflate
_FLOAT_24 = 24, 3
_THUMBNAIL_OR_MASK = 0b101
_XMP, _IPTC, _PHOTOSHOP, _PROFILE, _INK_SET = 700, 33723, 34377, 34675, 332


def read(data: bytes, number: int | None) -> Frame:
    with TiffFile(io.BytesIO(data)) as file:
        page = _page(file, number)
        check_size((page.imagewidth, page.imagelength))
        if page.compression == COMPRESSION.OJPEG:  # which only libtiff makes sense of
            return other.read(data, number)
        _check_readable(page, len(data))
        tags = ifd.read(data, page.offset)
        metadata = _metadata(tags)
        planes = _planes(page, data, tags)
        samples = planes[0] if len(planes) == 1 else planes[..., 0].transpose(1, 2, 0)
        frame = _channels(page, samples).frame(metadata)
    return replace(frame, orientation=exif.orientation(tags) or xmp.orientation(metadata.xmp) or 1)


def _page(file: TiffFile, number: int | None) -> TiffPage:
    pages = file.pages
    if not len(pages):
        raise DamagedError("damaged TIFF: it is cut short, or has no picture")
    if number is None:
        full = (
            i for i, page in enumerate(pages) if not page.aspage().subfiletype & _THUMBNAIL_OR_MASK
        )
        first, second = next(full, 0), next(full, None)
        number = first if second is None else None
    return pages[choose(number, len(pages))].aspage()


def _check_readable(page: TiffPage, file_bytes: int) -> None:
    """Name what srjpeg cannot show, and find the missing data that tifffile would leave black."""
    mode = _MODES.get(page.photometric)
    if not mode or page.tags.valueof(_INK_SET, 1) != 1:
        raise _unsupported(f"colour of the kind {_name(page.photometric)}")
    if page.samplesperpixel < Image.getmodebands(mode):
        raise _unsupported(f"{page.samplesperpixel} channels for {_name(page.photometric)}")
    if page.imagedepth > 1:
        raise _unsupported("a volume of slices")
    if page.dtype is None or page.dtype.kind not in "buif" or np.ndim(page.bitspersample):
        raise _unsupported(
            f"{page.bitspersample}-bit samples of the kind {_name(page.sampleformat)}"
        )
    # Tiles and extra channels take memory beyond the picture's own.
    guard.check_pixels((math.prod(page.chunks) * math.prod(page.chunked) // 64, 1))
    spans = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    if len(spans) < math.prod(page.chunked) or any(at + size > file_bytes for at, size in spans):
        raise DamagedError("damaged TIFF: it is cut short")
    if any(not at or not size for at, size in spans):
        raise _unsupported("strips or tiles that hold no data")


def _planes(page: TiffPage, data: bytes, tags: ifd.Directory) -> NDArray[Any]:
    """(planes, rows, columns, samples of a pixel in each plane), with RGB in place of YCbCr."""
    bits, compression = page.bitspersample, page.compression
    is_ycbcr, is_bytes = page.photometric == PHOTOMETRIC.YCBCR, compression in libtiff.BYTE_CODECS
    if compression in libtiff.PICTURE_CODECS or (is_ycbcr and is_bytes):
        if bits in (1, 4, 8) and (page.samplesperpixel == 3 if is_ycbcr else page.shaped[4] <= 4):
            return libtiff.read_pictures(page, data, tags)
        if is_ycbcr and is_bytes:
            raise _unsupported("YCbCr of more than 8 bits or 3 channels")
    elif compression in _BUILT_IN and bits in (8, 16, 32, 64) and page.predictor <= 2:
        return page.asarray(squeeze=False, maxworkers=1)[:, 0]
    elif is_bytes and page.predictor <= 3 and (bits, page.sampleformat) != _FLOAT_24:
        return libtiff.read(page, data)
    return _through_imagecodecs(page)


def _through_imagecodecs(page: TiffPage) -> NDArray[Any]:
    what = f"{page.bitspersample}-bit samples and the compression {_name(page.compression)}"
    if not importlib.util.find_spec("imagecodecs"):
        raise UnsupportedError(
            f"a TIFF with {what}, which needs the tiff extra: pip install 'srjpeg[tiff]'"
        )
    if page.compression != 1 and page.compression not in TIFF.DECOMPRESSORS:
        raise _unsupported(what)
    try:
        return page.asarray(squeeze=False, maxworkers=1)[:, 0]
    except NotImplementedError as error:
        raise _unsupported(what) from error


def _channels(page: TiffPage, samples: NDArray[Any]) -> channels.Channels:
    mode, bits = _MODES[page.photometric], page.bitspersample
    count = Image.getmodebands(mode)
    extras = list(page.extrasamples) or [EXTRASAMPLE.UNASSALPHA] * (samples.shape[2] == count + 1)
    alphas = [i for i, kind in enumerate(extras) if kind and count + i < samples.shape[2]]
    if alphas and alphas[0]:
        samples = samples[..., [*range(count), count + alphas[0]]]
    picture = channels.of_samples(mode, samples, bool(alphas), bits)
    if alphas and extras[alphas[0]] == EXTRASAMPLE.ASSOCALPHA:
        picture = replace(picture, matte=255 if page.photometric == PHOTOMETRIC.MINISWHITE else 0)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        return replace(picture, scale=picture.scale.inverted())
    if page.photometric == PHOTOMETRIC.PALETTE:
        table = np.asarray(page.colormap).T
        table = (table >> 8 if table.max() > 255 else table).astype(np.uint8)
        colours = table[samples[..., 0].astype(np.uint16, copy=False)]
        return replace(picture, mode="RGB", colours=colours, scale=depth.Scale(0, 255))
    if page.photometric == PHOTOMETRIC.CIELAB:  # a and b are signed
        if samples.dtype.kind == "f":
            raise _unsupported("floating-point Lab")
        words = picture.colours.astype(f"u{samples.itemsize}")
        words[..., 1:] ^= 1 << 8 * samples.itemsize - 1
        return replace(picture, colours=words, scale=depth.scale_of_array(words))
    return picture


def _metadata(tags: ifd.Directory) -> Metadata:
    """The orientation is left out, as many programs ignore a TIFF's: it is applied instead."""
    described = exif.descriptive(tags)
    described.entries.pop(Base.Orientation, None)
    metadata = Metadata(
        profile=tags.bytes_of(_PROFILE),
        exif=exif.block_of(described),
        xmp=xmp.without_orientation(tags.bytes_of(_XMP)),
        photoshop=photoshop.descriptive(
            photoshop.read(tags.bytes_of(_PHOTOSHOP)), tags.bytes_of(_IPTC)
        ),
        dpi=whole_dpi(exif.resolution(tags)),
    )
    return metadata.leaving_out("its damaged tags") if tags.unreadable else metadata


def _name(value: Any) -> str:
    return str(getattr(value, "name", value))


def _unsupported(what: str) -> UnsupportedError:
    return UnsupportedError(f"a TIFF with {what}, which srjpeg cannot read; save it as plain RGB")
