"""Tell a JPEG by its content."""

import re

JPEG_EXTENSIONS = (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo")

_SOI_WITHIN = 1024
_SOI_AND_MARKER = re.compile(rb"\xff\xd8\xff+[\x01-\xfe]")

# Files that are something else, though a JPEG may well lie near their start.
_OTHER_SIGNATURE = re.compile(
    rb"""
    \x89PNG | \x8aMNG | \x8bJNG | GIF8[79]a | BM.{4}\0{4} | RIFF | FORM | 8BPS | qoif | DDS[ ]
    | II[*+U]\0 | MM\0[*+] | IIR[OS] | MMOR | II\x1a\0\0\0HEAP | FUJIFILM | \0MRM | FOVb
    | .{4}(?:ftyp | moov | mdat | jP[ ][ ] | JXL[ ]) | \xff\x4f\xff\x51 | \xff\x0a
    | P[1-7fF]\s | \0\0[\x01\x02]\0[^\0]\0 | icns | \x01\xda[\0\x01][\x01\x02] | \x59\xa6\x6a\x95
    | \x0a[\0\x02-\x05]\x01[\x01\x02\x04\x08] | BLP[12] | SIMPLE[ ][ ]= | .{128}DICM
    | %PDF- | %!PS | PK\x03\x04 | \x1f\x8b\x08 | 7z\xbc\xaf | Rar! | \xfd7zXZ | \x28\xb5\x2f\xfd
    | .{257}ustar | \xd0\xcf\x11\xe0 | ID3[\x02-\x04] | fLaC | OggS | \x1a\x45\xdf\xa3 | \x7fELF
    | \x76\x2f\x31\x01 | SRJ
    """,
    re.VERBOSE | re.DOTALL,
)


def find_soi(head: bytes) -> int | None:
    """Where a JPEG's SOI lies, or None if this is the start of no JPEG."""
    if head[:2] == b"\xff\xd8" and head[6:11] in (b"Exif\0", b"JFIF\0"):
        return 0  # even if the marker between them is damaged
    found = _SOI_AND_MARKER.search(head, 0, 4 * _SOI_WITHIN)
    if not found or found.start() + 2 > _SOI_WITHIN:
        return None
    return None if found.start() and _OTHER_SIGNATURE.match(head) else found.start()


def is_jpeg(head: bytes) -> bool:
    """Whether a file has no other known signature, and an SOI and a marker near its start."""
    return find_soi(head) is not None
