"""HEIC, through libheif in the optional `pillow-heif` package."""

import importlib.util
import re
from dataclasses import replace
from typing import Any, cast

from PIL import Image

from srjpeg.errors import UnsupportedError
from srjpeg.pixels import colour
from srjpeg.pixels.frame import Frame, check_size, choose
from srjpeg.pixels.metadata import exif
from srjpeg.pixels.metadata.record import Metadata

SIGNATURE = re.compile(rb".{4}ftyp(he[iv][cxms]|m[is]f1(?!.{0,40}avi[fs]))", re.DOTALL)


def is_available() -> bool:
    return importlib.util.find_spec("pillow_heif") is not None


def read(data: bytes, number: int | None) -> Frame:
    """Without a number, the picture that the file marks as primary."""
    import pillow_heif

    try:
        file = pillow_heif.open_heif(data)
        picture = file[file.primary_index if number is None else choose(number, len(file))]
        check_size(picture.size)
        samples = picture.data
    except (RuntimeError, SyntaxError) as error:  # how it reports a feature or codec that it lacks
        cause = " ".join(str(error).split())
        raise UnsupportedError(f"a HEIC image that libheif cannot read: {cause}") from error
    mode, info = picture.mode, cast(dict[str, Any], picture.info)
    image = Image.frombytes(mode, picture.size, samples, "raw", mode, picture.stride)
    metadata = Metadata(
        profile=info.get("icc_profile") or b"",
        exif=exif.without_prefix(info.get("exif") or b""),
        xmp=info.get("xmp") or b"",
    )
    if nclx := info.get("nclx_profile"):
        code_points = nclx["color_primaries"], nclx["transfer_characteristics"]
        metadata = replace(metadata, colour_space=colour.stated_by_code_points(*code_points))
    lost = {
        "its other pictures": number is None and len(file) > 1,
        "its depth map": info.get("depth_images"),
        "its gain map or masks": any(
            not re.search("alpha|auxid:[12]", k) for k in info.get("aux", ())
        ),
    }
    metadata = metadata.leaving_out(*(thing for thing, is_lost in lost.items() if is_lost))
    # libheif has turned the picture as the file's boxes say. EXIF only repeats them.
    return Frame(image, metadata.upright(turned=False), deep_alpha=info["bit_depth"] > 8)
