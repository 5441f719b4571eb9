"""The plot of curves and the strip of crops in docs/lossy.md."""

from bisect import bisect_left
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from . import scores
from .codecs import AVIF, CODECS, EXPORTED, LIBJPEG, TUNED
from .curves import Curves, Pictures

CROPS = {"kodak/4": (190, 330), "kodak/13": (330, 330), "kodak/8": (300, 200)}
"""Skin, foliage and sharp edges: the top left corner of each."""
CROP_WIDTH, CROP_HEIGHT, CROP_QUALITY, ZOOM, CAPTION = 128, 96, 40, 2, 22


def plot(results: dict[str, dict[str, Curves]], path: Path) -> None:
    """For each set, the geometric mean of the bytes over the pictures that every codec took."""
    from matplotlib import figure, ticker

    sheet = figure.Figure((4 * len(results), 4.2), layout="constrained")
    panels = sheet.subplots(1, len(results), sharey=True, squeeze=False)[0]
    at = np.linspace(*scores.USEFUL, 81).tolist()
    for axes, (name, codecs) in zip(panels, results.items(), strict=True):
        keys = codecs[EXPORTED]
        for codec, curves in codecs.items():
            sizes = np.exp(np.mean([scores.log_bytes(curves[key], 0, at) for key in keys], 0))
            axes.plot(sizes / 1000, at, label=codec, linewidth=2.8 if codec == TUNED else 1.2)
        axes.set(title=f"{name}, {len(keys)} pictures", xlabel="kB", xscale="log")
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 3, 5, 7)))
        axes.xaxis.set(major_formatter="{x:g}", minor_formatter="")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel(scores.NAMES[0])
    sheet.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    sheet.savefig(path, dpi=90)


def crops(images: Pictures, path: Path) -> None:
    """Each other codec gets the lowest quality that takes at least the tuned file's bytes."""
    names = TUNED, AVIF, "JPEG XL", LIBJPEG
    width, height = ZOOM * CROP_WIDTH + 4, ZOOM * CROP_HEIGHT + CAPTION
    sheet = Image.new("RGB", (width * (1 + len(names)), height * len(CROPS)), "white")
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(14)
    for row, (key, (left, top)) in enumerate(CROPS.items()):
        image, shown = images[key], {"original": images[key]}
        tuned = CODECS[TUNED].encode(image, CROP_QUALITY)
        for name in names:
            data = tuned if name == TUNED else _at_least(len(tuned), name, image)
            shown[f"{name}: {len(data):,} bytes"] = CODECS[name].decode(data)
        for column, (caption, picture) in enumerate(shown.items()):
            crop = picture.crop((left, top, left + CROP_WIDTH, top + CROP_HEIGHT))
            crop = crop.resize((ZOOM * crop.width, ZOOM * crop.height), Image.Resampling.NEAREST)
            sheet.paste(crop, (column * width, row * height + CAPTION))
            draw.text((column * width, row * height + 3), caption, "black", font)
    sheet.save(path, lossless=True)


def _at_least(size: int, name: str, image: Image.Image) -> bytes:
    encode = CODECS[name].encode
    return encode(image, bisect_left(range(100), size, 1, key=lambda q: len(encode(image, q))))
