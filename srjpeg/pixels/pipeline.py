"""An image as it comes -> coefficients, and the metadata to go with them."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from srjpeg.base.coefficients import Coefficients
from srjpeg.base.options import DEFAULT_QUALITY, Options
from srjpeg.pixels import colour, transform
from srjpeg.pixels.guard import guarded
from srjpeg.pixels.loader import Frame, Source, open_frame
from srjpeg.pixels.metadata import exif, segments
from srjpeg.pixels.orientation import Upright
from srjpeg.pixels.raster import Raster
from srjpeg.pixels.transform import Quantiser, Samples


@dataclass(frozen=True)
class Picture:
    """An image as a JPEG would hold it."""

    coefficients: Coefficients
    """Gray or YCbCr, under libjpeg's tables."""
    segments: bytes
    """Whole APPn and COM marker segments to follow SOI, JFIF first."""
    notices: tuple[str, ...]
    """Warnings for the user, without the file's name."""
    alpha: Samples | None = None
    """Opacity, if it is to be kept and any pixel is transparent."""


class Opened:
    """A loaded image, which can be quantised at one quality after another."""

    def __init__(self, frame: Frame, options: Options) -> None:
        raster = Raster(frame, options.background, options.keep_alpha)
        self._view = view = _view(frame, raster, options)
        usual = "444" if options.tune else "420"
        self._subsampling = None if raster.mode == "L" else options.subsampling or usual
        jfif = segments.jfif(frame.image, turned=view.turned != frame.turned)
        descriptions, left_out = (b"", ()) if options.strip else segments.descriptions(frame.image)
        profile, colour_notices = _profile(frame, raster)
        self._segments = jfif + descriptions + segments.profile(profile)
        self._notices = frame.notices + raster.notices + colour_notices + left_out
        self._alpha = None
        if raster.keeps_alpha:
            self._alpha = np.empty(view.size[::-1], np.uint8)
            for box in transform.windows(*view.size):
                window = replace(view, stored_in=raster.alpha_in).samples_in(box)
                self._alpha[box[1] : box[3], box[0] : box[2]] = window

    def picture(self, quality: int, quantiser: Quantiser | None = None) -> Picture:
        """Quantise with libjpeg's tables and rounding, unless another quantiser is given."""
        layout = transform.layout_for(self._view.size, quality, self._subsampling)
        coefficients = (quantiser or transform.to_coefficients)(layout, self._view.samples_in)
        return Picture(coefficients, self._segments, self._notices, self._alpha)


@contextlib.contextmanager
def opened(source: Source, options: Options) -> Iterator[Opened]:
    """Load a file's bytes, a Pillow image or an array."""
    with guarded(options.resources.max_pixels), open_frame(source, options.frame) as frame:
        yield Opened(frame, options)


def read(source: Source, options: Options, quantiser: Quantiser | None = None) -> Picture:
    """Run an image through the JPEG pipeline at the quality in `options`."""
    with opened(source, options) as image:
        return image.picture(options.quality or DEFAULT_QUALITY, quantiser)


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
