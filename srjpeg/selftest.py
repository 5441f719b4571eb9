"""A known-answer check: does this process compute the bits that every other one does?

Verifying a file proves only that this build reads what it wrote. A build that fuses multiply-adds,
or a thread that rounds differently, would pass that and still write files that open nowhere else.
"""

import hashlib
from collections.abc import Callable
from functools import cache

import numpy as np

from srjpeg import fienup
from srjpeg.base.coefficients import Blocks, Component
from srjpeg.base.options import DEFAULT_MODEL
from srjpeg.errors import SrjpegError
from srjpeg.formats.v1 import magnitudes
from srjpeg.formats.v1.entropy.decisions import Writer
from srjpeg.formats.v1.model import engine, file
from srjpeg.formats.v1.model.network import Pass
from srjpeg.formats.v2 import engine as format_2
from srjpeg.native import floats, simd

_COMPONENTS = (Component(1, 1, tuple(range(3, 67))), Component(1, 1, tuple(range(5, 69))))

KNOWN_ANSWERS = {
    "format 1's model": "93cd209181042a82",
    "the Fienup solver": "9e736e9f7b00806f",
    "format 2's engine": "014ae2e52070bbbd",
}


def check() -> None:
    """Raise SrjpegError unless every answer is the known one. Later calls cost nothing."""
    _check(simd.name())


def answers() -> dict[str, str]:
    """What this process computes, under the names of KNOWN_ANSWERS."""
    return {name: hashlib.sha256(run()).hexdigest()[:16] for name, run in _QUESTIONS.items()}


@cache
def _check(kernel: str) -> None:
    for name, answer in answers().items():
        if answer != KNOWN_ANSWERS[name]:
            raise SrjpegError(
                f"self-test failed: {name} gives the wrong result with the {kernel} kernel, so"
                " files written here may open nowhere else; reinstall srjpeg with default"
                " compiler flags"
            )


def _tile(side: int) -> list[Blocks]:
    """Noise that falls off with frequency, the same under every version of numpy."""
    noise = np.frombuffer(hashlib.shake_128(b"srjpeg").digest(2 * side * side * 64), np.int8)
    blocks = noise.astype(np.int16).reshape(2, side, side, 64)
    return list(np.sign(blocks) * (abs(blocks) // np.arange(1, 65, dtype=np.int16)))


def _format_1() -> bytes:
    model, stream = file.load(DEFAULT_MODEL), Writer()
    for blocks, context in magnitudes.with_contexts(_tile(16), _COMPONENTS):
        context.load(blocks)
        for pass_ in Pass:
            engine.run(model.network(pass_, context.has_reference), pass_, context, stream)
    # The confidences show a wrong rounding long before the coded bytes do.
    return np.concatenate(stream.passes).astype("<u2").tobytes() + stream.finish()


def _format_2() -> bytes:
    tile = _tile(8)
    coders = format_2.encode_dc, format_2.encode_ac
    return b"".join(code(tile, _COMPONENTS, model) for model in format_2.MODELS for code in coders)


@floats.default_mode()
def _solver() -> bytes:
    known = fienup.dequantise(_tile(2)[0], _COMPONENTS[0].steps)
    *_, solution = fienup.cascade(known, fienup.Schedule(2, 4), jobs=1)
    return (solution + 0).astype("<f4").tobytes()  # the sign of a zero depends on the processor


_QUESTIONS: dict[str, Callable[[], bytes]] = {
    "format 1's model": _format_1,
    "the Fienup solver": _solver,
    "format 2's engine": _format_2,
}
