"""Photoshop's image resources: a PSD's metadata, and the wrapper of IPTC in JPEG and PNG."""

import struct

RESOLUTION, IPTC, PROFILE, TRANSPARENT_INDEX = 0x3ED, 0x404, 0x40F, 0x417
VERSION, EXIF, XMP = 0x421, 0x422, 0x424

# IPTC and its digest, the copyright flag and address, and paths. The rest is the editor's state.
_DESCRIPTIVE = {IPTC, 0x425, 0x40A, 0x40B, *range(0x7D0, 0xBB8)}
_SIGNATURES = (b"8BIM", b"PHUT", b"AgHg", b"DCSR", b"MeSa")

Resources = dict[int, tuple[bytes, bytes]]
"""The name and the content of each resource, by its number."""


def read(data: bytes) -> Resources:
    """The resources up to the first that is malformed."""
    found: Resources = {}
    at = 0
    while data.startswith(_SIGNATURES, at) and at + 12 <= len(data):
        name_end = at + 7 + data[at + 6]
        start = name_end + name_end % 2 + 4
        end = start + int.from_bytes(data[start - 4 : start])
        if end > len(data):
            break
        found[int.from_bytes(data[at + 4 : at + 6])] = data[at + 7 : name_end], data[start:end]
        at = end + end % 2
    return found


def content(resources: Resources, number: int) -> bytes:
    return resources.get(number, (b"", b""))[1]


def descriptive(resources: Resources, iptc: bytes = b"") -> bytes:
    """The resources that hold in another file, as bytes. Any `iptc` replaces theirs."""
    if not content(resources, IPTC).startswith(iptc):  # ImageMagick writes a TIFF's tag cut short
        resources = resources | {IPTC: (b"", iptc)}
    out = bytearray()
    for number, (name, body) in resources.items():
        if number in _DESCRIPTIVE:
            out += struct.pack(">4sHB", b"8BIM", number, len(name)) + name
            out += bytes(len(out) % 2) + len(body).to_bytes(4) + body + bytes(len(body) % 2)
    return bytes(out)
