"""Encoding and decoding, each the other's inverse.

    image --lossy.convert--> JPEG --jpeg.split--> recipe, literals, pictures
    pictures --tiling.encode--> tiles;  all of these --container.write--> .srj

An image is first made a standard JPEG, so that from there on every source takes the same path.
"""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import TYPE_CHECKING, Any, TypeAlias

from srjpeg import container, jpeg
from srjpeg.base import sniff, threads
from srjpeg.base.bytestream import Buffer, Stream
from srjpeg.base.coefficients import Coefficients, Layout
from srjpeg.base.header import Header, Reason
from srjpeg.base.options import DEFAULT_MAX_PIXELS, DEFAULT_MODEL, TUNED_MODEL, Options, Resources
from srjpeg.errors import (
    DamagedError,
    RepairableError,
    TooLargeError,
    UnsupportedError,
    VerificationError,
)
from srjpeg.formats import tiling
from srjpeg.formats.contents import Contents, digest
from srjpeg.jpeg.outline import Outline
from srjpeg.jpeg.recipe import ScanStep

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from PIL import Image

    from srjpeg.lossy import Converted

Source: TypeAlias = "bytes | Image.Image | NDArray[Any]"

# Deriving optimal Huffman tables saves some hundred bytes, and takes a pass over all blocks.
_MOST_BYTES_TO_DERIVE_TABLES = 512 << 10
_MOST_TRIALS = 8  # of a bisection of the qualities
_SEARCH_SHARE = 0.8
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
    """The main picture, if it is modelled and complete. Rendering takes it, to free its memory."""
    alpha: "NDArray[Any] | None" = None
    notices: tuple[str, ...] = ()
    missing: str | None = None
    """What a salvaged file has lost. None means that `jpeg` is exact."""


def encode(source: Source, options: Options) -> Encoded:
    if not (isinstance(source, bytes) and sniff.is_jpeg(source)):
        if options.lossless:
            raise UnsupportedError("not a JPEG, so it would not come back byte for byte")
        return _encode_image(source, options)[0]
    lossy = [name for name in ("strip", "subsampling", "tune") if getattr(options, name)]
    if lossy and not options.reencodes_jpegs:
        raise UnsupportedError(
            f"`{lossy[0]}` cannot apply to a JPEG kept byte for byte; add `quality`"
        )
    if options.quality is None and not lossy:
        repacked = _repack(source, options)
        if options.max_bytes is None or len(repacked.data) <= options.max_bytes:
            return repacked
    encoded, quality = _encode_image(source, options)
    asked = "`quality`" if options.quality else "`max_bytes`"
    notice = f"re-encoded at quality {quality}, which loses quality; omit {asked} to keep it"
    return replace(encoded, notices=(notice, *encoded.notices))


def decode(data: bytes, resources: Resources) -> bytes:
    """The JPEG that a .srj file holds, after every check."""
    return decode_all(data, resources).jpeg


def decode_all(data: bytes, resources: Resources, *, mend: bool = True) -> Decoded:
    """The JPEG and all that goes with it. Without `mend`, damage fails even if parity covers it."""
    contents, sound = container.read_mending(data, resources.max_pixels)
    decoded = unpack(contents, resources)
    if sound is data:
        return decoded
    if not mend:
        raise RepairableError("damaged, but it can be repaired from its parity: run srjpeg repair")
    notice = "damaged, but decoded exactly from its parity; srjpeg repair mends the file"
    return replace(decoded, notices=(notice,))


def unpack(contents: Contents, resources: Resources) -> Decoded:
    """This is `_pack` backwards."""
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
    if (len(original), digest(original, contents.alpha)) != (
        header.original_bytes,
        contents.digest,
    ):
        raise DamagedError("damaged: what it decodes to does not have the original's hash")
    main = complete(pictures[0], contents.recipe) if contents.recipe else None
    return Decoded(header, original, main, alpha(contents))


def complete(picture: Coefficients, recipe: jpeg.Recipe) -> Coefficients | None:
    """The picture, unless its JPEG ended before the last row or the last bit."""
    outline = Outline.of(recipe)
    return picture if outline.has_all_bits and picture.layout == outline.layout() else None


def alpha(contents: Contents) -> "NDArray[Any] | None":
    if not contents.header.alpha:
        return None
    from srjpeg.formats.v2.alpha import decode

    return decode(contents.alpha, contents.header.width or 0, contents.header.height or 0)


def store(data: bytes, options: Options) -> Encoded:
    """Any bytes, in a .srj file that gives them back."""
    return replace(_store(data, Reason.NOT_JPEG, jpeg.Size(), options), notices=())


def is_of(data: bytes, original: bytes) -> bool:
    """Whether a sound .srj file was made from these bytes, going by its hash. Decodes no tile."""
    contents = container.read(data, DEFAULT_MAX_PIXELS)
    return (contents.header.original_bytes, contents.digest) == (len(original), digest(original))


def _encode_image(source: Source, options: Options) -> tuple[Encoded, int]:
    """The file, and the quality that it was given."""
    from srjpeg import lossy

    try:
        if options.max_bytes is not None:
            quality = _highest_quality(source, _portion(options, 0, _SEARCH_SHARE))
            options = replace(_portion(options, _SEARCH_SHARE, 1), quality=quality)
        middle = 0.5 if options.tune else 0
        image = lossy.convert(source, _portion(options, 0, middle))
        data = _pack(image.jpeg, _portion(options, middle, 1), image)
        return Encoded(data, "image", image.notices), image.quality
    except jpeg.CannotModel as error:
        raise TooLargeError(f"cannot be encoded: {error.reason}") from error


def _highest_quality(source: Source, options: Options) -> int:
    from srjpeg import lossy

    report, trials = options.resources.progress, count(1)
    trial = replace(options, verify=False, resources=replace(options.resources, progress=None))

    def size_of(image: lossy.Converted) -> int:
        size = len(_pack(image.jpeg, trial, image))
        if report:
            report(next(trials) / _MOST_TRIALS)
        return size

    return lossy.highest_quality(source, trial, size_of)


def _portion(options: Options, start: float, end: float) -> Options:
    """The options of a step that takes the progress from `start` to `end`."""
    progress = options.resources.progress and threads.portion(
        options.resources.progress, start, end
    )
    return replace(options, resources=replace(options.resources, progress=progress))


def _repack(original: bytes, options: Options) -> Encoded:
    try:
        data = _pack(original, options)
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


def _pack(original: bytes, options: Options, image: "Converted | None" = None) -> bytes:
    """A JPEG as a .srj file. `image` is what the JPEG was made from, if srjpeg made it."""
    coding, coded_alpha = options.coding, image.alpha if image else b""
    derive_tables = coding.signs is not None or len(original) < _MOST_BYTES_TO_DERIVE_TABLES
    split = jpeg.split(original, options.resources.max_pixels, derive_tables)
    recipe, layout = split.recipe, split.pictures[0].layout
    size = jpeg.Size(recipe.width, recipe.height, len(layout.components))
    header = replace(
        _header("image" if image else "jpeg", original, size, options),
        subsampling=_subsampling(layout),
        quality=recipe.quality or None,
        model=coding.model,
        signs=coding.signs or "learned",
        cascades=coding.cascades,
        iterations=coding.iterations,
        alpha=bool(coded_alpha),
    )
    if image and options.tune:
        header = _tuned(header, image.quality)
    coder = container.tile_coder(header)
    coded = tiling.encode(split.pictures, coder, options.resources, verify=options.verify)
    hashed = digest(original, coded_alpha)
    contents = Contents(header, hashed, recipe, split.literals, coded, coded_alpha)
    try:
        return _write_and_check(contents, original, split.pictures, options)
    except TooLargeError as error:  # the reader alone checks the format's limits
        raise jpeg.CannotModel(Reason.STRUCTURE, size) from error


def _store(original: bytes, reason: Reason, size: jpeg.Size, options: Options) -> Encoded:
    header = replace(_header("stored", original, size, options), reason=reason)
    contents = Contents(header, digest(original), None, [original])
    data = _write_and_check(contents, original, (), options)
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


def _write_and_check(
    contents: Contents, original: bytes, pictures: Sequence[Coefficients], options: Options
) -> bytes:
    """A new file is decoded, but for its tiles and alpha, which were checked as they were coded."""
    data = container.write(contents)
    try:
        found = container.read(data, options.resources.max_pixels)
        # Rebuilding costs format 2 a tenth of its time, so there it has to be asked for, or risky.
        if options.verify or options.coding.signs or not _is_ordinary(contents.recipe):
            _compare(found, pictures, original)
    except DamagedError as error:
        raise VerificationError from error
    if _coded_parts(found) != _coded_parts(contents):
        raise VerificationError
    return data


def _compare(contents: Contents, pictures: Sequence[Coefficients], original: bytes) -> None:
    """The JPEG is compared piece by piece, so that no copy of it is made."""
    position = 0

    def compare(part: Buffer) -> None:
        nonlocal position
        if not original.startswith(part, position):
            raise VerificationError
        position += len(part)

    _join(contents, pictures, compare)
    if not position == contents.header.original_bytes == len(original):
        raise VerificationError


def _is_ordinary(recipe: jpeg.Recipe | None) -> bool:
    """Whether libjpeg would write the same scans."""
    steps = [step for member in recipe.family() for step in member.steps] if recipe else []
    scans = [step for step in steps if isinstance(step, ScanStep)]
    return bool(scans) and all(scan == ScanStep(scan.body) for scan in scans)


def _coded_parts(contents: Contents) -> list[object]:
    streams = (stream for picture in contents.pictures for tile in picture.tiles for stream in tile)
    layouts = [picture.layout for picture in contents.pictures]
    return [layouts, *map(bytes, (contents.digest, contents.alpha, *streams))]


def _header(kind: str, original: bytes, size: jpeg.Size, options: Options) -> Header:
    return Header(
        kind=kind,
        width=size.width,
        height=size.height,
        components=size.components,
        original_bytes=len(original),
        format_version=1 if options.coding.signs else 2,
        parity=options.parity,
    )


def _tuned(header: Header, quality: int) -> Header:
    from srjpeg import restoration

    model = TUNED_MODEL if header.model == DEFAULT_MODEL else header.model
    # A table that happens to be libjpeg's needs its own quality in the header.
    quality = header.quality or quality
    return replace(header, tuned=True, restoration=restoration.TUNED, model=model, quality=quality)


def _subsampling(layout: Layout) -> str | None:
    first, *others = layout.components
    if not others:
        return None
    ratios = {(first.horizontal / c.horizontal, first.vertical / c.vertical) for c in others[:2]}
    return _SUBSAMPLINGS.get(ratios.pop(), "other") if len(ratios) == 1 else "other"
