"""Training pictures, compressed, with everything that the network is given."""

import io
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from PIL import Image

from scripts.training.restoration import drawings
from scripts.training.restoration.model import Given, to_rgb
from scripts.training.restoration.score import perceptual_error
from srjpeg import jpeg, tuning
from srjpeg.base.coefficients import Coefficients
from srjpeg.base.quant_tables import quantisation_steps
from srjpeg.restoration import inputs

SHARES = {"cid22": 0.52, "clic": 0.14, "gb82": 0.09, "screens": 0.08, "camera": 0.14, "web": 0.03}
PIECE, CROP = 384, 128  # pixels a side: what is compressed at once, and what a step sees of it


class Example(NamedTuple):
    given: Given
    original: torch.Tensor
    errors: torch.Tensor
    """The squared and the perceptual error of the whole piece, unrestored."""

    def crop(self, random: np.random.Generator) -> "Example":
        rows, columns = self.given.blocks.shape[:2]
        top, left = (random.integers(side - CROP // 8 + 1) for side in (rows, columns))

        def part(per_block: int) -> tuple[slice, ...]:
            return tuple(slice(per_block * at, per_block * (at + CROP // 8)) for at in (top, left))

        given = self.given._replace(
            cells=self.given.cells[part(4)],
            blocks=self.given.blocks[part(1)],
            planes=self.given.planes[:, *part(8)],
            levels=self.given.levels[:, *part(1)],
        )
        return Example(given, self.original[:, *part(8)], self.errors)


def make(data: Path, tuned: bool, random: np.random.Generator) -> Example:
    piece = _piece(data, random)
    if random.random() < 0.1:
        piece = drawings.draw(piece.convert("RGB"), random)
    if tuned:
        subsampling = random.choice(["444", "420", "422"], p=[0.95, 0.04, 0.01])
        quality = random.triangular(5, 60, 100)
        picture = tuning.quantise(np.asarray(piece), quality, str(subsampling))
    else:
        picture = _ordinary(piece, random)
    given = _given(picture, tuned)
    original = torch.tensor(np.asarray(piece.convert("RGB"))).permute(2, 0, 1).contiguous()
    plain, wanted = to_rgb(given.planes[None] / 16), original[None].float()
    # The constants keep a piece that is almost exact from outweighing the others.
    errors = [(plain - wanted).square().mean() + 0.5, perceptual_error(wanted, plain)[0] + 0.1]
    return Example(given, original, torch.stack(errors))


@cache
def _files(folder: Path) -> list[Path]:
    paths = sorted(folder.iterdir())
    held_out = paths[::8] if folder.name == "cid22" else []
    return [path for path in paths if path.suffix in (".webp", ".jpg") and path not in held_out]


def _piece(data: Path, random: np.random.Generator) -> Image.Image:
    files = _files(data / random.choice(list(SHARES), p=list(SHARES.values())))
    path = files[random.integers(len(files))]
    image = Image.open(path).convert("L" if random.random() < 0.04 else "RGB")
    if path.suffix == ".jpg" or random.random() < 0.15:  # shrinking hides a JPEG's own artefacts
        scale = random.uniform(0.4, 0.65) if path.suffix == ".jpg" else random.uniform(0.63, 0.9)
        size = [max(CROP, round(side * scale)) for side in image.size]
        image = image.resize((size[0], size[1]), Image.Resampling.LANCZOS)
    width, height = (min(PIECE, side // 16 * 16) for side in image.size)
    left, top = random.integers((image.width - width + 1, image.height - height + 1))
    image = image.crop((left, top, left + width, top + height))
    if image.mode == "RGB" and random.random() < 0.15:
        image = Image.fromarray(np.asarray(image)[..., random.permutation(3)])
    turn = int(random.integers(8))
    return image.transpose(Image.Transpose(turn)) if turn < 7 else image


def _ordinary(piece: Image.Image, random: np.random.Generator) -> Coefficients:
    quality = round(np.interp(random.random(), (0, 0.1, 0.72, 0.88, 1), (4, 20, 78, 91, 99)))
    tables = np.array([quantisation_steps(quality, chroma=chroma) for chroma in (False, True)])
    if random.random() < 0.2:  # cameras and editors have flatter tables of their own
        flatness = random.random()
        tables = tables ** (1 - flatness) * tables[:, 9:10] ** flatness
    file = io.BytesIO()
    subsampling = int(random.choice(3, p=[0.25, 0.15, 0.6])) if piece.mode == "RGB" else 0
    piece.save(file, "JPEG", qtables=tables.round().astype(int).tolist(), subsampling=subsampling)
    return jpeg.read_coefficients(file.getvalue())


def _given(picture: Coefficients, tuned: bool) -> Given:
    channels, planes = inputs.unpack(picture)
    rows, columns, _ = channels[0].levels.shape
    cells = np.empty((4 * rows, 4 * columns, inputs.FEATURES), np.uint8)
    blocks = np.empty((rows, columns, inputs.BLOCK_FEATURES), np.uint8)
    inputs.describe(channels, planes, cells, blocks)
    return Given(
        cells=torch.tensor(cells),
        blocks=torch.tensor(blocks),
        planes=torch.tensor(planes),
        levels=torch.tensor(np.array([c.levels * (not c.subsampled) for c in channels])),
        steps=torch.tensor(np.array([c.steps for c in channels])).float(),
        units=torch.tensor([c.unit / 16 for c in channels]),
        rules=torch.tensor(
            [4 * tuned + (3 if c.subsampled else i) for i, c in enumerate(channels)]
        ),
        present=(torch.arange(3) < len(picture.planes)).float(),
    )
