"""Compare whole-file sizes with other JPEG compressors, checking every round trip.

Each JPEG in FOLDERS gets a row. Their other images become Pillow JPEGs, with a row per quality.
A file that a peer refuses, or does not give back exactly, counts at its own size.
"""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
from PIL import Image

import srjpeg
from srjpeg import pixels
from srjpeg.analysis import sign_cost
from srjpeg.base.options import BEST_MODEL, DEFAULT_MODEL, FAST_MODEL, Resources, all_cores
from srjpeg.base.sniff import is_jpeg
from srjpeg.jpeg import read_coefficients

from . import adapters, report
from .adapters import OURS

RECORDED = Path(__file__).with_name("recorded_sizes.csv")
MODELS = {"fast": FAST_MODEL, "default": DEFAULT_MODEL, "best": BEST_MODEL}


@dataclass(frozen=True)
class Case:
    path: Path
    quality: int | None
    """None for a JPEG, which is taken as it is."""

    @property
    def row(self) -> tuple[str, str]:
        """The keys under which recorded_sizes.csv would hold it."""
        name = self.path.name if self.quality is None else f"q{self.quality}"
        return self.path.resolve().parent.name, name

    def jpeg(self) -> bytes:
        if self.quality is None:
            return self.path.read_bytes()
        file = io.BytesIO()
        with Image.open(self.path) as image:
            plain = image.convert("L" if image.mode == "L" else "RGB")
            Image.fromarray(np.asarray(plain)).save(file, "JPEG", quality=self.quality)
        return file.getvalue()


@dataclass(frozen=True)
class Result:
    file: str
    quality: int | None
    sizes: dict[str, int]
    """By codec; also "jpeg", the number of "signs", and their bytes as "<codec>/signs"."""
    refused_by: list[str]

    @property
    def counts(self) -> Counter[str]:
        return Counter(self.sizes)


def cases_in(folder: Path, qualities: Sequence[int]) -> Iterator[Case]:
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        with path.open("rb") as file:
            head = file.read(4096)
        if is_jpeg(head):
            yield Case(path, None)
        elif pixels.is_image(head):
            yield from (Case(path, quality) for quality in qualities)


def size_after_round_trip(codec: adapters.Codec, jpeg: bytes) -> int:
    packed = codec.compress(jpeg)
    if codec.decompress(packed) != jpeg:
        raise ValueError("the round trip changed the file")
    return len(packed)


def measure(case: Case, codecs: Sequence[str], with_signs: bool) -> Result:
    jpeg = case.jpeg()
    sizes, refused_by = {"jpeg": len(jpeg)}, []
    for name in codecs:
        if name in OURS:
            sizes[name] = size_after_round_trip(adapters.ours(jobs=1, **OURS[name]), jpeg)
            continue
        peer = adapters.PEERS[name]()
        try:
            sizes[name] = size_after_round_trip(peer, jpeg)
        except Exception:  # each peer has error classes of its own
            sizes[name] = len(jpeg)
            refused_by.append(name)
    if with_signs:
        sizes |= sign_costs(jpeg, codecs)
    return Result(str(case.path), case.quality, sizes, refused_by)


def sign_costs(jpeg: bytes, codecs: Sequence[str]) -> dict[str, int]:
    """The main picture's non-zero AC coefficients, and the bytes that their signs take."""
    try:
        picture = read_coefficients(jpeg)
    except srjpeg.UnsupportedError:
        return {}
    cost = partial(sign_cost.report, sign_cost.in_format_2, picture, resources=Resources(jobs=1))
    signs = sum(int(np.count_nonzero(plane[..., 1:])) for plane in picture.planes)
    costs = {f"{name}/signs": cost(MODELS[name]).coded_bytes for name in codecs if name in MODELS}
    return {"signs": signs, **costs}


def read_recorded(path: Path) -> dict[tuple[str, str], dict[str, int]]:
    return {
        (row.pop("folder"), row.pop("row")): {codec: int(size) for codec, size in row.items()}
        for row in csv.DictReader(path.read_text().splitlines())
    }


def totals(
    cases: Sequence[Case], results: Sequence[Result], recorded: dict[tuple[str, str], Any]
) -> dict[str, Counter[str]]:
    """Sums for each row, and for all the JPEGs of a folder."""
    rows: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for case, result in zip(cases, results, strict=True):
        rows[case.row].update(result.counts)
    for key, row in rows.items():
        record = recorded.get(key, {})
        if record.get("jpeg") == row["jpeg"]:  # or it was recorded for other bytes
            row.update({codec: size for codec, size in record.items() if codec not in row})
    sums = {" ".join(key): row for key, row in rows.items()}
    jpegs = [case.row for case in cases if case.quality is None]
    for folder in dict.fromkeys(folder for folder, _ in jpegs):
        files = [rows[key] for key in jpegs if key[0] == folder]
        everywhere = (key for key in files[0] if all(key in row for row in files))
        sums[f"{folder}, all"] = Counter({k: sum(row[k] for row in files) for k in everywhere})
    return sums


def savings_table(rows: dict[str, Counter[str]]) -> str:
    seen = dict.fromkeys(key for row in rows.values() for key in row if "/" not in key)
    peers = [key for key in seen if key not in ("jpeg", "signs", *OURS)]
    ours = [key for key in seen if key in OURS]
    compared = ours if "lepton" in peers else []
    titles = {key: adapters.TITLES.get(key, key) for key in peers + ours}
    return report.table(
        ["saving", "JPEG bytes", *titles.values(), *(f"{titles[k]} ÷ Lepton" for k in compared)],
        (
            [name, f"{row['jpeg']:,}"]
            + [f"{1 - row[key] / row['jpeg']:.2%}" if key in row else "" for key in titles]
            + [f"{row[key] / row['lepton']:.3f}" if "lepton" in row else "" for key in compared]
            for name, row in rows.items()
        ),
    )


def signs_table(rows: dict[str, Counter[str]], ours: Sequence[str]) -> str:
    return report.table(
        ["bits per sign", "signs", *(adapters.TITLES.get(codec, codec) for codec in ours)],
        (
            [
                name,
                f"{row['signs']:,}",
                *(f"{8 * row[c + '/signs'] / row['signs']:.3f}" for c in ours),
            ]
            for name, row in rows.items()
            if row["signs"]
        ),
    )


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument(
    "folders", nargs=-1, required=True, type=click.Path(True, file_okay=False, path_type=Path)
)
@click.option(
    "-q", "qualities", multiple=True, type=click.IntRange(1, 100), default=(50, 75, 90),
    help="Quality for images that are not JPEGs; repeatable.",
)  # fmt: skip
@click.option(
    "-c", "--codec", "codecs", multiple=True, type=click.Choice([*adapters.PEERS, *OURS]),
    default=(*adapters.PEERS, *MODELS), help="A codec to run; repeatable.",
)  # fmt: skip
@click.option("--signs", is_flag=True, help="Also measure bits per sign, which takes longer.")
@click.option("--each", is_flag=True, help="Give every image a row of its own in the sign table.")
@click.option(
    "--peers",
    type=click.Path(True, path_type=Path),
    default=RECORDED,
    show_default=False,
    help="Recorded sizes.",
)
@click.option("--json", "json_path", type=click.Path(path_type=Path), help="Write each size here.")
@click.option("-j", "--jobs", type=click.IntRange(1), default=all_cores(), help="Processes.")
def main(
    folders: Sequence[Path],
    qualities: Sequence[int],
    codecs: Sequence[str],
    signs: bool,
    each: bool,
    peers: Path,
    json_path: Path | None,
    jobs: int,
) -> None:
    cases = [case for folder in folders for case in cases_in(folder, qualities)]
    if not cases:
        raise click.UsageError("found no images")
    results = []
    with ProcessPoolExecutor(jobs) as pool:
        for result in pool.map(partial(measure, codecs=codecs, with_signs=signs), cases):
            refusals = "".join(f"; {peer} refuses it" for peer in result.refused_by)
            results.append(result)
            click.echo(f"{len(results)}/{len(cases)} {result.file}{refusals}", err=True)
    rows = totals(cases, results, read_recorded(peers))
    if json_path:
        report.write_json(json_path, {"files": list(map(asdict, results)), "rows": rows})
    click.echo(savings_table(rows))
    if signs:
        if each:
            rows |= {
                f"{case.path.name} q{case.quality}": result.counts
                for case, result in zip(cases, results, strict=True)
                if case.quality
            }
        click.echo(signs_table(rows, [codec for codec in codecs if codec in MODELS]))


if __name__ == "__main__":
    main()
