"""Importing this teaches Pillow to open and save .srj files."""

import contextlib
import inspect
from collections.abc import Iterator
from typing import IO, Any, BinaryIO, cast

from PIL import Image, ImageFile

import srjpeg
from srjpeg import browsing, container
from srjpeg.base.options import DEFAULT_MAX_PIXELS, Resources

MIME_TYPE = "image/x-srjpeg"

_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
_DC_SCALE = 8
_ANY_SIZE = 1 << 32  # Pillow applies its own limit once a file is open
_OPTIONS = inspect.signature(srjpeg.encode).parameters.keys() - {"source", "frame"}
_METADATA = ("exif", "icc_profile", "dpi", "xmp", "comment")
_PILLOWS_DEFAULT = -1
_PILLOWS_SUBSAMPLINGS = {0: "444", 1: "422", 2: "420"}


class SrjImageFile(ImageFile.ImageFile):
    format = "SRJ"
    format_description = "JPEG with retrieved signs"

    _has_dc_picture = False
    """Whether the file is of format 2 and modelled. Opening it then reads the metadata too."""
    _scale: int | None = None
    _least_scale = 1

    def _open(self) -> None:
        file = cast(BinaryIO, self.fp)
        with _as_os_error():
            head = file.read(container.HEADER_BYTES)
            if head.startswith(container.MAGIC + b"\1"):
                header, segments = container.read_header(head), b""
            else:
                start = browsing.metadata(file, _ANY_SIZE)
                header, segments = start.header, start.segments
            if header.components not in _MODES or not header.width or not header.height:
                raise OSError("Pillow cannot show this JPEG; srjpeg.decode_jpeg gives its bytes")
            if segments:
                from srjpeg import pixels

                self.info, self._has_dc_picture = pixels.info_of(segments), True
        self._mode = _MODES[header.components] + "A" * header.alpha
        self._size = header.width, header.height
        self._resources = Resources(max_pixels=max(DEFAULT_MAX_PIXELS, self.width * self.height))
        self.tile = [ImageFile._Tile(self.format, (0, 0, *self.size))]

    def draft(
        self, mode: str | None, size: tuple[int, int] | None
    ) -> tuple[str, tuple[int, int, float, float]] | None:
        """As for a JPEG: shrink by 2, 4 or 8 while at least `size` remains."""
        if not self.tile or self._scale:
            return None
        width, height = self.size
        room = min(width // max(size[0], 1), height // max(size[1], 1)) if size else 1
        self._scale = scale = max(s for s in (1, 2, 4, 8) if s <= max(room, self._least_scale))
        self._size = -(-width // scale), -(-height // scale)
        if self.mode == "RGB" and mode in ("L", "YCbCr"):
            self._mode = mode
        return self.mode, (0, 0, width / scale, height / scale)

    def thumbnail(self, size: tuple[float, float], *args: Any, **keywords: Any) -> None:
        """Take the DC picture whenever it is large enough: any finer one costs a whole decode."""
        fits = self.width >= _DC_SCALE * size[0] or self.height >= _DC_SCALE * size[1]
        self._least_scale = _DC_SCALE if fits and self._has_dc_picture else 1
        super().thumbnail(size, *args, **keywords)

    def load(self) -> Any:
        if self.tile:
            assert self.fp is not None
            self.fp.seek(0)
            with _as_os_error():
                picture = self._decoded(self.fp.read())
            self.im, self._mode, self._size = picture.im, picture.mode, picture.size
            if not self._has_dc_picture:
                self.info = picture.info | self.info
            self.tile = []
            if self._exclusive_fp:
                self.fp.close()
            self.fp = None
        return Image.Image.load(self)

    def load_seek(self, position: int) -> None:
        """Its presence tells `ImageFile.Parser` to collect the whole file before decoding."""

    def getexif(self) -> Image.Exif:
        if not self._has_dc_picture:
            self.load()
        return super().getexif()

    def _decoded(self, data: bytes) -> Image.Image:
        picture = browsing.preview(data, self._resources) if self._scale == _DC_SCALE else None
        if picture is None:
            picture = srjpeg.decode(data, max_pixels=self._resources.max_pixels)
            if self._scale and self._scale > 1:
                picture = picture.reduce(self._scale)
        return picture.convert(self.mode) if self._scale and picture.mode != self.mode else picture


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except srjpeg.SrjpegError as error:
        raise OSError(str(error)) from error


def _save(image: Image.Image, file: IO[bytes], _name: str | bytes) -> None:
    given: dict[str, Any] = image.encoderinfo
    options = {name: given[name] for name in _OPTIONS if name in given}
    for name in "quality", "subsampling":
        if options.get(name) == _PILLOWS_DEFAULT:
            del options[name]
    if options.get("subsampling") in _PILLOWS_SUBSAMPLINGS:
        options["subsampling"] = _PILLOWS_SUBSAMPLINGS[options["subsampling"]]
    if metadata := {name: given[name] for name in _METADATA if name in given}:
        if isinstance(metadata.get("exif"), Image.Exif):
            metadata["exif"] = metadata["exif"].tobytes()
        if "dpi" in metadata:
            metadata["jfif_unit"] = 1  # marks even 72 dpi as meant
        image = image.copy()
        image.info.update(metadata)
    file.write(srjpeg.encode(image, **options))


Image.register_open(SrjImageFile.format, SrjImageFile, lambda p: p.startswith(container.MAGIC))
Image.register_save(SrjImageFile.format, _save)
Image.register_extension(SrjImageFile.format, ".srj")
Image.register_mime(SrjImageFile.format, MIME_TYPE)
