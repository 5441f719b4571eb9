"""Training pictures: JPEGs as they are, and seeded variants of lossless images."""

import contextlib
import io
import random
import re
import string
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from srjpeg import SrjpegError, jpeg, tuning
from srjpeg.base.coefficients import Coefficients

SIDE = 512
LOSSLESS = {".png", ".webp", ".tif", ".tiff", ".bmp", ".ppm", ".pgm"}
JPEGS = {".jpg", ".jpeg"}


def split(folder: Path) -> tuple[list[Path], list[Path]]:
    """Training and validation files. Crops named `photo-0`, `photo-1` stay on one side."""
    files = sorted(p for p in folder.rglob("*") if p.suffix.lower() in LOSSLESS | JPEGS)
    held_out = {p for p in files if zlib.crc32(re.sub(r"-\d$", "", p.stem).encode()) % 23 == 0}
    held_out |= set([p for p in files if p.parent.name == "cid22"][::8])
    return [p for p in files if p not in held_out], sorted(held_out)


def pictures(
    files: list[Path], variants: int, tuned_share: float, seed: int = 0
) -> Iterator[Coefficients]:
    """Each JPEG once, unless all are to be tuned, and variants of each lossless image."""
    chance = random.Random(seed)
    for path in files:
        if path.suffix.lower() in JPEGS:
            if tuned_share < 1:
                with contextlib.suppress(SrjpegError):
                    yield jpeg.read_coefficients(path.read_bytes())
            continue
        image = Image.open(path).convert("RGB")
        for _ in range(variants):
            sources = image.copy, partial(_drawing, image, chance), partial(_gradient, chance)
            varied = _vary(chance.choices(sources, [88, 7, 5])[0](), chance)
            if chance.random() < tuned_share:
                yield tuning.quantise(np.asarray(varied), chance.triangular(10, 97, 60))
            else:
                yield jpeg.read_coefficients(_compress(varied, chance))


def _vary(image: Image.Image, chance: random.Random) -> Image.Image:
    """Another crop, size, orientation and grain of the same picture."""
    scales = [1, chance.uniform(0.6, 0.95), chance.uniform(1.1, 2.5), chance.uniform(0.1, 0.3)]
    scale = chance.choices(scales, [60, 15, 22, 3])[0]
    width, height = (min(side - 7, int(SIDE / scale)) for side in image.size)
    if min(width, height) * scale >= 8:
        x, y = chance.randint(0, image.width - width), chance.randint(0, image.height - height)
        size = (int(width * scale) // 8 * 8, int(height * scale) // 8 * 8)
        if scale == 1:
            image = image.crop((x, y, x + size[0], y + size[1]))
        else:
            image = image.resize(size, Image.Resampling.LANCZOS, (x, y, x + width, y + height))
    if turn := chance.randrange(8):
        image = image.transpose(Image.Transpose(turn - 1))
    if chance.random() < 0.12:
        image = image.filter(ImageFilter.UnsharpMask(chance.uniform(0.6, 1.5), 80, 0))
    if chance.random() < 0.2:
        strength = chance.uniform(0.7, 3.5) if chance.random() < 0.95 else chance.uniform(8, 90)
        shape = (image.height, image.width, chance.choice([1, 3]))
        grain = np.random.default_rng(chance.getrandbits(32)).standard_normal(shape, np.float32)
        grainy = np.asarray(image) + strength * grain + 0.5
        image = Image.fromarray(grainy.clip(0, 255).astype(np.uint8))
    return image


def _compress(image: Image.Image, chance: random.Random) -> bytes:
    def save(source: Image.Image, **options: int) -> bytes:
        out = io.BytesIO()
        source.save(out, "JPEG", **options)
        return out.getvalue()

    ranges = [(2, 14), (15, 44), (45, 92), (93, 98), (99, 100)]
    quality = chance.randint(*chance.choices(ranges, [4, 14, 68, 11, 3])[0])
    subsampling = chance.choices([2, 1, 0], [70, 12, 18])[0]
    kind = chance.random()
    if kind < 0.02:
        return save(image, quality=quality, subsampling=0, keep_rgb=True)
    if kind < 0.04:
        return save(image.convert("CMYK"), quality=quality)
    if kind < 0.10:
        once = save(image, quality=chance.randint(60, 95), subsampling=subsampling)
        image = Image.open(io.BytesIO(once))
    return save(image, quality=quality, subsampling=subsampling)


def _gradient(chance: random.Random) -> Image.Image:
    """A blend of two colours along a line, around a point, or in waves."""
    y, x = np.mgrid[:SIDE, :SIDE] / SIDE - np.reshape([chance.random(), chance.random()], (2, 1, 1))
    line = x * chance.uniform(-1, 1) + y * chance.uniform(-1, 1)
    shape = chance.choice([line, np.hypot(x, y), np.sin(4 * line + 3 * x * y) / 2])
    blend = (shape * chance.uniform(0.3, 2) + chance.uniform(0, 0.5)).clip(0, 1)[..., None]
    channels = chance.choice([1, 3])
    start, end = (np.resize(list(chance.randbytes(channels)), 3) for _ in range(2))
    return Image.fromarray((start + (end - start) * blend + 0.5).astype(np.uint8))


def _drawing(photo: Image.Image, chance: random.Random) -> Image.Image:
    """Something like a screenshot or a diagram: flat boxes, lines and text."""

    def colour() -> tuple[int, ...]:
        gray = (chance.choice([0, 30, 128, 240, 255]),) * 3
        return gray if chance.random() < 0.6 else tuple(chance.randbytes(3))

    def box() -> tuple[int, int, int, int]:
        xs, ys = (sorted(chance.sample(range(SIDE), 2)) for _ in "xy")
        return xs[0], ys[0], xs[1], ys[1]

    image = Image.new("RGB", (SIDE, SIDE), chance.choice([(255, 255, 255), colour()]))
    draw = ImageDraw.Draw(image)
    for _ in range(chance.randrange(10)):
        draw.rectangle(box(), colour(), colour())
    strokes: list[Callable[..., None]] = [draw.line, draw.ellipse]
    for _ in range(chance.randrange(20)):
        chance.choice(strokes)(box(), width=chance.randint(1, 3))
    if chance.random() < 0.3:
        image.paste(photo.reduce(3), box()[:2])
    size, ink = chance.randint(9, 26), colour()
    font = ImageFont.load_default(size)
    for y in range(chance.randrange(SIDE), SIDE, size + chance.randint(2, 9)):
        words = "".join(chance.choices(string.ascii_lowercase + " " * 6, k=chance.randint(5, 90)))
        draw.text((8, y), words, ink, font)
    return image
