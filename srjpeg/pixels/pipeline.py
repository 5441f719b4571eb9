"""An image as it comes -> coefficients, and the metadata to go with them."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from srjpeg.base.coefficients import Coefficients
from srjpeg.base.options import DEFAULT_QUALITY, Options
from srjpeg.pixels import colour, exif, segments, transform
from srjpeg.pixels.guard import guarded
from srjpeg.pixels.loader import Frame, Source, open_frame
from srjpeg.pixels.orientation import Upright
from srjpeg.pixels.raster import Raster


@dataclass(frozen=True)
class Picture:
    """An image as a JPEG would hold it."""

    coefficients: Coefficients
    """Gray or YCbCr, under libjpeg's tables."""
    segments: bytes
    """Whole APPn and COM marker segments to follow SOI, JFIF first."""
    notices: tuple[str, ...]
    """Warnings for the user, without the file's name."""
    alpha: NDArray[Any] | None = None
    """Opacity in 8 or 16 bits, if it is to be kept and any pixel is transparent."""


def read(source: Source, options: Options, quantiser: transform.Quantiser | None = None) -> Picture:
    """Run a file's bytes, a Pillow image or an array through the JPEG pipeline."""
    with guarded(options.resources.max_pixels), open_frame(source, options.frame) as frame:
        image = frame.image
        raster = Raster(frame, options.background)
        view = _view(frame, raster, options)
        layout = transform.layout_for(
            view.size,
            options.quality or DEFAULT_QUALITY,
            None
            if raster.mode == "L"
            else options.subsampling or ("444" if options.tune else "420"),
        )
        jfif = segments.jfif(image, turned=view.turned != frame.turned)
        descriptions, left_out = (b"", ()) if options.strip else segments.descriptions(image)
        profile, colour_notices = _profile(frame, raster)
        return Picture(
            (quantiser or transform.to_coefficients)(layout, view.samples_in),
            jfif + descriptions + segments.profile(profile),
            frame.notices + raster.notices + colour_notices + left_out,
        )


def read_samples(source: Source, options: Options) -> tuple[transform.Samples, tuple[str, ...]]:
    """All the samples that `read` would transform, and the notices about them."""
    with guarded(options.resources.max_pixels), open_frame(source, options.frame) as frame:
        raster = Raster(frame, options.background)
        view = _view(frame, raster, options)
        return view.samples_in((0, 0, *view.size)), frame.notices + raster.notices


def _view(frame: Frame, raster: Raster, options: Options) -> Upright:
    """The orientation either travels in the EXIF or is applied here, never both."""
    orientation = exif.orientation_of(frame.image) if options.strip else 1
    return Upright(raster.samples_in, frame.image.size, orientation)


def _profile(frame: Frame, raster: Raster) -> tuple[bytes, tuple[str, ...]]:
    """The profile that goes with the raster's samples, or a notice of what was lost."""
    if raster.colour_managed:
        return b"", ()
    profile = colour.profile_of(frame.image, frame.data)
    if not profile:
        lost = colour.lost_description(frame.image, frame.data)
    elif len(profile) > segments.MAX_PROFILE_BYTES:
        lost = f"its colour profile of {len(profile):,} bytes"
    elif not colour.describes(profile, raster.mode):
        lost = f"its colour profile, not one for {'gray' if raster.mode == 'L' else 'RGB'} samples,"
    else:
        return profile, ()
    return b"", (f"{lost} cannot be kept, so colours may look different",) if lost else ()
