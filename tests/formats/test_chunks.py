import hashlib
import random
import struct

import numpy as np
import pytest

from srjpeg.base import limits
from srjpeg.base.bytestream import Reader
from srjpeg.errors import DamagedError
from srjpeg.formats import chunks as compression
from srjpeg.formats.chunks import Chunk, Method
from srjpeg.formats.dictionary import DICTIONARY

NOISE = random.Random(1).randbytes(600_000)
TEXT = b" ".join(b"%d" % number**2 for number in range(20_000))
TABLE = struct.pack("<5000H", *(number * number // 400 for number in range(5000)))
PAYLOADS = {
    "one byte": [b"x"],
    "text": [b"recipe", TEXT],
    "table": [TABLE],
    "noise": [b"", NOISE],
    "more than a chunk": [bytes(limits.MAX_CHUNK_BYTES + 70_000)],
    "mixed": [TEXT, NOISE, memoryview(TEXT)[5:], b"", NOISE[:99]],
}


def packed(buffers):
    return b"".join(compression.write_chunks(compression.pack(buffers)))


@pytest.mark.parametrize("name", PAYLOADS)
def test_what_is_packed_unpacks_and_never_grows_but_for_its_length(name):
    original, data = b"".join(PAYLOADS[name]), packed(PAYLOADS[name])
    chunks = compression.read_chunks(Reader(data, "chunks"))
    assert b"".join(map(compression.unpack, chunks)) == original
    assert len(data) <= len(original) + 4


def test_text_on_both_sides_of_a_video_is_compressed_and_the_video_is_not():
    chunks = compression.pack([TEXT, NOISE, TEXT])
    assert [chunk.method is Method.RAW for chunk in chunks] == [False, True, False]
    assert sum(chunk.packed_size for chunk in chunks) < len(NOISE) + len(TEXT)


def test_what_is_past_the_limit_on_unpacked_bytes_stays_raw(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MAX_CHUNK_BYTES)
    chunks = compression.read_chunks(Reader(packed(PAYLOADS["more than a chunk"]), "chunks"))
    assert [chunk.method is Method.RAW for chunk in chunks] == [False, True]


@pytest.mark.parametrize("payload", [TEXT[:200], TABLE], ids=["deflate", "lzma"])
def test_a_chunk_of_another_size_than_declared_is_damage(payload):
    (chunk,) = compression.pack([payload])
    (data,) = chunk.parts
    for size, part in [(-1, data), (1, data), (0, data[:-1]), (0, data + b"x"), (0, b"\7" * 9)]:
        with pytest.raises(DamagedError):
            compression.unpack(Chunk(chunk.method, chunk.size + size, [part]))


def test_the_dictionary_never_changes():
    assert hashlib.sha256(DICTIONARY).hexdigest() == (
        "807afdbc95826b74a86ee04bf58a3f051ea96f77593f9693fc1f268992f59a72"
    )


def test_the_srgb_tone_curve_costs_a_few_bytes():
    levels = np.linspace(0, 1, 1024)
    linear = np.where(levels > 0.04045, ((levels + 0.055) / 1.055) ** 2.4, levels / 12.92)
    assert len(packed([np.rint(65535 * linear).astype(">u2").tobytes()])) < 40
