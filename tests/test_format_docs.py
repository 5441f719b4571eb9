"""The worked example of docs/format.md, read with nothing but the page's own rules."""

import hashlib
import re
import zlib

import srjpeg
from srjpeg.formats.dictionary import DICTIONARY
from srjpeg.jpeg import read_coefficients


def test_the_example_is_the_golden_file_and_its_fields_are_what_the_page_says(testdata):
    page = (testdata.parent / "docs" / "format.md").read_text(encoding="utf-8")
    packed, unpacked = (
        [
            (bytes.fromhex(data), words)
            for data, words in re.findall(r"\| `([\w ]+)` \| (.*) \|", part)
        ]
        for part in page.partition("## An example")[2].split("| unpacked |")
    )
    data = (testdata / "golden" / "v2" / "example.srj").read_bytes()
    assert b"".join(field for field, _ in packed) == data

    def field(words):
        """The bytes before the row with these words, its own, and the first number in its text."""
        index = next(index for index, row in enumerate(packed) if words in row[1])
        numbers = [int(number) for number in re.findall(r"\d+", packed[index][1])]
        return b"".join(part for part, _ in packed[:index]), packed[index][0], numbers

    def crc(part):
        return zlib.crc32(part).to_bytes(4, "little")

    jpeg = srjpeg.decode_jpeg(data)
    header, check, _ = field("the check byte")
    head, head_crc, _ = field("the head's CRC")
    dc, ac = field("DC stream")[1], field("AC stream")[1]
    assert check[0] == int.from_bytes(header) % 251
    assert data == head + crc(head) + dc + crc(dc) + ac + crc(ac)
    assert field("SHA-256")[1] == hashlib.sha256(jpeg).digest()[:6]
    assert field("the JPEG has")[2] == [len(jpeg)]
    block = read_coefficients(jpeg).planes[0].ravel().tolist()
    assert {place: value for place, value in enumerate(block) if value} == {0: -8, 1: -53, 3: -4}
    assert field("of directory")[2] == [2, len(head) - len(header) - 1]
    assert field("of sections")[2] == [len(data) - len(head + head_crc)]
    assert field("the first section")[2] == [len(dc) + 4]
    deflated = field("of deflate")[1][1:]
    assert zlib.decompressobj(-15, DICTIONARY).decompress(deflated) == b"".join(
        part for part, _ in unpacked
    )
    assert (jpeg[:20], jpeg[-2:]) == (unpacked[-2][0], unpacked[-1][0])
