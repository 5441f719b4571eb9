"""Images <-> coefficients. Importing this imports Pillow."""

from srjpeg.pixels.display import info_of, show, upright
from srjpeg.pixels.loader import is_image
from srjpeg.pixels.output import can_export, export, save
from srjpeg.pixels.pipeline import Picture, opened, read, read_samples

__all__ = [
    "Picture",
    "can_export",
    "export",
    "info_of",
    "is_image",
    "opened",
    "read",
    "read_samples",
    "save",
    "show",
    "upright",
]
