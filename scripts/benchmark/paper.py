"""Run the paper's experiment on a FOLDER of images: every method, at qualities 20 to 80.

Results are saved as they come, so a second run measures only what is missing, and what --redo
names. The tables go to stdout, and the curves beside the results.
"""

import json
import re
import shutil
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path

import click

from srjpeg import pixels
from srjpeg.analysis import plot
from srjpeg.analysis.measure import Result, measure
from srjpeg.analysis.quantised import prepare
from srjpeg.analysis.settings import METHODS, PAPER_QUALITIES, Quantiser, Settings, variants
from srjpeg.base.options import Options
from srjpeg.errors import SrjpegError

from .report import table

DOCS = Path(__file__).parents[2] / "docs"
TABLE_QUALITY = 50
PAPER = Settings()
NAMES = [name for method in METHODS for name in variants(method, PAPER)]

# The places where the paper's text differs from the algorithm that works.
AS_PRINTED = {
    "`--anchor random`": replace(PAPER, anchor="random"),
    "`--anchor-step printed`": replace(PAPER, anchor_step="printed"),
    "`--no-momentum`": replace(PAPER, momentum=False),
    "all three": replace(PAPER, anchor="random", anchor_step="printed", momentum=False),
}

Runs = dict[str, list[Result]]
"""By `key`."""


def key(image: str, quality: int, label: str) -> str:
    return f"{image}/{quality}/{label}"


def plan() -> Iterator[tuple[int, str, str, Settings]]:
    """Quality, label, method and settings of each run on one image."""
    for quality, method in product(PAPER_QUALITIES, METHODS):
        yield quality, method, method, PAPER
    for label, settings in AS_PRINTED.items():
        yield TABLE_QUALITY, label, "fienup", settings


def run_missing(image: Path, out: Path, redo: Sequence[str]) -> Runs:
    """All runs on one image. They are saved under its checksum, since names recur."""
    data = image.read_bytes()
    try:
        samples, _ = pixels.read_samples(data, Options())
    except SrjpegError as error:
        raise click.ClickException(f"{image}: {error}") from error
    store = out / f"{image.name}-{zlib.crc32(data):08x}.json"
    saved = json.loads(store.read_text()) if store.exists() else {}
    for quality, label, method, settings in plan():
        name = key(image.name, quality, label)
        if name not in saved or method in redo:
            click.echo(name, err=True)
            quantised = prepare(samples, Quantiser(quality), "420")
            saved[name] = [asdict(r) for r, _ in measure(image.name, quantised, method, settings)]
            store.with_suffix(".new").write_text(json.dumps(saved, indent=1))
            store.with_suffix(".new").replace(store)
    return {name: [Result(**fields) for fields in results] for name, results in saved.items()}


def case(runs: Runs, image: str, quality: int) -> dict[str, Result]:
    """All methods' results on one image at one quality."""
    return {r.method: r for method in METHODS for r in runs[key(image, quality, method)]}


def figures(result: Result) -> str:
    if not result.signs:
        return "no signs"
    entropy, coded = result.entropy_bits_per_sign, result.coded_bits_per_sign
    return f"{result.correct:.1%} / {entropy:.3f} / {coded:.3f}"


def methods_table(runs: Runs, images: Sequence[str]) -> str:
    cases = [case(runs, image, TABLE_QUALITY) for image in images]
    rows = [
        ["signs", *(f"{results['raw'].signs:,}" for results in cases)],
        *([f"`{name}`", *(figures(results[name]) for results in cases)] for name in NAMES),
        ["PSNR lost by `clare`", *(f"{c['clare'].psnr_loss or 0:.3f} dB" for c in cases)],
    ]
    return table(["", *images], rows)


def claims_table(runs: Runs, images: Sequence[str]) -> str:
    Cases = Sequence[dict[str, Result]]

    def wins(first: str, second: str) -> tuple[str, Callable[[Cases], str]]:
        def count(cases: Cases) -> str:
            won = sum(
                c[first].entropy_bits_per_pixel < c[second].entropy_bits_per_pixel for c in cases
            )
            return f"{won} of {len(cases)}"

        return f"`{first}` below `{second}`", count

    def correct(cases: Cases) -> str:
        shares = [c["fienup-3"].correct or 0 for c in cases]
        return f"{min(shares):.0%} to {max(shares):.0%}"

    questions = [
        wins("fienup-1", "clare"),
        wins("fienup-1", "ponomarenko"),
        wins("fienup-3", "ponomarenko"),
        wins("fienup-2", "fienup-1"),
        wins("fienup-3", "fienup-2"),
        ("signs right under `fienup-3`", correct),
    ]
    columns = [[case(runs, image, quality) for quality in PAPER_QUALITIES] for image in images]
    rows = [[question, *map(answer, columns)] for question, answer in questions]
    return table(["over the qualities", *images], rows)


def printed_table(runs: Runs, images: Sequence[str]) -> str:
    rows = [
        [label, *(figures(runs[key(image, TABLE_QUALITY, label)][-1]) for image in images)]
        for label in AS_PRINTED
    ]
    return table(["`fienup-3` with", *images], rows)


def update_page(tables: dict[str, str], curves: Path) -> None:
    """Replace the table below each `<!-- name -->` line, and the picture."""
    page = (DOCS / "paper.md").read_text(encoding="utf-8")
    for name, text in tables.items():
        before, after = re.split(rf"<!-- {name} -->\n(?:\|.*\n)*", page)
        page = f"{before}<!-- {name} -->\n{text}{after}"
    (DOCS / "paper.md").write_text(page, encoding="utf-8")
    shutil.copyfile(curves, DOCS / "images" / "curves.png")


def is_image(path: Path) -> bool:
    return path.is_file() and pixels.is_image(path.read_bytes())


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=Path, default="build/paper", help="Where results and curves go.")
@click.option("--redo", type=click.Choice(METHODS), multiple=True, help="Measure this again.")
@click.option("--update-docs", is_flag=True, help="Put the tables and curves in docs/paper.md.")
def main(folder: Path, out: Path, redo: tuple[str, ...], update_docs: bool) -> None:
    images = sorted(filter(is_image, folder.iterdir()))
    if not images:
        raise click.ClickException(f"{folder} holds no images")
    out.mkdir(parents=True, exist_ok=True)
    runs: Runs = {}
    for image in images:
        runs |= run_missing(image, out, redo)
    names = [image.name for image in images]
    with (out / "curves.png").open("wb") as file:
        cases = (case(runs, *which) for which in product(names, PAPER_QUALITIES))
        plot.save([result for results in cases for result in results.values()], file, "png")
    tables = {
        "methods": methods_table(runs, names),
        "claims": claims_table(runs, names),
        "printed": printed_table(runs, names),
    }
    click.echo("\n".join(tables.values()), nl=False)
    if update_docs:
        update_page(tables, out / "curves.png")


if __name__ == "__main__":
    main()
