"""Made-up graphics, which the training photos lack: hard edges, flat colours, dither and noise."""

import string

import numpy as np
from PIL import Image, ImageDraw, ImageFont

Random = np.random.Generator


def draw(photo: Image.Image, random: Random) -> Image.Image:
    """An RGB picture of the photo's size."""
    kinds = _text, _text, _text, _shapes, _shapes, _mosaic, _dithered, _dithered, _noisy, _waves
    return kinds[random.integers(len(kinds))](photo, random).convert("RGB")


def _palette(random: Random) -> list[tuple[int, ...]]:
    """The first colour is the background."""
    black_and_white = np.resize(random.permutation([0, 255]), (3, 8)).T
    choices = black_and_white, random.integers(256, size=(8, 3)), random.choice([0, 255], (8, 3))
    colours = choices[random.integers(3)]
    if random.random() < 0.4:
        colours[0] = random.choice([0, 30, 240, 255, 255])
    return [tuple(colour) for colour in colours.tolist()]


def _text(photo: Image.Image, random: Random) -> Image.Image:
    background, *inks = _palette(random)
    image, top = Image.new("RGB", photo.size, background), 0
    pen = ImageDraw.Draw(image)
    pen.fontmode = "1" if random.random() < 0.4 else "L"
    while top < image.height:
        size = int(9 * 3 ** (random.random() ** 2))
        line = "".join(random.choice(list(string.printable[:75] + 12 * " "), 70))
        pen.text((0, top), line, inks[2 * random.integers(2)], ImageFont.load_default(size))
        top += int(size * random.uniform(1.1, 2))
    return image


def _shapes(photo: Image.Image, random: Random) -> Image.Image:
    colours, zoom = _palette(random), int(random.choice([1, 3]))
    image = Image.new("RGB", (zoom * photo.width, zoom * photo.height), colours[0])
    pen = ImageDraw.Draw(image)
    for _ in range(random.integers(10, 60)):
        box = np.sort(random.integers(image.size, size=(2, 2)), axis=0).ravel().tolist()
        ink, fill = (colours[index] for index in random.integers(8, size=2))
        width = zoom * int(random.choice([1, 1, 2, 4]))
        shape = pen.rectangle if random.random() < 0.5 else pen.ellipse
        shape(box, fill if random.random() < 0.3 else None, ink, width)
        pen.line(random.integers(image.width, size=4).tolist(), ink, width)
    return image.reduce(zoom)


def _mosaic(photo: Image.Image, random: Random) -> Image.Image:
    side, colours = random.choice([1, 2, 3, 4, 5, 8, 16]), np.array(_palette(random), np.uint8)
    rows, columns = np.indices(photo.size[::-1]) // side
    tiles = random.integers(8, size=rows.shape)[rows, columns]
    return Image.fromarray(colours[tiles if random.random() < 0.8 else (rows + columns) % 2])


def _dithered(photo: Image.Image, random: Random) -> Image.Image:
    if random.random() < 0.5:
        return photo.convert("1")
    return photo.quantize(palette=photo.quantize(int(random.integers(4, 100))))


def _noisy(photo: Image.Image, random: Random) -> Image.Image:
    shape = photo.height, photo.width, random.choice([1, 3])
    noise = random.normal(0, 2 * 60 ** random.random(), shape)
    return Image.fromarray((np.asarray(photo) + noise).clip(0, 255).round().astype(np.uint8))


def _waves(photo: Image.Image, random: Random) -> Image.Image:
    y, x = np.indices(photo.size[::-1]) - random.uniform(0, photo.width, (2, 1, 1))
    wave = np.cos((x * x + y * y) / (100 * 300 ** random.random()))[..., None] / 2 + 0.5
    first, second = np.array(_palette(random)[:2])
    return Image.fromarray((first + wave * (second - first)).round().astype(np.uint8))
