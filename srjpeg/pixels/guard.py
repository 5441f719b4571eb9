"""Run Pillow under srjpeg's limits, in silence, without changing how it serves anyone else.

Pillow's limits and Python's warning filters belong to the whole process. Setting and restoring
them would race with other threads, so the hooks here stay in place and act only in a thread that
is inside `guarded`.
"""

import contextlib
import functools
import logging
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from types import ModuleType
from typing import Any

from PIL import Image, PngImagePlugin

from srjpeg.base import limits
from srjpeg.errors import TooLargeError

MAX_PNG_TEXT_BYTES = 32 << 20  # Pillow stops at 1 MB, which printers' colour profiles exceed

_max_pixels: ContextVar[int | None] = ContextVar("max_pixels", default=None)


@contextlib.contextmanager
def guarded(max_pixels: int) -> Iterator[None]:
    """Within this, Pillow raises TooLargeError past `max_pixels` and issues no warning."""
    if not warnings.filters or warnings.filters[0][2] is not _WarningWhileGuarded:
        warnings.simplefilter("ignore", _WarningWhileGuarded)
    token = _max_pixels.set(max_pixels)
    try:
        yield
    finally:
        _max_pixels.reset(token)


def check_pixels(size: tuple[int, int], **_: object) -> None:
    """Refuse a size past the limit of the enclosing `guarded`."""
    if (limit := _max_pixels.get()) is not None:
        limits.check_pixels(size[0] * size[1], limit)


@functools.cache
def silence_libtiff() -> None:
    """libtiff prints to stderr each error that Pillow goes on to raise; Pillow has no switch."""
    import ctypes

    from PIL import _imaging

    with contextlib.suppress(OSError, AttributeError):  # a build that hides libtiff's symbols
        ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(None)


class _MatchesWhileGuarded(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _max_pixels.get() is not None


class _WarningWhileGuarded(Warning, metaclass=_MatchesWhileGuarded):
    """As a filter's category, this stands for every warning raised inside `guarded`."""


def _inflate_png_text(deflated: bytes) -> bytes:
    inflater = zlib.decompressobj()
    text = inflater.decompress(deflated, MAX_PNG_TEXT_BYTES)
    if inflater.unconsumed_tail:
        raise TooLargeError(f"a PNG chunk unpacks to over {MAX_PNG_TEXT_BYTES >> 20} MB")
    return text


def _replace_while_guarded(module: ModuleType, name: str, ours: Callable[..., Any]) -> None:
    theirs = getattr(module, name, None)
    if theirs is None:  # a later Pillow may rename it; its own limit then applies as well
        return

    def either(*args: Any, **keywords: Any) -> Any:
        return (theirs if _max_pixels.get() is None else ours)(*args, **keywords)

    setattr(module, name, either)


_replace_while_guarded(Image, "_decompression_bomb_check", check_pixels)
_replace_while_guarded(PngImagePlugin, "_safe_zlib_decompress", _inflate_png_text)
logging.getLogger("PIL.TiffImagePlugin").addFilter(lambda _: _max_pixels.get() is None)
