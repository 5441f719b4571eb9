"""Run Pillow under srjpeg's limits, in silence, without changing how it serves anyone else.

Pillow's limits and Python's warning filters belong to the whole process. Setting and restoring
them would race with other threads, so the hooks here stay in place and act only in a thread that
is inside `guarded`.
"""

import contextlib
import functools
import logging
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from types import ModuleType
from typing import Any

from PIL import Image

from srjpeg.base import limits

# Pillow's switches that would turn a refusal into a wrong picture, or one picture into another.
_SWITCHES = (("PIL.ImageFile", "LOAD_TRUNCATED_IMAGES"), ("PIL.BmpImagePlugin", "USE_RAW_ALPHA"))

_max_pixels: ContextVar[int | None] = ContextVar("max_pixels", default=None)
_lock = threading.Lock()
_guarded_calls = 0
_replaced: list[tuple[dict[str, Any], str]] = []


@contextlib.contextmanager
def guarded(limit: int) -> Iterator[None]:
    """Within this, Pillow raises TooLargeError past `limit` pixels and issues no warning."""
    if not warnings.filters or warnings.filters[0][2] is not _WarningWhileGuarded:
        warnings.simplefilter("ignore", _WarningWhileGuarded)
    token = _max_pixels.set(limit)
    try:
        with _switches_off():
            yield
    finally:
        _max_pixels.reset(token)


def max_pixels() -> int:
    """The limit of the enclosing `guarded`."""
    return _max_pixels.get() or sys.maxsize


def check_pixels(size: tuple[int, int], **_: object) -> None:
    """Refuse a size past the limit of the enclosing `guarded`."""
    limits.check_pixels(size[0] * size[1], max_pixels())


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


class _OnUnlessGuarded:
    """Stands in for a switch that the host has set, while any thread is inside `guarded`."""

    def __init__(self, setting: object) -> None:
        self.setting = setting

    def __bool__(self) -> bool:
        return _max_pixels.get() is None


@contextlib.contextmanager
def _switches_off() -> Iterator[None]:
    global _guarded_calls
    switches = [(vars(sys.modules[m]), name) for m, name in _SWITCHES if m in sys.modules]
    with _lock:
        _guarded_calls += 1
        for settings, name in switches:
            if settings.get(name) and not isinstance(settings[name], _OnUnlessGuarded):
                settings[name] = _OnUnlessGuarded(settings[name])
                _replaced.append((settings, name))
    try:
        yield
    finally:
        with _lock:
            _guarded_calls -= 1
            while _replaced and not _guarded_calls:
                settings, name = _replaced.pop()
                if isinstance(settings[name], _OnUnlessGuarded):
                    settings[name] = settings[name].setting


def _replace_while_guarded(module: ModuleType, name: str, ours: Callable[..., Any]) -> None:
    theirs = getattr(module, name, None)
    if theirs is None:  # a later Pillow may rename it; its own limit then applies as well
        return

    def either(*args: Any, **keywords: Any) -> Any:
        return (theirs if _max_pixels.get() is None else ours)(*args, **keywords)

    setattr(module, name, either)


_replace_while_guarded(Image, "_decompression_bomb_check", check_pixels)
for _logger in "PIL.TiffImagePlugin", "tifffile":
    logging.getLogger(_logger).addFilter(lambda _: _max_pixels.get() is None)
