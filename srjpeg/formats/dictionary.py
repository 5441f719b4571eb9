"""Deflate's preset dictionary: what most JPEGs say, so that no file has to say it again.

It is part of the format, and not one byte of it may change. What is commonest comes last, where
a reference to it is cheapest.
"""

import struct


def _srgb_curve() -> bytes:
    """The two kilobytes of the usual sRGB profile that compressors barely shorten."""
    levels = (index / 1023 for index in range(1024))
    linear = (x / 12.92 if x <= 0.04045 else ((x + 0.055) / 1.055) ** 2.4 for x in levels)
    # No value comes within 1e-5 of a half, so every maths library rounds them all alike.
    return b"curv\0\0\0\0\0\0\4\0" + struct.pack(">1024H", *(round(65535 * y) for y in linear))


def _icc_tags(*entries: tuple[bytes, int, int]) -> bytes:
    return b"".join(struct.pack(">4sII", *entry) for entry in entries)


def _icc_colours(*colours: tuple[int, int, int]) -> bytes:
    return b"".join(struct.pack(">4s4x3I", b"XYZ ", *colour) for colour in colours)


def _exif_entries(order: str) -> bytes:
    """The tag, type and count that open the usual entries, in the order that files have them."""
    text, short, long, ratio, raw, signed_ratio = 2, 3, 4, 5, 7, 10
    # fmt: off
    entries = (
        (0x010F, text, 6), (0x0110, text, 9), (0x0112, short, 1), (0x011A, ratio, 1),
        (0x011B, ratio, 1), (0x0128, short, 1), (0x0131, text, 8), (0x0132, text, 20),
        (0x0213, short, 1), (0x8769, long, 1), (0x8825, long, 1), (0x829A, ratio, 1),
        (0x829D, ratio, 1), (0x8822, short, 1), (0x8827, short, 1), (0x9000, raw, 4),
        (0x9003, text, 20), (0x9004, text, 20), (0x9101, raw, 4), (0x9201, signed_ratio, 1),
        (0x9202, ratio, 1), (0x9204, signed_ratio, 1), (0x9205, ratio, 1), (0x9207, short, 1),
        (0x9209, short, 1), (0x920A, ratio, 1), (0xA000, raw, 4), (0xA001, short, 1),
        (0xA002, long, 1), (0xA003, long, 1), (0xA005, long, 1), (0xA401, short, 1),
        (0xA402, short, 1), (0xA403, short, 1), (0xA406, short, 1), (0x0103, short, 1),
        (0x0201, long, 1), (0x0202, long, 1),
    )
    # fmt: on
    head = b"Exif\0\0" + (b"II" if order == "<" else b"MM") + struct.pack(order + "HI", 42, 8)
    return head + b"".join(struct.pack(order + "HHI4x", *entry) for entry in entries)


_ICC = b"".join(
    (
        b"\xff\xe2\x0c\x58ICC_PROFILE\0\1\1\0\0\x0c\x48Lino\2\x10\0\0mntrRGB XYZ ",
        b"acspAPPL\0\0\0\0acspMSFT\0\0\0\0IEC sRGB\0\0\xf6\xd6\0\1\0\0\0\0\xd3\x2d",
        _icc_tags((b"cprt", 336, 51), (b"desc", 388, 108), (b"wtpt", 496, 20), (b"bkpt", 516, 20)),
        _icc_tags((b"rXYZ", 536, 20), (b"gXYZ", 556, 20), (b"bXYZ", 576, 20), (b"dmnd", 596, 112)),
        _icc_tags((b"dmdd", 708, 136), (b"vued", 844, 134), (b"view", 980, 36)),
        _icc_tags((b"lumi", 1016, 20), (b"meas", 1036, 36), (b"tech", 1072, 12)),
        _icc_tags((b"rTRC", 1084, 2060), (b"gTRC", 1084, 2060), (b"bTRC", 1084, 2060)),
        b"text\0\0\0\0Copyright (c) 1998 Hewlett-Packard Company\0\0",
        b"desc\0\0\0\0\0\0\0\x12sRGB IEC61966-2.1\0IEC http://www.iec.ch\0",
        b"IEC 61966-2.1 Default RGB colour space - sRGB\0Reference Viewing Condition in ",
        b"chadchrmsf32\0\0\0\0mluc\0\0\0\0\0\0\0\1\0\0\0\x0cenUS",
        b"para\0\0\0\0\0\3\0\0\0\2\x66\x66\0\0\xf2\xa7\0\0\x0d\x59\0\0\x13\xd0\0\0\x0a\x5b",
        _icc_colours((0xF351, 0x10000, 0x116CC), (0, 0, 0), (0x6FA2, 0x38F5, 0x0390)),
        _icc_colours((0x6299, 0xB785, 0x18DA), (0x24A0, 0x0F84, 0xB6CF)),
        _srgb_curve(),
    )
)

_XMP = (
    b'http://ns.adobe.com/xap/1.0/\0<?xpacket begin="\xef\xbb\xbf" id="W5M0MpCehiHzreSzNTczkc9d"?> '
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="Adobe XMP Core "> '
    b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"> '
    b'<rdf:Description rdf:about="" xmlns:xmp="http://ns.adobe.com/xap/1.0/" '
    b'xmlns:xmpMM="http://ns.adobe.com/xap/1.0/mm/" '
    b'xmlns:stRef="http://ns.adobe.com/xap/1.0/sType/ResourceRef#" '
    b'xmlns:stEvt="http://ns.adobe.com/xap/1.0/sType/ResourceEvent#" '
    b'xmlns:dc="http://purl.org/dc/elements/1.1/" '
    b'xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/" '
    b'xmlns:tiff="http://ns.adobe.com/tiff/1.0/" xmlns:exif="http://ns.adobe.com/exif/1.0/" '
    b'xmp:CreatorTool="Adobe Photoshop " xmp:CreateDate="" xmp:ModifyDate="" xmp:MetadataDate="" '
    b'dc:format="image/jpeg" xmpMM:InstanceID="xmp.iid:" xmpMM:OriginalDocumentID="xmp.did:"> '
    b'<xmpMM:DerivedFrom stRef:instanceID="xmp.iid:" stRef:documentID="xmp.did:"/> '
    b'<rdf:Seq><rdf:Bag><rdf:Alt><rdf:li xml:lang="x-default"></rdf:li></rdf:Alt>'
    b'</rdf:Description> </rdf:RDF> </x:xmpmeta> <?xpacket end="w"?>'
    b"Photoshop 3.0\x008BIM\4\4\0\0\0\0\xff\xec\0\x11Ducky\0\1\0\4\0\0\0"
)

# Steps of recipes, as libjpeg's files have them. `recipe.py` says how to read these.
_GRAY_START, _COLOUR_START = "0114 db20ff00", "0114 db20ff00 db41ff00"
_GRAY_FRAME = "09 08 00000000 01 011100"
_FRAME_420, _FRAME_422, _FRAME_444 = (
    f"0f 08 00000000 03 01{luma}00 021101 031101" for luma in ("22", "21", "11")
)
_STANDARD, _OPTIMAL = "c420ff00 c430ff00 c441ff00 c451ff00", "c460ff00 c470ff00 c461ff00 c471ff00"
_GRAY_SCAN, _COLOUR_SCAN = (
    "da06 01 0100 003f00 0000000000",
    "da0a 03 010002110311 003f00 0000000000",
)
_END_AND_LITERALS = "0102 00 ffd8 ffe0 0010 4a46494600 0101 00 0001 0001 0000 ffd9"
_PROGRESSION = """
    c460ff00 c461ff00 da0a 03 010002100310 000001 0000000000
    c470ff00 da06 01 0100 010502 0000000000  c471ff00 da06 01 0301 013f01 0000000000
    c471ff00 da06 01 0201 013f01 0000000000  c470ff00 da06 01 0100 063f02 0000000000
    c470ff00 da06 01 0100 013f21 0000000000  da0a 03 010002000300 000010 0000000000
    c471ff00 da06 01 0301 013f10 0000000000  c471ff00 da06 01 0201 013f10 0000000000
    c470ff00 da06 01 0100 013f10 0000000000
"""
_RECIPES = bytes.fromhex(
    f"""
    ffd8 ffee 000e 41646f6265 0064 0000 0000 00  ffe0 0010 4a46494600 0101 01 0048 0048 0000
    db2041ff00 c420304151ff00 c420413051ff00 c460706171ff00
    {_GRAY_START} c0 {_GRAY_FRAME} c420ff00 c430ff00 {_GRAY_SCAN} {_END_AND_LITERALS}
    {_COLOUR_START} c0 {_FRAME_422} {_STANDARD} {_COLOUR_SCAN} {_END_AND_LITERALS}
    {_COLOUR_START} c0 {_FRAME_444} {_STANDARD} {_COLOUR_SCAN} {_END_AND_LITERALS}
    {_COLOUR_START} c2 {_FRAME_420} {_PROGRESSION} {_END_AND_LITERALS}
    {_COLOUR_START} c0 {_FRAME_420} {_OPTIMAL} {_COLOUR_SCAN} {_END_AND_LITERALS}
    {_COLOUR_START} c0 {_FRAME_420} {_STANDARD} {_COLOUR_SCAN} {_END_AND_LITERALS}
    """
)

DICTIONARY = _ICC + _XMP + _exif_entries("<") + _exif_entries(">") + _RECIPES
