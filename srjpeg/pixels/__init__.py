"""Images <-> coefficients. Importing this imports Pillow."""

from srjpeg.pixels.loader import is_image
from srjpeg.pixels.output import can_export, export, show
from srjpeg.pixels.pipeline import Picture, opened, read, read_samples

__all__ = ["Picture", "can_export", "export", "is_image", "opened", "read", "read_samples", "show"]
