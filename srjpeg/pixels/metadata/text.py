"""Metadata <-> a PNG's text chunks, some of which ImageMagick fills with other metadata in hex."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from srjpeg.pixels.metadata import exif, photoshop
from srjpeg.pixels.metadata.record import TEXT_PREFIX, Metadata

Text = tuple[bytes, bytes]
"""A keyword and its text."""

XMP_KEYWORD = b"XML:com.adobe.xmp"
_RAW = b"Raw profile type "
_XMP_IN_APP1 = b"http://ns.adobe.com/xap/1.0/\0"
_IN_APP13 = b"Photoshop 3.0\0"
_MAX_KEYWORD = 79


def read(texts: Iterable[Text], known: Metadata) -> Metadata:
    """Add to what is known. A text that has no better place becomes a comment."""
    comments = list(known.comments)
    for keyword, text in texts:
        field, value = _meaning(keyword, text)
        if field == "photoshop" and value:
            resources = photoshop.read(value) | photoshop.read(known.photoshop)
            known = replace(known, photoshop=photoshop.descriptive(resources))
        elif value and getattr(known, field) in (b"", value):
            known = replace(known, **{field: value})  # type: ignore[arg-type]
        elif value:
            known = known.leaving_out(f"its second {field.upper()} block")
        elif keyword.lower() == b"comment":
            comments.append(text)
        else:
            comments.append(TEXT_PREFIX + keyword + b"\n" + text)
    return replace(known, comments=tuple(dict.fromkeys(filter(None, comments))))


def write(metadata: Metadata) -> Iterator[Text]:
    if metadata.xmp:
        yield XMP_KEYWORD, metadata.xmp
    if data := metadata.photoshop:
        yield (
            _RAW + b"iptc",
            b"\nIPTC profile\n%8d\n%s\n" % (len(data), data.hex("\n", -36).encode()),
        )
    for comment in metadata.comments:
        keyword, _, text = comment.removeprefix(TEXT_PREFIX).partition(b"\n")
        is_keyword = 0 < len(keyword) <= _MAX_KEYWORD and b"\0" not in keyword
        is_text = is_keyword and comment.startswith(TEXT_PREFIX)
        yield (keyword, text) if is_text else (b"Comment", comment)


def _meaning(keyword: bytes, text: bytes) -> tuple[str, bytes]:
    """The field of Metadata that a text fills, and its value; no value for plain text."""
    if keyword == XMP_KEYWORD:
        return "xmp", text
    if not keyword.startswith(_RAW):
        return "", b""
    try:
        data = bytes.fromhex(text.split(b"\n", 3)[3].decode())  # after its name and its length
    except (IndexError, ValueError):
        return "", b""
    kind = keyword[len(_RAW) :].lower()
    if kind == b"xmp" or data.startswith(_XMP_IN_APP1):
        return "xmp", data.removeprefix(_XMP_IN_APP1)
    if kind in (b"exif", b"app1"):
        return "exif", exif.without_prefix(data)
    if kind in (b"icc", b"icm"):
        return "profile", data
    if kind in (b"iptc", b"8bim", b"app13"):
        data = data.removeprefix(_IN_APP13)
        return "photoshop", data if photoshop.read(data) else photoshop.descriptive({}, data)
    return "", b""
