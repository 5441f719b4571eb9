"""JPEG bytes <-> coefficients, plus a recipe that rebuilds the very same bytes from them."""

from srjpeg.base import limits
from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.base.options import DEFAULT_MAX_PIXELS
from srjpeg.errors import UnsupportedError
from srjpeg.jpeg import precision
from srjpeg.jpeg.embedded import padded_pixels
from srjpeg.jpeg.joining import join
from srjpeg.jpeg.outline import Outline
from srjpeg.jpeg.parsing import CannotModel, Size
from srjpeg.jpeg.recipe import Recipe
from srjpeg.jpeg.splitting import Split, split
from srjpeg.jpeg.standard import standard_jpeg

__all__ = [
    "CannotModel",
    "Recipe",
    "Size",
    "Split",
    "join",
    "layouts",
    "read_coefficients",
    "split",
    "standard_jpeg",
]


def read_coefficients(jpeg: bytes, max_pixels: int = DEFAULT_MAX_PIXELS) -> Coefficients:
    """The main picture of a JPEG, as the codec sees it."""
    try:
        return split(jpeg, max_pixels).pictures[0]
    except CannotModel as error:
        raise UnsupportedError(f"cannot read the coefficients: {error.reason}") from error


def layouts(recipe: Recipe, max_pixels: int) -> list[Layout]:
    """The layouts of the pictures that `join` needs, once they are known to be within limits."""
    _, *inner = family = list(recipe.family())
    limits.check(len(inner), limits.MAX_EMBEDDED, "embedded JPEGs")
    pixels = recipe.width * recipe.height + sum(padded_pixels(r.width, r.height) for r in inner)
    limits.check_pixels(pixels, max_pixels)
    outlines = [Outline.of(member) for member in family]
    return [precision.coarse_layout(outline) for outline in outlines]
