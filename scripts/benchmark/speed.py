"""Measure CPU time, wall time and peak memory on a folder of JPEGs, beside Lepton.

\b
codecs    each model, format 1 and the peers, both ways
cores     the largest photo on two cores against one
batch     the whole folder on two cores against one
kernels   each instruction set against the scalar one
startup   --help, and encoding one small PNG, against Python's imports
scaling   100 megapixels against 10
memory    a 100-megapixel JPEG and PNG, in and out
fienup    the paper's solver on 25 megapixels, for a few iterations
"""

import json
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import click

from srjpeg.native import simd

from . import report
from .adapters import PEERS, TITLES
from .processes import Command, Cost, alternate

PATCH = 2000, 1248  # 2.5 megapixels, in whole MCUs
MOSAICS = {10: (2, 2), 25: (2, 5), 100: (5, 8)}  # megapixels: patches across and down
BASE_BYTES = 150e6  # memory per pixel is stated beyond this

CHILD = [sys.executable, "-m", f"{__package__}.child"]


@dataclass(frozen=True)
class Line:
    what: str
    cost: Cost
    figure: str = ""


@dataclass(frozen=True)
class Bench:
    jpegs: list[Path]
    png: Path
    repeats: int
    scratch: Path

    @property
    def largest(self) -> Path:
        return max(self.jpegs, key=lambda path: path.stat().st_size)

    def calls(
        self, direction: str, store: str, jpegs: Iterable[Path], codec: str, **options: object
    ) -> Command:
        """A codec's library calls over some JPEGs, without the process's start-up."""
        arguments = [*CHILD, "code", direction, codec, json.dumps(options)]
        return Command([*arguments, self.scratch / store, *jpegs], times_itself=True)

    def mosaic(self, megapixels: int, suffix: str) -> Path:
        path = self.scratch / f"{megapixels}{suffix}"
        if not path.exists():
            Command([*CHILD, "mosaic", self.largest, *map(str, MOSAICS[megapixels]), path]).run()
        return path


def program(*arguments: str | Path) -> list[str | Path]:
    """The installed command, as a shell loop would run it."""
    return [Path(sys.executable).with_name("srjpeg"), *arguments]


def job(*arguments: str | Path) -> Command:
    return Command(program(*arguments, "--force", "--quiet"))


def pixels_in(megapixels: int) -> int:
    across, down = MOSAICS[megapixels]
    return across * down * PATCH[0] * PATCH[1]


def require_same_bytes(paths: Iterable[Path]) -> None:
    contents = {path.name: path.read_bytes() for path in paths}
    if len(set(contents.values())) != 1:
        raise click.ClickException(f"these outputs differ: {', '.join(contents)}")


def codecs(bench: Bench) -> Iterator[Line]:
    """Our whole process on one core, against the peers' library calls alone."""
    flags = {"fast": ["--fast"], "default": [], "best": ["--best"], "format1": ["--signs=learned"]}
    for direction in "encode", "decode":
        commands = {peer: bench.calls(direction, peer, bench.jpegs, peer) for peer in PEERS}
        for name, model in flags.items():
            packed = bench.scratch / name
            arguments: list[str | Path] = ["-r", packed, "-o", bench.scratch / "back"]
            if direction == "encode":
                arguments = [*bench.jpegs, "-o", packed, "--no-verify", *model]
            commands[name] = job(direction, *arguments, "-j", "1")
        costs = alternate(commands, bench.repeats)
        for name, cost in costs.items():
            ratio = f"{cost.cpu_seconds / costs['lepton'].cpu_seconds:.2f}× Lepton's CPU time"
            yield Line(f"{direction}: {TITLES.get(name, name)}", cost, ratio)


def speed_ups(commands: dict[str, Command], repeats: int) -> Iterator[Line]:
    """Each command's wall time against the first's."""
    costs = alternate(commands, repeats)
    first = next(iter(costs.values()))
    for name, cost in costs.items():
        yield Line(name, cost, f"{first.wall_seconds / cost.wall_seconds:.2f}× as fast")


def cores(bench: Bench) -> Iterator[Line]:
    photo = bench.largest
    for direction in "encode", "decode":
        calls = {
            f"{direction} one photo, jobs={jobs}": bench.calls(
                direction, f"jobs{jobs}", [photo], "srjpeg", jobs=jobs, verify=True
            )
            for jobs in (1, 2)
        }
        yield from speed_ups(calls, bench.repeats)
    outputs = {jobs: bench.scratch / f"j{jobs}.srj" for jobs in "12"}
    processes = {
        f"encode one photo, whole process, `-j {jobs}`": job("encode", photo, output, "-j", jobs)
        for jobs, output in outputs.items()
    }
    yield from speed_ups(processes, bench.repeats)
    require_same_bytes(outputs.values())


def batch(bench: Bench) -> Iterator[Line]:
    arguments: list[str | Path] = ["encode", *bench.jpegs, "-o", bench.scratch / "batch"]
    commands = {f"encode the folder, `-j {jobs}`": job(*arguments, "-j", jobs) for jobs in "12"}
    return speed_ups(commands, bench.repeats)


def kernels(bench: Bench) -> Iterator[Line]:
    outputs = {kernel: bench.scratch / f"{kernel}.srj" for kernel in simd.available()}
    commands = {
        f"encode one photo, {kernel}": Command(
            job("encode", bench.largest, output, "--no-verify", "-j", "1").arguments,
            {"SRJPEG_SIMD": kernel},
        )
        for kernel, output in outputs.items()
    }
    yield from speed_ups(commands, bench.repeats)
    require_same_bytes(outputs.values())


def startup(bench: Bench) -> Iterator[Line]:
    encode = job("encode", bench.png, bench.scratch / "small.srj")
    for name, command, imports in (
        ("`srjpeg --help`", Command(program("--help")), "import numpy"),
        (f"encode {bench.png.name}", encode, "import numpy, PIL.Image"),
    ):
        pair = {"python": Command([sys.executable, "-c", imports]), "srjpeg": command}
        theirs, ours = alternate(pair, 5 * bench.repeats).values()  # short runs are noisier
        yield Line(f'`python -c "{imports}"`', theirs)
        yield Line(name, ours, f"{ours.wall_seconds / theirs.wall_seconds:.2f}× its wall time")


def scaling(bench: Bench) -> Iterator[Line]:
    for direction in "encode", "decode":
        commands = {
            str(size): bench.calls(direction, "mosaics", [bench.mosaic(size, ".jpg")], "srjpeg")
            for size in (10, 100)
        }
        small, large = alternate(commands, bench.repeats).values()
        ratio = (large.cpu_seconds / pixels_in(100)) / (small.cpu_seconds / pixels_in(10))
        yield Line(f"{direction} 10 megapixels", small)
        yield Line(f"{direction} 100 megapixels", large, f"{ratio:.2f}× the CPU time per pixel")


def in_and_out(bench: Bench, megapixels: int, suffix: str, *flags: str) -> Iterator[Line]:
    """Run once each: peak memory hardly varies."""
    packed, kind = bench.scratch / "packed.srj", " ".join([suffix[1:].upper(), *flags])
    for direction, command in (
        ("in", job("encode", bench.mosaic(megapixels, suffix), packed, *flags)),
        ("out", job("decode", packed, bench.scratch / f"unpacked{suffix}")),
    ):
        cost = command.run()
        per_pixel = max(cost.peak_bytes - BASE_BYTES, 0) / pixels_in(megapixels)
        figure = f"{BASE_BYTES / 1e6:.0f} MB + {per_pixel:.1f} bytes per pixel"
        yield Line(f"{megapixels} megapixels {direction}: {kind}", cost, figure)


ROWS: dict[str, Callable[[Bench], Iterable[Line]]] = {
    "codecs": codecs,
    "cores": cores,
    "batch": batch,
    "kernels": kernels,
    "startup": startup,
    "scaling": scaling,
    "memory": lambda bench: [*in_and_out(bench, 100, ".jpg"), *in_and_out(bench, 100, ".png")],
    "fienup": lambda bench: in_and_out(bench, 25, ".jpg", "--signs=fienup", "--iterations=3"),
}


def cells(line: Line) -> list[str]:
    cpu, wall, peak = asdict(line.cost).values()
    return [line.what, f"{cpu:.3f}", f"{wall:.3f}", f"{peak / 1e6:.0f}", line.figure]


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("folder", type=click.Path(True, file_okay=False, path_type=Path))
@click.option("-r", "--row", "rows", multiple=True, type=click.Choice(list(ROWS)), default=ROWS)
@click.option("--png", type=click.Path(True, path_type=Path), default="testdata/coffee.png")
@click.option("-n", "--repeats", type=click.IntRange(1), default=3, help="Runs per median.")
@click.option("--json", "json_path", type=click.Path(path_type=Path), help="Write results here.")
def main(folder: Path, rows: list[str], png: Path, repeats: int, json_path: Path | None) -> None:
    jpegs = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".jpg", ".jpeg"))
    if not jpegs:
        raise click.UsageError(f"found no JPEGs in {folder}")
    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        for row in rows:
            lines = list(ROWS[row](Bench(jpegs, png, repeats, Path(scratch))))
            click.echo(report.table([row, "CPU s", "wall s", "peak MB", ""], map(cells, lines)))
            results[row] = list(map(asdict, lines))
            if json_path:
                report.write_json(json_path, results)


if __name__ == "__main__":
    main()
