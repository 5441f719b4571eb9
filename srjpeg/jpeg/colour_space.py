"""What a JPEG's components stand for, by libjpeg's rules."""

from srjpeg.base import sniff
from srjpeg.jpeg import markers
from srjpeg.jpeg.markers import HUFFMAN_FRAMES, SOS

_APP0, _APP14 = 0xE0, 0xEE


def colour_space(jpeg: bytes) -> str | None:
    """L, YCbCr, RGB, CMYK or YCCK; None for another number of components, or for 12 bits."""
    data, position = memoryview(jpeg), sniff.find_soi(jpeg) or 0
    frame, is_jfif, transform = b"", False, None
    while (segment := markers.next_segment(data, position)) and segment.marker != SOS:
        body, position = bytes(data[segment.body]), segment.end
        is_jfif |= segment.marker == _APP0 and body.startswith(b"JFIF\0")
        if segment.marker == _APP14 and body.startswith(b"Adobe") and len(body) >= 12:
            transform = body[11]
        if segment.marker in HUFFMAN_FRAMES and not frame:
            frame = body
    if len(frame) < 6 or frame[0] != 8:
        return None
    is_rgb = not is_jfif and (frame[6::3] == b"RGB" if transform is None else transform == 0)
    return {1: "L", 3: "RGB" if is_rgb else "YCbCr", 4: "YCCK" if transform else "CMYK"}.get(
        frame[5]
    )
