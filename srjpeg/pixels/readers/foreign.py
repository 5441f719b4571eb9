"""Name the files that people take for images and srjpeg cannot read."""

import re

from srjpeg.base.header import MAGIC
from srjpeg.pixels.metadata import ifd
from srjpeg.pixels.readers import heif

_CONVERT = "which srjpeg cannot read; convert it to PNG or TIFF first"

_SIGNATURES = (
    (rb".{4}ftypcrx ", "a camera raw file (Canon CR3)"),
    (rb"II\*\0.{4}CR\x02", "a camera raw file (Canon CR2)"),
    (rb"II.{4}HEAPCCDR", "a camera raw file (Canon CRW)"),
    (rb"FUJIFILMCCD-RAW", "a camera raw file (Fujifilm RAF)"),
    (rb"IIR[OS]|MMOR", "a camera raw file (Olympus ORF)"),
    (rb"IIU\0", "a camera raw file (Panasonic RW2)"),
    (rb"\0MRM", "a camera raw file (Minolta MRW)"),
    (rb"FOVb", "a camera raw file (Sigma X3F)"),
    (rb"II\*\0.{4}IIII.waR", "a camera raw file (Phase One IIQ)"),
    (rb"\xff\x0a|\0\0\0\x0cJXL ", "a JPEG XL image"),
    (rb"v/1\x01", "an OpenEXR image"),
    (rb"SIMPLE  =.{71}BITPIX  = +16 ", "a 16-bit FITS image"),  # Pillow ignores its zero level
    (rb"%PDF-", "a PDF document"),
    (rb"%!PS|\xc5\xd0\xd3\xc6", "a PostScript (EPS) file"),
    (rb"(\xef\xbb\xbf)?\s*(<\?xml.*)?<svg", "an SVG drawing"),
)

_COMPRESSION, _PHOTOMETRIC, _MAKE, _SUB_DIRECTORIES = 259, 262, 271, 330
_CFA_PATTERN, _DNG_VERSION = 33422, 50706
_SENSOR_PHOTOMETRICS = {32803, 34892}  # colour filter array, linear raw
_SENSOR_COMPRESSIONS = {32767, 32769, 32770, 32772, 34713, 65000, 65535}  # makers' own
_RAW_BY_MAKER = {"NIKON": "Nikon NEF", "SONY": "Sony ARW", "PENTAX": "Pentax PEF"}


def refusal(data: bytes) -> str | None:
    """Why these bytes cannot be encoded, if they are of a kind known by name."""
    if data.startswith(MAGIC):
        return "already a .srj file; use decode to get its picture"
    for signature, name in _SIGNATURES:
        if re.match(signature, data[:1024], re.DOTALL):
            return f"{name}, {_CONVERT}"
    if ifd.is_tiff(data) and (raw := _raw_in_tiff(data)):
        return f"a camera raw file ({raw}), {_CONVERT}"
    if heif.SIGNATURE.match(data) and not heif.is_available():
        return "a HEIC image, which needs the heif extra: pip install 'srjpeg[heif]'"
    return None


def _raw_in_tiff(data: bytes) -> str | None:
    """Most raw files are valid TIFFs, whose first picture is only a thumbnail."""
    first = ifd.read(data)
    if _DNG_VERSION in first.entries:
        return "DNG"
    for tags in (first, *(ifd.read(data, at) for at in first.numbers(_SUB_DIRECTORIES)[:8])):
        if (
            _CFA_PATTERN in tags.entries
            or set(tags.numbers(_PHOTOMETRIC)) & _SENSOR_PHOTOMETRICS
            or set(tags.numbers(_COMPRESSION)) & _SENSOR_COMPRESSIONS
        ):
            maker = first.bytes_of(_MAKE).decode("latin-1").upper()
            names = (name for start, name in _RAW_BY_MAKER.items() if maker.startswith(start))
            return next(names, "TIFF-based")
    return None
