"""Encoding and decoding, each the other's mirror.

An image is first made a standard JPEG, so that from there on every source takes the same path.
"""

import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from srjpeg import container, jpeg
from srjpeg.base import limits, sniff
from srjpeg.base.bytestream import Buffer
from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.base.options import Options, Resources
from srjpeg.container import Header, Reason
from srjpeg.errors import DamagedError, TooLargeError, UnsupportedError
from srjpeg.formats import tiling
from srjpeg.formats.v1 import body
from srjpeg.formats.v1.body import Body
from srjpeg.jpeg import recipe as recipes

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from PIL import Image

_SUBSAMPLINGS: dict[tuple[float, float], str] = {
    (2, 2): "420",
    (2, 1): "422",
    (1, 1): "444",
    (1, 2): "440",
    (4, 1): "411",
    (4, 2): "410",
}


@dataclass(frozen=True)
class Encoded:
    data: bytes
    kind: str
    notices: tuple[str, ...] = ()


def encode(source: "bytes | Image.Image | NDArray[Any]", options: Options) -> Encoded:
    if options.coding.signs == "fienup":
        steps = options.coding.cascades * options.coding.iterations
        limits.check(steps, limits.MAX_SOLVER_STEPS, "solver iterations")
    if isinstance(source, bytes) and sniff.is_jpeg(source):
        if options.quality is None:
            return _repack(source, options)
        encoded = _encode_image(source, options)
        notice = f"re-encoded at quality {options.quality}, which loses quality; omit -q to keep it"
        return replace(encoded, notices=(notice, *encoded.notices))
    if options.lossless:
        raise UnsupportedError("not a JPEG, so it would not come back byte for byte")
    return _encode_image(source, options)


def decode(data: bytes, resources: Resources) -> bytes:
    """The JPEG that a .srj file holds, after every check."""
    header, contents = _open(data, resources)
    pictures: list[Coefficients] = []
    if contents.recipe:
        pictures = tiling.decode(contents.pictures, container.coding_of(header), resources)
    out = io.BytesIO()

    def append(part: Buffer) -> None:
        if out.tell() + len(part) > header.original_bytes:
            raise DamagedError("damaged: it decodes to more bytes than the original had")
        out.write(part)

    _rebuild(header, contents, pictures, append)
    original = out.getvalue()
    if len(original) != header.original_bytes or body.digest(original) != contents.digest:
        raise DamagedError("damaged: what it decodes to does not have the original's hash")
    return original


def _encode_image(source: "bytes | Image.Image | NDArray[Any]", options: Options) -> Encoded:
    from srjpeg import pixels

    picture = pixels.read(source, options)
    standard, notices = jpeg.standard_jpeg(picture.coefficients, picture.segments), picture.notices
    del picture  # there is no room for two copies of the coefficients
    try:
        return Encoded(_model(standard, "image", options), "image", notices)
    except jpeg.CannotModel as error:
        raise TooLargeError(f"cannot be encoded: {error.reason}") from error


def _repack(original: bytes, options: Options) -> Encoded:
    for flag, is_given in (("--strip", options.strip), ("--subsampling", options.subsampling)):
        if is_given:
            raise UnsupportedError(f"{flag} cannot apply to a JPEG kept byte for byte; add -q")
    try:
        data = _model(original, "jpeg", options)
    except jpeg.CannotModel as error:
        return _store(original, error.reason, error.size, options)
    except DamagedError:  # a fault of srjpeg's, or of the machine; the photo must not pay for it
        return _store(original, Reason.UNVERIFIED, jpeg.Size(), options)
    if len(data) > len(original):
        header = container.read_header(data)
        size = jpeg.Size(header.width or 0, header.height or 0, header.components or 0)
        stored = _store(original, Reason.NO_GAIN, size, options)
        if len(stored.data) < len(data):
            return stored
    return Encoded(data, "jpeg")


def _model(original: bytes, kind: str, options: Options) -> bytes:
    split = jpeg.split(original, options.resources.max_pixels)
    recipe, layout = split.recipe, split.pictures[0].layout
    size = jpeg.Size(recipe.width, recipe.height, len(layout.components))
    if len(recipes.write(recipe)) > limits.MAX_RECIPE_BYTES:
        raise jpeg.CannotModel(Reason.STRUCTURE, size)
    coded = tiling.encode(split.pictures, options.coding, options.resources, verify=options.verify)
    header = replace(
        container.with_coding(_header(kind, original, size), options.coding),
        subsampling=_subsampling(layout),
        quality=recipe.quality or None,
    )
    data = container.write(header, body.write(original, recipe, split.literals, coded))

    # The tiles have proved themselves. The rest is cheap enough to prove even unasked.
    header, contents = _open(data, options.resources)
    if contents.pictures != coded:
        raise DamagedError(tiling.NOT_VERIFIED)
    _verify(original, header, contents, split.pictures)
    return data


def _store(original: bytes, reason: Reason, size: jpeg.Size, options: Options) -> Encoded:
    header = replace(_header("stored", original, size), reason=reason)
    data = container.write(header, body.write(original, None, [original], []))
    _verify(original, *_open(data, options.resources), [])
    return Encoded(data, "stored", (f"stored without modelling: {reason}",))


def _open(data: bytes, resources: Resources) -> tuple[Header, Body]:
    header, inside = container.read(data)
    if header.kind != "stored":
        container.coding_of(header)
    return header, body.read(header, inside, resources.max_pixels)


def _rebuild(
    header: Header,
    contents: Body,
    pictures: list[Coefficients],
    sink: Callable[[Buffer], object],
) -> None:
    if contents.recipe:
        jpeg.join(contents.recipe, contents.literals, iter(pictures), sink)
    else:
        for part in contents.literals.parts(header.original_bytes):
            sink(part)


def _verify(original: bytes, header: Header, contents: Body, pictures: list[Coefficients]) -> None:
    """Compare what decoding gives with the original as it comes, so that no copy is made."""
    position = 0

    def compare(part: Buffer) -> None:
        nonlocal position
        if not original.startswith(part, position):
            raise DamagedError(tiling.NOT_VERIFIED)
        position += len(part)

    _rebuild(header, contents, pictures, compare)
    if not position == header.original_bytes == len(original):
        raise DamagedError(tiling.NOT_VERIFIED)


def _header(kind: str, original: bytes, size: jpeg.Size) -> Header:
    width, height, components = size
    return Header(
        kind=kind, width=width, height=height, components=components, original_bytes=len(original)
    )


def _subsampling(layout: Layout) -> str | None:
    first, *others = layout.components
    if not others:
        return None
    ratios = {(first.horizontal / c.horizontal, first.vertical / c.vertical) for c in others[:2]}
    return _SUBSAMPLINGS.get(ratios.pop(), "other") if len(ratios) == 1 else "other"
