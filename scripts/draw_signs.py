"""Draw the README's picture: a JPEG, the same with random signs, and with retrieved signs."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from srjpeg.analysis import pictures
from srjpeg.analysis.measure import measure
from srjpeg.analysis.quantised import prepare
from srjpeg.analysis.settings import Quantiser, Settings

ROOT = Path(__file__).parents[1]
QUALITY = 50
DETAIL = 144, 0, 464, 320  # of the photo, shown pixel for pixel
GAP = 8
CAPTION_HEIGHT = 32


def main() -> None:
    photo = np.asarray(Image.open(ROOT / "testdata" / "coffee.png"))
    image = prepare(photo, Quantiser(QUALITY), "420")
    *_, (result, outcome) = measure("coffee", image, "fienup", Settings())
    panels = {
        f"JPEG, quality {QUALITY}": pictures.decoded(image),
        "Random signs": pictures.with_random_signs(image, seed=0),
        f"Retrieved signs, {result.correct:.0%} right": pictures.before_correction(image, outcome),
    }
    width, height = DETAIL[2] - DETAIL[0], DETAIL[3] - DETAIL[1]
    strip = Image.new("RGB", (len(panels) * (width + GAP) - GAP, height + CAPTION_HEIGHT), "white")
    draw, font = ImageDraw.Draw(strip), ImageFont.load_default(17)
    for index, (caption, panel) in enumerate(panels.items()):
        left = index * (width + GAP)
        strip.paste(panel.crop(DETAIL), (left, 0))
        draw.text((left + width / 2, height + CAPTION_HEIGHT / 2), caption, "black", font, "mm")
    strip.save(ROOT / "docs" / "images" / "signs.jpg", quality=88, optimize=True)


if __name__ == "__main__":
    main()
