"""`srjpeg analyze`."""

import math
from typing import Any

import click

from srjpeg.analysis import settings
from srjpeg.analysis.settings import Quantiser, Settings
from srjpeg.base import options
from srjpeg.cli.commands import flags

# The range of λ and μ: far past any useful setting, yet too narrow for float32 to overflow.
WEIGHTS = 1e-6, 1e6
MAX_LEVELS = 6
MAX_CASCADES = 1000


def _a_number(_context: click.Context, _option: click.Parameter, value: float) -> float:
    if math.isnan(value):
        raise click.BadParameter("nan is not a number")
    return value


def _setting(flag: str, name: str, kind: Any, text: str, **more: Any) -> flags.Decorator:
    default = getattr(Settings, name)
    help_text = f"{text}; default {default}."
    return click.option(flag, name, type=kind, default=default, help=help_text, **more)


def _count(flag: str, text: str, least: int = 1, most: int | None = None) -> flags.Decorator:
    return _setting(flag, flag.removeprefix("--"), click.IntRange(least, most), text, metavar="N")


def _weight(flag: str, name: str, text: str, least: float) -> flags.Decorator:
    kind = click.FloatRange(least, WEIGHTS[1])
    return _setting(flag, name, kind, text, metavar="X", callback=_a_number)


@click.command()
@flags.files("IMAGE...")
@click.option(
    "-q",
    "--quality",
    "qualities",
    type=click.IntRange(1, 100),
    multiple=True,
    metavar="N",
    help="Repeatable; default 20 to 80 in steps of 10.",
)
@click.option(
    "--method",
    "methods",
    type=click.Choice(settings.METHODS),
    multiple=True,
    metavar="NAME",
    help=f"Repeatable; default all: {', '.join(settings.METHODS)}.",
)
@click.option(
    "--step",
    "steps",
    type=click.IntRange(1, 4096),
    multiple=True,
    metavar="N",
    help="Instead of -q, one quantiser step for all frequencies. Repeatable.",
)
@click.option(
    "--block-size",
    type=click.Choice(settings.BLOCK_SIZES),
    default=8,
    help="The transform's size; any but 8 needs --step.",
)
@flags.subsampling
@click.option("--best", is_flag=True, help="Run learned and format-2 with their largest models.")
@_weight("--lambda", "threshold", "The weight of the l1 term", least=0)
@_weight("--mu", "mu", "The anchor's penalty parameter", least=WEIGHTS[0])
@_count("--iterations", "Theta, the steps in a cascade")
@_count("--cascades", "Gamma; fienup reports each cascade up to it", most=MAX_CASCADES)
@_setting("--wavelet", "wavelet", str, "Any orthogonal wavelet of PyWavelets", metavar="NAME")
@_count("--levels", "The wavelet's levels", most=MAX_LEVELS)
@_setting("--anchor", "anchor", click.Choice(settings.ANCHORS), "The first anchor")
@_setting(
    "--anchor-step",
    "anchor_step",
    click.Choice(settings.ANCHOR_STEPS),
    "Add mu times the anchor, as the authors ran it, or 1/mu times, as printed",
)
@click.option("--no-momentum", is_flag=True, help="Take plain steps, as printed.")
@_count("--seed", "For the random anchor and the random signs", least=0)
@click.option("--json", is_flag=True, help="Print a line of JSON per result.")
@click.option("--csv", is_flag=True, help="Print comma-separated values.")
@click.option(
    "--plot",
    type=click.Path(readable=False, dir_okay=False),
    metavar="FILE",
    help="Draw the curves to a .png, .svg or .pdf file. Needs matplotlib.",
)
@click.option(
    "--pictures",
    type=flags.FOLDER,
    metavar="DIR",
    help="Write the JPEG, random signs, retrieved signs and maps of the wrong ones.",
)
@click.option("-f", "--force", is_flag=True, help="Replace existing plots and pictures.")
@flags.jobs
@flags.max_pixels
@click.option("--quiet", is_flag=True, help="Print only errors on stderr.")
def analyze(
    paths: tuple[str, ...],
    qualities: tuple[int, ...],
    methods: tuple[str, ...],
    steps: tuple[int, ...],
    block_size: int,
    subsampling: str | None,
    json: bool,
    csv: bool,
    plot: str | None,
    pictures: str | None,
    force: bool,
    max_pixels: int,
    quiet: bool,
    **solver: Any,
) -> None:
    """Quantise each IMAGE as JPEG does, and measure what its AC signs cost under each method.

    "entropy" is the paper's measure: the plain entropy of the residual. "coded" is what the range
    coder really writes, given the method's confidence in each sign.

    Another wavelet, level count or block size runs on the far slower reference solver.
    """
    if json and csv:
        raise click.UsageError("--json cannot be used with --csv")
    quantisers = _quantisers(qualities, steps, block_size)
    methods = _methods(methods, block_size)

    from srjpeg.cli.commands.analyze.experiment import Experiment
    from srjpeg.cli.commands.analyze.figures import Figures
    from srjpeg.cli.commands.analyze.results import Csv, Json, Table

    experiment = Experiment(
        quantisers,
        methods,
        _settings(**solver),
        options.Options(
            subsampling=subsampling, resources=options.Resources(max_pixels=max_pixels)
        ),
        Json() if json else Csv() if csv else Table(),
        Figures(plot, pictures, force),
        quiet,
    )
    raise click.exceptions.Exit(0 if experiment.run(tuple(dict.fromkeys(paths))) else 1)


def _quantisers(qualities: tuple[int, ...], steps: tuple[int, ...], size: int) -> list[Quantiser]:
    if qualities and steps:
        raise click.UsageError("-q cannot be used with --step")
    if steps:
        return [Quantiser(step=step, block_size=size) for step in dict.fromkeys(steps)]
    if size != 8:
        raise click.UsageError(f"--block-size {size} needs --step: JPEG's tables are for 8x8")
    return [Quantiser(quality) for quality in dict.fromkeys(qualities or settings.PAPER_QUALITIES)]


def _methods(asked: tuple[str, ...], block_size: int) -> tuple[str, ...]:
    usable = [m for m in settings.METHODS if block_size == 8 or m not in settings.NETWORKS]
    for method in asked:
        if method not in usable:
            raise click.UsageError(f"--method {method} works on 8x8 blocks only")
    return tuple(dict.fromkeys(asked or usable))


def _settings(*, best: bool, no_momentum: bool, jobs: int | None, **solver: Any) -> Settings:
    from srjpeg.analysis.reference import is_orthogonal

    if not is_orthogonal(solver["wavelet"]):
        raise click.UsageError(
            f"--wavelet {solver['wavelet']!r} is not an orthogonal wavelet; try haar, db4 or sym12"
        )
    return Settings(
        **solver,
        momentum=not no_momentum,
        model=options.BEST_MODEL if best else options.DEFAULT_MODEL,
        jobs=jobs or options.all_cores(),
    )
