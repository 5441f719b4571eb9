"""One small adapter per JPEG compressor. A peer's library loads only when it is used."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import srjpeg


@dataclass(frozen=True)
class Codec:
    """JPEG bytes to compressed bytes, without verifying them, and back."""

    compress: Callable[[bytes], bytes]
    decompress: Callable[[bytes], bytes]


def ours(*, jobs: int | None = None, verify: bool = False, **options: Any) -> Codec:
    return Codec(
        partial(srjpeg.encode, jobs=jobs, verify=verify, **options),
        partial(srjpeg.decode_jpeg, jobs=jobs),
    )


def lepton() -> Codec:
    library = importlib.import_module("lepton_jpeg_python")
    return Codec(library.compress_bytes, library.decompress_bytes)


def jpeg_xl() -> Codec:
    library = importlib.import_module("imagecodecs")
    return Codec(library.jpegxl_encode_jpeg, library.jpegxl_decode_jpeg)


PEERS = {"lepton": lepton, "jpeg_xl": jpeg_xl}
"""Under their names in recorded_sizes.csv."""

OURS: dict[str, dict[str, Any]] = {
    "fast": {"fast": True},
    "default": {},
    "best": {"best": True},
    "format1": {"signs": "learned"},
    "fienup": {"signs": "fienup"},
}

TITLES = {
    "lepton": "Lepton",
    "jpeg_xl": "JPEG XL",
    "packjpg": "packJPG",
    "format1": "format 1",
    "fast": "`--fast`",
    "best": "`--best`",
}
