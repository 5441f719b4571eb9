"""Importing this teaches Pillow to open and save .srj files."""

from typing import IO, Any

from PIL import Image, ImageFile

import srjpeg
from srjpeg import container
from srjpeg.base.options import DEFAULT_MAX_PIXELS

_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
_OPTIONS = (
    *("quality", "subsampling", "signs", "cascades", "iterations", "best"),
    *("verify", "strip", "background", "jobs", "max_pixels"),
)
_METADATA = ("exif", "icc_profile", "dpi", "xmp", "comment")
_PILLOWS_SUBSAMPLINGS = {0: "444", 1: "422", 2: "420"}


class SrjImageFile(ImageFile.ImageFile):
    format = "SRJ"
    format_description = "JPEG with retrieved signs"

    def _open(self) -> None:
        assert self.fp is not None
        try:
            header = container.read_header(self.fp.read(container.HEADER_BYTES))
        except srjpeg.SrjpegError as error:
            raise OSError(str(error)) from error
        if header.components not in _MODES or not header.width or not header.height:
            raise OSError("Pillow cannot show this JPEG; srjpeg.decode_jpeg gives its bytes")
        self._mode = _MODES[header.components]
        self._size = header.width, header.height
        self.tile = [ImageFile._Tile(self.format, (0, 0, *self.size))]

    def load(self) -> Any:
        if self.tile:
            assert self.fp is not None
            self.fp.seek(0)
            limit = max(DEFAULT_MAX_PIXELS, self.width * self.height)  # Pillow's has let it pass
            try:
                picture = srjpeg.decode(self.fp.read(), max_pixels=limit)
            except srjpeg.SrjpegError as error:
                raise OSError(str(error)) from error
            self.im, self._mode, self._size = picture.im, picture.mode, picture.size
            self.info = picture.info | self.info
            self.tile = []
            if self._exclusive_fp:
                self.fp.close()
            self.fp = None
        return Image.Image.load(self)

    def getexif(self) -> Image.Exif:
        self.load()  # the metadata is compressed with the picture
        return super().getexif()


def _save(image: Image.Image, file: IO[bytes], _name: str | bytes) -> None:
    given: dict[str, Any] = image.encoderinfo
    options = {name: given[name] for name in _OPTIONS if name in given}
    if options.get("subsampling") in _PILLOWS_SUBSAMPLINGS:
        options["subsampling"] = _PILLOWS_SUBSAMPLINGS[options["subsampling"]]
    if metadata := {name: given[name] for name in _METADATA if name in given}:
        if isinstance(metadata.get("exif"), Image.Exif):
            metadata["exif"] = metadata["exif"].tobytes()
        image = image.copy()
        image.info.update(metadata)
    file.write(srjpeg.encode(image, **options))


Image.register_open(SrjImageFile.format, SrjImageFile, lambda p: p.startswith(container.MAGIC))
Image.register_save(SrjImageFile.format, _save)
Image.register_extension(SrjImageFile.format, ".srj")
