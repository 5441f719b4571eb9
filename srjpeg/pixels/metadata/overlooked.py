"""The metadata of BMP, GIF and JPEG 2000 files that Pillow does not look for."""

import struct
from collections.abc import Iterator
from dataclasses import replace

from srjpeg.pixels.metadata import exif
from srjpeg.pixels.metadata.record import Metadata

_GIF_PROFILE, _GIF_XMP = b"!\xff\x0bICCRGBG1012", b"!\xff\x0bXMP DataXMP"
_END_OF_GIF_XMP = b"\x01\xff\xfe"
_UUIDS = {
    b"JpgTiffExif->JP2": "exif",
    bytes.fromhex("0537cdab9d0c4431a72afa561f2a113e"): "exif",  # as Photoshop writes it
    bytes.fromhex("be7acfcb97a942e89c71999491e3afac"): "xmp",
}


def added_to(metadata: Metadata, format_name: str | None, data: bytes) -> Metadata:
    if format_name == "BMP" and data[14:15] == b"\x7c" and data[70:74] == b"DEBM":
        start, length = struct.unpack_from("<II", data, 126)
        return replace(metadata, profile=data[14 + start : 14 + start + length])
    if format_name == "GIF":
        packet = data.partition(_GIF_XMP)[2].partition(_END_OF_GIF_XMP)[0]
        return replace(metadata, xmp=packet, profile=_sub_blocks(data.partition(_GIF_PROFILE)[2]))
    if format_name == "JPEG2000":
        return _with_boxes(metadata, memoryview(data))
    return metadata


def _sub_blocks(data: bytes) -> bytes:
    found, at = bytearray(), 0
    while at < len(data) and data[at]:
        found += data[at + 1 : at + 1 + data[at]]
        at += 1 + data[at]
    return bytes(found)


def _with_boxes(metadata: Metadata, data: memoryview) -> Metadata:
    for name, body in _boxes(data):
        field = _UUIDS.get(bytes(body[:16])) if name == b"uuid" else None
        if field == "exif":
            metadata = replace(metadata, exif=exif.without_prefix(bytes(body[16:])))
        elif field == "xmp":
            metadata = replace(metadata, xmp=bytes(body[16:]))
        elif name == b"jp2h":
            for inner, colour in _boxes(body):
                if inner == b"colr" and bytes(colour[:1]) in (b"\2", b"\3"):
                    metadata = replace(metadata, profile=bytes(colour[3:]))
    return metadata


def _boxes(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """Each name and body, up to a box that runs to the end or is over 4 GB."""
    while 8 <= (length := int.from_bytes(data[:4])) <= len(data):
        yield bytes(data[4:8]), data[8:length]
        data = data[length:]
