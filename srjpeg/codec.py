"""Encoding and decoding, each the other's inverse.

    image --pixels.read--> JPEG --jpeg.split--> recipe, literals, pictures
    pictures --tiling.encode--> tiles;  all of these --container.write--> .srj

An image is first made a standard JPEG, so that from there on every source takes the same path.
"""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from srjpeg import container, jpeg
from srjpeg.base import sniff
from srjpeg.base.bytestream import Buffer, Stream
from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.base.header import Header, Reason
from srjpeg.base.options import DEFAULT_MAX_PIXELS, Options, Resources
from srjpeg.errors import DamagedError, TooLargeError, UnsupportedError, VerificationError
from srjpeg.formats import tiling
from srjpeg.formats.contents import Contents, digest

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from PIL import Image

Source: TypeAlias = "bytes | Image.Image | NDArray[Any]"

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


@dataclass
class Decoded:
    header: Header
    jpeg: bytes
    coefficients: Coefficients | None = None
    """The main picture, unless the JPEG is stored. Rendering takes it away, to free its memory."""
    alpha: "NDArray[Any] | None" = None
    notices: tuple[str, ...] = ()
    missing: str | None = None
    """What a salvaged file has lost. None means that `jpeg` is exact."""


def encode(source: Source, options: Options) -> Encoded:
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
    return decode_all(data, resources).jpeg


def decode_all(data: bytes, resources: Resources) -> Decoded:
    """The JPEG and its coefficients. This is `_model` backwards."""
    contents = container.read(data, resources.max_pixels)
    header, pictures = contents.header, []
    if contents.pictures:
        pictures = tiling.decode(contents.pictures, container.tile_coder(header), resources)
    out = io.BytesIO()

    def append(part: Buffer) -> None:
        if out.tell() + len(part) > header.original_bytes:
            raise DamagedError("damaged: it decodes to more bytes than the original had")
        out.write(part)

    _join(contents, pictures, append)
    original = out.getvalue()
    if len(original) != header.original_bytes or digest(original) != contents.digest:
        raise DamagedError("damaged: what it decodes to does not have the original's hash")
    return Decoded(header, original, pictures[0] if pictures else None)


def store(data: bytes, options: Options) -> Encoded:
    """Any bytes, in a .srj file that gives them back."""
    return replace(_store(data, Reason.NOT_JPEG, jpeg.Size(), options), notices=())


def is_of(data: bytes, original: bytes) -> bool:
    """Whether a sound .srj file was made from these bytes, going by its hash. Decodes no tile."""
    contents = container.read(data, DEFAULT_MAX_PIXELS)
    return (contents.header.original_bytes, contents.digest) == (len(original), digest(original))


def _encode_image(source: Source, options: Options) -> Encoded:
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
    except VerificationError:  # a fault of srjpeg's or of the machine must not cost the photo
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
    recipe, layout, coding = split.recipe, split.pictures[0].layout, options.coding
    size = jpeg.Size(recipe.width, recipe.height, len(layout.components))
    header = replace(
        _header(kind, original, size),
        subsampling=_subsampling(layout),
        quality=recipe.quality or None,
        model=coding.model,
        signs=coding.signs or "learned",
        cascades=coding.cascades,
        iterations=coding.iterations,
    )
    coder = container.tile_coder(header)
    coded = tiling.encode(split.pictures, coder, options.resources, verify=options.verify)
    data = container.write(Contents(header, digest(original), recipe, split.literals, coded))
    try:
        _verify(data, original, coded, split.pictures, options)
    except TooLargeError as error:  # the reader alone checks the format's limits
        raise jpeg.CannotModel(Reason.STRUCTURE, size) from error
    return data


def _store(original: bytes, reason: Reason, size: jpeg.Size, options: Options) -> Encoded:
    header = replace(_header("stored", original, size), reason=reason)
    data = container.write(Contents(header, digest(original), None, [original]))
    _verify(data, original, (), (), options)
    return Encoded(data, "stored", (f"stored without modelling: {reason}",))


def _join(
    contents: Contents, pictures: Sequence[Coefficients], sink: Callable[[Buffer], object]
) -> None:
    literals = Stream(contents.literals)
    if contents.recipe:
        jpeg.join(contents.recipe, literals, iter(pictures), sink)
    else:
        for part in literals.parts(contents.header.original_bytes):
            sink(part)


def _verify(
    data: bytes,
    original: bytes,
    coded: Sequence[tiling.CodedPicture],
    pictures: Sequence[Coefficients],
    options: Options,
) -> None:
    """Decode a new file, but for its tiles, which were checked as they were coded.

    The JPEG is compared with the original piece by piece, so that no copy of it is made.
    """
    position = 0

    def compare(part: Buffer) -> None:
        nonlocal position
        if not original.startswith(part, position):
            raise VerificationError
        position += len(part)

    try:
        contents = container.read(data, options.resources.max_pixels)
        _join(contents, pictures, compare)
    except DamagedError as error:
        raise VerificationError from error
    is_whole = position == contents.header.original_bytes == len(original)
    if not is_whole or list(contents.pictures) != list(coded):
        raise VerificationError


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
