"""A frame of any mode -> windows of 8-bit gray or RGB and of alpha, as a viewer would show them."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from srjpeg.pixels import colour, depth
from srjpeg.pixels.frame import Frame
from srjpeg.pixels.readers import png
from srjpeg.pixels.transform import Box, Samples, windows
from srjpeg.pixels.transparency import flattened

_GRAY_MODES = ("1", "L", "LA", "La", "I", "I;16", "I;16B", "I;16L", "I;16N", "F")
_STRAIGHT_ALPHA = {"La": "LA", "LA": "LA"}  # every other mode with alpha becomes RGBA


class Raster:
    """Converts on demand, so that the frame is the only whole copy of the picture."""

    def __init__(
        self, frame: Frame, background: tuple[int, int, int], keep_alpha: bool = False
    ) -> None:
        image = self._image = frame.image
        self._background = background
        self._scale = depth.scale_of(image)
        self._managed = colour.through_profile(image.mode, frame.metadata.profile)
        self._key = png.colour_key(image, frame.png_storage)
        self._unlike_key = frame.unlike_key
        transparent = image.has_transparency_data and any(
            self.alpha_in(box).min() < 255 for box in windows(*image.size)
        )
        self.keeps_alpha = transparent and keep_alpha
        self._flattens = transparent and not keep_alpha
        self._rounds_alpha = self.keeps_alpha and frame.deep_alpha
        tinted = self._flattens and len(set(background)) > 1
        gray = image.mode in _GRAY_MODES or frame.png_storage == "LA;16B"
        self.mode = "L" if gray and not tinted else "RGB"

    @property
    def colour_managed(self) -> bool:
        """Whether the frame's profile has been spent on making the samples sRGB."""
        return self._managed is not None

    @property
    def notices(self) -> tuple[str, ...]:
        notices = self._scale.notices if self._scale else ()
        if self._rounds_alpha:
            notices += ("transparency was reduced to 8 bits",)
        if self._flattens:
            white = min(self._background) == 255
            name = "white" if white else "#" + bytes(self._background).hex()
            notices += (f"transparency was flattened onto {name}",)
        return notices

    def samples_in(self, box: Box) -> Samples:
        samples = self._colours(box)
        return (
            flattened(samples, self.alpha_in(box), self._background) if self._flattens else samples
        )

    def _colours(self, box: Box) -> Samples:
        if self._scale:
            window = Image.fromarray(self._scale.to_8_bits(depth.values_in(self._image, box)))
        elif self._managed:
            window = self._managed(self._image.crop(box))
        elif self._image.has_transparency_data and self._key is None:
            window = self._with_straight_alpha(box)
        else:
            window = self._image.crop(box)
        window.info = {}  # or `convert` would act on the colour key
        return np.asarray(window if window.mode == self.mode else window.convert(self.mode))

    def alpha_in(self, box: Box) -> NDArray[np.uint8]:
        if self._key is None:
            return np.asarray(self._with_straight_alpha(box).getchannel("A"))
        values = np.asarray(self._image.crop(box))
        key = bool(self._key) if self._image.mode == "1" else self._key
        opaque = np.atleast_3d(values != key).any(axis=2)
        if self._unlike_key:
            opaque |= np.asarray(self._unlike_key.crop(box))
        return np.where(opaque, np.uint8(255), np.uint8(0))

    def _with_straight_alpha(self, box: Box) -> Image.Image:
        window = self._image.crop(box)
        if window.mode not in ("P", "PA"):
            window.info = {}  # a colour key here is left over from another mode
        return window.convert(_STRAIGHT_ALPHA.get(window.mode, "RGBA"))
