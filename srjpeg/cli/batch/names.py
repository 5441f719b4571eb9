"""Which argument is the output, and what an output is called when none is named."""

import os
import re
from collections.abc import Callable

from srjpeg.base.sniff import JPEG_EXTENSIONS
from srjpeg.cli.files.source import STANDARD_STREAM

SUFFIX = ".srj"
SALVAGED = ".salvaged"
PICTURE_EXTENSIONS = (
    *JPEG_EXTENSIONS,
    *(".png", ".tif", ".tiff", ".webp", ".avif", ".heic", ".heif", ".jxl", ".jp2", ".gif"),
    *(".bmp", ".ppm", ".pgm", ".pnm", ".psd", ".qoi", ".tga"),
)

# Unlike os.path.splitext, this leaves alone the tail of "scan.001" and of "at 10.15.32 AM".
_FORMAT_EXTENSION = re.compile(r"(?<=.)\.[A-Za-z][A-Za-z0-9]{0,4}\Z", re.DOTALL)


def is_srj(path: str) -> bool:
    return path[-len(SUFFIX) :].lower() == SUFFIX


def extension(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def promises_jpeg(path: str) -> bool:
    return extension(path) in JPEG_EXTENSIONS


def split_output(
    arguments: tuple[str, ...], is_output: Callable[[str], bool]
) -> tuple[tuple[str, ...], str | None]:
    """The inputs, and the output if the second of two arguments is one."""
    # Taken for an input, /dev/stdout would wait for ever on the command's own pipe.
    if len(arguments) == 2 and arguments[1] in (STANDARD_STREAM, "/dev/stdout"):
        return arguments[:1], STANDARD_STREAM
    if len(arguments) == 2 and is_output(arguments[1]):
        return arguments[:1], arguments[1]
    return arguments, None


def encoded(name: str) -> str:
    return name + SUFFIX


def restored(name: str, *, recursive: bool) -> str:
    """The name for a repacked JPEG's original bytes."""
    original = stem(name)
    if original == name:
        return derived(name, ".jpg")
    return original if recursive or extension(original) else original + ".jpg"


def derived(name: str, new_extension: str) -> str:
    """The name for a picture that is not the original file, and must not pose as it."""
    return _FORMAT_EXTENSION.sub(".decoded", stem(name)) + new_extension


def salvaged(name: str, new_extension: str) -> str:
    return _FORMAT_EXTENSION.sub("", stem(name)) + SALVAGED + new_extension


def stem(name: str) -> str:
    return name[: -len(SUFFIX)] if is_srj(name) and len(name) > len(SUFFIX) else name
