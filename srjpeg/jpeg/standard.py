"""Write coefficients as an ordinary baseline JPEG, laid out as libjpeg would."""

import io

from srjpeg.base.bytestream import Stream
from srjpeg.base.coefficients import ZIGZAG, Coefficients
from srjpeg.jpeg.huffman import AC
from srjpeg.jpeg.joining import join
from srjpeg.jpeg.markers import DHT, DQT, EOI, SOF_BASELINE, SOI
from srjpeg.jpeg.recipe import Copy, Frame, Recipe, ScanStep, Step
from srjpeg.jpeg.tables import Form, Table, Tables


def standard_jpeg(picture: Coefficients, segments: bytes, *, optimise: bool = False) -> bytes:
    """`picture` is gray or YCbCr, and its steps have 8 bits.

    The Huffman tables are T.81's, or with `optimise` those that suit the picture best.
    """
    layout = picture.layout
    start, end = bytes([0xFF, SOI]) + segments, bytes([0xFF, EOI])
    frame = scan = bytes([len(layout.components)])
    quantisers: list[Step] = []
    for index, component in enumerate(layout.components):
        if index < 2 or component.steps != layout.components[1].steps:
            content = bytes(component.steps[position] for position in ZIGZAG)
            quantisers.append(Tables(DQT, (Table(index, Form.GIVEN, content),)))
        sampling = 16 * component.horizontal + component.vertical
        frame += bytes([index + 1, sampling, len(quantisers) - 1])
        scan += bytes([index + 1, 0x11 * min(index, 1)])

    codes: list[Step] = []
    for slot, standard in enumerate((Form.LUMA, Form.CHROMA)[: len(layout.components)]):
        form = Form.OPTIMAL if optimise else standard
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
