"""Set a picture upright by its EXIF orientation, one window at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from srjpeg.pixels.transform import Box, Samples, windows


@dataclass(frozen=True)
class Upright:
    """A view of stored samples as they are meant to be seen."""

    stored_in: Callable[[Box], Samples]
    stored_size: tuple[int, int]
    orientation: int

    @property
    def turned(self) -> bool:
        return self.orientation >= 5

    @property
    def size(self) -> tuple[int, int]:
        return self.stored_size[::-1] if self.turned else self.stored_size

    def samples_in(self, box: Box) -> Samples:
        width, height = self.stored_size
        left, top, right, bottom = (box[1], box[0], box[3], box[2]) if self.turned else box
        across = down = 1
        if self.orientation in (2, 3, 7, 8):
            left, right, across = width - right, width - left, -1
        if self.orientation in (3, 4, 6, 7):
            top, bottom, down = height - bottom, height - top, -1
        samples = self.stored_in((left, top, right, bottom))[::down, ::across]
        return samples.swapaxes(0, 1) if self.turned else samples

    def whole(self) -> Samples:
        """A copy of the picture, made without a second one on the way."""
        width, height = self.size
        samples = np.empty((height, width, *self.samples_in((0, 0, 1, 1)).shape[2:]), np.uint8)
        for left, top, right, bottom in windows(width, height):
            samples[top:bottom, left:right] = self.samples_in((left, top, right, bottom))
        return samples
