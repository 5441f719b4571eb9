"""A JPEG -> the pixels that libjpeg gives for it, in memory or as a file of another format."""

import importlib
import io
from dataclasses import dataclass, field
from typing import Any, BinaryIO

from PIL import Image

from srjpeg.errors import SrjpegError, UnsupportedError
from srjpeg.pixels import colour
from srjpeg.pixels.guard import check_pixels, guarded
from srjpeg.pixels.loader import MAX_SIDE, from_first_marker
from srjpeg.pixels.metadata import exif, segments
from srjpeg.pixels.transform import Samples


@dataclass(frozen=True)
class _Format:
    plugin: str
    """As in `PIL.<plugin>ImagePlugin`."""
    holds: tuple[str, ...] = ()
    """The kinds of metadata, as the keywords of `Image.save`."""
    modes: tuple[str, ...] = ("RGB", "L")
    """The first is for pictures in none of them."""
    settings: dict[str, Any] = field(default_factory=dict)
    exact: bool = True
    max_side: int = MAX_SIDE
    seeks: bool = False
    """Whether Pillow needs to seek in the file, which is then put together in memory."""

    @property
    def pillows_name(self) -> str:
        return self.plugin.upper().replace("2K", "2000")


_METADATA = ("icc_profile", "exif", "xmp")
_TIFF = _Format("Tiff", (*_METADATA, "dpi"), ("RGB", "L", "CMYK"), seeks=True)
_FORMATS = {
    ".png": _Format("Png", (*_METADATA, "dpi")),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".webp": _Format("WebP", _METADATA, ("RGB",), {"lossless": True}, max_side=16_383),
    ".avif": _Format("Avif", _METADATA, settings={"quality": 90}, exact=False),
    ".bmp": _Format("Bmp", ("dpi",)),
    ".ppm": _Format("Ppm"),
    ".pnm": _Format("Ppm"),
    ".pgm": _Format("Ppm", modes=("L",)),
    ".gif": _Format("Gif", exact=False),
    ".jp2": _Format("Jpeg2K", seeks=True),
    ".pcx": _Format("Pcx", seeks=True),
    ".qoi": _Format("Qoi", modes=("RGB",)),
    ".sgi": _Format("Sgi"),
    ".tga": _Format("Tga"),
}

_TIFF_XMP_TAG = 700


def can_export(extension: str) -> bool:
    """Whether `export` writes files that end in this, such as ".png"."""
    return extension.lower() in _FORMATS


def show(
    jpeg: bytes,
    max_pixels: int,
    *,
    samples: Samples | None = None,
    alpha: Samples | None = None,
    salvage: bool = False,
    at_least: int | None = None,
) -> Image.Image:
    """The loaded picture, as stored; its `info` holds the profile, EXIF and resolution."""
    from PIL.JpegImagePlugin import JpegImageFile

    with guarded(max_pixels):
        try:
            image = JpegImageFile(from_first_marker(jpeg))
            check_pixels(image.size)
            if samples is None:
                if at_least:
                    image.draft(None, (at_least, at_least))
                image.load()
        except (SrjpegError, MemoryError):
            raise
        except Exception as error:  # Pillow answers bad data with nearly every class
            raise UnsupportedError(
                f"Pillow cannot show this JPEG ({error}); decode it to a .jpg file instead"
            ) from error
    if samples is None and alpha is None:
        return image
    shown = image.copy() if samples is None else Image.fromarray(samples)
    shown.info = image.info
    if alpha is not None:
        shown.putalpha(Image.fromarray(alpha).resize(shown.size, Image.Resampling.BOX))
    return shown


def export(
    jpeg: bytes,
    extension: str,
    out: BinaryIO,
    max_pixels: int,
    *,
    samples: Samples | None = None,
    alpha: Samples | None = None,
    salvage: bool = False,
) -> tuple[str, ...]:
    """Write the picture in the format that the extension names, and return any notices."""
    if not can_export(extension):
        raise UnsupportedError(f"cannot write {extension} files; use .jpg, {', '.join(_FORMATS)}")
    form, name = _FORMATS[extension.lower()], extension[1:].upper()
    source = show(jpeg, max_pixels, samples=samples, alpha=alpha, salvage=salvage)
    if max(source.size) > form.max_side:
        raise UnsupportedError(f"{name} holds at most {form.max_side:,} pixels a side")
    with guarded(max_pixels):
        image, profile = _in_mode_of(form, source)
        metadata = _metadata(form, source, profile)
        notices = _losses(form, name, source, metadata)
        _save(image, form, _as_keywords(form, metadata), out)
    return notices


def _in_mode_of(form: _Format, image: Image.Image) -> tuple[Image.Image, bytes]:
    """The picture in a mode that the format has, and the profile that still describes it."""
    profile = colour.profile_of(image)
    if image.mode in ("LA", "RGBA") and form.plugin in ("Png", "Tiff", "WebP"):
        return image, profile
    if image.mode not in form.modes and (managed := colour.through_profile(image.mode, profile)):
        image = managed(image)
    if image.mode not in form.modes:
        image = image.convert(form.modes[0])
    return image, profile if colour.describes(profile, image.mode) else b""


def _metadata(form: _Format, source: Image.Image, profile: bytes) -> dict[str, Any]:
    # TIFF merges EXIF into its own tags, and AVIF rewrites it, so both need a sound block.
    block = exif.rebuilt(source) if form.plugin in ("Tiff", "Avif") else exif.block_of(source)
    found = {
        "icc_profile": profile,
        "exif": block,
        "xmp": source.info.get("xmp"),
        "dpi": segments.resolution_of(source),
    }
    return {kind: found[kind] for kind in form.holds if found[kind]}


def _losses(form: _Format, name: str, source: Image.Image, kept: dict[str, Any]) -> tuple[str, ...]:
    notices = []
    if not form.exact or (form.modes == ("L",) and source.mode != "L"):
        notices.append(f"{name} does not hold these pixels exactly; PNG does")
    if "exif" not in kept and exif.orientation_of(source) != 1:
        notices.append(f"the {name} file has no EXIF orientation, so it may show turned")
    if "icc_profile" not in kept and colour.profile_of(source) and source.mode != "CMYK":
        notices.append(f"the {name} file has no colour profile, so colours may look different")
    return tuple(notices)


def _as_keywords(form: _Format, metadata: dict[str, Any]) -> dict[str, Any]:
    """Pillow takes XMP for PNG and TIFF only as a chunk and a tag."""
    keywords = form.settings | metadata
    if form.plugin == "Png" and "xmp" in metadata:
        from PIL.PngImagePlugin import PngInfo

        keywords["pnginfo"] = PngInfo()
        keywords["pnginfo"].add(b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + metadata["xmp"])
    if form.plugin == "Tiff" and "xmp" in metadata:
        tags = keywords["exif"] = Image.Exif()
        tags.load(metadata.get("exif", b""))
        tags[_TIFF_XMP_TAG] = metadata["xmp"]
    return keywords


class _Forwarder(io.BytesIO):
    """Hides a file's descriptor, on which Pillow would write without noticing a short write."""

    def __init__(self, out: BinaryIO) -> None:
        self._out = out

    def write(self, data: Any) -> int:
        return self._out.write(data)


def _save(image: Image.Image, form: _Format, keywords: dict[str, Any], out: BinaryIO) -> None:
    importlib.import_module(f"PIL.{form.plugin}ImagePlugin")  # spares Pillow loading them all
    image.info = {}  # or Pillow would fall back on the profile in it
    relay = io.BytesIO() if form.seeks else _Forwarder(out)
    try:
        image.save(relay, form.pillows_name, **keywords)
    except MemoryError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:  # the disk or the pipe, not the picture
            raise
        raise UnsupportedError(
            f"Pillow cannot write this as {form.pillows_name}: {error}"
        ) from error
    out.write(relay.getbuffer())
