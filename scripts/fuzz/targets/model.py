"""A model file is refused as damaged, or is safe to run."""

import contextlib
import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import cache

import numpy as np

from scripts.fuzz import samples
from srjpeg import jpeg
from srjpeg.base.coefficients import Coefficients
from srjpeg.base.options import DEFAULT_MODEL
from srjpeg.errors import DamagedError
from srjpeg.formats.v1 import magnitudes
from srjpeg.formats.v1.entropy.decisions import Reader, Writer
from srjpeg.formats.v1.model import engine, file
from srjpeg.formats.v1.model.network import Model, Network, Pass
from srjpeg.native import simd

KERNELS = ("srjpeg.formats.v1.model._kernel",)
PATCH = struct.Struct("<BBHi")  # network, array, item, value
BODY_PATCH = struct.Struct("<IB")  # offset, value


def seeds() -> Iterator[bytes]:
    """The first byte says whether the rest is a file's body, or changes to a valid one. A body
    is mostly weights, so blind changes would seldom reach its tables."""
    yield b"\0" + _body()[:2000]
    yield b"\1" + BODY_PATCH.pack(4, 1)
    for network in range(8):
        yield b"\2" + b"".join(PATCH.pack(network, array, 5, 1) for array in (0, 1))
        for array in range(17):
            yield b"\2" + PATCH.pack(network, array, 1, 1)


def run(data: bytes) -> None:
    if not data:
        return
    os.environ["SRJPEG_SIMD"] = simd.available()[data[0] // 3 % len(simd.available())]
    with contextlib.suppress(DamagedError):
        file.parse(data)
    with contextlib.suppress(DamagedError):
        _exercise((_whole, _with_bytes, _with_items)[data[0] % 3](data[1:]))


def _whole(body: bytes) -> Model:
    return file.parse(file.MAGIC + zlib.compress(body, 0))  # with a new checksum


def _with_bytes(patches: bytes) -> Model:
    body = bytearray(_body())
    for offset, value in _each(BODY_PATCH, patches):
        body[offset % len(body)] = value
    return _whole(bytes(body))


def _with_items(patches: bytes) -> Model:
    model = file.load(DEFAULT_MODEL)
    networks = [*model.first, *model.later]
    for which, array, item, value in _each(PATCH, patches):
        networks[which % 8] = _patched(networks[which % 8], array, item, value)
    return _whole(file.body(Model(tuple(networks[:4]), tuple(networks[4:]))))


def _patched(network: Network, array: int, item: int, value: int) -> Network:
    names = [field.name for field in fields(network.spec)[1:] + fields(network)[1:]]
    name = names[array % len(names)]
    values = getattr(network if hasattr(network, name) else network.spec, name).copy()
    if array >= 128:
        values = values[: item % (len(values) + 1)]
    elif values.size:
        values.flat[item % values.size] = np.int32(value).astype(values.dtype)
    if hasattr(network, name):
        return replace(network, **{name: values})
    return replace(network, spec=replace(network.spec, **{name: values}))


def _exercise(model: Model) -> None:
    picture, writer = _picture(), Writer()
    _walk(picture, model, writer)
    _walk(picture, model, Reader(writer.finish(), 1 << 20))


def _walk(picture: Coefficients, model: Model, channel: Writer | Reader) -> None:
    for blocks, context in magnitudes.with_contexts(picture.planes[:2], picture.layout.components):
        if isinstance(channel, Writer):
            context.load(blocks)
        for pass_ in Pass:
            engine.run(model.network(pass_, context.has_reference), pass_, context, channel)


def _each(record: struct.Struct, data: bytes) -> Iterator[tuple[int, ...]]:
    return record.iter_unpack(data[: min(len(data) // record.size, 16) * record.size])


@cache
def _body() -> bytes:
    return file.body(file.load(DEFAULT_MODEL))


@cache
def _picture() -> Coefficients:
    return jpeg.read_coefficients(samples.small_jpeg(size=(16, 16), quality=90))
