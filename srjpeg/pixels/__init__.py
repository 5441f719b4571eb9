"""Images <-> coefficients. Importing this imports Pillow."""

from srjpeg.pixels.opening import is_image
from srjpeg.pixels.reading import Picture, read, read_samples
from srjpeg.pixels.writing import can_export, export, show

__all__ = ["Picture", "can_export", "export", "is_image", "read", "read_samples", "show"]
