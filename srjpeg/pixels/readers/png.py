"""PNG. Pillow sees only the chunks that make the picture, once their checksums hold.

It would skip the checksum of pixel data, and refuse a whole picture over one bad text chunk.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngImageFile

from srjpeg.errors import DamagedError, TooLargeError
from srjpeg.pixels import colour
from srjpeg.pixels.frame import Frame, choose
from srjpeg.pixels.metadata import exif, text
from srjpeg.pixels.metadata.record import Metadata
from srjpeg.pixels.readers import other
from srjpeg.pixels.transform import windows

SIGNATURE = b"\x89PNG\r\n\x1a\n"
MAX_INFLATED_BYTES = 64 << 20
"""What the compressed text and profile of one file may expand to."""

_PICTURE = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"acTL", b"fcTL", b"fdAT")
_FOR_PILLOW = {b"gAMA": 4, b"cHRM": 32, b"sRGB": 1, b"pHYs": 9}  # and their lengths
_NO_PLACE = {b"caBX": "its content credentials", b"gdAT": "its gain map"}
_END = b"\0\0\0\0IEND\xae\x42\x60\x82"


def read(data: bytes, number: int | None) -> Frame:
    picture, chunks = _sorted_chunks(data)
    with io.BytesIO(picture) as file:
        image = PngImageFile(file)
        frame = other.load(image, choose(number, image.n_frames, "an animation"))
    if frame.png_storage == "RGB;16B" and "transparency" in image.info:
        frame = replace(frame, unlike_key=_low_bytes_differ(picture))
    return replace(frame, metadata=chunks.added_to(frame.metadata))


class _Descriptions:
    """Collects the chunks that describe the picture."""

    def __init__(self) -> None:
        self.bodies: dict[bytes, bytes] = {}
        self.texts: list[text.Text] = []
        self.left_out: list[str] = []
        self._allowance = MAX_INFLATED_BYTES

    def add(self, name: bytes, body: bytes) -> None:
        keyword, _, rest = body.partition(b"\0")
        try:
            if name == b"tEXt":
                self.texts.append((keyword, rest))
            elif name == b"zTXt":
                self.texts.append((keyword, self._inflate(rest[1:])))
            elif name == b"iTXt":
                _language, _translated_keyword, words = rest[2:].split(b"\0", 2)
                self.texts.append((keyword, self._inflate(words) if rest[0] else words))
            elif name == b"iCCP":
                self.bodies[name] = self._inflate(rest[1:])
            elif name in _NO_PLACE:
                self.left_out.append(_NO_PLACE[name])
            elif name in (b"eXIf", b"cICP"):
                self.bodies[name] = body
        except (ValueError, zlib.error):
            self.add_damaged(name)

    def add_damaged(self, name: bytes) -> None:
        self.left_out.append(f"its damaged {name.decode() if name.isalpha() else 'unnamed'} chunk")

    def added_to(self, metadata: Metadata) -> Metadata:
        block = exif.without_prefix(self.bodies.get(b"eXIf", b""))
        metadata = replace(metadata, profile=self.bodies.get(b"iCCP", b""), exif=block)
        if len(code_points := self.bodies.get(b"cICP", b"")) == 4:
            metadata = replace(
                metadata, colour_space=colour.stated_by_code_points(*code_points[:2])
            )
        return text.read(self.texts, metadata).leaving_out(*self.left_out)

    def _inflate(self, deflated: bytes) -> bytes:
        inflater = zlib.decompressobj()
        inflated = inflater.decompress(deflated, self._allowance + 1)
        self._allowance -= len(inflated)
        if self._allowance < 0:
            raise TooLargeError(f"its text unpacks to over {MAX_INFLATED_BYTES >> 20} MB")
        if not inflater.eof:
            raise ValueError("cut short")
        return inflated


def _sorted_chunks(data: bytes) -> tuple[bytes, _Descriptions]:
    """A PNG of the picture alone, and the rest."""
    kept, descriptions = [memoryview(SIGNATURE)], _Descriptions()
    for name, chunk in _chunks(data):
        body = chunk[8:-4]
        is_sound = zlib.crc32(chunk[4:-4]) == int.from_bytes(chunk[-4:])
        if name in _PICTURE and not is_sound:
            raise DamagedError(f"damaged PNG: its {name.decode()} chunk fails its checksum")
        if not is_sound and _was_picture(chunk):
            raise DamagedError("damaged PNG: the name of a chunk of its picture is corrupt")
        if not is_sound or len(body) != _FOR_PILLOW.get(name, len(body)):
            descriptions.add_damaged(name)
        elif name in _PICTURE or name in _FOR_PILLOW:
            kept.append(chunk)
        else:
            descriptions.add(name, bytes(body))
    is_all = sum(map(len, kept)) + len(_END) == len(data) and data.endswith(_END)
    return data if is_all else b"".join([*kept, _END]), descriptions


def _was_picture(chunk: memoryview) -> bool:
    """Whether the checksum holds under the name of a chunk that the picture needs."""
    checksum = int.from_bytes(chunk[-4:])
    return any(zlib.crc32(chunk[8:-4], zlib.crc32(name)) == checksum for name in _PICTURE)


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each name and whole chunk. A file that lacks only its end is sound enough."""
    start, name = len(SIGNATURE), b""
    while name != b"IEND" and start + 12 <= len(data):
        length, name = struct.unpack_from(">I4s", data, start)
        end = start + 12 + length
        if end > len(data) and name in _PICTURE:
            raise DamagedError("damaged PNG: it is cut short")
        yield name, memoryview(data)[start:end]
        start = end


def colour_key(image: Image.Image, storage: str | None) -> int | tuple[int, ...] | None:
    """The transparent colour, on the scale to which Pillow has brought the samples."""
    key = image.info.get("transparency")
    if image.mode not in ("1", "L", "I", "I;16", "RGB"):
        return None
    if isinstance(key, int) and image.mode != "RGB":
        return key * {"L;2": 85, "L;4": 17}.get(storage or "", 1)
    if isinstance(key, tuple) and image.mode == "RGB":
        deep = storage == "RGB;16B" or max(key) > 255
        return tuple(value >> 8 if deep else value for value in key)
    return None


def _low_bytes_differ(data: bytes) -> Image.Image:
    image = PngImageFile(io.BytesIO(data))
    image.tile = [tile._replace(args="RGB;16L") for tile in image.tile]
    key = [value & 0xFF for value in image.info["transparency"]]
    mask = Image.new("1", image.size)
    for box in windows(*image.size):
        mask.paste(Image.fromarray((np.asarray(image.crop(box)) != key).any(axis=2)), box)
    return mask
