"""What a .srj file holds, as the codec hands it to either format and gets it back."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from srjpeg.base.bytestream import Buffer
from srjpeg.base.header import Header
from srjpeg.formats.checksums import DIGEST_BYTES
from srjpeg.formats.tiling import CodedPicture
from srjpeg.jpeg import Recipe

Place = str | tuple[int, int, int]
"""A part of a file: "metadata", "trailer", "alpha", or a stream's picture, tile and index."""
Damage = frozenset[Place]
"""The parts that are known to be damaged."""


@dataclass(frozen=True)
class Contents:
    """A stored JPEG has no recipe and no pictures: it is the literals."""

    header: Header
    digest: bytes
    recipe: Recipe | None
    literals: Iterable[Buffer]
    """The bytes that the recipe copies. Those of a file are unpacked as they are read, once."""
    pictures: Sequence[CodedPicture] = ()
    """The main picture, then the embedded ones in the recipe's order."""
    alpha: Buffer = b""


def digest(original: bytes, alpha: Buffer = b"") -> bytes:
    """The hash of a JPEG and of the coded alpha that goes with it."""
    state = hashlib.sha256(original)
    state.update(alpha)
    return state.digest()[:DIGEST_BYTES]
