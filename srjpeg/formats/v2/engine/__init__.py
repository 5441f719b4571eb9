"""Format 2's engine: a tile's coefficients <-> two streams, DC and AC. See docs/engine.md.

`planes` are a tile's blocks, one array for each component. The streams hold no checksum.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from srjpeg.base.bytestream import Buffer
from srjpeg.base.coefficients import Blocks, Component
from srjpeg.formats.v2.engine import _kernel, models
from srjpeg.formats.v2.engine.context import Channel
from srjpeg.formats.v2.engine.models import MODELS as MODELS
from srjpeg.formats.v2.engine.passes import Passes
from srjpeg.formats.v2.engine.stream import Decoder, Encoder, Stream

Planes = Sequence[Blocks]
Components = Sequence[Component]


def encode_dc(planes: Planes, components: Components, model: int) -> bytes:
    stream = Encoder(sum(blocks.size for blocks in planes) // 64)
    _passes(planes, components, model, stream).code_dc()
    return stream.finish()


def decode_dc(data: Buffer, planes: Planes, components: Components, model: int) -> None:
    """Fill `planes[i][..., 0]`, and touch nothing else. The last axis may have any length."""
    stream = Decoder(data)
    _passes(planes, components, model, stream).code_dc()
    stream.finish()


def encode_ac(planes: Planes, components: Components, model: int) -> bytes:
    if not any(row[:, 1:].any() for blocks in planes for row in blocks):
        return b""
    stream = Encoder(sum(blocks.size for blocks in planes))
    _passes(planes, components, model, stream).code_ac()
    return stream.finish()


def decode_ac(data: Buffer, planes: Planes, components: Components, model: int) -> None:
    """Fill the AC of planes that hold their DC and zeros."""
    if not len(data):
        return
    stream = Decoder(data)
    _passes(planes, components, model, stream).code_ac()
    stream.finish()


def sign_report(
    planes: Planes, components: Components, model: int
) -> tuple[float, list[NDArray[np.bool_]]]:
    """The bits that the AC signs' residuals take, and where the retrieved sign is minus."""
    logits = [np.zeros_like(blocks) for blocks in planes]
    stream = Encoder(sum(blocks.size for blocks in planes))
    _passes(planes, components, model, stream).code_ac(logits)
    bits = 0.0
    for blocks, logit in zip(planes, logits, strict=True):
        for_truth = logit[logit != 0] * np.sign(blocks[logit != 0]) / 16384
        error = np.maximum((1 - abs(for_truth)) ** 8 / 2, 2**-16)
        bits -= float(np.log2(np.where(for_truth < 0, error, 1 - error)).sum())
    return bits, [logit < 0 for logit in logits]


def _passes(planes: Planes, components: Components, model: int, stream: Stream) -> Passes:
    channels = [Channel.of(*pair) for pair in zip(planes, components, strict=True)]
    return Passes(channels, stream, partial(models.load, model), _kernel)
