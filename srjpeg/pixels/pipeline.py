"""An image as it comes -> coefficients, and the metadata to go with them."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from srjpeg.base.coefficients import Coefficients
from srjpeg.base.options import DEFAULT_QUALITY, Options
from srjpeg.pixels import colour, loader, transform
from srjpeg.pixels.frame import Frame
from srjpeg.pixels.guard import guarded
from srjpeg.pixels.loader import Source
from srjpeg.pixels.metadata import exif, segments
from srjpeg.pixels.metadata.record import Metadata
from srjpeg.pixels.orientation import Upright
from srjpeg.pixels.raster import Raster
from srjpeg.pixels.transform import Box, Quantiser, Samples
from srjpeg.pixels.transparency import smoothed_where_invisible


@dataclass(frozen=True)
class Picture:
    """An image as a JPEG would hold it."""

    coefficients: Coefficients
    """Gray or YCbCr."""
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
        # An orientation either travels in the EXIF or is applied here, never both.
        metadata, orientation = frame.metadata.portable(), frame.orientation
        if options.strip and orientation == 1:
            orientation = metadata.orientation
        self.view = Upright(raster.samples_in, frame.image.size, orientation)
        if orientation != 1:
            metadata = metadata.upright(self.view.turned)
        metadata, colour_notices = _with_fitting_profile(metadata, raster)
        self._segments = segments.write(_stripped(metadata, raster) if options.strip else metadata)
        self.sample_notices = frame.notices + raster.notices
        self._notices = self.sample_notices + colour_notices + metadata.notices
        self._alpha = None
        if raster.keeps_alpha:
            self._alpha = replace(self.view, stored_in=raster.alpha_in).whole()
        self._tunes = options.tune
        usual = "444" if options.tune else "420"
        self._subsampling = None if raster.mode == "L" else options.subsampling or usual

    def quantise(self, quality: int, quantiser: Quantiser | None = None) -> Callable[[], Picture]:
        """With libjpeg's tables and rounding, unless another quantiser is given. The result holds
        no reference to the image, which can be freed before the picture is made."""
        layout = transform.layout_for(self.view.size, quality, self._subsampling)
        rest = self._segments, self._notices, self._alpha
        if quantiser is None:
            return partial(Picture, transform.to_coefficients(layout, self._samples_in), *rest)
        finish = quantiser(layout, self._samples_in)
        return lambda: Picture(finish(), *rest)

    def _samples_in(self, box: Box) -> Samples:
        samples = self.view.samples_in(box)
        if self._alpha is None or not self._tunes:
            return samples
        return smoothed_where_invisible(samples, self._alpha[box[1] : box[3], box[0] : box[2]])


@contextlib.contextmanager
def opened(source: Source, options: Options) -> Iterator[Opened]:
    """Load a file's bytes, a Pillow image or an array."""
    with guarded(options.resources.max_pixels), loader.open_frame(source, options.frame) as frame:
        yield Opened(frame, options)


def read(source: Source, options: Options, quantiser: Quantiser | None = None) -> Picture:
    """Run an image through the JPEG pipeline at the quality in `options`."""
    with opened(source, options) as image:
        finish = image.quantise(options.quality or DEFAULT_QUALITY, quantiser)
    del image
    return finish()


def read_samples(source: Source, options: Options) -> tuple[Samples, tuple[str, ...]]:
    """All the samples that `read` would transform, and the notices about them."""
    with opened(source, options) as image:
        return image.view.whole(), image.sample_notices


def _stripped(metadata: Metadata, raster: Raster) -> Metadata:
    """Only what decides how the picture looks."""
    profile = metadata.profile
    if not profile and raster.mode == "RGB" and exif.states_adobe_rgb(metadata.tags):
        profile = colour.adobe_rgb_profile()
    return Metadata(profile=profile, dpi=metadata.dpi, aspect=metadata.aspect)


def _with_fitting_profile(metadata: Metadata, raster: Raster) -> tuple[Metadata, tuple[str, ...]]:
    """Keep the profile only if it goes with the raster's samples, and say what is lost."""
    profile = metadata.profile
    if raster.colour_managed:
        lost = None
    elif not profile:
        lost = metadata.colour_space
    elif len(profile) > segments.MAX_PROFILE_BYTES:
        lost = f"its colour profile of {len(profile):,} bytes"
    elif not colour.describes(profile, raster.mode):
        lost = f"its colour profile, not one for {'gray' if raster.mode == 'L' else 'RGB'} samples,"
    else:
        return metadata, ()
    notices = (f"{lost} cannot be kept, so colours may look different",) if lost else ()
    return replace(metadata, profile=b""), notices
