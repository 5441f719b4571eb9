"""Train a model from a folder of lossless images and JPEGs."""

from collections.abc import Sequence
from pathlib import Path

import click
import torch

from scripts.training import corpus, samples
from scripts.training.blueprints import blueprint
from scripts.training.fit import Batches, fit
from scripts.training.plans import ADAPTATION, PLANS
from scripts.training.quantise import quantise
from srjpeg import jpeg
from srjpeg.formats.v1 import magnitudes
from srjpeg.formats.v1.entropy.decisions import Writer
from srjpeg.formats.v1.model import engine, file
from srjpeg.formats.v1.model.network import Model, Pass

CALIBRATION_SAMPLES = 1 << 17


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("output", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--plan", "name", type=click.Choice(list(PLANS)), default="default")
@click.option(
    "--work",
    type=click.Path(path_type=Path),
    required=True,
    help="Samples and checkpoints. Run again with the same options to resume.",
)
@click.option("--seed", default=0)
@click.option("--variants", default=10, help="JPEGs to make of each lossless image.")
@click.option("--effort", default=1.0, help="Multiplies the number of steps.")
def main(
    folder: Path, output: Path, name: str, work: Path, seed: int, variants: int, effort: float
) -> None:
    torch.set_num_threads(1)  # the matrices are small; train the other model on the other core
    torch.set_flush_denormal(True)
    plan, (training, held_out) = PLANS[name], corpus.split(folder)
    if not training:
        raise click.ClickException(f"{folder}: no images to train on")
    work = work / f"{name}-{seed}-{variants}"
    work.mkdir(parents=True, exist_ok=True)
    blueprints = {key: blueprint(*key, plan.rich) for key in plan.schedules}
    if not (work / "collected").exists():
        wanted = {key: schedule.samples for key, schedule in plan.schedules.items()}
        samples.write(list(corpus.examples(training, variants, seed)), blueprints, wanted, work)
        (work / "collected").touch()

    networks = []
    for key, schedule in plan.schedules.items():
        batches = Batches(samples.read(key, blueprints[key], work), blueprints[key])
        checkpoint = work / f"{samples.name(key)}.pt"
        net = fit(blueprints[key], schedule.scaled(effort), batches, checkpoint, seed)
        calibration = batches.draw(CALIBRATION_SAMPLES, [seed])
        networks.append(quantise(net, calibration, ADAPTATION[key[0]]))
        del batches  # gigabytes, which the next network needs
    model = Model(tuple(networks[: len(Pass)]), tuple(networks[len(Pass) :]))
    output.write_bytes(file.serialise(model))
    validate(model, list(corpus.examples(held_out, 2, seed)))


def validate(model: Model, examples: Sequence[corpus.Example]) -> None:
    """Print what the codec itself makes of the held-out pictures."""
    for camera, title in ((False, "made from lossless images"), (True, "JPEGs as they were")):
        chosen = [example.data for example in examples if example.camera == camera]
        if chosen:
            saving = 1 - sum(_coded_bytes(model, data) for data in chosen) / sum(map(len, chosen))
            click.echo(f"validation, {len(chosen)} {title}: {saving:.2%} saved")


def _coded_bytes(model: Model, data: bytes) -> int:
    picture, stream = jpeg.read_coefficients(data), Writer()
    for blocks, sheet in magnitudes.sheets(picture.planes, picture.layout.components):
        sheet.load(blocks)
        for pass_ in Pass:
            engine.run(model.network(pass_, sheet.guided), pass_, sheet, stream)
    return len(stream.finish())


if __name__ == "__main__":
    main()
