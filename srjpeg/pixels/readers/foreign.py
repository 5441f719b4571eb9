"""Name the files that people take for images and srjpeg cannot read."""

import contextlib
import io
import re

from srjpeg.base.header import MAGIC

_CONVERT = "which srjpeg cannot read; convert it to PNG or TIFF first"

_SIGNATURES = (
    (rb".{4}ftyp(hei[cxms]|hev[cxms])", "a HEIC image"),
    (rb".{4}ftypm[is]f1(?!.{0,40}avi[fs])", "a HEIC (HEIF) image"),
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
    (rb"%PDF-", "a PDF document"),
    (rb"%!PS|\xc5\xd0\xd3\xc6", "a PostScript (EPS) file"),
    (rb"(\xef\xbb\xbf)?\s*(<\?xml.*)?<svg", "an SVG drawing"),
)

TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_COMPRESSION, _PHOTOMETRIC, _MAKE, _SUB_DIRECTORIES = 259, 262, 271, 330
_CFA_PATTERN, _DNG_VERSION = 33422, 50706
_SENSOR_PHOTOMETRICS = (32803, 34892)  # colour filter array, linear raw
_SENSOR_COMPRESSIONS = (32767, 32769, 32770, 32772, 34713, 65000, 65535)  # makers' own
_RAW_BY_MAKER = {"NIKON": "Nikon NEF", "SONY": "Sony ARW", "PENTAX": "Pentax PEF"}


def refusal(data: bytes) -> str | None:
    """Why these bytes cannot be encoded, if they are of a kind known by name."""
    if data.startswith(MAGIC):
        return "already a .srj file; use decode to get its picture"
    for signature, name in _SIGNATURES:
        if re.match(signature, data[:1024], re.DOTALL):
            return f"{name}, {_CONVERT}"
    if data.startswith(TIFF_SIGNATURES[:2]):
        with contextlib.suppress(Exception):  # opening the file will report what is broken
            if raw := _raw_in_tiff(data):
                return f"a camera raw file ({raw}), {_CONVERT}"
    return None


def _raw_in_tiff(data: bytes) -> str | None:
    """Most raw files are valid TIFFs, of which Pillow would read only the thumbnail."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    def directory(offset: int) -> ImageFileDirectory_v2:
        file, tags = io.BytesIO(data), ImageFileDirectory_v2(data[:8])
        file.seek(offset)
        tags.load(file)
        return tags

    first = directory(ImageFileDirectory_v2(data[:8]).next)
    if _DNG_VERSION in first:
        return "DNG"
    for tags in (first, *map(directory, first.get(_SUB_DIRECTORIES, ())[:8])):
        if (
            _CFA_PATTERN in tags
            or tags.get(_PHOTOMETRIC) in _SENSOR_PHOTOMETRICS
            or tags.get(_COMPRESSION) in _SENSOR_COMPRESSIONS
        ):
            maker = str(first.get(_MAKE)).upper().partition(" ")[0]
            return _RAW_BY_MAKER.get(maker, "TIFF-based")
    return None
