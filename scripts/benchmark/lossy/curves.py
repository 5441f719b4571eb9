"""Run a codec over the test pictures. Other codecs' results are kept in peers.json."""

import json
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

from PIL import Image

from . import scores
from .codecs import AVIF, CODECS, EXPORTED, LIBJPEG, PLAIN, TUNED
from .scores import Curve

Pictures = dict[str, Image.Image]
Curves = dict[str, Curve]
"""Both are by the picture's name, which starts with its set's."""

SETS = "kodak", "web", "screens"
RECORD = Path(__file__).with_name("peers.json")


def pictures(data: Path, name: str) -> Pictures:
    """Web pictures are the eighth of CID22 that nothing is trained on. Screenshots are cropped."""
    paths = {
        "kodak": sorted(data.glob("kodak/*.png"), key=lambda path: path.stem.zfill(2)),
        "web": [path for path in sorted(data.glob("train/cid22/*"))[::8] if path.suffix],
        "screens": sorted(data.glob("train/screens/*.webp")),
    }[name]
    images = {f"{name}/{path.stem}": Image.open(path).convert("RGB") for path in paths}
    return {key: i.crop((0, 0, min(i.width, 768), min(i.height, 768))) for key, i in images.items()}


def curve(name: str, key: str, image: Image.Image) -> Curve:
    codec, points = CODECS[name], []
    measures = [scores.ssimulacra2, scores.psnr]
    if key.startswith("kodak") and name not in (EXPORTED, LIBJPEG):
        measures.append(scores.butteraugli)
    for quality in codec.qualities:
        data = codec.encode(image, quality)
        shown = codec.decode(data).convert("RGB")
        points.append([len(data), *(round(score(image, shown), 3) for score in measures)])
    return points


def measure(name: str, images: Pictures, pool: Executor) -> Curves:
    """Only the main comparisons take all the pictures. The others take every third."""
    keys = list(images)[:: 1 if name in (TUNED, PLAIN, AVIF, LIBJPEG) else 3]
    if name == PLAIN:
        return {key: _plain(key, images[key]) for key in keys}
    if name in (TUNED, EXPORTED):
        return dict(
            zip(keys, pool.map(partial(curve, name), keys, map(images.get, keys)), strict=True)
        )
    return {key: _recorded(name, key, images[key]) for key in keys}


def _plain(key: str, image: Image.Image) -> Curve:
    """Without `--tune`, the pixels and so the scores are libjpeg's."""
    codec = CODECS[PLAIN]
    points = zip(codec.qualities, _recorded(LIBJPEG, key, image), strict=True)
    return [[len(codec.encode(image, quality)), *point[1:]] for quality, point in points]


def _recorded(name: str, key: str, image: Image.Image) -> Curve:
    """What the record lacks is measured and added to it."""
    record: dict[str, Curve] = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    if (entry := f"{name}: {key}") not in record:
        record[entry] = curve(name, key, image)
        lines = (f"{json.dumps(one)}: {record[one]}" for one in sorted(record))
        RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    return record[entry]
