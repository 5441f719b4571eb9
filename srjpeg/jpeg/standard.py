"""Write coefficients as an ordinary baseline JPEG, laid out as libjpeg would."""

import io

from srjpeg.base.bytestream import Stream
from srjpeg.base.coefficients import ZIGZAG, Coefficients
from srjpeg.jpeg.huffman import AC
from srjpeg.jpeg.joining import join
from srjpeg.jpeg.markers import DHT, DQT, EOI, SOF_BASELINE, SOI
from srjpeg.jpeg.recipe import Copy, Frame, Recipe, ScanStep, Step
from srjpeg.jpeg.tables import Form, Table, Tables


def standard_jpeg(picture: Coefficients, segments: bytes) -> bytes:
    """`picture` is gray or YCbCr; its steps have 8 bits, and Cb and Cr share them."""
    layout = picture.layout
    start, end = bytes([0xFF, SOI]) + segments, bytes([0xFF, EOI])
    frame = scan = bytes([len(layout.components)])
    for index, component in enumerate(layout.components):
        slot = min(index, 1)
        frame += bytes([index + 1, 16 * component.horizontal + component.vertical, slot])
        scan += bytes([index + 1, 16 * slot + slot])

    quantisers: list[Step] = []
    codes: list[Step] = []
    for slot, component in enumerate(layout.components[:2]):
        content = bytes(component.steps[index] for index in ZIGZAG)
        quantisers.append(Tables(DQT, (Table(slot, Form.GIVEN, content),)))
        form = Form.CHROMA if slot else Form.LUMA
        codes += (Tables(DHT, (Table(kind + slot, form),)) for kind in (0, AC))
    steps = (
        Copy(len(start)),
        *quantisers,
        Frame(SOF_BASELINE, bytes([8, 0, 0, 0, 0]) + frame),
        *codes,
        ScanStep(scan + bytes([0, 63, 0])),
        Copy(len(end)),
    )
    out = io.BytesIO()
    recipe = Recipe(layout.width, layout.height, 0, steps)
    join(recipe, Stream([start, end]), iter([picture]), out.write)
    return out.getvalue()
