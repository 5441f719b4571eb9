"""Make JPEGs of the kinds that a model trained on photos might fall behind on.

python -m scripts.benchmark.kinds FOLDER && python -m scripts.benchmark.size FOLDER
"""

import io
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont

TESTDATA = Path(__file__).resolve().parents[2] / "testdata"


def _words(chance: random.Random, count: int) -> str:
    letters = "eeeetttaaaooiinnsshhrrdlcumwfgypbvk"
    return " ".join("".join(chance.choices(letters, k=chance.randint(1, 9))) for _ in range(count))


def screenshot(chance: random.Random, photo: Image.Image) -> Image.Image:
    screen = Image.new("RGB", (1280, 800), "#f4f5f7")
    draw, font = ImageDraw.Draw(screen), ImageFont.load_default(14)
    draw.rectangle((0, 0, 1280, 44), "#24406b")
    draw.rectangle((0, 45, 230, 800), "#23262d")
    for left in range(250, 1200, 130):
        draw.rounded_rectangle((left, 9, left + 112, 35), 6, "#4a78c2", "white")
        draw.text((left + 10, 14), _words(chance, 1), "white", font)
    for top in range(60, 780, 21):
        draw.text((16, top), _words(chance, 2), chance.choice(("#ccc", "#8c8", "#e96")), font)
        draw.text((252, top), _words(chance, chance.randint(3, 15)), "#111", font)
    screen.paste(photo.reduce(2), (960, 70))
    return screen


def line_art(chance: random.Random) -> Image.Image:
    sheet = Image.new("RGB", (2048, 1536), "white")
    draw = ImageDraw.Draw(sheet)
    for _ in range(90):
        left, top = chance.randrange(1900), chance.randrange(1400)
        box = left, top, left + chance.randint(20, 600), top + chance.randint(20, 600)
        outline = chance.choice((draw.ellipse, draw.rectangle))
        outline(box, outline="black", width=chance.randint(2, 6))
        draw.line((box[:2], (chance.randrange(2048), chance.randrange(1536))), "black", 2)
    return sheet.reduce(2)


def scan(chance: random.Random) -> Image.Image:
    page = Image.new("RGB", (1240, 1754), "#f1ecdf")
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(24)
    for top in range(120, 1640, 36):
        draw.text((110, top), _words(chance, 15), "#222", font)
    page = page.rotate(0.6, Image.Resampling.BICUBIC, fillcolor="#f1ecdf")
    grain = np.random.default_rng(chance.getrandbits(32)).normal(0, 4, (1754, 1240, 1))
    samples = np.asarray(page.filter(ImageFilter.GaussianBlur(0.7))) + grain
    return Image.fromarray(samples.clip(0, 255).astype(np.uint8))


def cmyk(photo: Image.Image) -> Image.Image:
    """With a real black plate, which Pillow's conversion leaves empty."""
    inks = photo.convert("CMYK").split()[:3]
    black = ImageChops.darker(ImageChops.darker(inks[0], inks[1]), inks[2])
    return Image.merge("CMYK", [*(ImageChops.subtract(ink, black) for ink in inks), black])


def kinds(seed: int) -> Iterator[tuple[str, Image.Image, dict[str, Any]]]:
    """A name, a picture and the settings to save it with."""
    chance = random.Random(seed)
    photos = {name: Image.open(TESTDATA / f"{name}.png") for name in ("astronaut", "coffee")}
    yield "screenshot", screenshot(chance, photos["coffee"]), {}
    yield "screenshot-444", screenshot(chance, photos["coffee"]), {"quality": 92, "subsampling": 0}
    yield "line-art", line_art(chance), {}
    yield "scan", scan(chance), {}
    yield "noise", Image.frombytes("RGB", (512, 512), chance.randbytes(3 * 512 * 512)), {}
    yield "flat-colour", Image.new("RGB", (1024, 768), "#3a7bd5"), {}
    yield "gradient", Image.radial_gradient("L").resize((1024, 768)).convert("RGB"), {}
    for name, photo in photos.items():
        yield f"q5-{name}", photo, {"quality": 5}
        yield f"q100-{name}", photo, {"quality": 100}
        yield f"gray-{name}", photo.convert("L"), {}
        yield f"cmyk-{name}", cmyk(photo), {}
        yield f"progressive-{name}", photo, {"progressive": True}
        once = io.BytesIO()
        photo.save(once, "JPEG", quality=60)
        yield f"twice-{name}", Image.open(once).copy(), {"quality": 92}
        yield f"thumbnail-{name}", photo.resize((64, 64)), {}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--seed", default=0, show_default=True)
def main(folder: Path, seed: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, image, settings in kinds(seed):
        image.save(folder / f"{name}.jpg", **settings)


if __name__ == "__main__":
    main()
