"""Images <-> coefficients. Each part, and Pillow with it, is imported when it is first used."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from srjpeg.pixels.display import info_of, show, upright
    from srjpeg.pixels.loader import is_image
    from srjpeg.pixels.output import can_export, export, save
    from srjpeg.pixels.pipeline import Picture, opened, read, read_samples
else:

    def __getattr__(name: str) -> object:
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(name)


_EXPORTS = {
    "display": ("info_of", "show", "upright"),
    "loader": ("is_image",),
    "output": ("can_export", "export", "save"),
    "pipeline": ("Picture", "opened", "read", "read_samples"),
}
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
