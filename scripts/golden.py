"""Write format 2's golden files that are missing, their hashes, and the example in its page.

A released file is never written again. Use --rewrite only while a model is not yet released.
"""

import hashlib
import io
import random
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np
from PIL import Image

import srjpeg
from srjpeg.base.bytestream import varints
from srjpeg.formats import checksums
from srjpeg.formats.v2 import sections

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "testdata" / "golden" / "v2"
MODELS: dict[str, dict[str, Any]] = {"fast": {"fast": True}, "default": {}, "best": {"best": True}}
ODD_JPEGS = "cmyk embedded-in-pieces progressive progressive-cut sampled-oddly stored twelve-bits"
RESTORED = ("alpha", "alpha-patterned", "photo-default", "tuned", "tuned-420", "tuned-gray")


def saved(image: Image.Image, **options: Any) -> bytes:
    out = io.BytesIO()
    image.save(out, "JPEG", **options)
    return out.getvalue()


def of_format_1(name: str) -> bytes:
    return srjpeg.decode_jpeg(FOLDER.with_name(f"{name}.srj"))


def with_alpha(image: Image.Image, alpha: Image.Image) -> Image.Image:
    return Image.merge("RGBA", [*image.split(), alpha.resize(image.size, Image.Resampling.NEAREST)])


def cases() -> Iterator[tuple[str, bytes | Image.Image, dict[str, Any]]]:
    """Each file's name, source and options."""
    coffee = Image.open(ROOT / "testdata" / "coffee.png")
    photo, small = coffee.crop((200, 100, 403, 241)), coffee.resize((75, 50))
    for model, options in MODELS.items():
        yield f"photo-{model}", saved(photo, quality=85), options
        yield f"extreme-{model}", of_format_1("extreme"), options
    for name in ODD_JPEGS.split():
        yield name, of_format_1(name), {}
    yield (
        "example",
        saved(Image.frombytes("L", (8, 8), bytes(range(0, 256, 32)) * 8), quality=50),
        {},
    )
    yield "two-tiles", saved(coffee.convert("L").resize((1800, 1200)), quality=4), {"fast": True}

    tags = Image.Exif()
    tags.update({0x010F: "Maker", 0x0110: "Model 1", 0x8769: {0x9003: "2024:05:17 14:03:59"}})
    noise = random.Random(1).randbytes(66_000)
    camera = saved(photo, quality=60, exif=tags.tobytes() + saved(small), comment=noise[:300])
    yield "camera", camera + noise[300:600], {}
    yield "spare-head", saved(small) + noise, {}
    yield "parity", saved(photo, quality=85), {"parity": 25}
    yield "parity-least", small, {"parity": 1}

    yield "tuned", photo, {"tune": True, "quality": 50}
    yield "tuned-420", small, {"tune": True, "quality": 80, "subsampling": "420", "fast": True}
    yield "tuned-gray", small.convert("L"), {"tune": True, "quality": 30}
    pattern = Image.fromarray(np.resize(np.frombuffer(noise[:37], np.uint8), (50, 75)))
    planes = {
        "alpha": Image.radial_gradient("L").point(lambda level: min(3 * level, 255)),
        "alpha-patterned": pattern,
    }
    for name, plane in planes.items():
        yield name, with_alpha(small, plane), {"keep_alpha": True}


def write_hashes(listing: str, contents: dict[str, bytes]) -> None:
    lines = (f"{hashlib.sha256(data).hexdigest()}  {name}.srj\n" for name, data in contents.items())
    (FOLDER / listing).write_text("".join(sorted(lines, key=lambda line: line[64:])))


def explain_example() -> None:
    """Bring up to date the rows of the page's table that depend on the picture or the model."""
    data, path = (FOLDER / "example.srj").read_bytes(), ROOT / "docs" / "format.md"
    head, (dc, ac) = sections.read(data)
    start, end = head.frame.directory_start, head.frame.head_bytes
    size, first = head.frame.section_bytes, len(dc) + checksums.BYTES
    original = head.frame.header.original_bytes
    rows = {
        "the JPEG has": (varints(original), original),
        "SHA-256": (head.digest, 0),
        "of sections": (varints(size), size),
        "the check byte": (data[start - 1 : start], 0),
        "the first section has": (varints(first), first),
        "the head's CRC": (data[end - checksums.BYTES : end], 0),
        "the DC stream": (dc, 0),
        "the DC's CRC": (checksums.of(dc), 0),
        "the AC stream": (ac, 0),
        "the AC's CRC": (checksums.of(ac), 0),
    }
    page = path.read_text(encoding="utf-8")
    for words, (field, number) in rows.items():
        ((row, meaning),) = re.findall(rf"^(\| `[\w ]+` \| (.*{words}.*))$", page, re.MULTILINE)
        meaning = re.sub(r"\d+", str(number), meaning, count=1) if number else meaning
        page = page.replace(row, f"| `{field.hex(' ').upper()}` | {meaning}")
    path.write_text(page, encoding="utf-8")


@click.command(help=__doc__)
@click.option("--rewrite", is_flag=True, help="Also replace the files that are there.")
def main(rewrite: bool) -> None:
    warnings.simplefilter("ignore", srjpeg.SrjpegWarning)
    paths = {}
    for name, source, options in cases():
        paths[name] = FOLDER / f"{name}.srj"
        if rewrite or not paths[name].exists():
            paths[name].write_bytes(srjpeg.encode(source, **options))
    write_hashes("decoded.sha256", {name: srjpeg.decode_jpeg(paths[name]) for name in paths})
    restored = {name: srjpeg.decode(paths[name], restore=True).tobytes() for name in RESTORED}
    write_hashes("restored.sha256", restored)
    explain_example()


if __name__ == "__main__":
    main()
