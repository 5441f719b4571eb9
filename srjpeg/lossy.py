"""An image -> a standard JPEG, which the codec then treats like any other."""

from collections.abc import Callable
from dataclasses import dataclass

from srjpeg import jpeg, pixels
from srjpeg.base.options import DEFAULT_QUALITY, Options
from srjpeg.errors import TooLargeError, VerificationError
from srjpeg.pixels.loader import Source
from srjpeg.pixels.transform import Quantiser, Samples


@dataclass(frozen=True)
class Converted:
    """It holds no coefficients: a large picture leaves no room for a second copy of them."""

    jpeg: bytes
    quality: int
    alpha: bytes
    """Coded, or empty."""
    notices: tuple[str, ...]


def convert(source: Source, options: Options) -> Converted:
    quality = options.quality or DEFAULT_QUALITY
    picture = pixels.read(source, options, _quantiser(quality, options))
    standard = jpeg.standard_jpeg(picture.coefficients, picture.segments, optimise=options.tune)
    opacity, notices = picture.alpha, picture.notices
    del picture
    return Converted(standard, quality, _coded(opacity, options), notices)


def highest_quality(source: Source, options: Options, size_of: Callable[[Converted], int]) -> int:
    """Bisect for a quality whose file fits in `max_bytes` while that of the next does not."""
    assert options.max_bytes is not None
    fits, too_large, size, alpha = 0, (options.quality or 100) + 1, 0, None
    with pixels.opened(source, options) as image:
        quality = options.quality or DEFAULT_QUALITY
        while too_large - fits > 1:
            picture = image.quantise(quality, _quantiser(quality, options))()
            alpha = _coded(picture.alpha, options) if alpha is None else alpha
            trial = jpeg.standard_jpeg(
                picture.coefficients, picture.segments, optimise=options.tune
            )
            del picture
            size = size_of(Converted(trial, quality, alpha, ()))
            fits, too_large = (quality, too_large) if size <= options.max_bytes else (fits, quality)
            quality = (fits + too_large) // 2
    if not fits:
        raise TooLargeError(
            f"nothing fits in {options.max_bytes:,} bytes: quality 1 takes {size:,};"
            " raise `max_bytes`, or scale the picture down"
        )
    return fits


def _quantiser(quality: int, options: Options) -> Quantiser | None:
    if not options.tune:
        return None
    from srjpeg import tuning

    return tuning.quantiser(quality, options.resources)


def _coded(opacity: Samples | None, options: Options) -> bytes:
    if opacity is None:
        return b""
    from srjpeg.formats.v2 import alpha

    coded = alpha.encode(opacity)
    if options.verify and not (alpha.decode(coded, *opacity.shape[::-1]) == opacity).all():
        raise VerificationError
    return coded
